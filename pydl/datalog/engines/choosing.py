"""The engine `auto`: Python for a job that it finishes at once, and else the native engine.

Both give the same rows, so the choice may depend on the clock.
"""

from __future__ import annotations

from functools import cache, partial

from pydl.datalog.core import Relation, Relations
from pydl.datalog.engines.profile import Profile
from pydl.datalog.engines.watch import current_watch
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.files import RowsInFile, read_all

_MANY_FACTS = 20_000
_MANY_FACTS_TIMES_RULES = 1_500_000
_SO_MANY_THAT_BUILDING_PAYS = 150_000
_BYTES_IN_A_ROW = 4  # for rows in a file, which Python would have to read too
_PATIENCE = 0.04  # CPU seconds
_PATIENCE_FOR_A_RULE = 0.0001  # what the native engine takes to start it
_MOST_RULES = 1_500
_PATIENCE_BEFORE_BUILDING = 0.2
_PATIENCE_WITHOUT_COMPILER = 5.0


class _TooSlowError(Exception):
    pass


def solve(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    watch, size = current_watch(), sum(map(_size, facts.values()))

    def give_up() -> None:
        if watch.work() < _PATIENCE_BEFORE_BUILDING and not _is_built():
            watch.patience = _PATIENCE_BEFORE_BUILDING
        else:
            raise _TooSlowError

    watch.engine = "bitset"
    count = sum(len(stratum.rules) for stratum in rules.needed_strata(outputs))
    is_small = size < _MANY_FACTS and size * count < _MANY_FACTS_TIMES_RULES
    if is_small or (size < _SO_MANY_THAT_BUILDING_PAYS and not _is_built()):
        watch.patience = _PATIENCE + min(count, _MOST_RULES) * _PATIENCE_FOR_A_RULE
        watch.on_impatience = give_up
        profile, watch.profile = watch.profile, watch.profile and Profile()
        try:
            results = _in_python(rules, facts, outputs, timeout)
            if profile is not None and watch.profile is not None:
                profile.include(watch.profile)
            return results
        except _TooSlowError:
            pass
        finally:
            watch.patience, watch.profile = None, profile
    from pydl.datalog.engines.native.builds import UnavailableError
    from pydl.datalog.engines.native.evaluation import Evaluation, MostlyPythonError

    try:
        watch.engine = "native"
        return Evaluation(rules, outputs, may_decline=True).run(facts)
    except MostlyPythonError:
        pass
    except UnavailableError as error:
        watch.patience = _PATIENCE_WITHOUT_COMPILER
        watch.on_impatience = partial(_note, error.message.partition("\n")[0])
    watch.engine = "bitset"
    return _in_python(rules, facts, outputs, timeout)


def _in_python(
    rules: RuleSet, facts: Relations, outputs: tuple[str, ...], timeout: float | None
) -> dict[str, Relation]:
    from pydl.datalog.engines import bitset

    return bitset.solve(rules, read_all(facts), outputs, timeout)


def _size(rows: Relation) -> int:
    if isinstance(rows, RowsInFile):
        return rows.path.stat().st_size // _BYTES_IN_A_ROW
    return len(rows)


def _is_built() -> bool:
    from pydl.datalog.engines.native.toolchain import find_toolchain

    toolchain = find_toolchain()
    return toolchain is not None and toolchain.is_ready


@cache
def _note(reason: str) -> None:
    import logging

    current_watch().clear()
    logging.getLogger("pydl").warning("note: these rules run slowly in Python, since %s", reason)
