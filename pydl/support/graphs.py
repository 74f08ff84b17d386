"""Searches on the graph of dependencies between relations."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence


def strong_components(edges: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """Tarjan's algorithm without recursion. A component follows all that it has edges to."""
    components: list[list[str]] = []
    stack: list[str] = []
    low: dict[str, int] = {}  # a position on the stack, or past any once the node is finished
    for root in edges:
        if root in low:
            continue
        low[root] = 0
        stack.append(root)
        path = [(root, 0, iter(edges[root]))]
        while path:
            node, position, successors = path[-1]
            successor = next((other for other in successors if other not in low), None)
            if successor is not None:
                low[successor] = len(stack)
                path.append((successor, len(stack), iter(edges.get(successor, ()))))
                stack.append(successor)
                continue
            path.pop()
            low[node] = min([position, *(low[other] for other in edges.get(node, ()))])
            if low[node] == position:
                components.append(stack[position:])
                low.update(dict.fromkeys(stack[position:], 1 << 62))
                del stack[position:]
    return components


def shortest_path(edges: Mapping[str, Iterable[str]], start: str, goal: str) -> list[str]:
    """The nodes from `start` to `goal`, which it must reach."""
    paths = {start: [start]}
    pending = deque([start])
    while goal not in paths:
        node = pending.popleft()
        for successor in edges[node]:
            if successor not in paths:
                paths[successor] = [*paths[node], successor]
                pending.append(successor)
    return paths[goal]
