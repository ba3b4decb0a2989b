"""The pages in headless Chromium: on a desk, on a phone and on paper."""

import io
import shutil

import pytest

import top
from tests.conftest import ROOT

PHONE, DESK = {"width": 390, "height": 844}, {"width": 1280, "height": 900}
AWKWARD = [
    "</td></table></svg><script>self.hit = 1</script>",
    '"><img src=x onerror="self.hit = 1">',
    "=1+1 {{ 7 * 7 }} &amp; '",
    "W" * 150,
    "\u05e9\u05dc\u05d5\u05dd \u202e \u6771\u4eac \U0001f690",
    "javascript:self.hit = 1\nsecond line",
]


@pytest.fixture(scope="module")
def visit():
    """Opens a page, which must load nothing and raise nothing."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
        browser, trouble = playwright.chromium.launch(executable_path=chromium, args=flags), []

        def visit(path, viewport=DESK, **options):
            page = browser.new_page(viewport=viewport, **options)
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
            page.goto(path.as_uri())
            return page

        yield visit
        assert trouble == []


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    examples, path = ROOT / "data/examples", tmp_path_factory.mktemp("week") / "week.html"
    instance = top.read(examples / "customers.xlsx", fleet=examples / "reps.csv", days="mon-fri", speed=45)
    top.export(instance, top.solve(instance, iterations=2000, workers=1), path)
    return path


def sheets(page):
    from pypdf import PdfReader

    return [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]


def hidden_sideways(page, selector):
    """The cells that a reader would have to scroll for."""
    return page.eval_on_selector_all(
        selector, "cells => cells.filter(cell => cell.getBoundingClientRect().right > innerWidth).length"
    ) + (page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"])


def test_picking_a_day_and_a_person(visit, week):
    page = visit(week)
    whole = page.get_attribute(".whole", "viewBox")

    def shown():
        counts = {
            page.locator(f"{part}:visible").count() for part in (".timeline > a", "[data-box]", ".route")
        }
        return counts.pop() if len(counts) == 1 else counts

    assert shown() == 15
    page.get_by_role("button", name="Tuesday").click()
    assert shown() == 3
    page.get_by_role("button", name="Ben").click()
    assert page.locator(".route:visible h2").all_inner_texts() == ["7 Ben, Tuesday"]
    assert page.get_attribute(".whole", "viewBox") != whole
    page.get_by_role("button", name="All days").click()
    colours = page.eval_on_selector_all(
        "[data-box]:not(.off) polyline", "all => all.map(e => getComputedStyle(e).stroke)"
    )
    assert shown() == len(set(colours)) == 5
    assert [sheet.split("\n")[0][-11:] for sheet in sheets(page)[1:3]] == ["Ben, Monday", "en, Tuesday"]


def test_on_a_phone_every_time_and_link_is_in_sight_even_without_scripts(visit, week):
    page = visit(week, PHONE, java_script_enabled=False)
    first = page.locator(".route").first
    stops = first.locator('[data-label="no."]').count()
    assert not hidden_sideways(page, "td") and stops > 5
    assert first.locator("[data-label=starts]:visible").count() == stops
    assert first.locator(".own .sign").all_text_contents() == [*map(str, range(1, stops + 1)), "S"]
    assert first.locator("a.pin").first.get_attribute("href").endswith("query=52.450000,-1.800000")


def test_each_route_prints_on_a_sheet_of_its_own(visit, week):
    page = visit(week)
    titles, printed = page.locator(".route h2 bdi").all_inner_texts(), sheets(page)
    assert all(
        title in sheet and "arrives" in sheet for title, sheet in zip(titles, printed[1:16], strict=True)
    )
    assert printed[16].startswith("Left out")


def test_awkward_text_stays_text_in_every_column(visit, tmp_path):
    headings = ["id", "name", "address", "phone", "group", *AWKWARD]
    rows = [
        dict.fromkeys(headings, text) | {"x": k, "y": k * k, "reward": 1} for k, text in enumerate(AWKWARD)
    ]
    loads = [{"demand": {AWKWARD[1]: 1}} | row for row in rows]
    fleet = [{"id": text, "budget": 99, "max_stops": 1} for text in AWKWARD[:4]]
    instance = top.from_table(loads, name=AWKWARD[0], fleet=fleet)
    top.export(
        instance,
        top.exact(instance, replan={"routes": [[AWKWARD[0] + "?"]], "vehicles": [AWKWARD[1]]}),
        tmp_path / "a.html",
    )
    page = visit(tmp_path / "a.html", PHONE)
    text = page.inner_text("body")
    assert page.evaluate("self.hit") is None and page.locator("script, img").count() == 1
    assert all(each in text for each in AWKWARD[:4]) and not hidden_sideways(page, "td, button")
    links = page.eval_on_selector_all("a", "all => all.map(link => link.getAttribute('href'))")
    assert all(link.startswith(("#", "https://www.google.com/maps/")) for link in links)


def test_the_report_sorts_and_reads_on_a_phone(visit, tmp_path):
    own = top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 1)], name=AWKWARD[0])
    top.run_batch("verify", [own, top.read("p5.2.d"), top.read("p5.2.e")], out=tmp_path, workers=1)
    page = visit(top.write_report(tmp_path), PHONE)
    page.get_by_role("button", name="reward").dblclick()
    assert page.locator("#instances td:first-child").all_inner_texts() == ["p5.2.e", "p5.2.d", AWKWARD[0]]
    assert not hidden_sideways(page, "td, .map") and page.evaluate("self.hit") is None
