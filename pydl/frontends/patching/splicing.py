"""The edited text of a file. All that no edit touches stays as it was."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pydl.frontends.patching.dialect import Dialect
from pydl.frontends.patching.layout import GONE, Layout, Patch, Span
from pydl.frontends.patching.statements import Line, Statements, loose, needs_braces
from pydl.frontends.patching.values import Context, Values, level_needed, level_of
from pydl.program.code import PLACES, Kind, Op
from pydl.program.rewrite import Action, Request, Unwritable, blaming, conflict
from pydl.program.rewrite.tree import MOVES, TreeEdits

_UNWRITTEN = "has no text of its own: it is implicit, or comes from a macro or a header"
_ONLY_WRITTEN = "edit only what is code.Written"
_COMMA = re.compile(r"[\s\\]*,(?=(\w)?)")
_GLUED = re.compile(r"\w\w|[-+&|/*<>=!][-+&|*=]")


class Splicer:
    def __init__(self, text: str, edits: TreeEdits, dialect: Dialect) -> None:
        self.edits, self.dialect, self.layout = edits, dialect, Layout(text)
        self.code, self.parents = edits.code, edits.parents
        self.values = Values(edits.code, dialect, self._old_value)
        self.statements = Statements(self.values, self.layout, self._old_statement)

    def result(self) -> str:
        bodies = [op for op in self.edits.touched if op not in self.parents]
        bodies.sort(key=lambda body: body.position)
        try:
            patches = [patch for body in bodies for patch in self._patches(body)]
        except RecursionError:
            raise Unwritable("the edits nest too deeply", next(iter(self.edits.pending))) from None
        self.edits.finish()
        return self.layout.tidied(self.layout.patched((0, len(self.layout.text)), patches))

    # ---- Walking down to the sites ----

    def _patches(self, op: Op) -> list[Patch]:
        """For the edits strictly within the operation."""
        wraps = self.edits.wraps.get(op, [])
        return self._among(op.operands, wraps) if op in self.edits.touched else []

    def _among(
        self, ops: Sequence[Op], wraps: Sequence[Request], outer: Request | None = None
    ) -> list[Patch]:
        edits, patches = self.edits, []
        pending = [(ops, wraps)]
        while pending:
            ops, wraps = pending.pop()
            index = 0
            for first, last, wrap, inner in (*_outermost(ops, wraps), (len(ops), 0, None, [])):
                for op in ops[index:first]:
                    if op in edits.sites:
                        patches += self._site(op, outer)
                    elif op in edits.touched:
                        pending.append((op.operands, edits.wraps.get(op, [])))
                if wrap is not None:
                    patches.append(self._wrap(wrap, ops[first : last + 1], inner, outer))
                index = last + 1
        return patches

    def _site(self, op: Op, outer: Request | None) -> list[Patch]:
        edits = self.edits
        beside = (*edits.before.get(op, ()), *edits.after.get(op, ()), *edits.headers.get(op, ()))
        request = edits.fates.get(op) or next(iter(beside), None)
        if request is None:
            return self._patches(op)
        with blaming(request):
            if not edits.is_statement(op):
                return [self._part(op, request)]
            indent = self._indent(op)
            lines = self._around(op, op, self._own(op, indent), indent, outer)
            return [self._placed(op, self._extent(op), lines, indent, request, outer)]

    # ---- Statements ----

    def _own(self, op: Op, indent: str) -> list[Line]:
        """What stands in the statement's own place."""
        fate = self.edits.fates.get(op)
        if fate is None:
            return self._kept(op, indent)
        if fate.action in MOVES:
            return []
        self.edits.done(fate)
        if fate.action is Action.UNWRAP and (body := op.operands[-1]).kind is not Kind.SKIP:
            return self._with_edits(body, indent)
        if fate.code is None:
            return []
        with blaming(fate):
            lines = self.statements.lines(fate.code, Context(fate, op, op), indent)
        comment = self.layout.text[self._bare(op)[1] : self._extent(op)[1]]
        if lines and comment and not any(comment in line for line in lines):
            lines[-1] = (loose if lines[-1].loose else Line)(lines[-1] + comment)
        return lines

    def _with_edits(self, op: Op, indent: str) -> list[Line]:
        return self._around(op, op, self._own(op, indent), indent, None)

    def _around(
        self, first: Op, last: Op, lines: list[Line], indent: str, outer: Request | None
    ) -> list[Line]:
        """With what is inserted or moved beside them, but for what stays outside a wrap."""
        before = [] if outer and outer.site is first else self.edits.before.get(first, [])
        after = [] if outer and outer.other is last else self.edits.after.get(last, [])
        return [
            *self._arriving(before, first, indent),
            *lines,
            *self._arriving(after, last, indent),
        ]

    def _arriving(self, requests: Sequence[Request], site: Op, indent: str) -> Iterator[Line]:
        for request in requests:
            if request.action in MOVES and self.edits.is_within(site, _op(request.site)):
                raise Unwritable("it leads into the very code that it moves", request)
            self.edits.done(request)
            with blaming(request):
                if request.code is None:
                    self._check_names(_op(request.site), site)
                    yield from self._kept(_op(request.site), indent)
                else:
                    yield from self.statements.lines(request.code, Context(request, site), indent)

    def _kept(self, op: Op, indent: str, edited: bool = True) -> list[Line]:
        span = self._extent(op) if edited else (self._extent(op)[0], self._bare(op)[1])
        patches = [*self._patches(op), *self._header_patches(op)] if edited else []
        text, own = self.layout.patched(span, patches), self._indent(op)
        text = self.layout.shifted(text if self.layout.leads(span[0]) else own + text, own, indent)
        alone = op.kind is Kind.DIRECTIVE and op.operands[-1].kind is Kind.SKIP
        return [loose(text) if alone or op.kind in (Kind.DECLARE, Kind.IF) else Line(text)]

    def _old_statement(self, op: Op, context: Context, indent: str) -> list[Line]:
        if op is context.replaced:
            return self._kept(op, indent)
        if not self.edits.is_statement(op):
            return [Line(f"{indent}{self.values.value(op, context).text};")]
        self._check_names(op, context.site)
        if self.edits.is_kept(op, context.replaced):
            return self._with_edits(op, indent)
        return self._kept(op, indent, edited=False)

    def _header_patches(self, op: Op) -> Iterator[Patch]:
        for request in self.edits.headers.get(op, ()):
            self.edits.done(request)
            with blaming(request):
                if request.code is None:
                    text = str(request.row[1])
                else:
                    text = self.values.clause(request.code, Context(request, op), op.words[-1])
                yield self.dialect.header_patch(op, request, text)

    def _wrap(
        self, wrap: Request, ops: Sequence[Op], inner: Sequence[Request], outer: Request | None
    ) -> Patch:
        first, last = ops[0], ops[-1]
        self.edits.done(wrap)
        assert wrap.code is not None
        with blaming(wrap):
            span, indent = (self._extent(first)[0], self._extent(last)[1]), self._indent(first)
            self._check_scopes(ops)
            if first is last:
                body: Sequence[str] = (own := self._own(first, indent))
                braces = needs_braces(own)
            else:
                text = self.layout.patched(span, self._among(ops, inner, wrap))
                body, braces = [text if self.layout.leads(span[0]) else indent + text], True
            region = self.statements.under(wrap.code, Context(wrap, first), indent, body, braces)
            lines = self._around(first, last, [region], indent, outer)
            return self._placed(first, span, lines, indent, wrap, outer)

    def _placed(
        self,
        op: Op,
        span: Span,
        lines: list[Line],
        indent: str,
        request: Request,
        outer: Request | None,
    ) -> Patch:
        """Any number of statements in the place of one, which may be a body without braces."""
        layout, parent, (start, end) = self.layout, self.parents[op], span
        in_block = parent.kind is Kind.BLOCK
        labelled = layout.previous(start) == ":"
        nothing = Line(indent + self.dialect.nothing)
        if not lines and in_block and not labelled and not self._would_empty(parent, op):
            return Patch(start, end, GONE, request)
        if not lines or (labelled and lines[0].loose and self.dialect.empty_blocks):
            lines = [nothing, *lines]
        unchanged = op not in self.edits.fates and request.action is not Action.WRAP
        if in_block or not needs_braces(lines) or (unchanged and len(lines) == 1):
            return Patch(start, end, layout.joined(lines, span, indent), request)
        if not layout.leads(start):
            inline = [f"{indent}{{", *lines, f"{indent}}}"]
            return Patch(start, end, layout.joined(inline, span, indent), request)
        head = layout.before_blanks(start, " \t\r\n")
        head_line = layout.text[layout.line_start(head) : head]
        outside = indent if parent.kind is Kind.DIRECTIVE else layout.indent_at(head)
        if outside == indent:
            lines = [Line(layout.shifted(line, indent, indent + layout.step)) for line in lines]
        if parent.kind is Kind.DIRECTIVE or "#" in head_line or "//" in head_line:
            return Patch(start, end, outside + layout.braced(lines, outside), request)
        return Patch(head, end, " " + layout.braced(lines, outside), request)

    def _would_empty(self, block: Op, op: Op) -> bool:
        if self.dialect.empty_blocks or op is not block.operands[-1] or block not in self.parents:
            return False
        edits = self.edits
        return all(
            each in edits.fates and edits.fates[each].code is None for each in block.operands
        ) and not any(each in edits.before or each in edits.after for each in block.operands)

    # ---- Values, places and clauses ----

    def _part(self, op: Op, request: Request) -> Patch:
        self.edits.done(request)
        layout, parent = self.layout, self.parents[op]
        if request.code is None:
            return self._removed(op, request)
        start, end = span = self._span(op)
        context = Context(request, op, op)
        if op.kind is Kind.CLAUSE:
            return Patch(start, end, self.values.clause(request.code, context), request)
        if parent.kind is Kind.DECLARE or op.kind is Kind.BLOCK:
            raise Unwritable("that cannot be replaced as a whole", hint="replace a part of it")
        written = op.kind in PLACES and parent.kind is not Kind.LOAD
        new = (self.values.place if written else self.values.value)(request.code, context)
        enclosed = layout.with_parentheses(span) != span and parent.kind is not Kind.CALL
        text = new.text if enclosed else new.at(min(level_of(op), level_needed(op, self.parents)))
        text = " " * bool(start and _GLUED.match(layout.text[start - 1] + text[0])) + text
        return Patch(start, end, text, request)

    def _removed(self, op: Op, request: Request) -> Patch:
        layout, parent = self.layout, self.parents[op]
        if op.kind is Kind.CLAUSE:
            start, end = self._span(op)
            earlier = parent.operands[: list(parent.operands).index(op)]
            fates = (self.edits.fates.get(clause) for clause in earlier)
            if any(fate is None or fate.code for fate in fates):
                return Patch(layout.before_blanks(start, " \t\r\n\\,"), end, "", request)
            comma = _COMMA.match(layout.text, end)  # none may follow the construct's name
            start = layout.before_blanks(start, " \t\r\n\\")
            return Patch(
                start, comma.end() if comma else end, " " * bool(comma and comma[1]), request
            )
        if parent.kind is Kind.LOOP and op in (parent.operands[0], parent.operands[2]):
            return Patch(*layout.with_parentheses(self._span(op)), "", request)
        if parent.kind is Kind.DECLARE and op.kind is Kind.STORE:
            start, end = layout.with_parentheses(self._span(op.operands[1]))
            if layout.previous(start) == "=":
                sign = layout.before_blanks(start, " \t\r\n") - 1
                return Patch(layout.before_blanks(sign), end, "", request)
        hint = "delete the statement around it, or replace it"
        raise Unwritable(f"that is a {op.kind} that its statement needs", hint=hint)

    def _old_value(self, op: Op, context: Context) -> str:
        span, fate = self._span(op), self.edits.fates.get(op)
        if self.edits.is_statement(op) and self.layout.text[span[1] - 1] == ";":
            raise Unwritable(f"{self.code.op_names[op]} is a statement, where a value must stand")
        if not self.edits.is_kept(op, context.replaced):
            self._check_names(op, context.site)
            return self.layout.text[slice(*span)]
        if fate is None or op is context.replaced:
            return self.layout.patched(span, self._patches(op))
        with blaming(fate):
            if fate.code is None:
                raise conflict(fate, context.request)
            self.edits.done(fate)
            return self.values.value(fate.code, Context(fate, op, op)).at(level_of(op))

    # ---- The old text ----

    def _span(self, op: Op) -> Span:
        if op.span is None:
            raise Unwritable(f"{self.code.op_names[op]} {_UNWRITTEN}", hint=_ONLY_WRITTEN)
        return op.span

    def _bare(self, statement: Op) -> Span:
        self._span(statement)
        if (extent := self.dialect.extent(statement)) is None:
            raise Unwritable(f"{self.code.op_names[statement]} is no whole statement in the text")
        return extent

    def _extent(self, statement: Op) -> Span:
        return self.layout.with_margins(self._bare(statement))

    def _indent(self, statement: Op) -> str:
        """That of the nearest code, since directives often stand at the margin."""
        near = statement
        while near.kind is Kind.DIRECTIVE and near.operands[-1].span:
            near = near.operands[-1]
        if near.kind is Kind.DIRECTIVE:
            siblings = self.parents[statement].operands
            plain = (op for op in siblings if op.span and op.kind is not Kind.DIRECTIVE)
            near = next(plain, near)
        return self.layout.indent_at(self._span(near)[0])

    def _check_names(self, op: Op, site: Op) -> None:
        """Code must mean the same where it goes."""
        if self.code.home_of[op].unit != self.code.home_of[site].unit:
            raise Unwritable(f"{self.code.op_names[op]} is in another file")
        if not self.edits.is_within(op, site):
            own = {part.variable for part in op.walk() if part.kind is Kind.DECLARE}
            for variable in dict.fromkeys(part.variable for part in op.walk()):
                if variable is not None and variable not in own:
                    self.dialect.check_visible(variable, site)

    def _check_scopes(self, wrapped: Sequence[Op]) -> None:
        declared = {op.variable for op in wrapped if op.kind is Kind.DECLARE}
        siblings = list(self.parents[wrapped[0]].operands) if declared else [wrapped[-1]]
        for later in siblings[siblings.index(wrapped[-1]) + 1 :]:
            for part in later.walk():
                if part.variable is not None and part.variable in declared:
                    raise Unwritable(f"{part.variable.name} is declared in it and used behind it")


def _outermost(
    ops: Sequence[Op], wraps: Sequence[Request]
) -> list[tuple[int, int, Request, list[Request]]]:
    """The wraps that lie in no other, each with its range and those within it."""
    index = {op: position for position, op in enumerate(ops)} if wraps else {}
    ranges = [(index[_op(wrap.site)], index[_op(wrap.other)], wrap) for wrap in wraps]
    found: list[tuple[int, int, Request, list[Request]]] = []
    for first, last, wrap in sorted(ranges, key=lambda each: (each[0], -each[1])):
        if first > last:
            raise Unwritable("the last statement comes before the first", wrap)
        if not found or first > found[-1][1]:
            found.append((first, last, wrap, []))
        elif last > found[-1][1] or (first, last) == found[-1][:2]:
            raise conflict(wrap, found[-1][2])
        else:
            found[-1][3].append(wrap)
    return found


def _op(site: object) -> Op:
    assert isinstance(site, Op)
    return site
