"""Find Soufflé."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from functools import cache
from typing import NamedTuple

from pydl.datalog.ruleset import RuleSet
from pydl.support.errors import PydlError

SETTING = "PYDL_SOUFFLE"
_OLDEST = (2, 4)  # earlier ones carry on after they fail to load facts
_HOW_TO_GET_IT = (
    "install Soufflé 2.4 or later (https://souffle-lang.github.io/install), "
    f"and put it on PATH or set {SETTING} to the program"
)


class Souffle(NamedTuple):
    path: str
    version: str  # all that --version prints, which includes the word size


def find_souffle() -> str | None:
    chosen = os.environ.get(SETTING)
    path = shutil.which(chosen or "souffle")
    if chosen and path is None:
        raise PydlError(f"{SETTING} names no program: {chosen}", hint=_HOW_TO_GET_IT)
    return path and os.path.abspath(path)


def require_souffle(rules: RuleSet) -> Souffle:
    path = find_souffle()
    if path is not None:
        return _identify(path)
    if rules.unsupported:
        name, place = rules.unsupported[0]
        message = f"only Soufflé supports {name}, and it is not installed"
        raise PydlError(message, *place, hint=rules.way_out(name, _HOW_TO_GET_IT))
    raise PydlError("Soufflé is not installed", hint=f"{_HOW_TO_GET_IT}; or use --engine bitset")


@cache
def _identify(path: str) -> Souffle:
    try:
        answer = subprocess.run(
            [path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise PydlError(f"cannot run it: {error}", path, hint=_HOW_TO_GET_IT) from None
    version = (answer.stdout + answer.stderr).decode(errors="replace")
    if "Souffle" not in version:
        raise PydlError("this program is not Soufflé", path, hint=_HOW_TO_GET_IT)
    # A build from a shallow clone has no version number, and gets the benefit of the doubt.
    number = re.search(r"(?:Version|Souffle): (\d+)\.(\d+)", version)
    if number and (int(number[1]), int(number[2])) < _OLDEST:
        raise PydlError(f"Soufflé {number[1]}.{number[2]} is too old", path, hint=_HOW_TO_GET_IT)
    return Souffle(path, version)
