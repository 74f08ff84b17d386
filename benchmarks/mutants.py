"""How many faulty rule files `pydl verify --random 300` catches.

    python -m benchmarks.mutants [--mutants 200] [--seed 0] [--programs 300] [--reference 1500]

A mutant is a pass's rule file, or one that it includes, with one rule, one condition or one
negation taken out. Many mutants only optimize less, or differently, and no verifier may blame
those. So a mutant counts as faulty if it changes the result of a program or breaks another of its
pass's guarantees, on the first programs or on the larger reference set of other seeds. Half of
that set comes from the generator without themes, so that it has other blind spots.
"""

from __future__ import annotations

import argparse
import gc
import random
import re
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pydl.api.campaign import campaign_of
from pydl.datalog import RuleSet
from pydl.datalog.rulebook import open_rules
from pydl.frontends.par import parse
from pydl.support.errors import PydlError
from pydl.verify import QUICK, Campaign, random_program
from pydl.verify.par.search import Search

PASSES = ("pcm", "lcm", "dce", "pdce", "am", "copyprop", "constprop", "sr", "reif1", "reif2")
_RULE = re.compile(r"^ *([\w.]+)\([^\n]*?\) *:-(.*?)\.$", re.M | re.S)
_REFERENCE_SEED = 1_000_000
_SECONDS_EACH = 60  # a mutant may make its pass repeat up to the limit on every program
_BRIEF = QUICK._replace(rounds=(3,), effort=3_000)  # more programs find more than longer searches


class Mutant(NamedTuple):
    pass_name: str
    file: Path
    text: str  # of the whole file
    change: str

    def load(self, rules: Path, folder: Path) -> RuleSet:
        shutil.copytree(rules, folder)
        (folder / self.file.relative_to(rules)).write_text(self.text)
        return open_rules(folder / f"{self.pass_name}.dl")


def mutants_of(pass_name: str) -> Iterator[Mutant]:
    """Only of rules that the file's outputs depend on."""
    rules = open_rules(pass_name)
    strata = rules.needed_strata()
    needed = {name.rpartition(".")[2] for stratum in strata for name in stratum.relations}
    for file in map(Path.resolve, rules.files):
        text = re.sub(r" *//.*", "", file.read_text())
        for rule in _RULE.finditer(text):
            if rule[1].rpartition(".")[2] not in needed:
                continue
            line = text.count("\n", 0, rule.start()) + 1
            for start, end, new, what in _changes(rule):
                change = f"{file.name}:{line}: {rule[1]} {what}"
                yield Mutant(pass_name, file, text[:start] + new + text[end:], change)


def _changes(rule: re.Match[str]) -> Iterator[tuple[int, int, str, str]]:
    yield rule.start(), rule.end(), "", "without this rule"
    depth, conditions = 0, [""]
    for character in rule[2]:
        depth += (character in "({") - (character in ")}")
        if character == "," and not depth:
            conditions.append("")
        else:
            conditions[-1] += character
    for index, condition in enumerate(conditions):
        before, after, spelled = conditions[:index], conditions[index + 1 :], condition.strip()
        if before or after:
            yield *rule.span(2), ",".join(before + after), f"without {' '.join(spelled.split())}"
        if spelled.startswith("!"):
            turned = ",".join([*before, f" {spelled[1:]}", *after])
            yield *rule.span(2), turned, f"with {spelled} not negated"


class Judge:
    """A text that was found right once is not searched again."""

    def __init__(self, programs: int, reference: int) -> None:
        texts = [(seed, random_program(seed, mode="mixed")) for seed in range(programs)]
        texts += [
            (seed, random_program(seed // 2, mode="mixed" if seed % 2 else "all"))
            for seed in range(_REFERENCE_SEED, _REFERENCE_SEED + reference)
        ]
        self.programs = [(seed, text, parse(text)) for seed, text in texts]
        self.judged = programs
        self.shipped: dict[tuple[str, int], str] = {}
        self.right: set[tuple[str, int, str]] = set()

    def first_fault(self, name: str, campaign: Campaign) -> tuple[int | None, str]:
        """How many programs it took, and what showed."""
        shipped, changed = campaign_of([name], engine="bitset"), False
        deadline = time.process_time() + _SECONDS_EACH
        for count, (seed, text, program) in enumerate(self.programs, 1):
            if (name, seed) not in self.shipped:
                self.shipped[name, seed] = shipped.optimize(program.copy())
                self.right |= {(name, seed, self.shipped[name, seed]), (name, seed, text)}
            if time.process_time() > deadline:
                return None, "too slow to judge"
            limits = QUICK if count <= self.judged else _BRIEF
            try:
                after = campaign.optimize(program.copy())
                changed |= after != self.shipped[name, seed]
                if (name, seed, after) in self.right:
                    continue
                search = Search(program, parse(after), campaign.guarantees, limits, seed)
            except Exception:  # `verify --random` reports a crash too
                return count, "error"
            if not search.run(()).ok:
                return count, "broken guarantee"
            self.right.add((name, seed, after))
        return None, "other output, no fault found" if changed else "same output"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--mutants", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--programs", type=int, default=300)
    parser.add_argument("--reference", type=int, default=1500)
    parser.add_argument("--passes", default=",".join(PASSES))
    options = parser.parse_args()
    mutants = [mutant for name in options.passes.split(",") for mutant in mutants_of(name)]
    random.Random(options.seed).shuffle(mutants)
    rules = open_rules(PASSES[0]).path.resolve().parent
    judge = Judge(options.programs, options.reference)
    gc.freeze()  # the programs would slow every collection
    tally: Counter[str] = Counter()
    caught = faulty = 0
    for mutant in mutants:
        if tally.total() == options.mutants:
            break
        with TemporaryDirectory() as scratch:
            try:
                loaded = mutant.load(rules, Path(scratch, "rules"))
                loaded.require_portable("this benchmark")
            except PydlError:
                continue  # such as a variable that is no longer bound
            campaign = campaign_of([mutant.pass_name], loaded, "bitset", timeout=5)
            count, kind = judge.first_fault(mutant.pass_name, campaign)
        tally[kind] += 1
        faulty += count is not None
        caught += count is not None and count <= options.programs
        print(f"{count or '-':>5}  {kind:29} {mutant.pass_name:9} {mutant.change}", flush=True)
    print(f"\n{tally.total()} mutants that load, drawn from {len(mutants):,}: {dict(tally)}")
    print(f"{options.programs} programs catch {caught} of the {faulty} faulty ones", end="")
    print(f" ({caught / max(faulty, 1):.0%}); {time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
