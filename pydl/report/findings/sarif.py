"""Findings as a SARIF 2.1.0 log."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from urllib.parse import quote

from pydl.report.findings import Finding, Message, Place

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_DESCRIPTIONS = {
    "race": "Two threads can access one location at the same time, and one of them writes.",
    "possible-race": "A parallel construct could be shown neither to race nor to be free of races.",
}


def sarif_text(findings: Sequence[Finding], failures: Sequence[str] = ()) -> str:
    """`failures` are the errors of the inputs that could not be analyzed."""
    names = list(dict.fromkeys(finding.rule for finding in findings))
    rules = [
        {"id": name, "shortDescription": _text(_DESCRIPTIONS.get(name, f"A tuple of {name}."))}
        for name in names
    ]
    errors = [{"level": "error", "message": _text(failure)} for failure in failures]
    driver = {"name": "pydl", "version": metadata.version("pydl-analyzer"), "rules": rules}
    run = {
        "tool": {"driver": driver},
        "invocations": [{"executionSuccessful": not errors, "toolExecutionNotifications": errors}],
        "columnKind": "unicodeCodePoints",
        "results": [_result(finding, names.index(finding.rule)) for finding in findings],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _result(finding: Finding, index: int) -> dict[str, object]:
    return {
        "ruleId": finding.rule,
        "ruleIndex": index,
        "level": finding.level,
        "message": _text(finding.message.text),
        "locations": [_location(finding.message)] if finding.message.place else [],
        "relatedLocations": [
            {"id": number, **_location(note), "message": _text(note.text)}
            for number, note in enumerate(finding.notes)
        ],
        "suppressions": [{"kind": "inSource"}] if finding.silenced else [],
    }


def _location(message: Message) -> dict[str, object]:
    if (place := message.place) is None:
        return {}
    region = {"startLine": max(place.line, 1), "startColumn": max(place.column, 1)}
    return {"physicalLocation": {"artifactLocation": {"uri": _uri(place)}, "region": region}}


def _uri(place: Place) -> str:
    path = Path(place.file)
    return path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))


def _text(text: str) -> dict[str, str]:
    """SARIF reads `[text](target)` as a link, which C's `table[i](x)` must not become."""
    return {"text": text.replace("](", "] (")}
