"""Runs one pass: solve its rules, make the edits that they derive, and repeat if they say so."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from pydl.datalog import RuleSet, evaluate
from pydl.datalog.core import Relation, Relations, Row
from pydl.facts.export import ProgramFacts
from pydl.facts.narrowing import narrow
from pydl.passes.catalog import Pass, find_pass
from pydl.passes.log import Changes, Log, Originals, Remark, Step
from pydl.passes.requests import Fault, Requests
from pydl.passes.standins import stand_in_for
from pydl.program.graph import Program
from pydl.program.linking import link
from pydl.program.parts import forward_parts
from pydl.program.rewrite import Action, Rewriter, Unwritable
from pydl.program.rewrite.graph import apply_to_graph
from pydl.program.sections import by_sections, is_long
from pydl.support.errors import DoesNotApply, PydlError

# Each round of the shipped rules shortens some path, but a chain of assignments can take a round
# for each link. So the rounds on a section visit a bounded number of nodes in all.
MAX_NODE_VISITS = 1_000_000
MIN_ROUNDS = 10
# Edited rules may go on for ever.
MAX_ROUNDS_OF_EDITED_RULES = 100

ONCE = "once"  # the option that keeps a pass from repeating
EDITED = "edited"  # the option that says that a user's copy of the rules decides

_DONE = {
    Action.REPLACE: "replaced",
    Action.DELETE: "deleted",
    **dict.fromkeys((Action.INSERT_BEFORE, Action.INSERT_AFTER), "inserted"),
    **dict.fromkeys((Action.MOVE_BEFORE, Action.MOVE_AFTER), "moved"),
    Action.ADD_CLAUSE: "clauses added",
    Action.WRAP: "directives added",
    Action.UNWRAP: "directives removed",
    Action.RECAST: "directives changed",
    Action.SUBSTITUTE: "operands replaced",
    Action.INLINE: "calls inlined",
    Action.RENAME: "variables renamed",
}


class Runner:
    def __init__(
        self,
        program: Program,
        engine: str = "auto",
        timeout: float | None = None,
        log: Log | None = None,
    ) -> None:
        self.engine, self.timeout = engine, timeout
        self.log = log or Log(changes=False)
        self.originals = Originals(program)
        self._facts: ProgramFacts | None = None  # the latest
        self._unedited: Program | None = None  # the program that they still describe

    def step(self, chosen: Pass, program: Program) -> Step:
        if not chosen.applies_to(program.source.language):
            return Step(chosen.name, Changes(), f"does not apply to {program.source.language}")
        try:
            return Step(chosen.name, self.run(chosen, program))
        except DoesNotApply as reason:
            return Step(chosen.name, Changes(), f"does not apply: {reason}")

    def run(self, chosen: Pass, program: Program, options: Sequence[str] = ()) -> Changes:
        """Rules about the tree see a linked program whole. Flow graphs are one to a function."""
        if chosen.reads_tree:
            return self._repeated(chosen, program, options)
        if any(part.worst_case for part in program.parts or [program]):
            whole, self._unedited = link(program.parts or [program]), None
            narrow(whole, ProgramFacts(whole), timeout=self.timeout)
        total = Changes()
        for part in program.parts or [program]:
            if is_long(part) and self._wants_sections(chosen, part):
                for name in chosen.setting("WholeFirst"):
                    total += self.run(find_pass(str(name)), part)
                total += sum(
                    by_sections(part, lambda s: self._repeated(chosen, s, options)), Changes()
                )
            else:
                total += self._repeated(chosen, part, options)
        return total

    def facts_of(self, program: Program) -> ProgramFacts:
        if self._facts is None or self._unedited is not program:
            self._facts = ProgramFacts(link(program.parts or [program]), self._facts)
            self._unedited = program
        return self._facts

    def _wants_sections(self, chosen: Pass, program: Program) -> bool:
        asked = ["edit.BySections"]
        if not chosen.rules.needed_strata(asked):
            return False
        return bool(self.evaluate(chosen.rules, self.facts_of(program), asked)[asked[0]])

    def _repeated(self, chosen: Pass, program: Program, options: Sequence[str]) -> Changes:
        repeats = frozenset() if ONCE in options else chosen.setting("Repeats")
        rounds = max(MIN_ROUNDS, MAX_NODE_VISITS // (len(program.nodes) or 1))
        total = Changes()
        for _ in range(rounds if chosen.is_shipped else MAX_ROUNDS_OF_EDITED_RULES):
            total += (changes := self._round(chosen, program, options))
            if not changes:
                return total
            if "while nested" in repeats and (changed := forward_parts(program)):
                functions = {name: f for name, f in program.functions.items() if name in changed}
                program = replace(program, functions=functions)  # a view: it shares the nodes
            elif "until stable" not in repeats:
                return total
        if chosen.is_shipped:
            return total
        raise PydlError(
            f"the rules still change the program after {MAX_ROUNDS_OF_EDITED_RULES} rounds",
            chosen.origin,
            hint=f"{chosen.name} repeats until its rules derive no edit; edit only what gains",
        )

    def _round(self, chosen: Pass, program: Program, options: Sequence[str]) -> Changes:
        if chosen.reads_tree and not chosen.setting("OnNodes"):
            self._unedited = None
            for part in program.parts or [program]:
                cast(Rewriter, part.source).refresh(part)
        facts = self.facts_of(program)
        needs = chosen.setting("Needs")
        if needs and not any(facts.get(str(name)) for name in needs):
            return Changes()
        relations = self._solve(chosen, facts, options)
        requests = Requests(facts, relations, chosen.reads_tree)
        for site, reason in sorted(relations.get("edit.Refuse", ())):
            raise self._error(chosen, requests, "edit.Refuse", str(site), str(reason))
        remarks = self._remarks(chosen, requests, relations.get("edit.Remark") or ())
        if "edit.Remark" in self.log.wanted and "edit.Remark" not in chosen.derived:
            remarks = self._remarks(chosen, requests, [(r[0], _done(a)) for a, r in requests.rows])
        missed = self._remarks(chosen, requests, relations.get("edit.Missed", ()))
        self.log.blocked[chosen.name, program.path] = [m._replace(missed=True) for m in missed]
        if not requests.rows:
            return Changes()
        self._unedited = None
        self._apply(chosen, requests)
        self.log.changes += remarks
        tallies = Changes()
        for _, what, amount in sorted(relations.get("edit.Tally", ())):
            tallies[str(what)] += int(str(amount))
        return +tallies or Changes(_done(action) for action, _ in requests.rows)

    def _solve(self, chosen: Pass, facts: ProgramFacts, options: Sequence[str]) -> Relations:
        unwanted = {"edit.Remark", "edit.Missed"}.difference(self.log.wanted)
        outputs = [name for name in chosen.derived if name not in unwanted]
        options = [*options, *[EDITED] * (chosen.copy is not None)]
        given: dict[str, Relation] = {"edit.Option": [(option,) for option in options]}
        known: Relations = ChainMap(given, facts)  # type: ignore[arg-type]
        deciding = chosen.copy or chosen.rules
        if faster := stand_in_for(deciding, chosen.taken, len(facts.program.nodes)):
            given |= faster.derive(facts, partial(self.evaluate, deciding))
        elif chosen.taken:  # by themselves, they also get the plan that suits them
            present = [name for name in chosen.taken if name in deciding.declarations]
            given |= dict.fromkeys(chosen.taken, ()) | self.evaluate(deciding, known, present)
        else:
            return self.evaluate(deciding, known, outputs)
        return self.evaluate(chosen.rest, known, outputs)

    def evaluate(
        self, rules: RuleSet, facts: Relations, outputs: Sequence[str]
    ) -> dict[str, Relation]:
        return evaluate(rules, facts, engine=self.engine, outputs=outputs, timeout=self.timeout)

    def _apply(self, chosen: Pass, requests: Requests) -> None:
        row: Sequence[object]
        try:
            for part, edits in requests.by_part().items():
                if requests.on_tree:
                    cast(Rewriter, part.source).rewrite(part, requests.facts.code, edits)
                else:
                    apply_to_graph(part, edits)
            return
        except Fault as fault:
            action, row, cause = fault.action, fault.row, fault.cause
        except Unwritable as fault:
            assert fault.request is not None
            action, row, cause = fault.request.action, fault.request.row, fault
        what = f"edit.{action}({', '.join(map(str, row))}), but {cause.reason}"
        raise self._error(chosen, requests, f"edit.{action}", str(row[0]), what, cause.hint)

    def _error(
        self,
        chosen: Pass,
        requests: Requests,
        relation: str,
        site: str,
        what: str,
        hint: str | None = None,
    ) -> PydlError:
        """It stands at the site, and names the rule. Else it stands at the rule file."""
        file, line = chosen.where(relation)
        position = self.originals.position(requests.position(site))
        said = what if relation == "edit.Refuse" else f"the rules derive {what}"
        if not position.line or chosen.copy is not None:
            return PydlError(said, file, line, hint=hint)
        return PydlError(f"{said} ({file}{f':{line}' if line else ''})", *position, hint=hint)

    def _remarks(
        self, chosen: Pass, requests: Requests, rows: Relation | Sequence[Row]
    ) -> list[Remark]:
        return sorted(
            {
                Remark(
                    *self.originals.position(requests.position(str(site))),
                    chosen.name,
                    " ".join(str(reason).split()),
                )
                for site, reason in rows
            }
        )


def _done(action: Action) -> str:
    return _DONE.get(action, "jumps changed")
