"""The runtime reads, writes and converts text as Python does, or else leaves it to Python."""

import json

import pytest

from pydl.datalog import evaluate, format_rows
from pydl.datalog.engines.native import calls, evaluation
from pydl.facts.store.directory import FactDirectory
from pydl.support.errors import PydlError
from tests.datalog.test_native import assert_same
from tests.support import needs_compiler

pytestmark = needs_compiler

RECORDS = """
    .type List = [head: symbol, tail: List]
    .type Term = Leaf {} | Num {n: number, f: float} | Name {s: symbol} | Both {l: List, t: Term}
    .decl In, Out(t: Term, n: number, l: List)  .input In  .output Out
    Out(t, n + 1, l) :- In(t, n, l).
"""
PLAIN = [
    "$Leaf\t1\tnil",
    "$Leaf()\t2\t[f(x) é ,nil]",
    "$Name(a[0])\t3\t[, [nil, nil]]",
    "$Both([a, nil],  $Both(nil, $Num(-9000000000, -0)))\t4\tnil",
]


def facts(folder, rules, *last):
    lines = [f"$Num({n}, {n / 8})\t0\t[s{n % 7}, nil]" for n in range(200)]
    (folder / "In.facts").write_text("\n".join([*lines, *last, ""]), encoding="utf-8")
    return FactDirectory(folder, rules)


def test_plain_records_do_not_pass_through_python(load, tmp_path, monkeypatch):
    rules, path = load(RECORDS), tmp_path / "Out.csv"
    expected = evaluate(rules, facts(tmp_path, rules, *PLAIN), engine="bitset")["Out"]
    monkeypatch.setattr(FactDirectory, "_read", None)
    monkeypatch.setattr(evaluation, "_FEW_ROWS", 0)
    found = evaluate(rules, facts(tmp_path, rules, *PLAIN), engine="native")["Out"]
    path.touch()
    assert not found.append_to(str(path), ";") and found.append_to(str(path), "\t")
    assert path.read_text(encoding="utf-8") == "".join(format_rows(expected))
    assert set(found) == set(expected)


def test_other_records_do(load, tmp_path, monkeypatch):
    rules, path = load(RECORDS), tmp_path / "Out.csv"
    for term in '$Name("a")', "$ Leaf", "$Num(0x10 , inf)", "$Name(\N{EM SPACE}a)":
        assert_same(rules, facts(tmp_path, rules, f"{term}\t1\tnil"), term)
    assert_same(rules, facts(tmp_path, rules, f"$Leaf\t1\t{'[a, ' * 2100}nil{']' * 2100}"))
    for term in "$Lea", "$Name", "$Name(a", "$Num(1)", "nil", "[a, nil]", "$Leaf)", "$Name(a, b)":
        with pytest.raises(PydlError, match=r"In\.facts:201: "):
            evaluate(rules, facts(tmp_path, rules, f"{term}\t1\tnil"), engine="native")
    monkeypatch.setattr(evaluation, "_FEW_ROWS", 0)
    path.touch()
    for symbol in "a,b", "a)", " a":
        given = facts(tmp_path, rules, f'$Name("{symbol}")\t1\tnil')
        assert not evaluate(rules, given, engine="native")["Out"].append_to(str(path), "\t")


def test_floats_are_converted_from_and_to_symbols(load, monkeypatch):
    rules = load("""
        .decl In(s: symbol)  .decl Out(s: symbol, f: float, t: symbol)  .input In  .output Out
        Out(s, to_float(s), to_string(-to_float(s))) :- In(s).
    """)
    rare = ["nan", "-inf", " 1", "1.5x", "1e", "0x10", ".5", "1e999", "1e-999", "1" * 50]
    assert_same(rules, {"In": [(text,) for text in rare]})
    monkeypatch.setattr(calls.Calls, "answer", None)
    assert_same(rules, {"In": [(text,) for text in ("0", "-0", "0.1", "1.7E308", "25e-7")]})


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize(
    "odd", [b" x", b"x ", b"x y", b"x\xc2\xa0", b"\xef\xbb\xbfx", b"\xe9", b"x\r", b'"x"', b"(x)"]
)
def test_an_oddity_late_in_one_of_several_files_is_read_as_python_reads_it(
    load, tmp_path, delimiter, odd
):
    rules = load(f"""
        .decl First, Second, Out(a: symbol, b: symbol)  .output Out
        .input First, Second(delimiter={json.dumps(delimiter)})
        Out(a, b) :- First(a, b); Second(a, b).
    """)
    lines = "".join(f"a{n}{delimiter}b{n}\n" for n in range(2000)).encode()
    (tmp_path / "First.facts").write_bytes(lines + b"last" + delimiter.encode() + odd + b"\n")
    (tmp_path / "Second.facts").write_bytes(lines + b"unended" + delimiter.encode() + b"line")
    native, python = FactDirectory(tmp_path, rules), FactDirectory(tmp_path, rules)
    found = set(evaluate(rules, native, engine="native")["Out"])
    assert found == set(evaluate(rules, python, engine="bitset")["Out"])
    assert len(found) == 2002 and native.notes == python.notes
