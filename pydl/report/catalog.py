"""What rule files are for, and which relations they have."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence

from pydl.datalog import RuleSet
from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.report.listing import format_legend
from pydl.report.terminal import BOLD, DIM, Terminal, printable
from pydl.support.files import read_text

_FIRST_SENTENCE = re.compile(r".*?(?:\.(?=\s|$)|(?=\n\n)|$)", re.S)


def rules_declaring(relation: str, favourite: str) -> str | None:
    """The shipped file most likely meant: one that outputs the relation, else one that has it."""
    if relation in open_rules(favourite).outputs:
        return favourite
    # Loading every file takes a while, so try first those that say so in their own text.
    directive = re.compile(rf"^\.output {re.escape(relation)}$", re.M)
    names = sorted(shipped_names(), key=len)
    for name in names:
        if directive.search(read_text(RULES_DIR / f"{name}.dl")):
            return name
    declaration = re.compile(rf"\.decl\b[^(]*\b{re.escape(relation.rpartition('.')[2])}\b")
    if not any(declaration.search(read_text(file)) for file in RULES_DIR.rglob("*.dl")):
        return None
    loaded = [(name, open_rules(name)) for name in (favourite, *names)]
    outputting = (name for name, rules in loaded if relation in rules.outputs)
    declaring = (name for name, rules in loaded if relation in rules.declarations)
    return next(outputting, None) or next(declaring, None)


def format_catalog(rule_sets: Sequence[RuleSet], terminal: Terminal) -> str:
    """Each file's name, the first sentence of its header, and its outputs."""
    margin = max(len(rules.path.stem) for rules in rule_sets) + 2
    lines = []
    for rules in rule_sets:
        sentence = " ".join(_FIRST_SENTENCE.findall(rules.doc)[0].split())
        first, *rest = textwrap.wrap(sentence, terminal.width - margin) or [""]
        outputs = textwrap.wrap(f"outputs: {', '.join(rules.outputs)}", terminal.width - margin)
        lines.append(terminal.paint(rules.path.stem.ljust(margin), BOLD) + first)
        lines += [" " * margin + line for line in rest]
        lines += [" " * margin + terminal.paint(line, DIM) for line in outputs]
    return "".join(f"{line}\n" for line in lines)


def format_rule_file(rules: RuleSet, terminal: Terminal) -> str:
    """One file in full: its header, its outputs, and what else --only may name."""
    members: defaultdict[str, list[str]] = defaultdict(list)
    for name in rules.declarations:
        if name not in (*rules.outputs, *rules.inputs):
            instance, _, member = name.rpartition(".")
            members[instance].append(member)
    lists = {"reads": rules.needed_inputs(), "also derives": tuple(members.pop("", ()))}
    instances: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for instance, names in members.items():
        instances[tuple(sorted(names))].append(f"{instance}.*")
    lists |= {", ".join(alike): names for names, alike in instances.items()}
    parts = [
        printable(f"{rules.path}\n{rules.doc}".strip()),
        format_legend(rules, rules.outputs, terminal._replace(color=False)).rstrip(),
        *(
            textwrap.fill(printable(f"{title}: {', '.join(names)}"), terminal.width)
            for title, names in lists.items()
            if names
        ),
    ]
    return "\n\n".join(part for part in parts if part) + "\n"
