"""The app under real clicks and keys, in a window 1024 pixels wide."""

import re
import shutil
import threading
import zipfile

import docx
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from deffcube.app.server import AppServer
from deffcube.app.session import AppSession
from deffcube.config.document import read_document

CHROMIUM = shutil.which("chromium")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")]

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENT = {"timeout": 120_000}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, project):
    """The app, started in the project's folder. The test fails if a page has an error, or asks another server."""
    session, complaints = AppSession(project), []
    server = AppServer(session)
    thread = threading.Thread(target=server.run)
    thread.start()
    context = browser.new_context(viewport={"width": 1024, "height": 700})
    own = server.guard.address.partition("?")[0]
    context.on("weberror", lambda error: complaints.append(error.error))
    context.on("console", lambda message: complaints.append(message.text))
    context.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
    page = context.new_page()
    page.goto(server.guard.entrance)
    assert context.request.get(server.guard.entrance).status == 403  # it works once
    yield page
    context.close()
    server.stop()
    thread.join()
    session.close()
    assert complaints == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def found(page, variable):
    return page.get_by_role("dialog").get_by_role("button", name=re.compile(f"^{variable} "))


def turn_to(page, name):
    assert page.evaluate("document.documentElement.scrollWidth") <= 1024
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    page.wait_for_url(f"**/{name.lower()}?*")


def press(page, control, key="Enter"):
    """Reach a control with the Tab key, and press a key on it."""
    control.wait_for()
    for _ in range(60):
        if control.evaluate("control => control === document.activeElement"):
            return page.keyboard.press(key)
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {control}")


def test_clicks_lead_from_the_download_to_the_word_file(page, project):
    button(page, "data folder ›").click()
    expect(page.get_by_text(re.compile("It has [1-9] data files"))).to_be_visible()
    button(page, "Use this folder").click()
    expect(page.get_by_label("Overview")).to_contain_text(
        re.compile("Paired jackknife.*TOTWGT.*Rows used", re.S), **PATIENT
    )

    turn_to(page, "Variables")
    page.keyboard.type("books")
    button(page, "Recode ASBG04").click()
    page.get_by_label("New name").fill("shelves")
    for box, code in zip(page.get_by_label("New code of").all(), "00011", strict=True):
        box.fill(code)
    page.get_by_label("Label of 0").fill("Few")
    page.get_by_label("Label of 1").fill("Many <b>books</b>")
    button(page, "Add the variable").click()
    expect(page.get_by_role("rowheader", name="SHELVES")).to_be_visible()

    turn_to(page, "Question")
    button(page, "Remove ASSSCI").click()
    button(page, "Add a variable to Groups").click()
    found(page, "SHELVES").wait_for(state="attached")
    page.keyboard.type("shelves")
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_count(1)
    found(page, "SHELVES").click()
    button(page, "Add a condition…").click()
    found(page, "ITSEX").click()
    page.get_by_label("1 = Girl").click()
    button(page, "Add the condition").click()
    page.get_by_label("Title", exact=True).click()
    page.keyboard.type("Girls and their books")
    expect(page.get_by_label("Title", exact=True)).to_have_attribute("value", "Girls and their books")
    page.reload()
    button(page, "Keep in the report").click()
    table = page.locator("figure.standard").first
    expect(table).to_contain_text("Many <b>books</b>", **PATIENT)
    on_screen = " ".join(table.inner_text().split())

    turn_to(page, "Report")
    button(page, "Save and run").click()
    button(page, "Cancel").click()
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    assert [child for child in psutil.Process().children() if "deffcube" in child.cmdline()] == []
    button(page, "Save and run").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_text("The results are in")).to_be_visible(**PATIENT)

    def download(name):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        return download.value.path()

    assert any("Girls and their books" in line.text for line in docx.Document(str(download("Word file"))).paragraphs)
    assert "xl/workbook.xml" in zipfile.ZipFile(download("Workbook")).namelist()
    assert "provenance.json" in zipfile.ZipFile(download("Replication package")).namelist()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Report", exact=True).click()
    expect(opened.value.get_by_role("heading", name="Girls and their books")).to_be_visible()
    opened.value.get_by_label("View", exact=True).select_option(index=1)  # so its script works
    expect(opened.value.locator("h2.country")).to_be_visible()

    folder = project / "deffcube-data"
    (question,) = read_document(folder / "config.yaml")["analyses"].values()
    assert (question["variables"], question["by"], question["where"]) == (["ASMMAT"], ["SHELVES"], "ITSEX == 1")
    results = pd.read_csv(folder / "results/tables/design_effects.csv")
    assert len(results) == 8
    assert all(f"{row.estimate:.0f} ({row.se:.1f})" in on_screen for row in results.itertuples())


def test_the_keyboard_alone_opens_asks_reorders_and_saves(page, project):
    config = project / "config.yaml"
    config.write_text("# Ours\n" + config.read_text() + "dask: {scheduler: threads}  # enough\n")
    press(page, button(page, "config.yaml configuration"))
    press(page, page.get_by_role("link", name="Ask a question"))
    page.wait_for_url("**/question?*")
    press(page, page.get_by_label("Statistic"), "Home")
    page.keyboard.type("Percenti")
    adder = button(page, "Add a variable to Variables")
    press(page, adder)
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.press("Escape")
    expect(adder).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.type("science")
    expect(found(page, "ASMMAT")).to_have_count(0)
    press(page, found(page, "ASSSCI"))
    expect(adder).to_be_focused()

    percentiles = page.get_by_label("Percentiles", exact=True)
    press(page, percentiles, "End")
    page.keyboard.type("10 900\n")
    expect(percentiles).to_have_accessible_description(re.compile("less than 100"), **PATIENT)
    press(page, percentiles, "End")
    page.keyboard.press("Backspace")
    press(page, button(page, "Keep in the report"))
    expect(page.get_by_text("This is question 2 of the report")).to_be_visible(**PATIENT)

    press(page, page.get_by_role("link", name="5. Report"))
    press(page, button(page, "Move question 2 up"))
    expect(button(page, "Move question 1 up")).to_be_focused()
    press(page, button(page, "Remove question 2"))
    expect(button(page, "Put it back")).to_be_focused()
    page.keyboard.press("Enter")
    press(page, page.get_by_label("Title of question 2"), "End")
    page.keyboard.type("No: 1")
    press(page, button(page, "Save"))
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert config.read_text().startswith("# Ours\ndata: data\nanalyses:\n  percentile_asssci:\n")
    assert config.read_text().endswith('    title: "No: 1"\ndask: {scheduler: threads}  # enough\n')
    assert read_document(config)["analyses"]["percentile_asssci"]["percentiles"] == [10, 90]
