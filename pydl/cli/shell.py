"""The shell of `pydl query`."""

from __future__ import annotations

import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from pydl.api.workbench import Workbench, shipped_relations
from pydl.batch.task import failure
from pydl.cli import options
from pydl.datalog.language.sketch import Sketch
from pydl.datalog.rulebook import shipped_names
from pydl.report.answers import format_answers
from pydl.report.console import remark, say, show, this_terminal
from pydl.report.listing import format_legend
from pydl.support.errors import PydlError
from pydl.support.files import cache_directory, write_atomic

_HELP = """\
Use(n, v), !Def(n, v)        answer a query; a symbol stands in double quotes
Reads(v) :- Use(_, v).       add a rule, a fact or a directive such as .decl
why Live(n1, x)              say why a tuple holds, or why not
all                          show the last answers in full
relations [TEXT]             list the relations at hand, or describe those with TEXT in their name
load NAME|FILE               add shipped rules or a rule file
save FILE                    write what has been loaded and added as a rule file
quit                         leave, as Ctrl-D does; Ctrl-C stops a query, and Tab completes a name
"""
_COMMAND = re.compile(r"(\w+)(?:\s+(?!\()(.*))?", re.DOTALL)
_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|//.*')
_SHOWN, _REMEMBERED = 100, 1000  # answers, and lines of history


class Shell:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._is_typed = sys.stdin.isatty()
        self._own: set[str] = set()  # the relations that were defined here
        self._last: str | None = None
        self._noted: set[str] = set()
        self._commands: dict[str, Callable[[str], object]] = {
            "why": lambda rest: say(bench.why(rest)),
            "all": self._all,
            "relations": self._relations,
            "load": lambda name: bench.include(options.read_rules(name)),
            "save": self._save,
            "help": lambda _: say(_HELP),
        }

    def run(self) -> int:
        """For a script on standard input, the exit status says whether an entry failed."""
        if not self._bench.source.path.is_dir():
            self._bench.program  # noqa: B018  (a mistake in the program is reported now)
        if self._is_typed:
            say("Type a query, a rule, or help.")
        failed = False
        with self._line_editing() if self._is_typed else nullcontext():
            while True:
                try:
                    if (entry := self._read()) in ("quit", "exit"):
                        break
                    self._obey(entry)
                except EOFError:
                    show("\n" * self._is_typed)
                    break
                except KeyboardInterrupt:
                    say("")
                except Exception as error:
                    failed = True
                    remark(f"error: {failure(error).remarks}")
                self._show_notes()
        return 2 if failed and not self._is_typed else 0

    def completions(self, start: str, before: str = "") -> list[str]:
        """The words that begin with `start`, on a line that so far holds `before`."""
        if before.strip() in ("load", "save"):
            words = [*shipped_names(), *map(str, Path(start + "_").parent.glob("*.dl"))]
        else:
            names = (*self._bench.rules.declarations, *shipped_relations())
            words = [f"{name}(" for name in names if "@" not in name]
            words += [] if before.strip() else [*self._commands, "quit"]
        return sorted({word for word in words if word.startswith(start)})

    def _read(self) -> str:
        entry = input("pydl> " if self._is_typed else "")
        with suppress(EOFError):
            while _is_unfinished(entry) and (more := input("  ... " if self._is_typed else "")):
                entry += f"\n{more}"
        return entry.strip()

    def _obey(self, entry: str) -> None:
        code = _STRING_OR_COMMENT.sub("", entry).strip()
        if (command := _COMMAND.fullmatch(entry)) and command[1] in self._commands:
            if not command[2] and command[1] in ("why", "load", "save"):
                raise PydlError(f"{command[1]} needs something after it", hint="see help")
            self._commands[command[1]](command[2] or "")
        elif re.fullmatch(r"[\w.]+", entry):
            self._bench.need([entry])
            columns = self._bench.rules.declarations[entry].columns
            self._ask(f"{entry}({', '.join(column.name for column in columns)})")
        elif code.startswith((".", "#")) or ":-" in code or self._is_fact(entry, code):
            before = set(self._bench.rules.declarations)
            for declaration in self._bench.add(entry):
                say(declaration)
            sketch = Sketch(entry)
            self._own |= {*sketch.declared, *sketch.written} - before
        elif code:
            self._ask(entry)

    def _is_fact(self, entry: str, code: str) -> bool:
        """`R("a").` asks about a relation from elsewhere, and adds to one of the shell's own."""
        sketch = Sketch(entry)
        if not code.endswith(".") or not sketch.clauses or sketch.has_variables:
            return False
        foreign = {*self._bench.rules.declarations, *shipped_relations()} - self._own
        return foreign.isdisjoint(sketch.written)

    def _ask(self, query: str, in_full: bool = False) -> None:
        columns, rows = self._bench.ask(query)
        self._last, program = query, self._bench.program
        self._show_notes()
        limit = _SHOWN if self._is_typed and not in_full else None
        show(format_answers(columns, rows, program, this_terminal(), limit))

    def _all(self, _: str) -> None:
        if self._last is None:
            raise PydlError("nothing has been asked yet")
        self._ask(self._last, in_full=True)

    def _relations(self, text: str) -> None:
        rules = self._bench.rules
        names = [name for name in dict.fromkeys([*rules.declarations, *shipped_relations()])]
        names = [name for name in names if text.casefold() in name.casefold() and "@" not in name]
        at_hand = [name for name in names if text and name in rules.declarations]
        show(format_legend(rules, at_hand, this_terminal()))
        if others := sorted(set(names).difference(at_hand)):
            say(" ".join(others))

    def _save(self, name: str) -> None:
        if Path(name).exists():
            raise PydlError("exists already", name, hint="choose another name")
        outputs = "".join(f".output {relation}\n" for relation in sorted(self._own))
        write_atomic(Path(name), self._bench.as_rule_file() + outputs)
        say(f"wrote {name}")

    def _show_notes(self) -> None:
        notes = dict.fromkeys([*self._bench.notes, *self._bench.doubts, *self._bench.source.notes])
        remark("\n".join(note for note in notes if note not in self._noted))
        self._noted.update(notes)

    @contextmanager
    def _line_editing(self) -> Iterator[None]:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            import readline
        except ImportError:  # this Python was built without it
            yield
            return
        found: list[str] = []

        def complete(start: str, index: int) -> str | None:
            if index == 0:
                before = readline.get_line_buffer()[: readline.get_begidx()]
                found[:] = self.completions(start, before)
            return found[index] if index < len(found) else None

        readline.set_completer(complete)
        readline.set_completer_delims(' \t\n,;()!{}=<>:"')
        is_libedit = "libedit" in (readline.__doc__ or "")
        readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
        readline.set_history_length(_REMEMBERED)
        history = cache_directory() / "query-history"
        with suppress(OSError):
            readline.read_history_file(history)
        try:
            yield
        finally:
            with suppress(OSError):
                history.parent.mkdir(parents=True, exist_ok=True)
                readline.write_history_file(history)


def _is_unfinished(entry: str) -> bool:
    code = _STRING_OR_COMMENT.sub("", entry).strip()
    if _COMMAND.fullmatch(code) and code.startswith(("why", "load", "save")):
        return False
    is_open = sum(map(code.count, "({[")) > sum(map(code.count, ")}]"))
    return is_open or code.endswith(",") or (":-" in code and not code.endswith((".", "}")))
