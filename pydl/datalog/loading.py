"""Load a rule file, from memory or from the disk cache if nothing that it reads has changed."""

from __future__ import annotations

import os
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydl.datalog.reading import Observations, Preprocessing, Reader, is_current
from pydl.datalog.ruleset import RuleSet
from pydl.support.cache import CacheEntry, code_stamp
from pydl.support.collector import collector_paused

_PACKAGE = Path(__file__).parent


class _Loaded(NamedTuple):
    seen: Observations
    rules: RuleSet


_loaded: dict[tuple[str, ...], _Loaded] = {}


@collector_paused()
def load_rules(path: Path, include_dirs: Sequence[Path] | Preprocessing = ()) -> RuleSet:
    """Read and check a rule file. Includes resolve beside the file, then in `include_dirs`."""
    path, options = Path(path), _options(include_dirs)
    request = (os.path.abspath(path), str(path), repr(options))
    stamp = _stamp()
    entry = CacheEntry("rules", request, stamp)
    loaded = _loaded.get(request)
    if loaded is None and (stored := entry.read()):
        loaded = pickle.loads(stored)
    if loaded is None or not is_current(loaded.seen):
        from pydl.datalog.language import compile_rules

        reader = Reader()
        loaded = _Loaded(reader.seen, compile_rules(path, options, reader, stamp))
        with suppress(RecursionError):
            entry.write(pickle.dumps(loaded))
    _loaded[request] = loaded
    return loaded.rules


@collector_paused()
def load_texts(
    main: str, texts: Mapping[str, str], include_dirs: Sequence[Path] | Preprocessing = ()
) -> RuleSet:
    """Rules that are in no file. The `texts` may include each other by name, and real files."""
    from pydl.datalog.language import compile_rules

    return compile_rules(Path(main), _options(include_dirs), Reader(texts), _stamp())


def _options(given: Sequence[Path] | Preprocessing) -> Preprocessing:
    return given if isinstance(given, Preprocessing) else Preprocessing(tuple(map(Path, given)))


def _stamp() -> str:
    return code_stamp(_PACKAGE, _PACKAGE / "language", _PACKAGE / "values")
