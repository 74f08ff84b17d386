"""The input relations of rules/schema/edits.dl."""

from __future__ import annotations

from pydl.facts.export import Exporter

EXPORTS: dict[str, Exporter] = {
    "edit.Language": lambda facts: [(facts.program.source.language,)],
    "edit.Option": lambda facts: [],
}
