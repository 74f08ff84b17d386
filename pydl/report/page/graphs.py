"""A picture of each function, and the place of each node."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pydl.facts.export import ProgramFacts
from pydl.program.graph import Program
from pydl.report.document import Document
from pydl.report.drawing.flow import MAX_DRAWN_NODES, Box, FlowGraph, flow_graph
from pydl.report.drawing.overlays import Overlay
from pydl.report.drawing.svg import draw
from pydl.report.page.files import Files, parts_of
from pydl.report.page.text import Text
from pydl.report.terminal import printable
from pydl.support.errors import PydlError

MAX_NODES_ON_A_PAGE = 30_000


class Side:
    """The graph before the passes, or after them."""

    def __init__(self, graph: FlowGraph, program: Program | None, texts: Sequence[Text]) -> None:
        self.places: dict[str, tuple[int, int, int]] = {}  # file, line and column
        numbers = {part: number for number, part in enumerate(parts_of(program))}
        boxes = dict(graph.boxes)
        for name, box in graph.boxes.items():
            if program and box.line and name in program.nodes:
                file, column = numbers[program.part_of(name)], program.nodes[name].column
                self.places[name] = file, box.line, column
                if box.text:
                    boxes[name] = box._replace(change=texts[file].change_at(box.line, column))
        self.graph = graph._replace(boxes=boxes)
        self.functions = self.graph.by_function()

    def nodes(self, boxes: Collection[Box]) -> list[tuple[str, str, int, int]]:
        return [
            (printable(box.name), printable(box.text), *self.places.get(box.name, (0, 0))[:2])
            for box in boxes
        ]


class Graphs:
    def __init__(self, document: Document, files: Files) -> None:
        self.notes: list[str] = []
        try:
            graph = flow_graph(document.facts, document.program)
            graph.check_not_empty()
        except PydlError as error:  # a directory may hold other facts than those of a program
            if not document.stored:
                raise
            graph = FlowGraph({}, [], [])
            self.notes.append(f"There is no graph: {error}")
        self.only = document.function and graph.named(document.function)
        self.before = Side(graph, document.program, [file.before for file in files])
        self.after = None
        if document.after and any(file.after for file in files):
            program, texts = document.after.program, [file.after or file.before for file in files]
            self.after = Side(flow_graph(ProgramFacts(program), program), program, texts)

    def draw(
        self, overlays: Sequence[Overlay], busy: Collection[tuple[int, int]]
    ) -> tuple[list[dict[str, object]], list[str]]:
        """If not all fit, functions with a `busy` file and line are drawn first."""
        functions, pictures = self.before.functions, list[str]()
        data: dict[str, dict[str, object]] = {name: {"name": printable(name)} for name in functions}
        places = self.before.places
        first = {self.before.graph.boxes[n].function for n in places if places[n][:2] in busy}
        room = MAX_NODES_ON_A_PAGE
        for name in sorted(functions, key=lambda name: name not in first):
            old = functions[name]
            new = self.after.functions.get(name) if self.after else None
            shown = [("before", self.before, old, overlays)]
            if self.after and new and _statements(new) != _statements(old):
                shown.append(("after", self.after, new, ()))
            reason = data[name]["undrawn"] = self._obstacle(name, len(old.boxes), room)
            for key, side, graph, marks in shown:
                nodes = side.nodes(graph.boxes.values())
                data[name][key] = {"nodes": nodes, "picture": None if reason else len(pictures)}
                if not reason:
                    pictures.append(draw(graph, marks))
                    room -= len(nodes)
        return list(data.values()), pictures

    def _obstacle(self, function: str, size: int, room: int) -> str:
        if size > MAX_DRAWN_NODES:
            return f"Its {size:,} nodes are too many to draw; the limit is {MAX_DRAWN_NODES:,}."
        if size > room or self.only not in (None, function):
            return f"This page does not draw it. Ask for it with --function {printable(function)}."
        return ""


def _statements(graph: FlowGraph) -> list[tuple[str, str]]:
    return [(box.text, box.change) for box in graph.boxes.values() if box.text]
