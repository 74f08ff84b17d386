import json
import random
import re

import pytest

from pydl.facts.export import ProgramFacts
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from pydl.frontends import read_program
from pydl.frontends.bril import json_form, parse, text_form
from pydl.passes.registry import run_passes
from pydl.support.errors import PydlError
from tests.bril.programs import random_bril
from tests.passes.examples import cases

EVERYTHING = """\
# ARGS: 2
@main(n: int) {
  p: ptr<float> = alloc n;  # two cells
  f: float = const -0.0;
  g: float = fadd f f;
  q: ptr<float> = ptradd p n;
  store p g;
  h: float = load p;
  c: char = const '#';
  d: char = int2char n;
  r: int = call @twice n;
  free p;
  print h c d r;
}

@twice(n: int): int {
  n: int = add n n;
  ret n;
}
"""


def as_json(text):
    return json_form.show(text_form.parse(text))


def facts_of(text):
    return ProgramFacts(parse(text))


@pytest.mark.parametrize("text", [EVERYTHING, as_json(EVERYTHING)], ids=["text", "json"])
def test_terms_effects_and_traps(text):
    facts = facts_of(text)
    terms = {"-0.0", "fadd(f,f)", "ptradd(p,n)", "U+0023", "int2char(n)", "n+n"}
    assert {term for (term,) in facts["IsTerm"]} == terms
    assert facts["Traps"] == [("int2char(n)",)]
    effects = {facts.program.nodes[name].statement.op for (name,) in facts["Effect"]}
    assert effects == {"alloc", "store", "load", "call @twice", "free", "print", "ret"}


def test_literals_that_python_calls_equal_are_different_terms():
    code = "a: float = const 0.0; b: float = const -0.0; c: int = const 0; d: bool = const false;"
    assert len(facts_of(f"@main {{ {code} e: float = const 0; }}")["IsTerm"]) == 4


def test_reading_what_may_be_undefined_is_a_trap():
    code = (
        "br c .a .b; .a: x: int = const 1; y: int = add x x; .b: z: int = mul x x; w: int = id x;"
    )
    assert facts_of(f"@main(c: bool) {{ {code} }}")["Traps"] == [("x*x",), ("id(x)",)]


def test_exported_facts_are_a_valid_directory(tmp_path):
    for seed in range(10):
        facts = facts_of(random_bril(seed))
        write_facts(facts, tmp_path / str(seed), compact=True)
        assert set(FactDirectory(tmp_path / str(seed))["Edge"]) == set(facts["Edge"])


MISTAKES = {
    "ssa": ("x: int = phi n n .a .b;", "`phi` belongs to Bril's SSA extension"),
    "speculation": ("speculate;", "speculation extension"),
    "bit casts": ("x: float = bits2float n;", "bit casting extension"),
    "an unknown operation": (
        "x: int = mull n n;",
        "unknown operation mull\n  hint: did you mean mul?",
    ),
    "an unknown label": ("jmp .out;", "unknown label .out"),
    "an unknown function": ("call @mian n;", "unknown function @mian"),
    "an unknown variable": ("print m;", "unknown variable m"),
    "two types": ("n: bool = const true;", "n is bool here and int elsewhere"),
    "an operand's type": ("x: float = fadd n n;", "`fadd` needs float, but n is int"),
    "a literal operand": ("x: int = add n 1;", "a literal cannot be an operand"),
    "too few arguments": ("x: int = add n;", "takes 2 arguments, not 1"),
    "a huge number": ("x: int = const 9223372036854775808;", "does not fit a 64-bit int"),
    "a stray character": ("print $;", "unexpected character '$'"),
}


@cases("line, message", MISTAKES)
def test_a_mistake_is_named_with_its_line(line, message):
    with pytest.raises(PydlError, match=re.escape(message)) as caught:
        parse(f"@main(n: int) {{\n  nop;\n  {line}\n}}\n", "p.bril")
    assert (caught.value.file, caught.value.line) == ("p.bril", 3)


WHOLE_FILES = {
    "an import": ('from "lib.bril" import @f;', "p.bril", "import extension", 1),
    "a struct": ("\nstruct Point = { x: int; }", "p.bril", "struct extension", 2),
    "imports in JSON": ('{"imports": [{}], "functions": []}', "p.json", "import extension", 1),
    "other JSON": ("[1, 2]", "p.json", "not a Bril program", 1),
    "broken JSON": ('{"functions":\n[}', "p.json", "not valid JSON", 2),
    "deep JSON": ("[" * 100_000, "p.json", "nested deeper", 1),
    "an instruction in JSON": (
        '{"functions": [{"name": "main", "instrs": [\n{"op": "nop"},\n{"op": "guard"}]}]}',
        "p.json",
        "speculation extension",
        3,
    ),
}


@cases("text, path, message, line", WHOLE_FILES)
def test_a_file_is_refused(text, path, message, line):
    with pytest.raises(PydlError, match=message) as caught:
        parse(text, path)
    assert caught.value.line == line


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_windows_file_comes_back_as_one(encoding, tmp_path):
    def stored(text):
        return text.replace("\n", "\r\n").encode(encoding)

    (file := tmp_path / "p.bril").write_bytes(stored("# é\n@main {\n  x: int = const 1;\n}\n"))
    run_passes(program := read_program(file), ["dce"])
    assert program.source.encode(program.write()) == stored("# é\n@main {\n}\n")


def damaged_text(generator):
    tokens = re.findall(r"\s+|[\w.@]+|.", EVERYTHING + random_bril(3).replace("main", "other"))
    for _ in range(generator.randint(1, 2)):
        tokens[generator.randrange(len(tokens))] = generator.choice([*tokens, "", "1e999", "\\"])
    return "".join(tokens)


def damaged_json(generator):
    top = json.loads(as_json(EVERYTHING))
    slots, pending = [], [top]
    while pending:
        holder = pending.pop()
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            slots.append((holder, key))
            if isinstance(holder[key], (dict, list)):
                pending.append(holder[key])
    holder, key = generator.choice(slots)
    wrong = [None, True, 1.5, 10**30, "", "n", "int", "a\tb", "\ud800", [], [[]], {}, {"ptr": 1}]
    if generator.random() < 0.2:
        del holder[key]
    else:
        holder[key] = generator.choice(wrong)
    return json.dumps(top)


@pytest.mark.parametrize("damage", [damaged_text, damaged_json])
def test_damaged_input_is_read_or_refused_with_a_line(damage):
    refused = 0
    for seed in range(150):
        try:
            program = parse(damage(random.Random(seed)))
        except PydlError as error:
            assert error.line, seed
            refused += 1
        else:
            run_passes(program, ["dce"])
            parse(program.write())
    assert 50 < refused < 150
