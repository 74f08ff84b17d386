from importlib import import_module
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pygraphviz
import pytest

from pydl.facts.export import ProgramFacts
from pydl.frontends.par import parse
from pydl.report.drawing.flow import flow_graph
from pydl.report.drawing.layout import lay_out
from pydl.verify import random_program
from tests.cli.commands import pydl, write

SVG = "{http://www.w3.org/2000/svg}"


def inside(inner, outer):
    return (
        outer.x <= inner.x <= inner.x + inner.width <= outer.x + outer.width
        and outer.y <= inner.y <= inner.y + inner.height <= outer.y + outer.height
    )


def touches(point, box):
    return -3 < point[0] - box.x < box.width + 3 and -3 < point[1] - box.y < box.height + 3


def apart(a, b):
    return any(p.x + p.width <= q.x or p.y + p.height <= q.y for p, q in ((a, b), (b, a)))


WIDE = "while (*) { par " + " || ".join("{" + "x := 1;" * (n % 3) + "}" for n in range(9)) + " }"


@pytest.mark.parametrize("seed", range(12))
def test_components_stand_side_by_side_in_their_order(seed, monkeypatch):
    monkeypatch.setattr(import_module(lay_out.__module__), "_LONG_REGION", 1000 * (seed % 2))
    program = parse(random_program(seed, size=20) if seed else WIDE)
    graph = flow_graph(ProgramFacts(program), program)
    layout = lay_out(graph, dict.fromkeys(graph.boxes, (60, 30)))
    lanes = {lane.entry: area for lane, area in layout.lanes.items()}
    for name, box in graph.boxes.items():
        assert box.component is None or inside(layout.boxes[name], lanes[box.component])
    for par in (par for par in program.pars.values() if par.begin in graph.boxes):
        for left, right in pairwise(lanes[entry] for entry in par.components):
            assert left.x + left.width <= right.x
            assert abs(left.y - right.y) < 1
    assert all(apart(a, b) for a, b in combinations(layout.boxes.values(), 2))
    for arrow in graph.arrows:
        curve = layout.curves[arrow]
        assert touches(curve.points[0], layout.boxes[arrow.source])
        assert touches(curve.tip, layout.boxes[arrow.target])


def test_svg_marks_the_chosen_term_and_needs_no_css_variables():
    pydl("report", "shared.par", "--term", "a+b", "--only", "Insert,Replace", "-o", "g.svg")
    nodes = ElementTree.parse("g.svg").findall(f"{SVG}g[@data-node]")
    marked = {
        node.get("data-node"): mark.text
        for node in nodes
        for mark in node.findall(f".//{SVG}g[@data-overlay]/{SVG}title")
    }
    assert marked == {"@start": "Insert", "n1": "Replace", "n2": "Replace", "n3": "Replace"}
    assert "var(" not in Path("g.svg").read_text(encoding="utf-8")


def test_a_bare_directory_is_drawn_and_its_names_stay_text():
    odd = 'n"]; x -> y; <b>&\\'
    write("hand/Edge.facts", f"s\t{odd}\n{odd}\te\n")
    write("hand/Comp.facts", f"{odd}\tt\n")
    write("hand/Transp.facts", f"s\tt\n{odd}\tt\n")
    command = ("report", "hand", "--rules", "safety", "--timeout", 0, "-o", "-", "--format")
    graph = pygraphviz.AGraph(string=pydl(*command, "dot").out)
    assert (graph.number_of_nodes(), graph.number_of_edges()) == (3, 2)
    assert odd in ElementTree.fromstring(pydl(*command, "svg").out).itertext()
    assert "<b>&" not in pydl(*command, "html").out


def test_a_node_may_join_one_par_and_fork_the_next():
    edges = ["s p", "p a", "p b", "a j", "b j", "j c", "j d", "c e", "d e"]
    rows = {"Edge": edges, "Par": ["p j", "j e"], "Comp": ["a t"], "Transp": ["p t", "j t", "e t"]}
    rows["Component"] = ["p a a", "p b b", "j c c", "j d d"]
    for name, lines in rows.items():
        write(f"hand/{name}.facts", "\n".join(lines).replace(" ", "\t"))
    out = pydl("report", "hand", "--timeout", 0, "--format", "svg", "-o", "-").out
    assert {"join j", "fork j"} <= {text.strip() for text in ElementTree.fromstring(out).itertext()}


def test_rules_that_cannot_be_applied_still_get_their_picture():
    pydl("new", "pcm")
    write("pcm.dl", Path("pcm.dl").read_text() + 'Replace("n4", "a+b").')
    page = pydl("report", "shared.par", "--rules", "pcm.dl", "--timeout", 0, "-o", "-").out
    assert 'data-node="n4"' in page
    assert "There is no After: pcm.dl" in page


def test_a_graph_too_large_to_read_is_refused():
    write("long.par", "skip;\n" * 5100)
    assert (
        "too many to draw"
        in pydl("report", "long.par", "--timeout", 0, "-o", "g.svg", status=2).err
    )
