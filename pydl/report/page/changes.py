"""Which statements were changed, moved, deleted or inserted, and which lines face each other."""

from __future__ import annotations

from bisect import bisect, bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from pydl.report.page.text import Text
from pydl.report.page.tokens import Statement

_Pair = tuple[int, int]
_ALIKE = 0.6  # the least likeness at which one statement counts as a new form of another
_MOST_PAIRS = 20_000  # that are weighed in one stretch
_LOOKAHEAD = 50  # statements, in a longer stretch
_MOST_MATCHES = 50_000  # beyond which frequent statements, such as braces, anchor no match


class Change(NamedTuple):
    kind: str
    old: Statement | None
    new: Statement | None


class Comparison(NamedTuple):
    changes: list[Change]
    rows: list[_Pair]  # line numbers side by side, with 0 for none
    links: list[_Pair]  # lines that stand for each other, although no row can hold both


def compare(before: Text, after: Text, function_lines: Sequence[int]) -> Comparison:
    """No statement moves past one of the `function_lines`, at which functions begin."""
    old, new = before.statements, _in_old_order(before.statements, after.statements)
    words = [each.words for each in old], [each.words for each in new]
    counts = Counter(words[1])
    is_repetitive = sum(counts[each] for each in words[0]) > _MOST_MATCHES
    matcher = SequenceMatcher(None, *words, autojunk=is_repetitive)
    pairs: list[_Pair] = []
    stretches = []
    for tag, first, last, start, end in matcher.get_opcodes():
        if tag == "equal":
            pairs += zip(range(first, last), range(start, end), strict=True)
        else:
            stretches.append((range(first, last), range(start, end)))

    def function_at(index: int) -> int:
        return bisect(function_lines, before.line_of(old[min(index, len(old) - 1)].start))

    arrivals: defaultdict[object, list[int]] = defaultdict(list)
    for olds, news in stretches:
        for j in news if old else ():
            arrivals[function_at(olds.start), new[j].words].append(j)
    moves: dict[int, int] = {}
    for olds, news in stretches:
        staying = {new[j].words for j in news}
        for i in olds:
            found = arrivals[function_at(i), old[i].words]
            if found and not old[i].quiet and old[i].words not in staying:
                moves[i] = found.pop(0)
    arrived = set(moves.values())
    for olds, news in stretches:
        pairs += _paired(
            {i: old[i] for i in olds if i not in moves},
            {j: new[j] for j in news if j not in arrived},
        )
    pairs.sort()
    changes = [Change("moved", old[i], new[j]) for i, j in moves.items()]
    changes += [Change("changed", old[i], new[j]) for i, j in pairs if old[i].words != new[j].words]
    left, right = {i for i, _ in pairs}.union(moves), {j for _, j in pairs} | arrived
    changes += [Change("deleted", s, None) for i, s in enumerate(old) if not (i in left or s.quiet)]
    changes += [
        Change("inserted", None, s) for j, s in enumerate(new) if not (j in right or s.quiet)
    ]
    facing = [(before.line_of(old[i].start), after.line_of(new[j].start)) for i, j in pairs]
    rows = list(_rows(before.lines, after.lines, _longest_ascent(facing)))
    return Comparison(changes, rows, sorted(set(facing).difference(rows)))


def _in_old_order(old: Sequence[Statement], new: Sequence[Statement]) -> list[Statement]:
    """The order of Bril's blocks within a function is a matter of layout, like spacing."""
    if not any(each.begins_block for each in new):
        return list(new)
    ranks, function = {}, 0
    for index, each in enumerate(old):
        function += each.words == ("}",)
        if each.begins_block:
            ranks[function, each.words] = index
    keys, function, rank = {}, 0, -1
    for each in new:
        if each.words == ("}",):
            function, rank = function + 1, -1
        rank = ranks.get((function, each.words), rank)
        keys[each] = function, rank
    return sorted(new, key=keys.__getitem__)


def _longest_ascent(pairs: Sequence[_Pair]) -> list[_Pair]:
    """The most pairs whose second members rise, as their first ones do."""
    ends: list[_Pair] = []
    earlier: dict[_Pair, _Pair | None] = {}
    for pair in dict.fromkeys(pairs):
        length = bisect_left(ends, pair[1], key=lambda end: end[1])
        if length == len(ends) or pair[1] < ends[length][1]:
            earlier[pair] = ends[length - 1] if length else None
            ends[length : length + 1] = [pair]
    chain = ends[-1:]
    while chain and (previous := earlier[chain[-1]]):
        chain.append(previous)
    return chain[::-1]


def _paired(old: dict[int, Statement], new: dict[int, Statement]) -> list[_Pair]:
    """The pairs, in order, that are most alike in sum."""
    if len(old) * len(new) > _MOST_PAIRS:
        return list(_paired_greedily(old, new))
    best: list[tuple[float, tuple[_Pair, ...]]] = [(0, ())] * (len(new) + 1)
    for i in old:
        row = best[:1]
        for column, j in enumerate(new):
            options = [best[column + 1], row[-1]]
            if (likeness := _likeness(old[i], new[j])) >= _ALIKE:
                options.append((best[column][0] + likeness, (*best[column][1], (i, j))))
            row.append(max(options, key=lambda option: option[0]))
        best = row
    return list(best[-1][1])


def _paired_greedily(old: dict[int, Statement], new: dict[int, Statement]) -> Iterator[_Pair]:
    news, start = list(new), 0
    for i, statement in old.items():
        for at in range(start, min(start + _LOOKAHEAD, len(news))):
            other = new[news[at]]
            if statement.target == other.target and _likeness(statement, other) >= _ALIKE:
                yield i, news[at]
                start = at + 1
                break


def _likeness(old: Statement, new: Statement) -> float:
    """`x = h` is the new form of `x = a + b`, although `h = a + b` shares more of its words."""
    if old.quiet or new.quiet:
        return float(old.words == new.words)
    ours, theirs = set(old.words), set(new.words)
    return len(ours & theirs) / len(ours | theirs) + (old.target == new.target)


def _rows(old: Sequence[str], new: Sequence[str], facing: Sequence[_Pair]) -> Iterator[_Pair]:
    left = right = 0
    for a, b in (*facing, (len(old) + 1, len(new) + 1)):
        if a <= left or b <= right:
            continue
        if a - left > 1 or b - right > 1:  # comments and empty lines still find each other
            between = old[left : a - 1], new[right : b - 1]
            ours, theirs = (["".join(line.split()) for line in lines] for lines in between)
            for _, first, last, start, end in SequenceMatcher(None, ours, theirs).get_opcodes():
                olds = range(left + first + 1, left + last + 1)
                yield from zip_longest(olds, range(right + start + 1, right + end + 1), fillvalue=0)
        if a <= len(old):
            yield a, b
        left, right = a, b
