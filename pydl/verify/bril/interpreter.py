"""Executes a Bril program, with an explicit stack of calls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pydl.frontends.bril.instructions import CALL_PREFIX
from pydl.frontends.bril.literals import value_of
from pydl.program.graph import Function, Node, Program
from pydl.program.statements import Assign, Atom, Branch, Const, Opaque, Skip, Term, Value, term_of
from pydl.support.errors import PydlError
from pydl.verify.bril.values import OPERATORS, Heap, Trap, printer, read_argument
from pydl.verify.results import Cost, Ending, Run

Frame = dict[str, Any]
Action = Callable[[Frame], int]
_CALL, _RETURN = -1, -2  # in place of a next step
_RESULT = " result"  # no variable's name
_MAX_CALL_DEPTH = 1_000_000


class Execution(NamedTuple):
    run: Run
    steps: int
    calls: int


class _Call(NamedTuple):
    start: int
    bindings: tuple[tuple[str, str], ...]  # parameter and argument
    target: str | None
    following: int


class Interpreter:
    def __init__(self, program: Program) -> None:
        if "main" not in program.functions:
            raise PydlError("there is no function @main to run", program.path)
        self.program = program
        self.main = main = program.functions["main"]
        self.parameters = {name: main.types[name] for name in main.parameters}
        self.heap = Heap()
        self.on_output: Callable[[str], object] = print
        self.calls: dict[int, _Call] = {}
        self._numbers: dict[str, int] = {}
        self.nodes: list[Node] = []
        self._arrive(main.start)
        self.actions = [self._compile(number, node) for number, node in enumerate(self.nodes)]
        terms = (term_of(node.statement) for node in self.nodes)
        self.costs = [int(term is not None and term.op not in ("const", "id")) for term in terms]

    def bind(self, arguments: Sequence[str]) -> Frame:
        if len(arguments) != len(self.parameters):
            wanted = ", ".join(f"{name}: {type}" for name, type in self.parameters.items())
            message = f"@main takes ({wanted}), but was given {len(arguments)} arguments"
            raise PydlError(message, self.program.path)
        frame = {}
        for (name, type), word in zip(self.parameters.items(), arguments, strict=True):
            frame[name] = read_argument(word, type)
            if frame[name] is None:
                raise PydlError(f"{word!r} is no value for {name}: {type}", self.program.path)
        return frame

    def execute(
        self,
        arguments: Sequence[str],
        max_steps: int,
        on_output: Callable[[str], object] | None = None,
    ) -> Execution:
        frame = self.bind(arguments)
        lines: list[str] = []
        self.on_output = on_output or lines.append
        self.heap.blocks.clear()
        actions, costs = self.actions, self.costs
        stack: list[tuple[Frame, _Call]] = []
        ending, reason = Ending.CUT, f"{self.program.path}: stopped after {max_steps:,} steps"
        number = steps = work = calls = 0
        try:
            for steps in range(1, max_steps + 1):  # noqa: B007
                following = actions[number](frame)
                if following >= 0:
                    work += costs[number]
                    number = following
                elif following == _CALL:
                    if len(stack) == _MAX_CALL_DEPTH:
                        reason = f"{self.program.path}: stopped {len(stack):,} calls deep"
                        break
                    call = self.calls[number]
                    stack.append((frame, call))
                    frame = {parameter: frame[argument] for parameter, argument in call.bindings}
                    number, calls = call.start, calls + 1
                elif stack:
                    result = frame.get(_RESULT)
                    frame, call = stack.pop()
                    if call.target is not None:
                        if result is None:
                            raise Trap("the function ends without a result")
                        frame[call.target] = result
                    number = call.following
                elif self.heap.blocks:
                    raise Trap("memory is still allocated at the end")
                else:
                    ending, reason = Ending.FINISHED, ""
                    break
        except (Trap, ZeroDivisionError, KeyError) as error:
            place = f"{self.program.path}:{self.nodes[number].line}"
            ending, reason = Ending.TRAPPED, f"{place}: trap: {_cause(error)}"
        return Execution(Run(tuple(lines), ending, reason, Cost(work, work)), steps, calls)

    def _arrive(self, name: str) -> int:
        """The first step at or behind a node. A cycle of skips keeps one of them."""
        node, passed = self.program.nodes[name], set()
        while isinstance(node.statement, Skip) and node.successors and node.name not in passed:
            passed.add(node.name)
            node = self.program.nodes[node.successors[0]]
        if node.name not in self._numbers:
            self._numbers[node.name] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node.name]

    def _compile(self, number: int, node: Node) -> Action:
        statement = node.statement
        following = [self._arrive(name) for name in node.successors] or [_RETURN]
        onward = following[0]
        if isinstance(statement, Assign):
            return _assign(statement.target, _reader(statement.value), onward)
        if isinstance(statement, Branch):
            assert statement.value is not None
            test, otherwise = _reader(statement.value), following[-1]
            return lambda frame: onward if test(frame) else otherwise
        if isinstance(statement, Skip):
            return lambda frame: onward
        if statement.op.startswith(CALL_PREFIX):
            callee = self.program.functions[statement.op.removeprefix(CALL_PREFIX)]
            bindings = tuple(zip(callee.parameters, map(str, statement.args), strict=True))
            self.calls[number] = _Call(
                self._arrive(callee.start), bindings, statement.target, onward
            )
            return lambda frame: _CALL
        effect = self._effect(statement, self.program.functions[node.function])
        target = _RESULT if statement.op == "ret" else statement.target or ""
        return _assign(target, _applied(effect, statement.args), onward)

    def _effect(self, statement: Opaque, function: Function) -> Callable[..., Any]:
        if statement.op == "ret":
            return lambda value: value
        if statement.op != "print":
            effect: Callable[..., Any] = getattr(self.heap, statement.op)
            return effect
        printers = [printer(function.types.get(str(name), "int")) for name in statement.args]
        return lambda *values: self.on_output(
            " ".join(spell(value) for spell, value in zip(printers, values, strict=True))
        )


def _reader(value: Value) -> Callable[[Frame], Any]:
    if isinstance(value, Term):
        if value.op in ("const", "id"):
            return _reader(value.args[0])
        return _applied(OPERATORS[value.op, len(value.args)], value.args)
    if isinstance(value, Const):
        literal = value_of(value)
        return lambda frame: literal
    return lambda frame: frame[value]


def _applied(function: Callable[..., Any], args: tuple[Atom, ...]) -> Callable[[Frame], Any]:
    match args:
        case (str(left), str(right)):
            return lambda frame: function(frame[left], frame[right])
        case (str(only),):
            return lambda frame: function(frame[only])
    readers = [_reader(atom) for atom in args]
    return lambda frame: function(*(read(frame) for read in readers))


def _assign(target: str, read: Callable[[Frame], Any], following: int) -> Action:
    def action(frame: Frame) -> int:
        frame[target] = read(frame)
        return following

    return action


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"the variable {error.args[0]} is not defined"
    return str(error) if isinstance(error, Trap) else "division by zero"
