"""What tests in several folders share."""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from pydl.datalog import available_engines
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes

ROOT = Path(__file__).resolve().parent.parent

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MISSING = []


def _needs(what, found):
    if not found:
        MISSING.append(what)
    return pytest.mark.skipif(not found, reason=f"{what} is missing")


def _has_archer():
    clang = shutil.which("clang")
    return clang and (Path(clang).resolve().parent.parent / "lib/libarcher.so").exists()


def tools_are_required():
    return os.environ.get("PYDL_REQUIRE_TOOLS", "") not in ("", "0")


needs_souffle = _needs("Soufflé", "souffle" in available_engines())
needs_compiler = _needs("gcc", shutil.which("gcc"))
needs_browser = _needs("Chromium or Playwright", CHROMIUM and find_spec("playwright"))
needs_sanitizer = _needs("clang or Archer", _has_archer())
needs_git = _needs("git", shutil.which("git"))
_needs("Dask", find_spec("distributed"))
ENGINES = [
    "bitset",
    pytest.param("native", marks=needs_compiler),
    "pydatalog",
    pytest.param("souffle", marks=needs_souffle),
]


def optimized(text, passes=None, **options):
    """A .par program after some passes, named with commas, or after the default pipeline."""
    program = parse(text)
    run_passes(program, passes.split(",") if passes else None, **options)
    return program.write()
