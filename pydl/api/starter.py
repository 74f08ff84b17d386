"""Starts a rule file of the user's own."""

from __future__ import annotations

import os
import re
from pathlib import Path

from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text, write_atomic

_TEMPLATE = Path(__file__).with_suffix(".dl")
_INCLUDE = re.compile(r'^\.include "(.+)"\n', re.M)
_ONCE = re.compile(r"^\.once\n", re.M)
# What all analyses share stays an include, and so does whatever these files include.
_SHARED = ("lib/framework.dl", "lib/terms.dl")


def start_rule_file(name: str, original: str | None) -> Path:
    """Write NAME.dl: a copy of `original`, or of the shipped file NAME, or else the template."""
    path = Path(name if name.endswith(".dl") else f"{name}.dl")
    if path.name == ".dl":
        raise PydlError("the new file needs a name")
    if os.path.lexists(path):
        raise PydlError("exists already", path, hint="choose another name")
    if original is None and path.stem not in shipped_names():
        write_atomic(path, read_text(_TEMPLATE))
    else:
        write_atomic(path, _editable_copy(original or path.stem))
    return path


def _editable_copy(name: str) -> str:
    """A shipped file with its own library files written out, since the equations are in those."""
    if name not in shipped_names():
        hint = suggest(name, shipped_names()) or "`pydl rules` lists them"
        raise PydlError(f"no shipped rules are called {name}", hint=hint)
    shared = {file.resolve() for each in _SHARED for file in open_rules(RULES_DIR / each).files}
    seen: set[Path] = set()

    def written_out(file: Path) -> str:
        def replacement(include: re.Match[str]) -> str:
            beside = file.parent / include[1]
            other = (beside if beside.exists() else RULES_DIR / include[1]).resolve()
            if other in seen:
                return ""
            seen.add(other)
            place = other.relative_to(RULES_DIR.resolve()).as_posix()
            if other in shared or place.startswith("schema/"):
                return f'.include "{place}"\n'
            return f"\n// ======== {place}\n{written_out(other)}\n// ======== end of {place}\n"

        return _INCLUDE.sub(replacement, _ONCE.sub("", read_text(file)))

    return written_out(RULES_DIR / f"{name}.dl")
