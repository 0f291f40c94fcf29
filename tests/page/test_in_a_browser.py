import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

import pesp

MARKUP = "<img src=x onerror=f()>"
OVERLAPS = """() => [...document.querySelectorAll("svg.diagram")].flatMap(svg => {
  const frame = svg.getBoundingClientRect(), found = [];
  const all = [...svg.querySelectorAll("text")]
    .map(t => [t.textContent, t.getBoundingClientRect()]);
  all.forEach(([name, a], k) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1) found.push([name, "is cut off"]);
    for (const [other, b] of all.slice(k + 1))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
          Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4) found.push([name, other]);
  });
  return found;
})"""


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on the path")
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )


@pytest.fixture
def visit(browser):
    """Opens a page, which may neither log anything nor ask for anything else."""
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)

    def visit(file):
        page.on(
            "request", lambda request: request.url == file.as_uri() or trouble.append(request.url)
        )
        page.goto(file.as_uri())
        return page

    yield visit
    page.close()
    assert trouble == []


@pytest.mark.parametrize("name", ["lakeside", "branch", "budapest-szob", "uplands"])
def test_in_print_every_figure_shows_and_no_labels_overlap(name, designed, visit, tmp_path):
    pesp.report(*designed(name), tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    page.emulate_media(media="print")
    assert page.locator("figure:visible").count() == page.locator("figure").count() > 10
    assert page.evaluate(OVERLAPS) == []
    page.add_style_tag(content="text { font-size: 24px !important }")
    assert page.evaluate(OVERLAPS) != []


def test_names_stay_text_and_the_controls_work(designed, visit, tmp_path):
    plan, timetable = designed("lakeside", Cedar=MARKUP, Lakeside="</title><b>", S2="<i>&amp;")
    pesp.report(plan, timetable, tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert page.locator("img").count() == 0
    assert page.title() == page.inner_text("h1") == "</title><b>"
    assert MARKUP in page.inner_text("#hubs")

    page.select_option("#line", label="<i>&amp;")
    opacity = "g => getComputedStyle(g).opacity"
    shades = [page.locator(f"#paths [data-line='{k}']").first.evaluate(opacity) for k in (0, 2)]
    assert shades == ["0.13", "1"]

    page.select_option("#tracks .picker", label="Dock")
    assert page.locator("#tracks figure:visible h3").all_inner_texts() == ["Dock"]
    page.select_option("#tracks .picker", label="all")
    assert page.locator("#tracks figure:visible").count() == len(plan.stations)

    page.locator("#paths .train").first.dispatch_event("mouseover")
    assert page.inner_text("#tip").startswith("RE1-D-1\n0:00  Alder")

    with page.expect_download() as saving:
        page.locator("#network .save").click()
    saved = ElementTree.parse(saving.value.path()).getroot()
    assert ".diagram" in saved.findtext("{http://www.w3.org/2000/svg}style")


def test_a_repair_shows_wishes_closures_and_conflicts(repaired, visit, tmp_path):
    pesp.repair_report(*repaired, tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    for kind in ("wished", "moved", "closure", "conflict"):
        assert page.locator(f"#paths .{kind}").count(), kind
    assert page.evaluate(OVERLAPS) == []
