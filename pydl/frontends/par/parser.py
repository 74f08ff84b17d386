"""Text to syntax tree."""

from __future__ import annotations

from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from pydl.frontends.grammars import lalr_parser
from pydl.frontends.par.syntax import ELEMENT, PRECEDENCE, Block, Expression, Label, Stmt
from pydl.program.arithmetic import INT_MIN, wrap
from pydl.program.statements import Atom, Const
from pydl.support.errors import PydlError

# Expressions are parsed flat and grouped by PRECEDENCE, which spares ten reductions an operand.
# `barrier` is a keyword only as a whole statement, so it may also be a name.
_GRAMMAR = r"""
start: _item*
block: BRACE _item* CLOSE
_item: _statement | SEMICOLON
_statement: labelled | assign | store | skip | barrier | print | goto | if_ | while_ | do | par
labelled: (NAME | BARRIER | NUMBER) ":" _statement
assign: (NAME | BARRIER) (":=" | "=") expression SEMICOLON
store: (NAME | BARRIER) "[" expression BRACKET (":=" | "=") expression SEMICOLON
barrier: BARRIER SEMICOLON
skip: SKIP SEMICOLON
print: PRINT (expression ("," expression)*)? SEMICOLON
goto: GOTO (NAME | BARRIER | NUMBER) SEMICOLON
if_: IF condition block ("else" (block | if_))?
while_: WHILE condition block
do: DO block WHILE condition (SEMICOLON | block)
par: PAR block (BARS block)*
condition: OPEN (STAR | expression) SHUT

expression: _operand ((BINARY | STAR | MINUS | BARS) _operand)*
_operand: NAME | BARRIER | NUMBER | element | unary | group
element: (NAME | BARRIER) "[" expression BRACKET
unary: (MINUS | UNARY) _operand
group: OPEN expression SHUT

SKIP: "skip"
PRINT: "print"
GOTO: "goto"
IF: "if"
WHILE: "while"
DO: "do"
PAR: "par"
BARRIER: "barrier"
BRACKET: "]"
BRACE: "{"
CLOSE: "}"
OPEN: "("
SHUT: ")"
SEMICOLON: ";"
STAR: "*"
MINUS: "-"
BARS.2: "||"
BINARY.1: /<<|>>|<=|>=|==|!=|&&|[+\/%<>&|^]/
UNARY: /[!~]/
NUMBER: /[0-9]+/
NAME: /(?:[A-Za-z_]|[^\x00-\x7f\s])(?:[A-Za-z_0-9]|[^\x00-\x7f\s])*/
COMMENT.3: /(\/\/|#)[^\n]*/
%ignore COMMENT
%ignore /\s+/
"""
_IN_WORDS = {"NAME": "a name", "NUMBER": "a number", "BINARY": "an operator", "$END": "the end"}


def parse_block(text: str, path: str) -> tuple[Block, set[str]]:
    """The whole file as a block, and every name in it."""
    parser: Any = _parser().parse_interactive(text)
    names = set()
    try:
        token = None
        for token in parser.iter_parse():
            if token.type == "NAME":
                names.add(_checked_name(token, path))
            elif token.type == "NUMBER":
                _check_number(token, path)
        statements = parser.feed_eof(token)
    except UnexpectedCharacters as error:
        message = f"unexpected character {error.char!r}"
        raise PydlError(message, path, error.line, error.column) from None
    except UnexpectedToken as error:
        found = "end of file" if error.token.type == "$END" else repr(error.token.value[:40])
        hint = _expected(parser.accepts())
        raise PydlError(f"unexpected {found}", path, error.line, error.column, hint) from None
    assert isinstance(statements, list)
    return Block(statements, (0, len(text)), len(text), text.rstrip().count("\n") + 1), names


def _checked_name(token: Token, path: str) -> str:
    name: str = token.value
    if not name.isidentifier():
        odd = next(c for i, c in enumerate(name) if not name[: i + 1].isidentifier())
        raise PydlError(f"unexpected character {odd!r}", path, token.line, token.column)
    return name


def _check_number(token: Token, path: str) -> None:
    if len(token) > 40 or int(token) > -INT_MIN:
        raise PydlError("this number does not fit in 64 bits", path, token.line, token.column)


def _expected(terminals: set[str]) -> str:
    if "IF" in terminals and "DO" in terminals:
        return "expected a statement" + (" or '}'" if "CLOSE" in terminals else "")
    if "UNARY" in terminals:
        return "expected an expression"
    terminals -= {"BARRIER", "LSQB"}
    if "BINARY" in terminals:
        terminals -= {"STAR", "MINUS", "BARS"}
    words = {_IN_WORDS.get(t) or repr(_parser().get_terminal(t).pattern.value) for t in terminals}
    return "expected " + " or ".join(sorted(words))


def _integer(value: int) -> Const:
    return Const(str(wrap(value)))


def _operand(item: Any) -> Any:
    if not isinstance(item, Token):
        return item
    atom = _integer(int(item)) if item.type == "NUMBER" else item.value
    return _expression("", (), item.start_pos, item.end_pos, atom)


def _expression(
    op: str, args: tuple[Expression, ...], start: Any, end: Any, atom: Atom = ""
) -> Expression:
    span = (start, end)
    return Expression(op, args, atom, span, span)


def _label_name(token: Any) -> str:
    return str(int(token) if token.type == "NUMBER" else token.value)


def _statement(keyword: str, first: Any, last: Any, **parts: Any) -> Stmt:
    end = last.close + last.braced if isinstance(last, Block) else last.end_pos
    return Stmt(keyword, first.line, first.column, first.start_pos, first.start_pos, end, **parts)


class _Builder(Transformer[Token, list[Stmt]]):
    """Runs inside the LALR parser, so no tree is walked recursively."""

    def start(self, items: list[Any]) -> list[Stmt]:
        return [item for item in items if isinstance(item, Stmt)]

    def block(self, items: list[Any]) -> Block:
        close = items[-1]
        span = (items[0].start_pos, close.end_pos)
        return Block(self.start(items), span, close.start_pos, close.line)

    def labelled(self, items: list[Any]) -> Stmt:
        token, statement = items
        assert isinstance(statement, Stmt)
        statement.labels = (Label(_label_name(token), token.line, token.column), *statement.labels)
        statement.start = token.start_pos
        return statement

    def assign(self, items: list[Any]) -> Stmt:
        name, value, end = items
        return _statement(
            ":=", name, end, name=name.value, target_end=name.end_pos, expressions=[value]
        )

    def store(self, items: list[Any]) -> Stmt:
        name, index, bracket, value, end = items
        return _statement(
            ":=", name, end, name=name.value, target_end=bracket.end_pos, expressions=[index, value]
        )

    def barrier(self, items: list[Any]) -> Stmt:
        return _statement("barrier", *items)

    def skip(self, items: list[Any]) -> Stmt:
        return _statement("skip", *items)

    def print(self, items: list[Any]) -> Stmt:
        return _statement("print", items[0], items[-1], expressions=items[1:-1])

    def goto(self, items: list[Any]) -> Stmt:
        return _statement("goto", items[0], items[2], name=_label_name(items[1]))

    def if_(self, items: list[Any]) -> Stmt:
        keyword, condition, *blocks = items
        if isinstance(inner := blocks[-1], Stmt):
            span, line = (inner.start, inner.end), inner.blocks[-1].close_line
            blocks[-1] = Block([inner], span, inner.end, line, braced=False)
        return _statement("if", keyword, blocks[-1], blocks=blocks, **condition)

    def while_(self, items: list[Any]) -> Stmt:
        keyword, condition, body = items
        return _statement("while", keyword, body, blocks=[body], **condition)

    def do(self, items: list[Any]) -> Stmt:
        keyword, body, _, condition, last = items
        blocks = [body, last] if isinstance(last, Block) else [body]
        return _statement("do", keyword, last, blocks=blocks, **condition)

    def par(self, items: list[Any]) -> Stmt:
        return _statement("par", items[0], items[-1], blocks=items[1::2])

    def condition(self, items: list[Any]) -> dict[str, Any]:
        opening, test, closing = items
        return {
            "expressions": [] if isinstance(test, Token) else [test],
            "condition_span": (opening.end_pos, closing.start_pos),
        }

    def expression(self, items: list[Any]) -> Expression:
        operands: list[Expression] = [_operand(items[0])]
        operators: list[str] = []

        def group_down_to(level: int) -> None:
            while operators and PRECEDENCE[operators[-1]] >= level:
                left, right = operands[-2:]
                whole = _expression(operators.pop(), (left, right), left.outer[0], right.outer[1])
                operands[-2:] = [whole]

        for token, operand in zip(items[1::2], items[2::2], strict=True):
            group_down_to(PRECEDENCE[token.value])
            operators.append(token.value)
            operands.append(_operand(operand))
        group_down_to(0)
        return operands[0]

    def unary(self, items: list[Any]) -> Expression:
        op, operand = items[0].value, _operand(items[1])
        start, end = items[0].start_pos, operand.outer[1]
        if op == "-" and isinstance(operand.atom, Const):
            return _expression("", (), start, end, _integer(-int(operand.atom.text)))
        return _expression(op, (operand,), start, end)

    def element(self, items: list[Any]) -> Expression:
        name, index, bracket = items
        return _expression(ELEMENT, (index,), name.start_pos, bracket.end_pos, name.value)

    def group(self, items: list[Any]) -> Any:
        return items[1]._replace(outer=(items[0].start_pos, items[2].end_pos))


@cache
def _parser() -> Lark:
    return lalr_parser(_GRAMMAR, _Builder())
