"""A fact directory as clean, checked relations. Each is read when it is first asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from pydl.datalog import Declaration, FileFormat, Relation, RuleSet
from pydl.facts.derive import DERIVATIONS, QUADRATIC
from pydl.facts.schema import core_schema, is_whole_program, whole_schema
from pydl.facts.store.folder import Folder
from pydl.facts.store.graph import complete_back_edges, complete_boundary, complete_nodes
from pydl.facts.store.graph_ir import graph_ir_schema, read_graph_ir
from pydl.facts.store.nesting import complete_nesting
from pydl.facts.store.relevance import relevant_inputs
from pydl.facts.store.statements import complete_statements, derive_modifications
from pydl.facts.store.stored import Stored, check_column
from pydl.facts.store.table import Table

# These name real variables, which those made up from Transp must never meet.
_OVER_VARIABLES = ("Use", "Def", "Private", "IsVariable")
# A user need not write these, but the relations from which they follow.
_ORIGINS = {"IsTerm": ("Comp",), "Traps": ("Comp",), "IsVariable": ("Use", "Mod")}


class FactDirectory(Mapping[str, Relation]):
    """The facts as `rules` declare them. `outputs` are the relations that will be derived."""

    def __init__(
        self,
        path: Path | Folder,
        rules: RuleSet | None = None,
        outputs: Sequence[str] | None = None,
        exact: bool = False,
    ) -> None:
        self._rules = rules
        self._outputs = outputs
        own = rules.declarations if rules else whole_schema()
        self._declared = {**core_schema(), **own}
        self._folder = path if isinstance(path, Folder) else Folder(path, own, exact)
        self.path = self._folder.path
        self._relations: dict[str, Relation] = {}
        self._assumed: set[str] = set()
        self._lacks_code = False

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading the relations so far. A user should see it."""
        files = ", ".join(f"{name}.facts" for name in sorted(self._assumed))
        assumed = [f"{self.path}: missing, taken as empty: {files}"] if files else []
        if self._lacks_code:
            assumed.append(
                f"{self.path}: has only the flow graph, so only scalar variables are judged;"
                " export it again with `pydl facts` for arrays, pointers and verdicts"
            )
        return self._folder.notes + assumed

    def plain_file(self, name: str, only_start: bool = False) -> Path | None:
        """A file that an engine may load itself, for it needs no repair and no check.

        It is UTF-8, with the delimiter or a line feed behind each field. Rows may repeat. Numbers
        are still to be parsed: for the error in one, look the relation up here. With `only_start`
        just the first line is looked at.
        """
        declaration = self._declared[name]
        form, *others = (self._rules and self._rules.input_formats.get(name)) or [FileFormat()]
        core = core_schema().get(name)
        is_checked = (core and core.columns == declaration.columns) or _is_graph_ir(declaration)
        if others or is_checked or self._node_columns(declaration):
            return None
        return self._folder.plain_file(declaration, form, only_start)

    def __getitem__(self, name: str) -> Relation:
        if name not in self._relations:
            self._relations[name] = self._read(self._declared[name])
        return self._relations[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def _names(self) -> list[str]:
        names = {name for name in self._declared if self._folder.find(name)}
        if "Edge" in names and self._declared["Edge"].columns == core_schema()["Edge"].columns:
            names.update(self._program, ["ItlvgPred"])
            if "Transp" in names or names.issuperset(["Mod", "Operand"]):
                names.update(["Transp", "Mod", "Operand"])
            names.update(self._blanks)
        return sorted(names)

    @cached_property
    def _blanks(self) -> list[str]:
        """What a copy gets as empty files, since plain Soufflé would miss them for code motion."""
        if self._rules is not None:
            return []
        facts, blanks = self._program, ["Sealed"]
        if not facts["Replicated"]:
            blanks.append("Private")
        if not any(name in facts for name in ("Use", "Def", "Effect")):  # the papers' form
            blanks += ["Use", "Effect"]
        return blanks

    def _read(self, declaration: Declaration) -> Relation:
        name = declaration.name
        forms = self._rules.input_formats.get(name, ()) if self._rules else ()
        core = core_schema().get(name)
        if core is not None and set(forms) <= {FileFormat()}:
            if declaration.columns == core.columns:
                return self._from_schema(name)
            # Rules with declarations of their own still get what a compact directory leaves out.
            fits = [c.base for c in declaration.columns] == [c.base for c in core.columns]
            if fits and not self._folder.find(name) and self._folder.find("Edge"):
                return self._from_schema(name)
        if set(forms) <= {FileFormat()} and _is_graph_ir(declaration):
            return self._graph_ir[name].rows
        tables = [self._own_rows(declaration, form) for form in forms or [FileFormat()]]
        return tables[0] if len(tables) == 1 else set().union(*tables)

    def _own_rows(self, declaration: Declaration, form: FileFormat) -> Relation:
        table = self._folder.read(declaration, form)
        if table is None and is_whole_program(declaration.name) and self._does_without_code:
            self._lacks_code = True
            return ()
        if table is None:
            raise self._folder.missing(declaration.name)
        for index in self._node_columns(declaration):
            nodes = {node for (node,) in self._program["IsNode"]}
            check_column(table, index, "Node", nodes, "the flow graph")
        return table.rows

    @cached_property
    def _does_without_code(self) -> bool:
        """The directory has only a flow graph, and the rules say that they can do with that."""
        is_allowed = self._rules is not None and "pydl-graph-suffices" in self._rules.pragmas
        return is_allowed and not self._folder.find("code.IsOp") and bool(self._folder.find("Edge"))

    def _node_columns(self, declaration: Declaration) -> list[int]:
        """The columns that must hold nodes of this directory's flow graph."""
        if not self._rules or core_schema()["Edge"] != self._rules.declarations.get("Edge"):
            return []
        indexes = [i for i, column in enumerate(declaration.columns) if column.type == "Node"]
        return indexes if indexes and self._folder.find("Edge") else []

    @cached_property
    def _program(self) -> Stored:
        facts = Stored(self._folder)
        nodes = complete_nodes(facts)
        complete_boundary(facts, nodes)
        complete_nesting(facts)
        complete_back_edges(facts)
        complete_statements(facts)
        return facts

    @cached_property
    def _graph_ir(self) -> dict[str, Table]:
        return read_graph_ir(self._folder)

    def _from_schema(self, name: str) -> Relation:
        facts = self._program
        if name in ("Mod", "Operand") and not ("Mod" in facts and "Operand" in facts):
            self._derive_modifications(name)
        if name not in facts:
            self._fill_in(name)
        if name in facts.assumed_empty or (name == "ItlvgPred" and "Par" in facts.assumed_empty):
            self._assumed.add("Par" if name == "ItlvgPred" else name)
        return facts[name]

    def _derive_modifications(self, name: str) -> None:
        facts = self._program
        if name in facts and not self._matters("Operand" if name == "Mod" else "Mod"):
            return
        real = (
            each for each in _OVER_VARIABLES if each in facts and each not in facts.assumed_empty
        )
        if "Transp" not in facts or any(map(self._matters, real)):
            hint = None if "Transp" in facts else "give either Mod with Operand, or Transp"
            raise self._folder.missing("Operand" if "Mod" in facts else "Mod", hint)
        derive_modifications(facts)

    def _fill_in(self, name: str) -> None:
        facts = self._program
        if name in QUADRATIC:
            facts.derive(name, DERIVATIONS[name](facts))
        elif name == "Sealed" or name in self._blanks:
            facts.assume_empty(name)
        elif not self._matters(name):
            facts.derive(name, ())
        elif not self._matters(name, "Traps") and not self._folder.find("Traps"):
            # A directory in the papers' form knows no effects, and still may hold a division.
            facts.assume_empty(name)
        else:
            origins = (origin for origin in _ORIGINS.get(name, ()) if origin not in facts)
            raise self._folder.missing(next(origins, name))

    def _matters(self, name: str, *also_empty: str) -> bool:
        if self._rules is None:
            return True
        facts = self._program
        empty = [other for other in facts if not facts[other] and other != name]
        return name in relevant_inputs(self._rules, self._outputs, [*empty, *also_empty])


def _is_graph_ir(declaration: Declaration) -> bool:
    known = graph_ir_schema().get(declaration.name)
    return known is not None and known.columns == declaration.columns
