import random

import pytest

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.export import ProgramFacts
from pydl.facts.schema import core_schema
from pydl.facts.store.directory import FactDirectory
from pydl.facts.store.writing import write_facts
from pydl.frontends.par import parse
from pydl.support.errors import PydlError

PROGRAM = """
n1: x := a + b;
p: par {
    while (*) { n2: größe := a / b; print größe; }
    q: par { n3: a := 1; } || { n4: c := a + b; }
} || {
    n5: y := c * b;
}
n6: z := a + b;
n7: z := a / b;
"""


def solve(facts, rules="pcm"):
    return {name: set(rows) for name, rows in evaluate(open_rules(rules), facts).items()}


def solve_folder(folder, rules="pcm"):
    return solve(FactDirectory(folder, open_rules(rules)), rules)


@pytest.fixture(scope="module")
def exported():
    return ProgramFacts(parse(PROGRAM))


@pytest.fixture
def folder(tmp_path, exported):
    write_facts({name: exported[name] for name in core_schema()}, tmp_path)
    return tmp_path


def keep_only(folder, *names):
    for file in folder.iterdir():
        if file.stem not in names:
            file.unlink()


def append(folder, relation, line):
    """Returns the number of the new line."""
    file = folder / f"{relation}.facts"
    file.write_bytes(file.read_bytes() + f"{line}\n".encode())
    return file.read_bytes().count(b"\n")


@pytest.mark.parametrize("rules", ["pcm", "safety", "safety_textbook"])
def test_full_and_compact_directories_give_the_programs_results(folder, exported, rules):
    assert solve_folder(folder, rules) == solve(exported, rules)
    write_facts(exported, folder, compact=True)
    assert not {"ItlvgPred", "Transp"} & {file.stem for file in folder.iterdir()}
    assert solve_folder(folder, rules) == solve(exported, rules)


@pytest.mark.parametrize("nesting", ["Par", "Component", "ItlvgPred"])
@pytest.mark.parametrize("rules", ["pcm", "safety", "safety_textbook"])
def test_edges_nesting_comp_and_transp_are_enough(tmp_path, nesting, rules):
    facts = ProgramFacts(parse(PROGRAM.replace("/", "-")))
    write_facts({name: facts[name] for name in ("Edge", "Comp", "Transp", nesting)}, tmp_path)
    assert solve_folder(tmp_path, rules) == solve(facts, rules)


def test_a_division_without_facts_on_effects_traps_and_earns_a_note(folder):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    facts = FactDirectory(folder, open_rules("pcm"))
    solve(facts)
    assert list(facts["Traps"]) == [("a/b",)]
    assert "Effect.facts" in facts.notes[0]


def test_a_directory_with_transp_alone_survives_a_compact_export(folder, exported):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    write_facts(FactDirectory(folder), folder, compact=True)
    assert solve_folder(folder, "safety") == solve(exported, "safety")


@pytest.mark.parametrize("compact", [False, True])
def test_a_copy_of_a_handwritten_directory_has_all_that_plain_souffle_opens(folder, compact):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    expected, original = solve_folder(folder), FactDirectory(folder)
    write_facts(original, folder, compact)
    assert "Use.facts" in original.notes[0]
    for rules in ("pcm", "lcm", "safety"):
        assert {file.stem for file in folder.iterdir()} >= set(open_rules(rules).needed_inputs())
    assert solve_folder(folder) == expected
    with pytest.raises(PydlError, match="facts of Def are missing"):
        solve_folder(folder, "liveness")


@pytest.mark.parametrize("name", core_schema())
def test_a_missing_relation_is_derived_or_named(folder, exported, name):
    (folder / f"{name}.facts").unlink()
    if name in ("Edge", "Comp", "Mod", "Operand", "Use", "Effect"):
        with pytest.raises(PydlError, match=f"facts of {name} are missing"):
            solve_folder(folder)
    else:
        assert solve_folder(folder) == solve(exported)


def test_missing_nesting_is_said_aloud(folder):
    keep_only(folder, "Edge", "Comp", "Transp")
    facts = FactDirectory(folder, open_rules("safety"))
    solve(facts, "safety")
    assert "Par.facts" in facts.notes[0]


def test_a_misspelled_file_is_not_taken_as_empty(folder):
    (folder / "Sealed.facts").rename(folder / "Seald.facts")
    with pytest.raises(PydlError, match=r"rename that to Sealed\.facts"):
        solve_folder(folder)


def test_no_other_exported_file_passes_for_a_misspelling(tmp_path, exported):
    write_facts(exported, tmp_path)
    (tmp_path / "Sealed.facts").unlink()  # Serial.facts stays
    assert solve_folder(tmp_path) == solve(exported)
    (tmp_path / "Edge.facts").unlink()
    with pytest.raises(PydlError, match="facts of Edge are missing") as raised:
        solve_folder(tmp_path)
    assert "rename" not in raised.value.hint


@pytest.mark.parametrize("relation", ["Edge", "Comp"])
def test_a_header_in_other_words_is_suspected(folder, relation):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    file = folder / f"{relation}.facts"
    file.write_bytes(b"src\tdst\n" + file.read_bytes())
    with pytest.raises(PydlError, match=rf"{relation}\.facts:1: dangling .*\n.*header"):
        solve_folder(folder)


@pytest.mark.parametrize(
    ("relation", "line", "words"),
    [
        ("Edge", "n1\tghost", "dangling node ghost"),
        ("Comp", "n11\ta+b", "dangling node n11"),
        ("Comp", "n1\ta-b", "dangling term a-b"),
        ("Mod", "n1\tghost", "dangling variable ghost"),
        ("IsNode", "island", "dangling node island"),
        ("Edge", "n1\tn5", "jumps into the component p.2"),
        ("Edge", "n5\tn4", "jumps into the component q.2"),
        ("Edge", "n5\tn6", "jumps out of the component p.2"),
        ("Edge", "n1\tp.join", "wrong side"),
        ("Edge", "n7\tn6", "closes a cycle"),
        ("Edge", "n7\t@start", "contradicts Start"),
        ("Edge", "n1", "wrong column count"),
        ("Comp", "n1 a + b", "wrong column count"),
        ("Comp", "p\ta+b", "begins or joins a par"),
        ("Transp", "n3\ta+b", "contradicts Mod.facts"),
        ("ItlvgPred", "n1\tn6", "not parallel"),
        ("InComponent", "n5\tp.1", "contradicts an earlier row"),
        ("InComponent", "n1\tn6", "entry of no component"),
        ("Component", "n1\tn6\tn7", "begins no par"),
        ("Par", "p\tn7", "contradicts an earlier row"),
        ("NextComponent", "p.2\tq.1", "contradicts Component"),
        ("BackEdge", "n6\tn1", "no such edge"),
        ("Def", "n1\ta", "contradicts Mod.facts"),
        ("Replicated", "n1", "entry of no component"),
    ],
)
def test_a_bad_row_is_named_with_file_and_line(folder, relation, line, words):
    number = append(folder, relation, line)
    with pytest.raises(PydlError, match=words) as raised:
        solve_folder(folder)
    if words == "closes a cycle":
        number = raised.value.line  # either edge of the cycle may be named
    assert (raised.value.file, raised.value.line) == (str(folder / f"{relation}.facts"), number)


@pytest.mark.parametrize("relation", ["Transp", "ItlvgPred"])
def test_a_row_that_is_lacking_is_a_contradiction(folder, relation):
    file = folder / f"{relation}.facts"
    file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[1:]))
    with pytest.raises(PydlError, match=f"{relation}.facts.* lacks") as raised:
        solve_folder(folder)
    assert raised.value.line


@pytest.mark.parametrize(
    ("line", "words"), [("n1\tn66", "dangling node n66"), ("n1\tn5", "jumps into the component")]
)
def test_a_handwritten_graph_is_checked_too(folder, line, words):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    number = append(folder, "Edge", line)
    with pytest.raises(PydlError, match=words) as raised:
        solve_folder(folder)
    assert raised.value.line == number


def header(name):
    return "\t".join(column.name.title() for column in core_schema()[name].columns) + "\n"


def quoted(text):
    return "".join('"' + line.replace("\t", '","') + '"\n' for line in text.splitlines())


SAVED_AS = {
    "byte-order mark": lambda name, text: text.encode("utf-8-sig"),
    "utf-16": lambda name, text: text.encode("utf-16"),
    "code page": lambda name, text: text.encode("cp1252"),
    "crlf": lambda name, text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda name, text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing blanks": lambda name, text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda name, text: text.rstrip("\n").encode(),
    "spaces": lambda name, text: text.replace("\t", "   ").encode(),
    "commas": lambda name, text: text.replace("\t", ", ").encode(),
    "semicolons": lambda name, text: text.replace("\t", ";").encode(),
    "quoted csv": lambda name, text: quoted(text).encode(),
    "header": lambda name, text: (header(name) + text).encode(),
    "repeated rows": lambda name, text: (text + text).encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them_give_the_clean_rows(folder, exported, form):
    for file in folder.iterdir():
        file.write_bytes(SAVED_AS[form](file.stem, file.read_text("utf-8")))
    facts = FactDirectory(folder)
    for name in core_schema():
        assert sorted(facts[name]) == sorted(exported[name]), name


def test_a_name_in_the_wrong_case_works_unless_two_fit(folder, exported):
    (folder / "Comp.facts").rename(folder / "comp.FACTS")
    assert solve_folder(folder) == solve(exported)
    (folder / "COMP.facts").touch()
    if len(list(folder.glob("[cC][oO][mM][pP].*"))) == 2:  # some file systems ignore case
        with pytest.raises(PydlError, match="could each hold Comp"):
            solve_folder(folder)


def test_a_name_that_spells_its_column_is_no_header(tmp_path):
    write_facts(ProgramFacts(parse("variable := 1; print variable;")), tmp_path)
    assert list(FactDirectory(tmp_path)["IsVariable"]) == [("variable",)]


def test_a_mutated_directory_gives_a_result_or_an_error_that_names_a_file(folder):
    chance = random.Random(2)
    originals = {file: file.read_bytes() for file in sorted(folder.iterdir())}
    words = sorted({word for data in originals.values() for word in data.split()})
    outcomes = set()
    for _ in range(250):
        for file, data in originals.items():
            file.unlink(missing_ok=True)
            if file.stem in ("Edge", "Comp") or chance.random() < 0.6:
                file.write_bytes(data)
        file = chance.choice([file for file in sorted(folder.iterdir()) if originals[file]])
        rows = [line.split(b"\t") for line in originals[file].splitlines()]
        row = chance.choice(rows)
        if chance.random() < 0.5:
            rows.append(row[:])
        at = chance.randrange(len(row))
        row[at : at + 1] = chance.choices(words, k=chance.choice([0, 1, 1, 1, 1, 2]))
        file.write_bytes(b"\n".join(b"\t".join(row) for row in rows))
        try:
            solve_folder(folder, "safety")
            outcomes.add("result")
        except PydlError as error:
            assert error.file.endswith(".facts")
            outcomes.add("error")
    assert outcomes == {"result", "error"}


def test_a_term_that_is_spelled_in_two_ways_is_named(folder):
    keep_only(folder, "Edge", "Comp", "Transp", "Par")
    file = folder / "Comp.facts"
    file.write_text(file.read_text().replace("n6\ta+b", "n6\ta + b"))
    with pytest.raises(
        PydlError, match=r"Comp\.facts:\d: the term a \+ b is spelled a\+b in Transp"
    ):
        solve_folder(folder)
