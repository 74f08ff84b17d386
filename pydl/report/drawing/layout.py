"""Where everything goes.

No edge enters or leaves a component, so each is laid out on its own, innermost first. To the code
around it a par is one box: a bar for the fork, the components side by side, a bar for the join.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from pydl.report.drawing.flow import Arrow, FlowGraph, Lane
from pydl.report.drawing.graphviz import Curve, Flat, Link, Point, Size, place

_PADDING, _GAP, _TITLE, _ARROWHEAD = 10, 8, 24, 6.5
_RANK_GAP = 21
_LONG_REGION = 40  # nodes; in a longer one, straight runs are stacked here, which is much faster
_Region = Lane | str  # a component, or what a function has outside its pars


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Layout(NamedTuple):
    size: Size
    boxes: dict[str, Rectangle]
    lanes: dict[Lane, Rectangle]  # outermost first
    frames: dict[str, Rectangle]  # by function, if there are several
    curves: dict[Arrow, Curve]


def lay_out(graph: FlowGraph, sizes: Mapping[str, Size]) -> Layout:
    return _Planner(graph, sizes).layout()


def _place_in_runs(
    sizes: Mapping[str, Size], links: list[Link], first: list[str], last: list[str]
) -> Flat:
    """To Graphviz, a run of boxes that each have one way in and one way out is one tall box."""
    entering, leaving = Counter(k.target for k in links), Counter(k.source for k in links)
    looping = {name for link in links if link.back for name in link[:2]}
    plain = {n for n in sizes if entering[n] == leaving[n] == 1} - looping - {*first, *last}
    following = {k.source: k.target for k in links if k.source in plain and k.target in plain}
    heads = following.keys() - following.values()
    runs = {name: [name] for name in sizes if name in heads}
    for run in runs.values():
        while run[-1] in following:
            run.append(following[run[-1]])
    head_of = {name: head for head, run in runs.items() for name in run}
    outer_sizes = {name: size for name, size in sizes.items() if head_of.get(name, name) == name}
    for head, run in runs.items():
        height = sum(sizes[name][1] + _RANK_GAP for name in run) - _RANK_GAP
        outer_sizes[head] = max(sizes[name][0] for name in run), height
    inner = {link for link in links if link.source in head_of and link.source in following}
    outer = [
        Link(head_of.get(a, a), b, back, bottom or a in head_of, top or b in head_of)
        for a, b, back, bottom, top in (link for link in links if link not in inner)
    ]
    size, corners, outer_curves = place(outer_sizes, outer, first, last)
    straight = {}
    for head, run in runs.items():
        x, y = corners[head][0] + outer_sizes[head][0] / 2, corners[head][1]
        for name in run:
            corners[name] = x - sizes[name][0] / 2, y
            y += sizes[name][1] + _RANK_GAP
            straight[name] = _straight_down(x, y - _RANK_GAP, y)
    placed = iter(outer_curves)
    return Flat(size, corners, [straight[k.source] if k in inner else next(placed) for k in links])


def _straight_down(x: float, top: float, bottom: float) -> Curve:
    start, end = (x, top), (x, bottom - _ARROWHEAD)
    return Curve([start, start, end, end], (x, bottom))


class _Planner:
    def __init__(self, graph: FlowGraph, sizes: Mapping[str, Size]) -> None:
        self.graph, self.sizes, self.lanes_of = graph, sizes, graph.lanes_by_par()
        self.fork_of = {lane.join: lane.par for lane in graph.lanes}
        by_entry = {lane.entry: lane for lane in graph.lanes}
        region_of: dict[str, _Region] = {
            name: box.function if box.component is None else by_entry[box.component]
            for name, box in graph.boxes.items()
        }
        self.members: defaultdict[_Region, list[str]] = defaultdict(list)
        self.arrows: defaultdict[_Region, list[Arrow]] = defaultdict(list)
        for name, region in region_of.items():
            self.members[region] += [] if name in self.fork_of else [name]
        for arrow in graph.arrows:
            if region_of[arrow.source] == region_of[arrow.target]:
                self.arrows[region_of[arrow.source]].append(arrow)
        self.regions: list[_Region] = list(graph.functions)
        for region in self.regions:  # it grows, so outer regions come first
            self.regions += [c for n in self.members[region] for c in self.lanes_of.get(n, ())]
        self.flats: dict[_Region, Flat] = {}
        for region in reversed(self.regions):
            self.flats[region] = self._place(region)

    def _place(self, region: _Region) -> Flat:
        links = [
            Link(self.fork_of.get(a, a), b, back, a in self.fork_of, b in self.lanes_of)
            for a, b, back, _ in self.arrows[region]
        ]
        sizes = {name: self._size(name) for name in self.members[region]}
        if isinstance(region, Lane):
            first, last = [region.entry], [self.fork_of.get(region.exit, region.exit)]
        else:
            first, last = [], [name for name in sizes if self.graph.boxes[name].role == "end"]
        last = [name for name in last if name not in first]
        if len(sizes) <= _LONG_REGION:
            return place(sizes, links, first, last)
        return _place_in_runs(sizes, links, first, last)

    def _size(self, name: str) -> Size:
        if name not in self.lanes_of:
            return self.sizes[name]
        bars = self.sizes[name], self.sizes[self.lanes_of[name][0].join]
        inside = [self.flats[lane].size for lane in self.lanes_of[name]]
        width = sum(across + 2 * _PADDING + _GAP for across, _ in inside) - _GAP
        height = max(down for _, down in inside) + 2 * (_PADDING + _GAP)
        return max(width, *(bar[0] for bar in bars)), height + sum(bar[1] for bar in bars)

    def layout(self) -> Layout:
        functions = self.graph.functions
        border, title = (_PADDING, _TITLE) if len(functions) > 1 else (0, 0)
        origins: dict[_Region, Point] = {}
        frames, x = {}, 0.0
        for function in functions:
            width, height = self.flats[function].size
            frames[function] = Rectangle(x, 0, width + 2 * border, height + 2 * border + title)
            origins[function] = x + border, border + title
            x += frames[function].width + _GAP
        size = x - _GAP, max(frame.height for frame in frames.values())
        layout = Layout(size, {}, {}, frames if title else {}, {})
        for region in self.regions:
            (left, top), flat = origins[region], self.flats[region]
            for name, (x, y) in flat.corners.items():
                layout.boxes[name] = Rectangle(left + x, top + y, *self._size(name))
                if name in self.lanes_of:
                    origins |= self._unfold(name, layout)
            for arrow, curve in zip(self.arrows[region], flat.curves, strict=True):
                tip, *points = [(left + x, top + y) for x, y in (curve.tip, *curve.points)]
                layout.curves[arrow] = Curve(points, tip)
        for arrow in self.graph.arrows:
            if arrow not in layout.curves:
                layout.curves[arrow] = self._hanging(arrow, layout)
        return layout

    def _unfold(self, fork: str, layout: Layout) -> dict[_Region, Point]:
        """Split a par's box into bars and lanes, and say where each lane's contents go."""
        whole, lanes = layout.boxes[fork], self.lanes_of[fork]
        above, below = self.sizes[fork][1], self.sizes[lanes[0].join][1]
        layout.boxes[fork] = whole._replace(height=above)
        layout.boxes[lanes[0].join] = whole._replace(y=whole.y + whole.height - below, height=below)
        widths = [self.flats[lane].size[0] for lane in lanes]
        padding = (whole.width - sum(widths) - _GAP * (len(lanes) - 1)) / (2 * len(lanes))
        x, y, height = whole.x, whole.y + above + _GAP, whole.height - above - below - 2 * _GAP
        origins: dict[_Region, Point] = {}
        for lane, width in zip(lanes, widths, strict=True):
            layout.lanes[lane] = Rectangle(x, y, width + 2 * padding, height)
            origins[lane] = x + padding, y + _PADDING
            x += width + 2 * padding + _GAP
        return origins

    def _hanging(self, arrow: Arrow, layout: Layout) -> Curve:
        """Straight down, from a fork to an entry or from an exit to its join."""
        source, target = layout.boxes[arrow.source], layout.boxes[arrow.target]
        node = target if arrow.source in self.lanes_of else source
        return _straight_down(node.x + node.width / 2, source.y + source.height, target.y)
