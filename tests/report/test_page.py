"""The HTML report in a real browser, with the network off."""

from pathlib import Path

import pytest

from tests.cli.commands import SHARED, pydl, write
from tests.support import CHROMIUM, needs_browser

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = needs_browser

TWO_FUNCTIONS = """\
@main(a: int) {
  x: int = add a a;
  print x;
}
@twice(b: int) {
  y: int = mul b b;
  z: int = mul b b;
  print y z;
}
"""


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        yield browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
        browser.close()


@pytest.fixture
def report(tab):
    """Opens a report. Afterwards it must have loaded nothing else, and have caused no error."""
    events = []

    def record(event):
        events.append(getattr(event, "url", None) or str(event))

    def open_report(*arguments):
        pydl("report", *arguments, "--timeout", 0, "-o", "report.html")
        tab.goto(Path("report.html").resolve().as_uri())
        return tab

    kinds = ("request", "pageerror", "console")
    for kind in kinds:
        tab.on(kind, record)
    yield open_report
    for kind in kinds:
        tab.remove_listener(kind, record)
    assert events == [Path("report.html").resolve().as_uri()]


def marked(page, relation):
    """The nodes on which the relation's mark can be seen."""
    marks = page.locator("#before .mark:visible", has_text=relation)
    return set(marks.evaluate_all("all => all.map(mark => mark.closest('.node').dataset.node)"))


def test_the_picker_and_the_switches_choose_the_marks(report):
    page = report("shared.par", "--only", "Insert,Replace,EarliestPar")
    assert marked(page, "Replace") == {"n1", "n2", "n3"}
    assert marked(page, "Insert") == {"@start"}
    assert page.locator("#before .node.modifies").get_attribute("data-node") == "n4"
    page.get_by_role("checkbox", name="Insert").uncheck()
    assert not marked(page, "Insert")
    page.locator("#terms label", has_text="c*d").click()
    assert not marked(page, "Replace")
    assert marked(page, "EarliestPar") == {"@start"}


def test_before_and_after_and_a_selected_node(report):
    page = report("shared.par")
    changed = page.locator("#after .node.changed .text").all_text_contents()
    assert sorted(changed) == ["h1 := a+b", "x := h1", "y := h1", "z := h1"]
    assert page.locator("#after li.changed").first.text_content() == "h1 := a + b;"
    left, right = (lane.bounding_box() for lane in page.locator("#before .lane").all())
    assert left["x"] + left["width"] < right["x"]
    page.locator('#before [data-node="n3"]').click()
    assert page.locator("li.selected").text_content() == "n3: z := a + b;"
    page.locator("#before li", has_text="n4:").click()
    assert page.locator("#details code").text_content() == "n4: a := c*d"


def test_text_is_readable_in_light_and_dark(report):
    page = report("shared.par")
    measure = """() => [
        getComputedStyle(document.querySelector('.text')).fill,
        getComputedStyle(document.querySelector('.statement .box')).fill,
        getComputedStyle(document.querySelector('aside')).backgroundColor,
    ].map(colour => parseInt(colour.split(',')[1]))"""
    ink, *grounds = page.evaluate(measure)
    assert ink < 60 and min(grounds) > 200
    page.emulate_media(color_scheme="dark")
    ink, *grounds = page.evaluate(measure)
    assert ink > 200 and max(grounds) < 60


def test_each_function_has_its_picture_and_its_terms(report):
    page = report(write("two.bril", TWO_FUNCTIONS))
    assert page.locator("#function").input_value() == "twice"
    assert page.locator("#terms label:visible").all_text_contents() == ["any", "b*b"]
    assert len(marked(page, "Replace")) == 2
    page.select_option("#function", "main")
    assert page.locator("#terms label:visible").all_text_contents() == ["any", "a+a"]
    assert not marked(page, "Replace")


def test_markup_in_a_program_or_its_name_stays_text(report):
    comment = "// </script><img src=x onerror=console.log(1)> $title <!--"
    page = report(write("<i>a&b.par", f"{comment}\n{SHARED}"))
    assert page.locator("h1").text_content() == "<i>a&b"
    assert page.locator("#before li").first.text_content() == comment
    assert marked(page, "Insert") == {"@start"}
