"""The report on test items."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
from kit import students
from playwright.sync_api import expect, sync_playwright
from report_kit import computed, files_of
from scipy.special import expit

from deffcube.exhibits.item_profiles import against_level, item_profiles
from deffcube.exhibits.outline import Outline

CHROMIUM = shutil.which("chromium")
DIFFICULTIES = dict(zip((f"M{number:02}" for number in range(1, 13)), np.linspace(-1.5, 1.8, 12), strict=True))


@cache
def rows():
    """Chile is weak throughout, and Austria is strong on M09 alone. In Japan hardly anybody was given M01."""
    frames = []
    for seed, (country, level) in enumerate({40: 0, 152: -1.5, 392: 1, 276: 0, 250: 0.5, 380: 0}.items()):
        frame, rng = students(seed).assign(IDCNTRY=country), np.random.default_rng(seed)
        for name, difficulty in DIFFICULTIES.items():
            right = rng.random(len(frame)) < expit(level - difficulty + 1.2 * ((country, name) == (40, "M09")))
            omitted = rng.random(len(frame)) < (0.6 if name == "M05" else 0.05)
            frame[name] = np.select([right, omitted], ["Correct", "Omitted"], "Incorrect")
        if country == 392:
            frame.loc[frame.index[10:], "M01"] = None
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


@cache
def study():
    analyses = {"many": {"statistic": "item", "variables": "M??"}, "one": {"statistic": "item", "variables": "M01"}}
    return computed(rows(), analyses=analyses, suppress={"cases": 30})


def correct(country, item):
    given = rows().query("IDCNTRY == @country").dropna(subset=item)
    return 100 * np.average(given[item] == "Correct", weights=given["TOTWGT"])


def columns_of(table):
    return {column.heading: column.cells for column in table.grid.columns}


def test_one_item_has_the_countries_ranked_against_the_average():
    (table,) = (table for table in Outline(*study()).chapters[1].tables.laid_out if table.topic == "results")
    columns = columns_of(table)
    assert list(columns) == ["Country", "Correct", "Omitted"]
    shown = dict(zip(columns["Country"], columns["Correct"], strict=True))
    assert shown.pop("Japan") == "‡"
    assert shown["Chile"] == f"{correct(152, 'M01'):.1f}"
    assert list(shown.values()) == sorted(shown.values(), key=float, reverse=True)
    assert "Average of 6" in shown
    assert table.grid.columns[1].errors.marks[columns["Country"].index("Chile")] == "▼"


def test_many_items_are_listed_from_the_hardest_with_the_share_omitted():
    (table,) = (table for table in Outline(*study()).chapters[0].tables if table.lists == "items")
    columns = columns_of(table)
    assert columns["Item"][0] == "M12"
    assert columns["Correct (%)"][0] == f"{np.mean([correct(code, 'M12') for code in set(rows().IDCNTRY)]):.1f}"
    assert columns["Item"][np.argmax(list(map(float, columns["Omitted (%)"])))] == "M05"


def test_a_country_stands_out_on_an_item_and_not_for_its_level():
    analyses = Outline(*study()).analyses
    found = against_level(analyses[0])
    assert found.query("stands_out and (gap > 0 or variable != 'M09')")[
        ["country", "variable"]
    ].to_numpy().tolist() == [["AUT", "M09"]]
    np.testing.assert_allclose(found.groupby("variable")["gap"].sum(), 0, atol=1e-6)
    np.testing.assert_allclose(found.groupby("country")["gap"].sum(), 0, atol=1e-6)
    profiles = item_profiles(analyses)
    hardest, outstanding = map(columns_of, profiles["AUT"])
    assert hardest["Item"] == sorted(DIFFICULTIES, key=lambda item: correct(40, item))[:10]
    assert outstanding["Item"] == ["M09"]
    assert columns_of(profiles["CHL"][1]) == {"Item": ["None"]}
    assert "M01" not in set(found.query("country == 'JPN'")["variable"])


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
def test_the_page_finds_and_sorts_items_by_keyboard(tmp_path):
    (path := tmp_path / "report.html").write_text(files_of(study)["report.html"], "utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"]).new_page()
        page.goto(path.as_uri())
        page.get_by_label("Search the questions").press_sequentially("m07")
        page.keyboard.press("Enter")
        expect(page.locator("#question h3")).to_have_text("M07")
        page.locator(".listing.items").get_by_role("button", name="Omitted (%)").press("Enter")
        page.keyboard.press("Enter")
        first = page.locator(".listing.items tbody td").first
        expect(first).to_have_text("M05")
        first.get_by_role("link").click()
        expect(page.locator("#question h3")).to_have_text("M05")
        page.locator("#view").press("ArrowDown")
        expect(page.locator("#country figure", has_text="stands out").locator("tbody th")).to_have_text(["M09"])
