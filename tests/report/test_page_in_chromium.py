"""The page under real key presses and clicks. Scripts only read from it."""

import html
import io
import re
import shutil
from functools import cache
from gettext import NullTranslations

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader
from report_kit import (
    AWKWARD,
    almanac,
    awkward,
    computed,
    countries,
    files_of,
    international,
    markdown_table,
    models,
    one_country,
    rows_of,
    with_effects,
)

from deffcube.language import Language, speaking

CHROMIUM = shutil.which("chromium")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")]

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
GRID = ".design_effects .grid"
# As text these sort otherwise, and the extremes lie past the rows that the page shows at first.
ESTIMATES = [*range(2, 246), float("nan"), -3, -20, 1000, 0, 12000]


@cache
def long_listing():
    frame = countries(40)
    frame["G"] = frame.index % len(ESTIMATES)
    tables, provenance = computed(frame, analyses={"maths": {"variables": ["MATHS"], "by": ["G"]}})
    variables = ["Côte", "Other"] * 125
    sound = dict.fromkeys(["deff1", "deff2", "deff3", "deff4", "deff5"], 2.0) | {"flags": "", "se": 200.0}
    return with_effects(tables, estimate=ESTIMATES, variable=variables, **sound), provenance


@cache
def alike_names():
    tables, provenance = international()
    names = tables["design_effects"]["country_name"].replace({"Austria": "Oman", "Japan": "Romania"})
    return with_effects(tables, country_name=names), provenance


@cache
def alike_labels():
    tables, provenance = almanac()
    return tables, replace(provenance, labels=provenance.labels | {"Q01": "Born in Romania", "Q02": "Born in Oman"})


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a study's report. The test fails if the page has an error, or asks for anything but itself."""
    page, path, complaints = browser.new_page(), tmp_path / "report.html", []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or complaints.append(request.url))

    def visit(study, fragment=""):
        """A second visit is that of a link pasted into the open page."""
        path.write_text(files_of(study)["report.html"], "utf-8")
        page.goto(path.as_uri() + fragment)
        return page

    yield visit
    page.close()
    assert complaints == []


def seen(page, selector):
    return page.locator(selector).filter(visible=True)


def texts(page, selector):
    return [" ".join(text.split()) for text in seen(page, selector).all_inner_texts()]


def lines(study, analysis, caption=""):
    """A table's body as Markdown has it."""
    rows = list(markdown_table(files_of(study), analysis, caption)[0].items())[1:]
    return [" ".join([label, *cells]).strip() for label, cells in rows]


def cells(page, heading, table=GRID):
    position = page.locator(f"{table} thead th").all_text_contents().index(heading)
    return page.locator(f"{table} tbody td:nth-child({position + 1})").all_text_contents()


def click(page, text, table=GRID):
    page.locator(f"{table} button", has_text=re.compile(f"^{re.escape(text)}$")).click()


def type_into(page, selector, words):
    page.locator(selector).click()
    page.keyboard.type(words)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def status(page):
    return page.locator(f"{GRID} .status span").text_content()


def test_a_heading_sorts_all_rows_by_number_with_the_undefined_last(visit):
    page = visit(long_listing)
    click(page, "Estimate")
    assert cells(page, "Estimate")[:4] == ["−20", "−3", "0", "2"]
    press(page, "Enter")
    assert cells(page, "Estimate")[:3] == ["12,000", "1,000", "245"]
    assert (len(cells(page, "n")), status(page)) == (100, "Showing 100 of 250 rows.")
    click(page, "Show all 250")
    assert (len(cells(page, "n")), status(page)) == (250, "250 rows.")
    assert cells(page, "Estimate")[-2:] == ["−20", "–"]


def test_the_script_takes_its_words_and_its_separators_from_the_page(visit):
    class Bracketed(NullTranslations):
        def gettext(self, message):
            return f"[{message}]"

    def translated():
        return long_listing()

    with speaking(Language("de", Bracketed(), decimal=",", group=".")):
        page = visit(translated)
    click(page, "[Estimate]")
    press(page, "Enter")
    assert cells(page, "[Estimate]")[:3] == ["12.000", "1.000", "245"]
    assert status(page) == "[Showing 100 of 250 rows.]"


def test_the_filter_finds_every_word_in_any_case_and_without_accents(visit):
    page = visit(long_listing)
    type_into(page, f"{GRID} input", "g=24 COTE")
    assert cells(page, "Group") == ["G=24", "G=240", "G=242", "G=244", "G=246", "G=248"]
    assert status(page) == "6 matches for “g=24 COTE” in 250 rows."


def test_a_filter_for_oman_does_not_find_romania(visit):
    page, table = visit(alike_names), f"#analysis-2 {GRID}"
    type_into(page, f"{table} input", "oman")
    assert set(cells(page, "Country", table)) == {"Oman"}
    press(page, "Home", "r")
    assert set(cells(page, "Country", table)) == {"Romania"}


def test_a_choice_keeps_only_its_exact_name(visit):
    page = visit(long_listing)
    page.locator(f"{GRID} select[aria-label=Group]").press_sequentially("G=24")
    assert (cells(page, "Group"), status(page)) == (["G=24"], "1 match for “G=24” in 250 rows.")


def test_of_many_figures_the_chosen_one_is_shown(visit):
    page = visit(long_listing)
    captions = [" ".join(text.split()) for text in page.locator(".variance figcaption").all_text_contents()]
    assert texts(page, ".variance figcaption") == captions[:1]
    page.locator(".variance select").focus()
    press(page, *["ArrowDown"] * 3)
    assert texts(page, ".variance figcaption") == captions[3:4]
    press(page, "End")
    assert len(texts(page, ".variance figcaption")) == 6


def test_in_print_no_table_is_clipped_and_no_control_shown(visit):
    page = visit(long_listing)
    clipped = "[...document.querySelectorAll('.scroll')].some(box => box.scrollHeight > box.clientHeight + 1)"
    assert page.evaluate(clipped)
    assert seen(page, "input, select").count()
    page.emulate_media(media="print")
    assert not page.evaluate(clipped)
    assert not seen(page, "input, select").count()


def printed_groups(page):
    paper = "\n".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf())).pages)
    return [int(group) for group in re.findall(r"^(?:Côte|Other) +G=(\d+) +\d+ ", paper, re.MULTILINE)]


def test_a_printed_country_has_all_its_rows(visit):
    page = visit(long_listing, "#country=AUT")
    assert sorted(printed_groups(page)) == list(range(250))
    assert page.locator("#country tbody").first.locator("tr").count() == 100


def test_a_printed_filter_has_all_its_matches(visit):
    page = visit(long_listing)
    type_into(page, f"{GRID} input", "other")
    assert sorted(printed_groups(page)) == list(range(1, 250, 2))


def test_labels_stay_text_in_the_page_also_in_rows_that_its_script_makes(visit):
    page = visit(awkward)
    click(page, "Estimate")
    assert set(cells(page, "Term")) >= {text for text in AWKWARD if text.isprintable()}
    assert page.locator("img, r, script:not([type])").count() == 1


def test_a_standard_table_is_that_of_the_paper_and_its_headings_rank_it_on_each_side_of_the_line(visit):
    page, table = visit(international), "#analysis-2 > .pair:first-of-type .standard"
    assert texts(page, f"{table} tbody tr") == lines(international, "kinds")
    orders = []
    for heading in (1, 1, 2, 0):
        page.locator(f"{table} button").nth(heading).click()
        *above, line, below = texts(page, f"{table} tbody th")
        assert (line, below) == ("Not in the average", "Germany")
        orders.append(above)
    effects = rows_of(international, "design_effects", "analysis == 'kinds' and reference == '' and country != 'DEU'")
    first, second = (
        rows["estimate"].rename({"Average": "Average of 3"}).sort_values().index for _, rows in effects.groupby("group")
    )
    hidden_last = [*second.drop("Chile")[::-1], "Chile"]
    assert orders == [[*first[::-1]], [*first], hidden_last, ["Austria", "Chile", "Japan", "Average of 3"]]


@pytest.mark.parametrize(("heading", "name"), [("Weighting", "deff_weights"), ("Clustering", "deff_clustering")])
def test_countries_are_sorted_by_weighting_and_by_clustering(visit, heading, name):
    page, table = visit(international), "#analysis-1 .drivers"
    click(page, heading, table)
    factors = rows_of(international, "decomposition", "analysis == 'maths' and country != 'average'")[name]
    shown = dict(zip(cells(page, "Country", table), cells(page, heading, table), strict=True))
    assert {country: shown[country] for country in factors.index} == factors.map("{:.2f}".format).to_dict()
    assert [text for text in shown.values() if text != "–"] == [f"{factor:.2f}" for factor in sorted(factors)]


def test_questions_are_found_by_typing_a_name_or_a_label(visit):
    page = visit(alike_labels)
    searches = {
        "q1": ["Q10", "Q11", "Q12"],
        "SCHOOL": ["Q03", "Q11"],
        "school cafe": ["Q03"],
        "oman": ["Q02"],
        "no": [],
    }
    for words, found in searches.items():
        type_into(page, "#questions input", words)
        assert texts(page, ".index b") == found
        assert texts(page, "#questions .controls span") == [f"{len(found)} of 12 questions"]
        press(page, *["Backspace"] * len(words))
    page.keyboard.type("books\n")
    expect(page).to_have_title(re.compile("^Books at school Q11 – "))
    assert texts(page, "#question h3") == ["Books at school Q11"]


@pytest.mark.parametrize(
    ("study", "fragment"), [(one_country, ""), (models, ""), (almanac, ""), (international, "#country=AUT")]
)
def test_tab_stops_at_every_control_in_order(visit, study, fragment):
    page = visit(study, fragment)
    controls = seen(page, "a[href]:not([tabindex]), button, input, select, summary, [tabindex='0']")
    stops = page.evaluate_handle("const stops = []; addEventListener('focusin', e => stops.push(e.target)); stops")
    count = controls.count()
    press(page, *["Tab"] * count)
    assert count > 10
    assert controls.evaluate_all("(all, stops) => stops.map(stop => all.indexOf(stop))", stops) == list(range(count))


def test_a_chosen_question_shows_its_own_tables_from_each_analysis(visit):
    page = visit(almanac)
    page.locator("[data-code=Q12]").click()
    expect(page.locator("#question h3")).to_have_text("Q12")
    assert texts(page, "#question tbody tr") == lines(almanac, "answers", "Q12") + lines(almanac, "scores", "Q12")
    page.locator("#question summary").nth(1).click()
    assert texts(page, "#question details td:nth-child(2)") == ["Q12=1", "Q12=2", "Q12=3"] * 3


@pytest.mark.parametrize("code", ["Q07", "q07"])
def test_an_address_opens_its_question_whose_label_stays_text(visit, code):
    assert texts(visit(almanac, f"#question={code}"), "#question h3") == [f"{AWKWARD[0]} Q07"]


@pytest.mark.parametrize(
    ("study", "fragment", "notice"),
    [
        (almanac, "#question=Q99", "This report has no question “Q99”."),
        (international, "#question=Q01", "This report has no question “Q01”."),
        (international, "#country=<b>", "This report has no country “<b>”."),
    ],
)
def test_an_address_that_names_nothing_says_so(visit, study, fragment, notice):
    page = visit(study, fragment)
    assert texts(page, "#notice, #question h3") == [notice]
    expect(page.locator("#notice")).to_be_in_viewport()
    page.locator("nav a").first.click()
    expect(page.locator("#notice")).to_be_hidden()


def test_a_link_pasted_into_the_open_page_opens_its_country_at_the_top_in_any_case(visit):
    page = visit(international, "#provenance")
    report = page.title()
    visit(international, "#country=deu")
    expect(page).to_have_title(f"Germany – {report}")
    assert (texts(page, "h2")[0], page.evaluate("scrollY")) == ("Germany", 0)
    visit(international, "#warnings")
    expect(page).to_have_title(report)
    expect(page.locator("#warnings h2")).to_be_in_viewport()


@pytest.mark.parametrize("table", ["#analysis-2 .standard", f"#analysis-2 {GRID}"])
def test_a_countrys_name_leads_to_its_view_and_back_leads_to_the_name(visit, table):
    page = visit(international)
    name = page.locator(f"{table} a", has_text="Japan").first
    name.click()
    expect(page.locator("h2.country")).to_have_text("Japan")
    page.go_back()
    expect(name).to_be_in_viewport()


def test_arrow_keys_through_the_countries_take_one_place_in_the_history(visit):
    page = visit(international)
    press(page, "Tab", *["ArrowDown"] * 3)
    assert (texts(page, "h2")[0], page.url.partition("#")[2]) == ("Germany", "country=DEU")
    page.go_back()
    expect(seen(page, "h2").first).to_have_text("Findings")


def test_a_country_can_be_chosen_in_a_notebooks_frame(visit):
    page = visit(one_country)
    source = files_of(international)["report.html"].replace("<head>", '<head><base href="about:srcdoc">')
    page.set_content(f'<iframe width="900" height="600" srcdoc="{html.escape(source)}"></iframe>')
    frame = page.frame_locator("iframe")
    frame.get_by_label("View").press("ArrowDown")
    expect(frame.locator("h2.country")).to_have_text("Austria")


def test_a_countrys_view_has_its_standing_its_trend_and_the_causes_of_its_design_effects(visit):
    austria = "analysis == 'maths' and country == 'AUT'"
    effect, parts, trend = (
        rows_of(international, name, austria).iloc[0] for name in ("design_effects", "decomposition", "trends")
    )
    compared = rows_of(international, "comparisons", f"{austria} and other == 'average'").iloc[0]
    page = visit(international)
    page.get_by_label("View").press_sequentially("Aus")
    rows, words = texts(page, "tbody tr"), " ".join(texts(page, "#country p"))
    difference = f"{compared['estimate']:.2f} {compared['se']:.2f} ▼ below".replace("-", "−")
    average = effect["estimate"] - compared["estimate"]
    assert f"{effect['n']:.0f} {effect['estimate']:.2f} {effect['se']:.2f} {average:.2f} {difference} " in rows[0]
    assert any(f"60.00 {trend['se']:.2f} ▲ rise 2.50" in row for row in rows)
    assert any(f"{parts['deff_weights']:.2f} {parts['deff_clustering']:.2f}" in row for row in rows)
    assert f"It is significantly below the average, which is {average:.0f}." in words
    assert "the estimate rose by 60, which is significant" in words
    trend_figure, causes = page.locator("#country svg").all_text_contents()
    assert ("Austria" in trend_figure, "Chile" in trend_figure) == (True, False)
    assert f"{parts['deff_weights']:.2f} × {parts['deff_clustering']:.2f}" in causes


def test_a_countrys_difference_is_tested_against_0_and_apart_from_that_against_the_average(visit):
    """In Austria, KIND 2 was made to score 40 points less."""
    page, table = visit(international, "#country=AUT"), "#country [data-source^='design_effects-2'] >> nth=0 >>"
    assert cells(page, "Test against 0", table) == ["", "", "▼ below 0"]
    compared = rows_of(international, "comparisons", "analysis == 'kinds' and country == 'AUT' and other == 'average'")
    verdict = {1: "▲ above", 0: "not significant", -1: "▼ below"}[
        compared.query("reference != ''")["significant"].item()
    ]
    assert cells(page, "Test against the average", table)[-1] == verdict


def test_an_address_opens_its_country_with_flags_and_hidden_results_explained_and_all_countries_come_back(visit):
    page = visit(international, "#country=CHL")
    assert texts(page, "h2")[0] == "Chile"
    assert any(row.startswith("KIND=2 12 ‡ ‡") for row in texts(page, "tbody tr"))
    notes = texts(page, "#country .notes")
    assert "‡ Not shown: it rests on a result from fewer than 30 students." in notes
    assert any("few_cases: Fewer than 30 rows." in note for note in notes)
    page.get_by_label("View").press("Home")
    assert texts(page, "h2")[:3] == ["Findings", "The sample", "1 Mean of MATHS"]


def test_on_a_phone_tables_scroll_beside_their_first_column_and_figures_keep_their_letters(visit):
    page = visit(international)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0
    row = page.locator(f"{GRID} tbody tr").first.locator("td")
    row.first.hover()
    page.mouse.wheel(2000, 0)
    expect(row.last).to_be_in_viewport()
    expect(row.first).to_be_in_viewport(ratio=0.99)
    scales = seen(page, "svg").evaluate_all("all => all.map(svg => svg.clientWidth / svg.viewBox.baseVal.width)")
    assert min(scales) == 1
    figure = page.locator("#analysis-1 .drawing").first
    figure.hover()
    page.mouse.wheel(2000, 0)
    expect(figure.locator("[text-anchor=end] text").first).to_be_in_viewport()
    expect(figure.locator(".names text").first).to_be_in_viewport(ratio=0.99)
