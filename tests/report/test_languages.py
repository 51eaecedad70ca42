"""The report in another language: its catalogues, and that no English is left."""

import io
import re
from functools import cache

import docx
import pytest
from kit import JK2, contents, run
from language_kit import all_messages, made_up, made_up_catalogue, readable_texts
from msgspec.structs import replace
from report_kit import MATHS, countries, international, markdown_table, models, one_country, texts
from test_sampling_chapter import austria

import deffcube
from deffcube.config.presentation import Presentation
from deffcube.errors import InputError
from deffcube.exhibits.catalogue.direction import in_order
from deffcube.exhibits.catalogue.labels import country_in_language
from deffcube.exhibits.catalogue.reading import (
    ALL_MESSAGES,
    LOCALE,
    count_untranslated,
    forms_of,
    load_language,
    read_catalogue,
)
from deffcube.language import say, say_plural, series, speaking
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.pack import pack
from deffcube.provenance.record import read_provenance
from deffcube.provenance.verify import verify
from deffcube.writers.documents import documents
from deffcube.writers.workbook import workbook

HEADER = 'msgid ""\nmsgstr ""\n"Language: {}\\n"\n\n'
# Symbols, and the names of files, keys and libraries, which no language translates.
NO_WORDS = re.compile(
    r"Deff|deft|roh|\bdf|link_error|[\w./-]+\.(svg|parquet)"
    r"|\b[a-z]+ \d+\.\d+\S*|\b[0-9a-f]{64}\b|figures/\w+|tables/\w+\.csv"
)
SCRIPT_KEYS = {"Country", "Variable", "Question", "Group", "Term"}


def catalogue(folder, entries="", language="de"):
    (path := folder / "own.po").write_text(HEADER.format(language) + entries, "utf-8")
    return str(path)


@pytest.fixture(scope="module")
def made_up_po(tmp_path_factory):
    (path := tmp_path_factory.mktemp("language") / "made-up.po").write_bytes(made_up_catalogue())
    return str(path)


@cache
def report_in(language, study):
    tables, provenance = study()
    provenance = replace(provenance, presentation=Presentation(language))
    return documents(tables, provenance) | {"tables.xlsx": workbook(tables, provenance)}


@pytest.mark.parametrize("study", [international, models, austria])
def test_no_english_is_left_in_any_format(made_up_po, study):
    provenance = study()[1]
    authors = [provenance.report_title, *(cycle.since for cycle in provenance.earlier)]
    authors += [*(f"{one.name} {one.title} {one.note}" for one in provenance.analyses)]
    labels = provenance.configuration.get("labels", {})
    authors += [text for kind in labels.values() for text in map(str, kind.values())]
    allowed = set(re.findall("[A-Za-z]+", " ".join(authors)))
    left = {
        (word, path.rpartition(".")[2])
        for path, found in readable_texts(report_in(made_up_po, study)).items()
        for text in set(found) - (SCRIPT_KEYS if path.endswith(".html") else set())
        for word in re.findall("[A-Z]?[a-z]{2,}", NO_WORDS.sub("", text))
        if word not in allowed
    }
    assert not left, sorted(left)


def test_countries_and_terms_are_translated_and_the_authors_labels_are_not(made_up_po):
    files = report_in(made_up_po, international)
    assert {"Австрия", "Чили", "Япония"} <= markdown_table(files, "maths")[0].keys()
    assert made_up("Below 450") in files["markdown/levels.md"]
    assert made_up("Percentile 10") in files["markdown/spread.md"]
    assert "Nippon" in markdown_table(report_in(made_up_po, models), "maths")[0]


def test_numbers_have_the_languages_separators(made_up_po):
    rows = international()[0]["design_effects"].query("analysis == 'maths' and country == 'AUT'")
    cell = markdown_table(report_in(made_up_po, international), "maths")[0]["Австрия"]
    assert f"({rows['se'].item():.1f})".replace(".", ",") in " ".join(cell)


def test_the_page_and_word_name_their_language(made_up_po):
    files = report_in(made_up_po, models)
    assert '<html lang="bg" dir="ltr">' in files["report.html"]
    styles = docx.Document(io.BytesIO(files["report.docx"])).styles.element
    assert set(styles.xpath(".//w:lang/@w:val")) == {"bg-BG"}


def test_a_studys_own_name_for_a_participant_is_not_replaced_by_babels(tmp_path):
    with speaking(load_language(catalogue(tmp_path, 'msgid "Chinese Taipei"\nmsgstr "Chinesisch Taipeh"\n'))):
        names = list(map(country_in_language, ["Chinese Taipei", "Austria", "Hong Kong SAR", "Atlantis"]))
    assert names == ["Chinesisch Taipeh", "Österreich", "Hong Kong SAR", "Atlantis"]


def test_numbers_percentages_lists_and_plurals_follow_the_locale(tmp_path):
    forms = "".join(
        f'msgstr[{index}] "{{count}} {word}"\n' for index, word in enumerate(["wiersz", "wiersze", "wierszy"])
    )
    with speaking(
        load_language(catalogue(tmp_path, f'msgid "{{count}} row"\nmsgid_plural "{{count}} rows"\n{forms}', "pl"))
    ):
        said = [say_plural("{count} row", "{count} rows", count) for count in (1, 2, 5, 22)]
    assert said == ["1 wiersz", "2 wiersze", "5 wierszy", "22 wiersze"]
    with speaking(load_language(catalogue(tmp_path, language="tr"))):
        assert say("{n}; {share:.1%}", n=4028, share=0.125) == "4.028; %12,5"
        assert series(["a", "b", "c"]) == "a, b ve c"


@pytest.mark.parametrize("path", sorted(LOCALE.glob("*.po*")), ids=lambda path: path.name)
def test_each_catalogue_has_every_message_with_its_slots(path):
    wanted = {forms_of(entry.id) for entry in all_messages()}
    assert {forms_of(entry.id) for entry in read_catalogue(path.read_bytes())} == wanted, "run `make messages`"
    if path != ALL_MESSAGES:
        assert count_untranslated(path.stem) == 0  # which refuses a wrong slot


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ('msgid "Table {number}"\nmsgstr "Tabelle {nummer}"', "line 5: .* unknown slot {nummer}"),
        ('msgid "Table {number}"\nmsgstr "Tabelle"', "line 5: .* lacks the slot {number}"),
        ('msgid "Table {number}"\nmsgstr "Tabelle {number"', "line 5: .* brace"),
        ('msgid "Table {number}"\nmsgstr "Tabelle {number.real}"', "line 5: .* unknown slot"),
        ('msgid "Table {number}"\nmsgstr "Tabelle {number:d}"', "line 5: .* unknown slot"),
        ('msgid "Table"\nmsgstr "Tabelle"\nand so on', "line 7 cannot be part"),
    ],
)
def test_a_faulty_catalogue_is_refused_by_line(tmp_path, entry, fault):
    with pytest.raises(InputError, match=f"own.po: {fault}"):
        load_language(catalogue(tmp_path, entry))


def test_an_unknown_language_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no language 'klingon'\. Take en"):
        load_language("klingon")
    with pytest.raises(InputError, match="cannot read"):
        load_language(str(tmp_path / "absent.po"))
    for code in ("", "qq", "not a code"):
        with pytest.raises(InputError, match=r"own\.po: .*(known language|no sound)"):
            load_language(catalogue(tmp_path, language=code))


def test_a_range_after_an_arabic_label_stays_in_order():
    assert in_order("عدد الكتب: 26–100") == "عدد الكتب: \u200e26–100"
    assert in_order("كتب (كثير) 26–100") == "كتب (كثير) \u200e26–100"
    assert in_order("من 26 إلى 100 كتاب") == "من 26 إلى 100 كتاب"  # the label's own numbers run its way
    tables, provenance = one_country()
    tables = {name: table.assign(country_name="عدد الكتب: 26–100") for name, table in tables.items()}
    files = documents(tables, provenance)
    assert "عدد الكتب: \u200e26–100" in files["report.html"]
    assert any("عدد الكتب: \u200e26–100" in text for text in texts(files["figures/maths/table.svg"]))
    document = docx.Document(io.BytesIO(files["report.docx"]))
    assert set(document.element.xpath("//w:r[w:rPr/w:rtl]/w:t/text()")) == {"عدد الكتب"}
    caption = document.styles["Caption"].element
    assert caption.xpath("w:rPr/w:szCs/@w:val") == caption.xpath("w:rPr/w:sz/@w:val") == ["19"]
    assert caption.xpath("w:rPr/w:bCs")


def test_a_language_and_a_template_leave_the_tables_alone_and_travel_in_a_package(tmp_path):
    countries(40).to_parquet(tmp_path / "data.parquet")
    docx.Document().save(tmp_path / "ministry.docx")
    catalogue(tmp_path, 'msgid "Findings"\nmsgstr "Befunde"\n')
    keys = {"data": "data.parquet", "design": JK2, "plausible_values": MATHS, "analyses": {"m": {"variables": "MATHS"}}}
    run(tmp_path, output="english", **keys)
    run(tmp_path, tables_only=False, language="own.po", template="ministry.docx", **keys)
    results = tmp_path / "results"
    assert contents(results / "tables") == contents(tmp_path / "english" / "tables")
    page = (results / "report.html").read_text("utf-8")
    assert "Befunde" in page
    assert "Methods" in page
    assert str(tmp_path) not in page
    notes = read_provenance(results / "provenance.json").notes
    assert sum("own.po has no translation of" in note for note in notes) == 1

    pack(results, tmp_path / "package.zip")
    assert verify(tmp_path / "package.zip", run_directly, [tmp_path / "data.parquet"]).differences == []
    catalogue(tmp_path, 'msgid "Findings"\nmsgstr "Ergebnisse"\n')
    assert verify(results, run_directly).differences == ["The report's ../own.po has changed or is gone."]


def test_make_report_takes_the_keys_and_refuses_bad_ones(tmp_path):
    cube = deffcube.estimate(countries(40), "ASDAGE", design=JK2)
    report = deffcube.make_report(cube, language=catalogue(tmp_path), report={"design_effects": "annex"})
    assert "Österreich" in report._repr_html_()
    with pytest.raises(InputError, match=r"report\.design_effects: should be"):
        deffcube.make_report(cube, report={"design_effects": "appendix"})
    with pytest.raises(InputError, match=r"(?s)language: .*template: cannot read"):
        deffcube.make_report(cube, language="xx", template=tmp_path / "absent.docx")
