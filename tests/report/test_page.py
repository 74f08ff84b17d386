"""The HTML report in a real browser, with the network off."""

from pathlib import Path

import pytest

from pydl import api
from tests.cli.commands import SHARED, pydl, write
from tests.support import CHROMIUM, ROOT, needs_browser

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = needs_browser

WIDE = {"width": 1280, "height": 800}
SHOWCASE = ROOT / "facts/showcase/showcase.par"
LOOSELY_SPACED = """\
@main(a : int) {
    x : int = add a a;
    y : int = add a a;
    print x   y;
}
@other(b : int) {
    z : int = mul b b;
    print z;
}
"""
RACY = """\
int sum, total;
void add(int n, int *a) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    sum = sum + a[i] * a[i];
}
void both(void) {
#pragma omp parallel sections
  {
#pragma omp section
    total = 1;
#pragma omp section
    sum = total;
  }
}
"""


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def report(tab):
    """Opens a report. Afterwards it must have loaded nothing else, and have caused no error."""
    events = []

    def record(event):
        events.append(getattr(event, "url", None) or str(event))

    def open_report(*arguments):
        if arguments:
            pydl("report", *arguments, "--timeout", 0, "-o", "report.html")
        tab.goto(Path("report.html").resolve().as_uri())
        return tab

    tab.set_viewport_size(WIDE)
    tab.emulate_media(color_scheme="light")
    kinds = ("request", "pageerror", "console")
    for kind in kinds:
        tab.on(kind, record)
    yield open_report
    for kind in kinds:
        tab.remove_listener(kind, record)
    assert {event.partition("#")[0] for event in events} == {Path("report.html").resolve().as_uri()}


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def line(page, number, side="before"):
    return page.locator(f'.line[data-side="{side}"][data-line="{number}"]')


def lines(page, selector):
    read = "all => all.map(line => `${line.dataset.side} ${line.dataset.line}`)"
    return page.locator(f".line{selector}").evaluate_all(read)


def marked(page, relation):
    """The nodes on which the relation's mark can be seen."""
    marks = page.locator("#graph-before .mark:visible", has_text=relation)
    return set(marks.evaluate_all("all => all.map(mark => mark.closest('.node').dataset.node)"))


def can_see(page, selector):
    """Whether the element's middle is in the window, with nothing in front of it."""
    return page.locator(selector).first.evaluate("""element => {
        const { x, y, width, height } = element.getBoundingClientRect();
        return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }""")


def test_a_line_shows_the_tuples_of_all_its_nodes(report):
    page = report(write("one.par", "x := a + b; y := c * d;\nz := a + b; w := c * d;\n"))
    line(page, 2).click()
    assert texts(page, ".tuples:has-text('Replace') h3 code") == ["z := a+b", "w := c*d"]


def test_spacing_alone_is_no_change(report):
    page = report(write("loose.bril", LOOSELY_SPACED))
    assert lines(page, "[data-side=before]:not([data-change=''])") == ["before 2", "before 3"]
    assert texts(page, ".tally button") == ["~ 2 changed", "+ 1 inserted"]
    assert "computations inserted: 1, computations replaced: 2" in page.inner_text("#list")


def test_back_restores_the_controls_and_the_graph_together(report):
    page = report("shared.par", "--only", "Insert,Replace,EarliestPar")
    press(page, "2")
    page.select_option("#term", "a+b")
    assert marked(page, "Replace") == {"n1", "n2", "n3"}
    assert page.get_attribute("#graph-before .modifies", "data-node") == "n4"
    page.click("#graph-before [data-node=n3]")
    page.select_option("#term", "c*d")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#term"), marked(page, "Replace")) == ("c*d", set())
    assert page.get_attribute("#graph-before .selected", "data-node") == "n3"
    page.go_back()
    assert (page.input_value("#term"), marked(page, "Replace")) == ("a+b", {"n1", "n2", "n3"})
    page.click("#switches [value=Replace]")
    assert not marked(page, "Replace")
    page.goto(page.url.partition("#")[0] + "#view=x&file=9&line=99&node=x&entry=99&term=x")
    assert page.is_visible("#source") and page.input_value("#term") == ""


def test_zoom_keeps_the_selection_in_view(report):
    page = report(write("long.par", "while (*) { x := a + b; if (*) { a := 1; } }\n" * 30))
    line(page, 25).click()
    press(page, "2")
    selected = "#graph-before .statement.selected"
    assert page.locator(f"{selected} .text").first.bounding_box()["height"] >= 12
    assert can_see(page, "#zoom-in") and can_see(page, "#details h2")
    for key in ("+", "+", "+", "+", "+", "+", "f", "0", "-"):
        press(page, key)
        assert can_see(page, selected)
    before = page.locator(selected).first.bounding_box()
    page.mouse.move(600, 400)
    page.mouse.down()
    page.mouse.move(600, 300)
    page.mouse.up()
    assert page.locator(selected).first.bounding_box()["y"] == pytest.approx(before["y"] - 100)
    press(page, "f")
    assert can_see(page, "#graph-before .start") and can_see(page, "#graph-before .end")


def test_races_are_listed_with_both_accesses(report):
    page = report(write("racy.c", RACY), "--rules", "races")
    assert [text.partition(":")[0] for text in texts(page, ".entry.race .what")] == [
        "data race on sum",
        "data race on total",
    ]
    assert line(page, 5).locator("i.race").all_text_contents() == ["sum", "sum"]
    line(page, 5).click()
    assert "reduction" in page.inner_text("#details")
    page.click(".entry:has-text('total')")
    assert lines(page, ".related") == ["before 11", "before 13"]
    press(page, "o")
    assert lines(page, ".selected") == ["before 13"]
    press(page, "2")
    assert page.locator("#graph-before .related[data-access=race]").count() == 2
    page.select_option("#term", "total")
    page.select_option("#function", "add")
    assert page.input_value("#term") == "total"


def test_a_race_in_stored_facts_leads_to_its_nodes(report):
    pydl("facts", write("racy.c", RACY), "-o", "stored")
    page = report("stored/racy", "--rules", "races")
    page.click(".entry:has-text('total')")
    assert page.locator("#graph-before .related").count() == 2
    assert can_see(page, "#graph-before .selected")


def test_moves_and_deletions_are_marked_and_linked(report):
    text = "d := 1;\nx := a + b;\nprint a;\nif (*) {\n    print x;\n}\n"
    page = report(write("sink.par", text), "--passes", "pdce")
    assert texts(page, ".tally button") == ["↕ 1 moved", "− 1 deleted"]
    remarks = api.optimize("sink.par", "pdce").changes
    assert sorted(texts(page, ".entry .what")) == sorted(each.reason for each in remarks)
    assert lines(page, "[data-change=deleted]") == ["before 1"]
    line(page, 2).click()
    assert lines(page, ".selected") == ["before 2", "after 3"]
    press(page, "2")
    assert texts(page, ".moved.selected .text") == ["x := a+b"] * 2
    page.click("#open-legend")
    assert {"Moved", "Deleted"} <= set(page.inner_text("#legend").replace(";", "").split())


def test_the_keyboard_reaches_everything_in_a_few_steps(report):
    page = report(SHOWCASE)
    stops = []
    for _ in range(10):
        press(page, "Tab")
        stops.append(page.evaluate("document.activeElement.id"))
    assert {"list", "compare", "source"} <= set(stops)
    page.focus("#list")
    press(page, "ArrowDown", "ArrowDown", "Enter")
    assert lines(page, ".selected") == ["before 5", "after 6"]
    press(page, "ArrowRight", "ArrowUp", "ArrowUp")
    assert lines(page, ".selected") == ["after 4"]
    assert "a+b is computed here" in page.inner_text("#details")
    press(page, "a", "2", "ArrowDown", "ArrowDown")
    assert not page.is_visible("#graph-after")
    assert texts(page, "#graph-before .selected .text") == ["if *"]
    press(page, "/", "n", "1", "0", "Escape", "ArrowDown", "Enter")
    assert lines(page, ".selected") == ["before 22"]


def test_a_narrow_window_shows_the_list_the_place_and_the_reason(report):
    page = report(SHOWCASE)
    page.set_viewport_size({"width": 375, "height": 700})
    press(page, "p")
    for part in (".entry[aria-selected]", ".line.selected", ".reason p", "#open-legend"):
        assert can_see(page, part), part
    assert can_see(page, ".line.selected[data-side=after]")
    press(page, "2")
    for part in ("#graph-before .selected", "#graph-after .selected", "#zoom-fit"):
        assert can_see(page, part), part
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_relation_over_operations_leads_into_another_file(report):
    write("a.c", "int twice(int);\nint main(void) { return twice(2); }\n")
    write("b.c", "int one(void);\nint twice(int n) {\n  return n * one();\n}\n")
    rules = '.include "schema/code.dl"\n.decl Calls(op: code.Op)\n.output Calls\n'
    write("calls.dl", rules + "Calls(op) :- code.Call(op, _).\n")
    page = report("a.c", "b.c", "--link", "--rules", "calls.dl", "--function", "twice")
    assert texts(page, ".entry.result .what") == ["twice(2)", "one()"]
    press(page, "3")
    page.select_option("#relation", "code.Call")
    page.fill("#filter", "b.c")
    assert page.locator("tbody tr").count() == 1
    page.locator("tbody button").first.click()
    assert page.inner_text(".line.selected code").strip() == "return n * one();"
    page.go_back()
    assert page.input_value("#filter") == "b.c"


def test_a_directory_without_a_program_or_a_graph(report):
    write("hand/Edge.facts", "s\tn\nn\te\n")
    write("hand/Comp.facts", "n\tt\n")
    write("hand/Transp.facts", "s\tt\nn\tt\n")
    page = report("hand", "--rules", "safety")
    page.click("[data-node=e]")
    assert "UpSafe" in page.inner_text("#details")
    write("family/Age.facts", "ann\t10\nbob\t9\n")
    write("ages.dl", ".decl Age(who: symbol, years: number)\n.input Age\n.output Age\n")
    page = report("family", "--rules", "ages.dl")
    page.click("th:has-text('years') button")
    assert texts(page, "td") == ["bob", "9", "ann", "10"]


def test_it_works_in_the_frame_of_a_notebook(report):
    write("report.html", "<link rel=icon href=data:,>" + api.report(SHARED)._repr_html_())
    frame = report().frame_locator("iframe")
    frame.locator(".entry").last.click()
    assert "z := a + b" in frame.locator(".line.selected").first.inner_text()


def test_text_is_readable_in_light_and_dark(report):
    page = report("shared.par")
    press(page, "2")
    measure = """() => [
        getComputedStyle(document.querySelector('.text')).fill,
        getComputedStyle(document.querySelector('.changed .box')).fill,
        getComputedStyle(document.querySelector('aside')).backgroundColor,
    ].map(colour => parseInt(colour.split(',')[1]))"""
    ink, *grounds = page.evaluate(measure)
    assert ink < 60 and min(grounds) > 200
    page.emulate_media(color_scheme="dark")
    ink, *grounds = page.evaluate(measure)
    assert ink > 200 and max(grounds) < 60


def test_markup_in_a_program_or_its_name_stays_text(report):
    comment = "// </script><img src=x onerror=console.log(1)> $title <!--"
    page = report(write("<i>a&b.par", f"{comment}\n{SHARED}"))
    line(page, 1).click()
    assert page.text_content("h1") == "<i>a&b"
    assert texts(page, ".line code")[0] == texts(page, ".heading code")[0] == comment
