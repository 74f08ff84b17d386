"""A planned join as instructions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from pydl.datalog.core import Base, Expression
from pydl.datalog.engines.native.code import Code, Label
from pydl.datalog.engines.native.exchange import BASES
from pydl.datalog.engines.native.expressions import Expressions, Held
from pydl.datalog.engines.native.session import NONE
from pydl.datalog.engines.native.shapes import (
    as_image,
    as_shift,
    carries,
    last_binding,
    starts_in_order,
)
from pydl.datalog.plan.steps import (
    Action,
    Check,
    Each,
    Gather,
    Join,
    Let,
    Mask,
    Read,
    Reduce,
    Spread,
    View,
    reads,
)


class Assembler:
    def __init__(
        self,
        values: Expressions,
        bases: Callable[[View], list[Base]],
        growing: Collection[str],
        deletes: bool,
    ) -> None:
        self.code: Code = values.code
        self.values, self.bases, self.growing = values, bases, growing
        self.deletes = deletes  # whether the growing relations may have dead rows
        self.set_count = self.memo_count = 0
        self._sets: dict[str, tuple[int, Base]] = {}
        self._reads: list[Read] = []
        self._carried: str | None = None  # the set that a survey is blind to
        self._is_shared = False  # whether there is a loop already, which the threads share out

    def join(self, join: Join) -> None:
        code, (steps, emit) = self.code, join
        self._carried = emit.member if carries(join) else None
        self._reads = list(reads(steps))
        settled = last_binding(join) + 1
        self._steps(steps[:settled])
        # The other steps only ask whether there is a solution, so one is enough.
        again, self._is_shared = code.fail, True
        self._steps(steps[settled:])
        keys = [self.values.handle(name) for name in emit.keys]
        if emit.member is None:
            operands: tuple[int, ...] = (len(keys),)
        else:
            member = self._sets[emit.member][0] if emit.is_set else self.values.handle(emit.member)
            operands = member, len(keys)
        code.key(keys)
        name = "emit" if emit.member is None else "emit_set" if emit.is_set else "emit_member"
        code.add(name, *operands, otherwise=again)

    def lattice(self, bounds: Sequence[Expression], bases: Sequence[Base]) -> None:
        """From the arguments a and b of each column, to its least upper bound."""
        code, values, results = self.code, self.values, []
        given = [code.compute("parameter", position) for position in range(2 * len(bounds))]
        for bound, base, a, b in zip(bounds, bases, given[::2], given[1::2], strict=True):
            values.known = {"a": Held.from_raw(base, a), "b": Held.from_raw(base, b)}
            results.append(values.raw(bound))
        for position, register in enumerate(results):
            code.add("argument", position, register)

    def _steps(self, steps: Sequence[Action], descending: bool = False) -> None:
        values = self.values
        for step in steps:
            values.location = getattr(step, "location", values.location)
            match step:
                case Read() if step.negated:
                    with self._unless_surveying(step.member):
                        self._absent(step)
                case Read(use="meet") if step.bound == step.view.keys:
                    with self._unless_surveying(step.member):
                        self._read(step)
                case Read():
                    self._read(step, descending and step is steps[0])
                case Spread(name):
                    self._spread(name)
                case Mask(name, other, keep):
                    self._narrow(name, "keep" if keep else "drop", values.handle(other, adds=False))
                case Let(name, value):
                    values.known[name] = values.value(value)
                case Each():
                    self._each(step)
                case Check(test, left, right):
                    values.check(test, left, right)
                case Reduce():
                    self._reduce(step)
                case Gather():
                    self._gather(step)

    def _loop(
        self, cursor: int, shares: bool = True, descending: bool = False, over: Read | None = None
    ) -> int:
        """The register of each number in turn. Later instructions fail back to here."""
        code = self.code
        is_outermost = shares and not self._is_shared
        if is_outermost:
            self._is_shared, again = True, code.place()
            cursor = code.cursor("claim", cursor)
            code.fail = again
        again = code.place()
        if is_outermost and over is not None:
            self._foresee(over, cursor)
        number = code.compute("previous" if descending else "next", cursor)
        code.fail = again
        return number

    def _foresee(self, outer: Read, cursor: int) -> None:
        """Fetch ahead for the first lookups whose keys all come from the loop's row."""
        places = {name: place for place, name in enumerate(outer.keys[:100], 1) if name}
        is_change, count = outer.delta and outer.view.lane is not None, 0
        for read in self._reads:
            names = [read.keys[read.view.keys.index(column)] for column in read.bound]
            if 0 < len(names) <= 4 and all(name in places for name in names) and count < 3:
                columns = sum(places[name or ""] << 8 * at for at, name in enumerate(names))
                name, target = "foresee_rows", self._store(read)
                if read.bound != read.view.keys:
                    name, target = "foresee_groups", self._index(read)
                self.code.add(name, cursor, self._store(outer), target, columns * 2 + is_change)
                count += 1

    # Atoms

    def _store(self, read: Read) -> int:
        kind = "hashed_store" if read.bound == read.view.keys and not read.delta else "store"
        return self.code.fixed(kind, ("store", tuple(read.view)))

    def _index(self, read: Read) -> int:
        ordered = read.window.column if read.window else None
        return self.code.fixed("index", ("index", tuple(read.view), read.bound, ordered))

    def _read(self, read: Read, descending: bool = False) -> None:
        code, values, view = self.code, self.values, read.view
        store, before = self._store(read), code.fail
        bases = self.bases(view)
        names = dict(zip(view.keys, read.keys, strict=True))
        keys = {column: values.handle(names[column] or "", adds=False) for column in read.bound}
        free = [column for column, name in names.items() if name and column not in keys]
        binds = bool(free) or read.use in ("bind", "meet")
        change = 0
        if read.delta and view.lane is not None:
            change = self._loop(code.cursor("changes", store), over=read)
            row = code.compute("changed_row", store, change)
        elif read.delta:
            row = self._loop(code.cursor("delta", store), over=read)
        elif read.bound == view.keys:
            code.key(list(keys.values()))
            row, keys = code.compute("find", store, len(keys)), {}
        elif read.bound or read.window:
            row = self._loop(self._seek(read, list(keys.values())), binds, descending)
            code.add("entry", row)
        else:
            row = self._loop(code.cursor("scan", store), binds, over=read)
        if self.deletes and view.relation in self.growing:
            code.add("alive", 0, store, row)
        doubted = keys if len(keys) > 1 else {}  # an index knows only the hash of several columns
        address = code.compute("row", store, row, len(view.keys)) if free or doubted else 0
        for column, register in doubted.items():
            code.add("equal", 0, register, code.compute("column", address, view.keys.index(column)))
        for column in free:
            register = code.compute("column", address, position := view.keys.index(column))
            values.known[names[column] or ""] = Held.from_handle(bases[position], register)
        member = read.member or ""
        if read.use == "bind":
            self._sets[member] = self._new_set(), bases[-1]
            name, entry = ("bind_change", change) if read.delta else ("bind", row)
            code.add(name, self._sets[member][0], store, entry)
        elif read.use == "meet":
            self._narrow(member, "meet", store, row)
        elif read.use == "test":
            code.add("has", values.handle(member, adds=False), store, row)
        elif view.lane is not None and not read.delta:
            code.add("filled", 0, store, row)
        if not binds and not read.delta:
            code.fail = before

    def _seek(self, read: Read, keys: list[int]) -> int:
        code, window, index = self.code, read.window, self._index(read)
        limits = {"at_least": window.low, "at_most": window.high} if window else {}
        registers = {name: self.values.raw(limit) for name, limit in limits.items() if limit}
        code.key(keys)
        cursor = code.cursor("seek", index, len(keys))
        for name, register in registers.items():
            code.add(name, cursor, index, register)
        return cursor

    def _absent(self, read: Read) -> None:
        code, before, onward = self.code, self.code.fail, Label()
        known = dict(self.values.known)
        if read.use == "meet" and read.member is not None:
            store, missing = self._store(read), Label()
            code.key([self.values.handle(name or "", adds=False) for name in read.keys])
            code.add("find", row := code.register(), store, len(read.keys), otherwise=missing)
            old = self._sets[read.member][0]
            self._narrow(read.member, "minus", store, row)
            code.jump(onward)
            code.place(missing)
            code.add("same_set", self._sets[read.member][0], old)
        else:
            code.fail = onward
            self._read(read._replace(negated=False))
            code.jump(before)
        code.place(onward)
        code.fail, self.values.known = before, known

    # Sets and generators

    def _new_set(self) -> int:
        self.set_count += 1
        return self.set_count - 1

    def _narrow(self, name: str, instruction: str, *operands: int) -> None:
        old, base = self._sets[name]
        self._sets[name] = self._new_set(), base
        with self._unless_surveying(name):
            self.code.add(instruction, self._sets[name][0], old, *operands)

    @contextmanager
    def _unless_surveying(self, name: str | None) -> Iterator[None]:
        """Instructions that a survey skips, if they only narrow the set that is carried."""
        if name is None or name != self._carried:
            yield
            return
        known, onward, self._carried = dict(self.values.known), Label(), None
        self.code.add("unless_surveying", otherwise=onward)
        yield
        self.code.place(onward)
        self.values.known, self._carried = known, name

    def _spread(self, name: str) -> None:
        code, (number, base) = self.code, self._sets.pop(name)
        bits = code.cursor("word", number, self._loop(code.cursor("words", number)))
        again = code.place()
        self.values.known[name] = Held.from_handle(base, code.compute("member", bits))
        code.fail = again

    def _gather(self, gather: Gather) -> None:
        code, values, pile, done = self.code, self.values, self._new_set(), Label()
        outside = code.fail, dict(values.known), self._is_shared
        code.fail, self._is_shared = done, True
        if shift := as_shift(gather):
            number, base = self._sets.pop(shift[0])
            code.add("pile_shifted", pile, number, values.raw(shift[1]))
        elif image := as_image(gather):
            (name, read), base = image, self.bases(image[1].view)[-1]
            code.key(
                [0 if key == name else values.handle(key or "", adds=False) for key in read.keys]
            )
            operands = self._sets.pop(name)[0], self._store(read), read.keys.index(name)
            code.add("pile_image", pile, *operands)
        else:
            self._steps(gather.steps)
            if gather.name in self._sets:
                number, base = self._sets[gather.name]
                code.add("pile_set", pile, number)
            else:
                base = values.known[gather.name].base
                code.add("pile_member", pile, values.handle(gather.name))
        code.place(done)
        code.fail, values.known, self._is_shared = outside
        code.add("take_pile", pile)
        self._sets[gather.name] = pile, base

    def _each(self, each: Each) -> None:
        code, values, base = self.code, self.values, each.values.base
        if each.values.function == "field":
            values.known[each.name] = values.field(each.values)
        elif base == "float":
            values.is_serial |= not self._is_shared
            self._is_shared = True
            values.known[each.name] = Held.from_raw(base, values.each_float(each.values))
        else:
            start, step, length = values.range(each.values)
            offset = code.compute("multiply", self._loop(code.cursor("count_to", length)), step)
            values.known[each.name] = Held.from_raw(base, code.compute("add", start, offset))

    # Aggregates

    def _reduce(self, reduce: Reduce) -> None:
        code, values = self.code, self.values
        keys = [values.handle(name) for name in reduce.outer]
        memo, self.memo_count = self.memo_count, self.memo_count + 1
        result, unknown, done = code.register(2), Label(), Label()
        code.key(keys)
        code.add("recall", result, memo, len(keys), otherwise=unknown)
        code.jump(done)
        code.place(unknown)
        outside = code.fail, dict(values.known), self._is_shared
        self._is_shared = True
        base = self._aggregate(reduce, result)
        code.fail, values.known, self._is_shared = outside
        code.key(keys)
        code.add("remember", result, memo)
        code.place(done)
        if reduce.function in ("min", "max", "mean"):
            code.add("unequal", 0, result + 1, code.constant(0))
        values.known[reduce.result] = Held.from_raw(base, result)

    def _aggregate(self, reduce: Reduce, result: int) -> Base:
        """Leave the value in the register `result`, and the number of bindings in the next."""
        code, values, function = self.code, self.values, reduce.function
        zero, number, finish = code.constant(0), BASES.index("number"), Label()
        code.add("move", result, values.raw(reduce.initial) if reduce.initial else zero)
        code.add("move", count := result + 1, zero)
        mark, known = code.compute("collected"), dict(values.known)
        code.fail, is_ordered = finish, starts_in_order(reduce)
        counted = reduce.steps[-1] if reduce.steps and function == "count" else None
        values.location = reduce.location
        if isinstance(counted, Spread):
            self._steps(reduce.steps[:-1])
            target = code.compute("size", self._sets.pop(counted.name)[0])
        else:
            self._steps(reduce.steps, descending=is_ordered and function == "max")
            target = values.raw(reduce.target) if reduce.target else code.constant(1)
        base = values.base(reduce.target) if reduce.target else "number"
        if function in ("count", "sum"):
            code.add("add", result, result, target)
        elif function in ("min", "max"):
            code.add("equal", 0, count, zero, otherwise=(later := Label()))
            code.add("move", result, target)
            code.place(later)
            code.add(function, result, result, target, BASES.index(base))
        else:
            code.add("collect", 0, target)
        code.add("add", count, count, code.constant(1))
        code.jump(finish if is_ordered else code.fail)
        code.place(finish)
        values.known = known
        if reduce.initial is not None:
            total, values.is_serial = values.base(reduce.initial), True
            call = values.function(function, [total, base], total)
            code.add("fold", result, mark, call, BASES.index(base))
            return total
        if function in ("fsum", "mean"):
            code.add("fold", result, mark, NONE, BASES.index(base))
        if function == "mean":
            code.add(
                "float_divide", result, result, code.compute("integer_float", count, 0, number)
            )
        return "number" if function in ("count", "sum") else base
