"""Asks Graphviz where the boxes and arrows of a flat graph go. Lengths are in points."""

from __future__ import annotations

import io
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr
from typing import NamedTuple

from pydl.support.errors import PydlError

Point = tuple[float, float]  # from the top left
Size = tuple[float, float]
_POINTS_PER_INCH = 72
_OPENING = (
    'digraph { nodesep=0.3; ranksep=0.29; node [shape=box, fixedsize=true, label=""];'
    " edge [arrowsize=0.6];"
)
_MANY_NODES, _LESS_EFFORT = 300, "nslimit=0.5; mclimit=0.2;"


class Curve(NamedTuple):
    points: list[Point]  # a start, then three points for each cubic piece
    tip: Point  # of the arrowhead, which begins at the last point


class Link(NamedTuple):
    source: str
    target: str
    back: bool
    from_bottom: bool  # it must leave at the middle of that side
    to_top: bool


class Flat(NamedTuple):
    size: Size
    corners: dict[str, Point]
    curves: list[Curve]


def place(
    sizes: Mapping[str, Size], links: Sequence[Link], first: Sequence[str], last: Sequence[str]
) -> Flat:
    """Graphviz gets sizes and no text, so that the result does not depend on installed fonts."""
    import pygraphviz

    dot = _dot(sizes, links, first, last)
    try:
        with redirect_stderr(io.StringIO()):  # it says that a large graph takes a while
            placed = json.loads(pygraphviz.AGraph(string=dot).draw(format="json0", prog="dot"))
    except (OSError, ValueError, RuntimeError) as error:
        raise PydlError(f"Graphviz could not lay out the graph: {error}") from None
    _, _, width, height = map(float, placed["bb"].split(","))
    centres = {each["name"]: each.get("pos") for each in placed["objects"]}
    corners = {}
    for index, (name, (across, down)) in enumerate(sizes.items()):
        x, y = _point(centres[f"n{index}"], height)
        corners[name] = x - across / 2, y - down / 2
    splines = {edge["id"]: edge["pos"] for edge in placed.get("edges", ())}
    curves = [_curve(splines[f"e{index}"], height) for index in range(len(links))]
    return Flat((width, height), corners, curves)


def _dot(
    sizes: Mapping[str, Size], links: Sequence[Link], first: Sequence[str], last: Sequence[str]
) -> str:
    ids = {name: f"n{index}" for index, name in enumerate(sizes)}
    lines = [_OPENING, _LESS_EFFORT if len(sizes) > _MANY_NODES else ""]
    for name, size in sizes.items():
        width, height = (length / _POINTS_PER_INCH for length in size)
        lines.append(f"{ids[name]} [width={width:.3f}, height={height:.3f}];")
    leaving = Counter(link.source for link in links if not link.back)
    entering = Counter(link.target for link in links if not link.back)
    for index, link in enumerate(links):
        tail = ids[link.source] + (":s" if link.from_bottom else "")
        head = ids[link.target] + (":n" if link.to_top else "")
        if link.back:  # turned round, it keeps its loop's head above the body
            lines.append(f"{head} -> {tail} [id=e{index}, dir=back, weight=0];")
        else:  # a heavy edge is short and straight
            weight = 8 if leaving[link.source] == entering[link.target] == 1 else 2
            lines.append(f"{tail} -> {head} [id=e{index}, weight={weight}];")
    for rank, names in (("source", first), ("sink", last)):
        lines.append(f"{{ rank={rank}; {' '.join(ids[name] for name in names)} }}")
    return "\n".join([*lines, "}"])


def _curve(spline: str, height: float) -> Curve:
    """A spline starts with its arrow's tip: `e,x,y` if that is at its end, else `s,x,y`."""
    tip, *words = spline.split()
    points = [_point(word, height) for word in words]
    return Curve(points[::-1] if tip.startswith("s,") else points, _point(tip[2:], height))


def _point(text: str, height: float) -> Point:
    x, y = map(float, text.split(","))
    return x, height - y
