"""Units linked into one program, with a name for each function, variable and operation."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pydl.program.code import Function, Kind, Op, Type, Unit, Variable
from pydl.support.errors import PydlError


class Home(NamedTuple):
    """A function's body or a static initializer, with all of its operations."""

    unit: int
    function: Function | None
    ops: list[Op]


def file_labels(paths: Sequence[str]) -> list[str]:
    """Each file's name, or its path from the common folder where two have the same name."""
    names = [os.path.basename(path) for path in paths]
    counts = Counter(names)
    common = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
    return [
        name if counts[name] == 1 else os.path.relpath(path, common)
        for name, path in zip(names, paths, strict=True)
    ]


class Code:
    """Functions and globals go by their own names, and static namesakes by `file.c:name`. A local
    is `f.x`, or `f.x@12` for another x that line 12 declares. An operation is `f#7`."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self.units = units
        self.labels = file_labels([unit.path for unit in units])
        self.function_names = self._name_functions()
        self.homes = list(self._homes())
        self.variable_names: dict[Variable, str] = {}
        self.owners: dict[Variable, str] = {}  # the function that declares it
        self._name_variables()
        self.op_names = self._name_ops()

    @cached_property
    def ops(self) -> dict[str, Op]:
        return {name: op for op, name in self.op_names.items()}

    @cached_property
    def functions(self) -> dict[str, Function]:
        """The definition of each function, or else a declaration."""
        named = sorted(self.function_names.items(), key=lambda item: item[0].body is not None)
        return {name: function for function, name in named}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        named = sorted(self.variable_names.items(), key=lambda item: item[0].defined)
        return {name: variable for variable, name in named}

    @cached_property
    def types(self) -> list[Type]:
        """Units may disagree on a type, such as a structure whose fields only one of them sees."""
        return list(dict.fromkeys(t for unit in self.units for t in unit.types.values()))

    @cached_property
    def by_kind(self) -> defaultdict[Kind, list[Op]]:
        kinds: defaultdict[Kind, list[Op]] = defaultdict(list)
        for op in self.op_names:
            kinds[op.kind].append(op)
        return kinds

    @cached_property
    def parents(self) -> dict[Op, Op]:
        return {operand: op for op in self.op_names for operand in op.operands}

    @cached_property
    def home_of(self) -> dict[Op, Home]:
        return {op: home for home in self.homes for op in home.ops}

    def function_named(self, op: Op) -> str:
        """The function that a FUNCTION operation stands for."""
        function = self.units[self.home_of[op].unit].functions.get(op.text)
        return op.text if function is None else self.function_names[function]

    def node_name(self, unit: int, node: str) -> str:
        """What a unit's node is called in the flow graph of the whole program."""
        return node if len(self.units) == 1 else f"{self.labels[unit]}:{node}"

    def _name_functions(self) -> dict[Function, str]:
        everywhere = Counter(name for unit in self.units for name in unit.functions)
        names: dict[Function, str] = {}
        defined: dict[str, Function] = {}
        for label, unit in zip(self.labels, self.units, strict=True):
            for name, function in unit.functions.items():
                own = function.external or everywhere[name] == 1
                names[function] = name if own else f"{label}:{name}"
                if function.external and function.body and not _may_repeat(function):
                    first = defined.setdefault(name, function)
                    if first is not function:
                        file, line, _ = first.position
                        message = f"{name} is defined here and at {file}:{line}"
                        hint = "link only the files of one program"
                        raise PydlError(message, *function.position, hint=hint)
        return names

    def _homes(self) -> Iterator[Home]:
        for number, unit in enumerate(self.units):
            for function in unit.functions.values():
                if function.body is not None:
                    yield Home(number, function, list(function.body.walk()))
            for store in unit.initializers:
                yield Home(number, None, list(store.walk()))

    def _name_variables(self) -> None:
        names = self.variable_names
        everywhere = Counter(v.name for unit in self.units for v in unit.variables)
        for label, unit in zip(self.labels, self.units, strict=True):
            for variable in unit.variables:
                own = variable.external or everywhere[variable.name] == 1
                names[variable] = variable.name if own else f"{label}:{variable.name}"
        taken = set(names.values())
        for home in sorted(self.homes, key=lambda home: home.function is None):
            function = home.function
            owner = self.function_names[function] if function else self.labels[home.unit]
            mentioned = (op.variable for op in home.ops if op.variable)
            for variable in (*(function.parameters if function else ()), *mentioned):
                if variable in names:
                    continue
                if variable.external:
                    names[variable] = variable.name
                    continue
                name = f"{owner}.{variable.name}"
                if name in taken:
                    name += f"@{variable.position.line}"
                while name in taken:
                    name += "'"
                taken.add(name)
                names[variable] = name
                if function:
                    self.owners[variable] = owner

    def _name_ops(self) -> dict[Op, str]:
        names: dict[Op, str] = {}
        counts: Counter[str] = Counter()
        for unit, function, ops in self.homes:
            owner = self.function_names[function] if function else self.labels[unit]
            names.update((op, f"{owner}#{n}") for n, op in enumerate(ops, counts[owner]))
            counts[owner] += len(ops)
        return names


def _may_repeat(function: Function) -> bool:
    return not function.attributes.isdisjoint(("weak", "inline"))
