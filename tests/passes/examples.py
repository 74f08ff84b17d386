"""Helpers for tests that assert the exact program."""

import pytest

from pydl.datalog.rulebook import open_rules
from pydl.frontends import bril
from pydl.frontends.par import parse
from pydl.passes.registry import run_passes
from tests.support import optimized


def cases(names, table):
    return pytest.mark.parametrize(names, table.values(), ids=table.keys())


def on_one_line(text, passes, **options):
    return " ".join(optimized(text, passes, **options).split())


def bril_on_one_line(text, name):
    program = bril.parse(text)
    run_passes(program, [name])
    return " ".join(program.write().split())


def with_graph(text, name, *, sealed=(), replicated=(), statements=None, private=None):
    """Optimize a .par program whose graph has what only other languages can spell."""
    program = parse(text)
    for node in sealed:
        program.nodes[node].sealed = True
    for entry in replicated:
        program.components[entry] = program.components[entry]._replace(replicated=True)
    program.functions["main"].private.update(private or {})
    originals = {node: program.nodes[node].statement for node in statements or {}}
    for node in originals:
        program.nodes[node].statement = statements[node]
    run_passes(program, [name])
    for node, statement in originals.items():
        program.nodes[node].statement = statement
    return " ".join(program.write().split())


def extended(name, extra, folder):
    """A shipped rule file with more rules."""
    path = folder / "mine.dl"
    path.write_text(f'.include "{name}.dl"\n{extra}\n')
    return open_rules(path)
