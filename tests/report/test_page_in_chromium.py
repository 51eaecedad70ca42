import json
import shutil

import pandas as pd
import pytest
from browser import Browser
from report_kit import AWKWARD, awkward, one_country

from deffcube.report.documents import documents

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")

GRID = "document.querySelector('.effects .grid')"
# As text these sort otherwise, and the extremes lie past the rows that the page shows at first.
ESTIMATES = [*range(2, 246), float("nan"), -3, -20, 1000, 0, 12000]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(CHROMIUM, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def long_report(tmp_path_factory):
    tables, provenance = one_country()
    effects = pd.concat([tables["design_effects"]] * len(ESTIMATES), ignore_index=True)
    effects = effects.assign(
        estimate=ESTIMATES, se=200.0, group=[f"G={row}" for row in effects.index], variable=["Côte", "Other"] * 125
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(documents(tables | {"design_effects": effects}, provenance)["report.html"], "utf-8")
    return path


@pytest.fixture
def page(browser, long_report):
    browser.open(long_report)
    return browser


def cells(page, heading):
    position = f"[...{GRID}.querySelectorAll('th')].findIndex(th => th.textContent === '{heading}')"
    return page.evaluate(f"[...{GRID}.querySelector('tbody').rows].map(row => row.cells[{position}].textContent)")


def click(page, text):
    page.evaluate(f"[...{GRID}.querySelectorAll('button')].find(button => button.textContent === '{text}').click()")


def enter(page, selector, value, event):
    field = f"Object.assign(document.querySelector('{selector}'), {{value: {json.dumps(value)}}})"
    page.evaluate(f"{field}.dispatchEvent(new Event('{event}'))")


def status(page):
    return page.evaluate(f"{GRID}.querySelector('.status span').textContent")


def complaints(page):
    return page.seen("Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening")


def test_the_page_asks_for_nothing_but_itself_and_its_script_has_no_error(page, long_report):
    click(page, "Deff3")
    assert [event["request"]["url"] for event in page.seen("Network.requestWillBeSent")] == [long_report.as_uri()]
    assert complaints(page) == []


def test_a_heading_sorts_all_rows_by_number_with_the_undefined_last(page):
    click(page, "Estimate")
    assert cells(page, "Estimate")[:4] == ["−20", "−3", "0", "2"]
    click(page, "Estimate")
    assert cells(page, "Estimate")[:3] == ["12,000", "1,000", "245"]
    click(page, "Show all 250")
    assert cells(page, "Estimate")[-2:] == ["−20", "–"]


def test_a_long_table_says_how_much_of_it_is_shown(page):
    assert (len(cells(page, "n")), status(page)) == (100, "Showing 100 of 250 rows.")
    click(page, "Show all 250")
    assert (len(cells(page, "n")), status(page)) == (250, "250 rows.")


def test_the_filter_finds_every_word_in_any_case_and_without_accents(page):
    enter(page, ".analysis input", "g=24 COTE", "input")
    assert cells(page, "Group") == ["G=24", "G=240", "G=242", "G=244", "G=246", "G=248"]
    assert status(page) == "6 matches for “g=24 COTE” in 250 rows."


def test_a_choice_keeps_only_its_exact_name(page):
    enter(page, "select[aria-label=Group]", "G=24", "change")
    assert cells(page, "Group") == ["G=24"]


def test_of_many_figures_the_chosen_one_is_shown(page):
    shown = "[...document.querySelectorAll('.variance figure')].flatMap((one, at) => one.offsetHeight ? [at] : [])"
    assert page.evaluate(shown) == [0]
    enter(page, ".variance select", "4. Other · Austria", "change")
    assert page.evaluate(shown) == [3]
    enter(page, ".variance select", "Show all 6", "change")
    assert page.evaluate(shown) == list(range(6))


def test_in_print_no_table_is_clipped_and_no_control_shown(page):
    clipped = "[...document.querySelectorAll('.scroll')].some(box => box.scrollHeight > box.clientHeight + 1)"
    controls = "[...document.querySelectorAll('input, select')].some(control => control.offsetHeight)"
    assert page.evaluate(f"[{clipped}, {controls}]") == [True, True]
    page.call("Emulation.setEmulatedMedia", media="print")
    printed = page.evaluate(f"[{clipped}, {controls}]")
    page.call("Emulation.setEmulatedMedia", media="")
    assert printed == [False, False]


def test_labels_stay_text_in_the_page_also_in_rows_that_its_script_makes(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("deffcube.report.sources.FIRST_ROWS", 4)
    (tmp_path / "report.html").write_text(documents(*awkward())["report.html"], "utf-8")
    browser.open(tmp_path / "report.html")
    click(browser, "Show all 24")
    assert set(cells(browser, "Term")) >= {text for text in AWKWARD if text.isprintable()}
    assert browser.evaluate("document.querySelectorAll('img, r, b, script:not([type])').length") == 1
    assert complaints(browser) == []
