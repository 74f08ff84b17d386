"""One HTML page that needs no other file and no network.

Python puts all that the page knows into it as data. The scripts in assets/ show the part that the
address asks for, so a page opens as fast for a long program as for a short one.
"""

from __future__ import annotations

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template

from pydl.report.document import Document
from pydl.report.drawing.svg import style_sheets
from pydl.report.page.entries import Entries
from pydl.report.page.files import Files
from pydl.report.page.graphs import Graphs
from pydl.report.page.tables import Tables
from pydl.report.spelling import spell_value
from pydl.report.terminal import counted, printable

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("model", "state", "list", "source", "graph", "table", "details", "main")


def render_page(document: Document) -> str:
    files, after = Files(document), document.after
    graphs = Graphs(document, files)
    sizes = [counted(len(files), "file")] * (len(files) > 1)
    sizes += [counted(sum(len(file.before.lines) for file in files), "line")] * bool(files)
    sizes.append(counted(len(graphs.before.graph.boxes), "node"))
    entries = Entries(document, files, graphs.before.places)
    tables = Tables(document, files, graphs.before.graph.boxes)
    busy = {(stop.file, stop.line) for entry in entries for stop in entry.stops}
    functions, pictures = graphs.draw(tables.overlays, busy)
    data = {
        "files": files.data(),
        "functions": functions,
        "entries": entries.data(),
        "verdict": entries.verdict,
        "relations": tables.relations,
        "values": tables.values,
        "passes": after
        and {
            "caption": printable(after.caption),
            "steps": [printable(step) for step in after.steps if step.changes or step.refusal],
            "askedFor": after.asked_for,
        },
        "notes": [printable(note) for note in (*document.notes, *graphs.notes, *entries.notes)],
        "term": document.term and spell_value(document.term),
        "function": graphs.only and printable(graphs.only),
    }
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    return Template(_asset("page.html")).substitute(
        title=html.escape(printable(document.title)),
        summary=html.escape(printable(" · ".join([document.rules.path.name, *sizes]))),
        style="".join(style_sheets()) + _asset("page.css"),
        # As text, a picture costs the browser nothing until it is shown.
        pictures="\n".join(f'<script type="text/plain">{svg}</script>' for svg in pictures),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
