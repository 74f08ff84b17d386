"""What the native engine keeps of a rule file between runs: its strata, and each assembled join.

With both in the cache, a run on facts of familiar sizes plans nothing.
"""

from __future__ import annotations

import marshal
import os
import pickle
from collections.abc import Hashable, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from pydl.datalog.engines.native.code import Assembly
from pydl.datalog.engines.native.schedule import Schedule, Variant
from pydl.datalog.plan.sizes import Size
from pydl.datalog.ruleset import RuleSet
from pydl.support.cache import CacheEntry, code_stamp

if TYPE_CHECKING:
    from pydl.datalog.engines.native.planning import Planning
    from pydl.datalog.engines.native.stores import Stores

_MOST_KEPT = 20_000  # assemblies
_SMALL = 4_096  # rows, up to which the spread of the values makes little difference


class Program:
    def __init__(self, rules: RuleSet, outputs: tuple[str, ...]) -> None:
        self._rules, self._outputs = rules, outputs
        folder = Path(__file__).parent
        code = code_stamp(folder, folder.parents[1] / "plan")
        instructions = (folder / "runtime" / "instructions.def").stat().st_mtime_ns
        stamp = f"{rules.fingerprint} {code} {instructions}"
        request = os.path.abspath(rules.path), outputs
        entry = CacheEntry("native-strata", request, stamp)
        stored = entry.read()
        self.schedule: Schedule = pickle.loads(stored) if stored else self.planning.schedule()
        if not stored:
            entry.write(pickle.dumps(self.schedule))
        self._entry = CacheEntry("native-joins", request, stamp)
        stored = self._entry.read()
        self._assemblies: dict[Hashable, bytes] = marshal.loads(stored) if stored else {}
        self._is_changed = False

    @cached_property
    def planning(self) -> Planning:
        from pydl.datalog.engines.native.planning import Planning

        return Planning(self._rules, self._outputs)

    def assembly(self, variant: Variant, sizes: Mapping[str, Size], stores: Stores) -> Assembly:
        """The code for relations of about these sizes."""
        classes = [(stores.home(name).lane, *_class_of(size)) for name, size in sizes.items()]
        key = variant.stratum, variant.role, variant.clause, variant.delta, variant.head, *classes
        if (stored := self._assemblies.get(key)) is not None:
            return Assembly(*marshal.loads(stored))
        assembly = self.planning.assemble(variant, sizes, stores)
        self._assemblies[key], self._is_changed = marshal.dumps(tuple(assembly)), True
        return assembly

    def save(self) -> None:
        if self._is_changed:
            kept = dict(list(self._assemblies.items())[-_MOST_KEPT:])
            self._assemblies, self._is_changed = kept, False
            self._entry.write(marshal.dumps(kept))


program_for = lru_cache(maxsize=64)(Program)


def _class_of(size: Size) -> list[int]:
    """Small sizes are alike within a factor of 8, and large ones of 2."""
    growth = [int(size.changes).bit_length() // 2, int(size.rounds).bit_length()]
    if size.rows <= _SMALL:
        return [*growth, max(1, int(size.rows).bit_length() // 3)]
    return growth + [int(count).bit_length() for count in (size.rows, size.entries, *size.distinct)]
