"""Run the programs in Soufflé's own tests/evaluation folder through pydl's engines.

    python benchmarks/souffle_suite.py CHECKOUT [--engines bitset,pydatalog]

Each program must give the expected rows, or be refused by the name of a feature. It may differ only
in relations whose rows depend on Soufflé's order of work. The exit status is 1 if any gives a wrong
answer or an error of another kind, or runs out of time.
"""

from __future__ import annotations

import argparse
import re
import sys
import traceback
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pydl.datalog import EngineTimeoutError, RuleSet, evaluate, format_rows, load_rules
from pydl.facts.store.directory import FactDirectory
from pydl.support.errors import PydlError
from pydl.support.files import read_text


def listed_tests(folder: Path) -> list[str]:
    """The tests that Soufflé's own build runs."""
    listing = read_text(folder / "CMakeLists.txt")
    return sorted(set(re.findall(r"^\s*positive_test\((\S+?)[ )]", listing, re.MULTILINE)))


def lines_of(path: Path) -> list[str]:
    text = read_text(path)
    return text.removesuffix("\n").split("\n") if text else []


def mismatches(rules: RuleSet, test: Path, engine: str, timeout: float) -> Iterator[str]:
    """The output relations that differ from their expected rows, or their expected size."""
    folder = test / "facts" if (test / "facts").is_dir() else test
    facts = FactDirectory(folder, rules)
    for name, rows in evaluate(rules, facts, engine=engine, timeout=timeout).items():
        for form in rules.output_formats[name]:
            if form.io == "stdoutprintsize":
                right = f"{name}\t{len(rows)}" in lines_of(test / f"{test.name}.out")
            else:
                expected = lines_of(test / (form.filename or f"{name}.csv"))
                text = "".join(format_rows(rows, form, rules.declarations[name]))
                right = sorted(text.split("\n")[:-1]) == sorted(expected)
            if not right:
                yield name


def judge(test: Path, engine: str, timeout: float) -> tuple[str, str]:
    """The verdict on one program, and its detail."""
    try:
        rules = load_rules(test / f"{test.name}.dl")
        wrong = list(mismatches(rules, test, engine, timeout))
    except EngineTimeoutError:
        return "timed out", ""
    except PydlError as error:
        if "--engine " in (error.hint or ""):
            return "refused", error.message.partition("does not support ")[2] or error.message
        return "failed", str(error)
    except Exception:
        return "failed", traceback.format_exc()
    causes = [rules.order_dependence(name) for name in wrong]
    if causes and all(causes):
        return "order-dependent", ", ".join(sorted({cause.name for cause in causes if cause}))
    return ("wrong", ", ".join(wrong)) if wrong else ("right", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help="a checkout of souffle-lang/souffle")
    parser.add_argument("--engines", default="bitset,pydatalog")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for each program")
    parser.add_argument("--folder", default="evaluation", help="another one, such as semantic")
    options = parser.parse_args()
    folder = options.checkout / "tests" / options.folder
    if not folder.is_dir():
        parser.error(f"{folder} does not exist")
    faults = 0
    for engine in options.engines.split(","):
        verdicts: Counter[str] = Counter()
        refusals: Counter[str] = Counter()
        for name in listed_tests(folder):
            verdict, detail = judge(folder / name, engine, options.timeout)
            verdicts[verdict] += 1
            if verdict == "refused":
                refusals[detail] += 1
            elif verdict != "right":
                print(f"{engine}: {name}: {verdict} {detail}", flush=True)
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        print(f"{engine}: {verdicts.total()} programs: {counts}")
        for feature, count in refusals.most_common():
            print(f"  {count:3} refused for {feature}")
        faults += verdicts.total() - verdicts["right"] - verdicts["refused"]
        faults -= verdicts["order-dependent"]
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
