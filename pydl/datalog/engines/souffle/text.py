"""The rules as Soufflé is to read them."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import pairwise

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.components import flatten
from pydl.datalog.language.mistakes import Mistakes
from pydl.datalog.language.parser import parse
from pydl.datalog.ruleset import RuleSet

_UNREAD = "pydl_unread_"


@lru_cache(maxsize=16)
def program_text(rules: RuleSet) -> str:
    """A settled relation holds its given rows alone, so its rules fill an unread twin instead.

    Otherwise Soufflé would add what they derive from inputs that nobody has loaded.
    """
    if not rules.settled:
        return rules.source
    # Instances share the text of a component's rules, so one of them cannot be singled out.
    assert not any("." in name for name in rules.settled), "only global relations can be given"
    code, mistakes = re.sub(r"(?m)^#line .*", lambda m: " " * len(m[0]), rules.source), Mistakes()
    heads, twins = {0}, []
    for item, scope in flatten(parse(code, mistakes), mistakes):
        if isinstance(item, ast.Decl) and scope.qualify(item.name.text) in rules.settled:
            columns = ", ".join(f"{each.name.text}: {each.type.text}" for each in item.attributes)
            twins.append(f".decl {_UNREAD}{item.name.text}({columns})\n")
        elif isinstance(item, ast.Clause) and (name := item.head.relation) in rules.settled:
            is_local = any(p + name in rules.declarations for p in scope.prefixes if p)
            if not is_local:
                heads |= {atom.at for atom in (item.head, item.dominating) if atom}
    cuts = [*sorted(heads), len(code)]
    return _UNREAD.join(rules.source[a:b] for a, b in pairwise(cuts)) + "".join(twins)
