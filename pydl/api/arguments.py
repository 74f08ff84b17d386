"""What the functions take for rules and for lists of names."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from pydl.api.inputs import Input
from pydl.datalog import RuleSet
from pydl.datalog.loading import load_texts
from pydl.datalog.reading import Preprocessing
from pydl.datalog.rulebook import RULES_DIR, open_rules
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError

AnyPath = str | os.PathLike[str]
Rules = AnyPath | RuleSet  # a string may also name a shipped file, or be the rules' text
Names = str | Sequence[str]  # a string lists them with commas

DEFAULT_RULES = "pcm"
DEFAULT_TIMEOUT = 300.0  # seconds for one run of an engine

_TEXT = "<rules>"
_ONLY_IN_TEXT = re.compile(r"\n|:-|\.(?:decl|include|output)\s|\)\s*\.\s*$")


def is_rule_text(rules: Rules) -> bool:
    return (
        isinstance(rules, str) and bool(_ONLY_IN_TEXT.search(rules)) and not os.path.isfile(rules)
    )


def as_rules(rules: Rules, source: object = None) -> RuleSet:
    """A source that is already loaded lends its include folders and macros."""
    if isinstance(rules, RuleSet):
        return rules
    options = source.options if isinstance(source, Input) else ReadOptions()
    folders, macros = tuple(map(Path, options.include_dirs)), options.defines
    if is_rule_text(rules):
        return load_texts(_TEXT, {_TEXT: str(rules)}, Preprocessing(folders, macros, RULES_DIR))
    return open_rules(rules if isinstance(rules, str) else Path(rules), folders, macros)


def as_names(names: Names | None) -> Sequence[str] | None:
    if names is None:
        return None
    if not (listed := split_names(names) if isinstance(names, str) else tuple(names)):
        raise PydlError("the list of names is empty", hint="None stands for the default")
    return listed


def split_names(names: str) -> tuple[str, ...]:
    return tuple(name for part in names.split(",") if (name := part.strip()))


def passes_with_rules(
    passes: Names | None, rules: Rules | None, source: object = None
) -> tuple[Sequence[str] | None, RuleSet | None]:
    return as_names(passes), None if rules is None else as_rules(rules, source)
