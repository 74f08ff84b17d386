"""Finds and loads rule files: the shipped ones by name, any other by path."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pydl.datalog import RuleSet, load_rules
from pydl.datalog.reading import Preprocessing
from pydl.support.errors import PydlError, suggest

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the rules inside the package; a checkout keeps them beside it.
RULES_DIR = _PACKAGE / "rules" if (_PACKAGE / "rules").is_dir() else _PACKAGE.parent / "rules"

_shipped: dict[str, RuleSet] = {}


def shipped_names() -> list[str]:
    return sorted(path.stem for path in RULES_DIR.glob("*.dl"))


def open_rules(
    name_or_path: str | Path, include_dirs: Sequence[str | Path] = (), macros: Sequence[str] = ()
) -> RuleSet:
    """A bare name means the shipped file; a path is read anew, and may include shipped files."""
    options = Preprocessing(tuple(map(Path, include_dirs)), tuple(macros), RULES_DIR)
    if isinstance(name_or_path, str):
        if macros and name_or_path in shipped_names():
            return load_rules(RULES_DIR / f"{name_or_path}.dl", options._replace(include_dirs=()))
        if name_or_path in _shipped:
            return _shipped[name_or_path]
        if name_or_path in shipped_names():
            rules = load_rules(RULES_DIR / f"{name_or_path}.dl", Preprocessing(library=RULES_DIR))
            return _shipped.setdefault(name_or_path, rules)
    path = Path(name_or_path)
    if not path.exists():
        hint = suggest(path.stem, shipped_names()) or "`pydl rules` lists the shipped ones"
        raise PydlError("no such rule file", path, hint=hint)
    return load_rules(path, options)
