"""Draws a flow graph with its overlays. graph.css gives it its looks."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from pydl.report.drawing.flow import Arrow, Box, FlowGraph
from pydl.report.drawing.graphviz import Curve, Point
from pydl.report.drawing.layout import Rectangle, lay_out
from pydl.report.drawing.overlays import Overlay
from pydl.report.terminal import printable, width_of

_HERE = Path(__file__).parent
COLORS = 8  # as many as graph.css defines

_MARGIN, _PADDING = 10, 8
_NAME_ROW, _TEXT_ROW = 22, 17
_NAME_CELL, _TEXT_CELL = 6.7, 7.9  # the width of a character in each row's font
_MARK_WIDTH, _MARK_HEIGHT, _MARK_STEP = 17, 14, 19
_LONGEST_TEXT = 40


def style_sheets() -> tuple[str, str]:
    """The colours, light and dark, and the rules that use them."""
    theme, rules = (_HERE / name for name in ("theme.css", "graph.css"))
    return theme.read_text(encoding="utf-8"), rules.read_text(encoding="utf-8")


def draw(graph: FlowGraph, overlays: Sequence[Overlay] = ()) -> str:
    """An element for a page that has the style sheets."""
    return tostring(_picture(graph, overlays), encoding="unicode")


def draw_standalone(graph: FlowGraph, overlays: Sequence[Overlay], subject: str | None) -> str:
    """A file with a legend. Its colours are plain values, as editors know no CSS variables."""
    root = _picture(graph, overlays)
    top = int(root.attrib["height"]) - _MARGIN
    titles = [f"{overlay.relation} {subject or ''}".strip() for overlay in overlays]
    for index, title in enumerate(titles):
        y = top + index * _MARK_STEP
        _mark(root, overlays, index, (0, y), title)
        _text(root, "text", (_MARK_STEP + 4, y + 11.5), title)
    widths = (round(width_of(title) * _TEXT_CELL) + 50 for title in titles)
    width = max([int(root.attrib["width"]), *widths])
    height = top + len(titles) * _MARK_STEP + 2 * _MARGIN
    _set_size(root, width, height)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    theme, rules = style_sheets()
    light = dict(reversed(re.findall(r"(--[\w-]+): ([^;]+);", theme)))
    backdrop = Element("g")
    SubElement(backdrop, "style").text = re.sub(r"var\((.+?)\)", lambda use: light[use[1]], rules)
    _rectangle(backdrop, "paper", Rectangle(-_MARGIN, -_MARGIN, width, height), 0)
    root.insert(0, backdrop)
    return tostring(root, encoding="unicode") + "\n"


def _set_size(root: Element, width: int, height: int) -> None:
    view = f"{-_MARGIN} {-_MARGIN} {width} {height}"
    root.attrib |= {"viewBox": view, "width": str(width), "height": str(height)}


def _picture(graph: FlowGraph, overlays: Sequence[Overlay]) -> Element:
    layout = lay_out(graph, {name: _size(box, overlays) for name, box in graph.boxes.items()})
    root = Element("svg", {"class": "flow"})
    _set_size(root, *(round(length) + 2 * _MARGIN for length in layout.size))
    for function, frame in layout.frames.items():
        _rectangle(root, "frame", frame, 12)
        _text(root, "text", (frame.x + _PADDING, frame.y + 16), function)
    for lane, area in layout.lanes.items():
        _rectangle(root, "lane replicated" if lane.replicated else "lane", area, 12)
    for arrow, curve in layout.curves.items():
        source = layout.boxes[arrow.source]
        _arrow(root, arrow, curve, source.x + source.width / 2)
    for name, box in graph.boxes.items():
        _box(root, box, layout.boxes[name], overlays)
    return root


def _title(box: Box) -> str:
    return _shortened(f"{box.role} {box.name}" if box.role in ("fork", "join") else box.name)


def _shortened(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def _size(box: Box, overlays: Sequence[Overlay]) -> Point:
    marks = sum(box.name in overlay.at for overlay in overlays)
    top = width_of(_title(box)) * _NAME_CELL + marks * _MARK_STEP + (4 if marks else 0)
    width = max(top, width_of(_shortened(box.text)) * _TEXT_CELL) + 2 * _PADDING
    return math.ceil(width), _NAME_ROW + (_TEXT_ROW if box.text else 0)


def _box(root: Element, box: Box, area: Rectangle, overlays: Sequence[Overlay]) -> None:
    kind = f"landmark {box.role}" if box.role else "statement" if box.text else "skip"
    group = _group(root, f"node {kind} {box.change}".strip(), (area.x, area.y))
    group.set("data-node", printable(box.name))
    SubElement(group, "title").text = printable(f"{box.name}: {box.text or box.role or 'skip'}")
    _rectangle(group, "box", area._replace(x=0, y=0), 7 if box.text else _NAME_ROW / 2)
    _text(group, "name", (_PADDING, 14.5), _title(box))
    if box.text:
        _text(group, "text", (_PADDING, 31), _shortened(box.text))
    present = [index for index, overlay in enumerate(overlays) if box.name in overlay.at]
    marks = _group(group, "marks", (area.width - _PADDING + 4, 4))
    for slot, index in enumerate(present, -len(present)):
        _mark(marks, overlays, index, (slot * _MARK_STEP, 0), overlays[index].relation)


def _mark(parent: Element, overlays: Sequence[Overlay], index: int, at: Point, title: str) -> None:
    mark = _group(parent, f"mark color{index % COLORS}", at)
    mark.set("data-overlay", str(index))
    SubElement(mark, "title").text = printable(title)
    _rectangle(mark, "chip", Rectangle(0, 0, _MARK_WIDTH, _MARK_HEIGHT), 4)
    _text(mark, "letter", (_MARK_WIDTH / 2, 11), overlays[index].mark)


def _arrow(root: Element, arrow: Arrow, curve: Curve, middle: float) -> None:
    """A label goes on the side that faces away from the `middle` of the arrow's source."""
    start, *rest = curve.points
    (x, y), (tip_x, tip_y) = curve.points[-1], curve.tip
    across, down = (tip_y - y) * 0.45, (x - tip_x) * 0.45
    head = [curve.tip, (x + across, y + down), (x - across, y - down)]
    group = SubElement(root, "g", {"class": "arrow back" if arrow.back else "arrow"})
    SubElement(group, "path", d=f"M{_points([start])} C{_points(rest)}")
    SubElement(group, "polygon", points=_points(head))
    if arrow.label:
        # Beside the arrow's start, clear of the way that it leans.
        (end_x, end_y), left = rest[2], start[0] < middle
        lean = start[0] + (end_x - start[0]) * 10 / max(end_y - start[1], 10)
        x = min(start[0], lean) - 4 - len(arrow.label) * 6.7 if left else max(start[0], lean) + 4
        _text(group, "verdict", (x, start[1] + 10), arrow.label)


def _group(parent: Element, classes: str, at: Point) -> Element:
    return SubElement(parent, "g", {"class": classes, "transform": f"translate({_points([at])})"})


def _rectangle(parent: Element, classes: str, area: Rectangle, radius: float) -> None:
    lengths = {key: _length(value) for key, value in {**area._asdict(), "rx": radius}.items()}
    SubElement(parent, "rect", {"class": classes, **lengths})


def _text(parent: Element, classes: str, at: Point, text: str) -> None:
    position = {"x": _length(at[0]), "y": _length(at[1])}
    SubElement(parent, "text", {"class": classes, **position}).text = printable(text)


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{_length(x)},{_length(y)}" for x, y in points)


def _length(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")
