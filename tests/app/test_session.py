"""The app's actions, without a browser."""

import json
import re
import threading

import pytest

from deffcube.app.actions import ACTIONS
from deffcube.app.pages import PAGES, page
from deffcube.app.session import AppSession
from deffcube.config.document import read_document
from deffcube.config.load import load_config
from deffcube.errors import InputError
from deffcube.synthetic.release import Shape, write_release

PLUGIN = """\
import pathlib, deffcube
pathlib.Path(__file__).with_name("ran").touch()
"""


@pytest.fixture
def session(tmp_path):
    session = AppSession(tmp_path)
    yield session
    session.close()


def do(session, action, target="", value=""):
    ACTIONS[action](session, str(target), value)
    session.catch_up()
    while session.background.errand:
        session.background.wait(60)
        session.catch_up()


def opened(session, project, more=""):
    config = project / "config.yaml"
    config.write_text(f"# Mine\n{config.read_text()}{more}")
    do(session, "open_place", config)
    return config


def messages(session):
    return {field.id: field.messages for form in session.forms() for field in form.walk() if field.messages}


def test_a_file_that_changed_meanwhile_is_replaced_only_as_it_was_when_the_user_agreed(session, project):
    config = opened(session, project)
    do(session, "set_title", "maths", "Maths")
    config.write_text("data: theirs\n")
    do(session, "save")
    assert "has changed since" in session.dialog.words[0]
    config.write_text("data: theirs again\n")
    do(session, "confirm")
    assert config.read_text() == "data: theirs again\n"
    do(session, "confirm")
    assert (
        config.read_text()
        == "# Mine\ndata: data\nanalyses:\n  maths:\n    variables: ASMMAT\n    by: ITSEX\n    title: Maths\n"
    )


def test_another_file_is_not_replaced_without_asking(session, project):
    opened(session, project)
    (project / "other.yaml").write_text("theirs")
    do(session, "type_text", "file", "other.yaml")
    do(session, "run")
    assert "exists already" in session.dialog.words[0]
    assert (session.run, (project / "other.yaml").read_text()) == (None, "theirs")


def test_saved_in_another_folder_a_configuration_finds_its_data(session, project):
    opened(session, project)
    do(session, "type_text", "file", "deeper/still/mine.yaml")
    do(session, "save")
    config = load_config(project / "deeper/still/mine.yaml")
    assert (config.data, config.output) == ([project / "data"], project / "deeper/still/results")


def test_a_windows_file_keeps_its_line_ends_and_its_letters(session, project):
    config = project / "config.yaml"
    config.write_bytes("data: data\r\nencoding: cp1251\r\ntitle: Чтение  # наш\r\n".encode("cp1251"))
    do(session, "open_place", config)
    do(session, "add", "study/countries", "XAA")
    do(session, "save")
    assert read_document(config) == {"data": "data", "encoding": "cp1251", "title": "Чтение", "countries": ["XAA"]}
    assert "# наш\r\n" in config.read_bytes().decode()


def test_plugins_run_only_as_they_were_when_the_user_agreed(session, project):
    plugin, trace = project / "plugin.py", project / "ran"
    plugin.write_text(PLUGIN)
    opened(session, project, "plugins: plugin.py\n")
    do(session, "take_up", "maths")
    do(session, "apply_settings")
    do(session, "add_standard", "report")
    with pytest.raises(InputError, match="runs its plugins"):
        do(session, "run")
    assert "Trust and run" in page("study", session, "")
    assert session.answer
    assert not trace.exists()

    do(session, "agree_to_plugins", json.dumps(list(session.draft.waiting_plugins().values())))
    trace.unlink()
    plugin.write_text(PLUGIN + "# and more")
    do(session, "ask")
    assert not trace.exists()


def test_errors_stand_beside_their_fields(session, project):
    opened(session, project)
    do(session, "take_up", "maths")
    do(session, "set_value", "question/plan/se", "-1")
    do(session, "ask")
    assert "greater than 0" in messages(session)["question/plan/se"][0][1]
    do(session, "remove", "question/plan")
    do(session, "add", "question/by", "ITSEKS")
    do(session, "set_value", "question/where", "ASDAGE >")
    do(session, "keep")
    assert messages(session).keys() <= {"question/by", "question/where"}
    assert "question/where" in messages(session)
    assert session.draft.questions == {"maths": {"variables": "ASMMAT", "by": "ITSEX"}}
    do(session, "set_value", "question/where", "")
    do(session, "ask")
    assert "Did you mean ITSEX" in messages(session)["question/by"][0][1]


def test_a_warning_stands_beside_the_variable_that_it_is_about(session, project):
    opened(session, project, "missing: {ASBG04: [Refused]}\n")
    do(session, "take_up", "maths")
    do(session, "add", "question/by", "ASBG04")
    do(session, "ask")
    assert [kind for kind, _ in messages(session)["question/by"]] == ["warning"]


def test_the_exhibits_are_in_the_reports_language(session, project):
    opened(session, project)
    header = 'msgid ""\nmsgstr "Language: de\\nContent-Type: text/plain; charset=utf-8\\n"\n'
    (project / "mine.po").write_text(f'{header}\nmsgid "Table {{number}}"\nmsgstr "Tafel {{number}}"\n')
    do(session, "set_value", "study/language:1", "mine.po")
    do(session, "take_up", "maths")
    assert "Tafel 1.1" in session.answer.html


def test_a_weighting_and_a_plan_can_be_asked_from_the_forms(session, project):
    opened(session, project)
    do(session, "add", "study/weightings", "trimmed")
    do(session, "add", "study/weightings/trimmed")
    do(session, "set_value", "study/weightings/trimmed/0/trim/times_median", "1.5")
    do(session, "take_up", "maths")
    do(session, "set_value", "question/weighting", "trimmed")
    do(session, "keep")
    assert session.question_faults == []
    assert session.draft.keys["weightings"] == {"trimmed": [{"trim": {"times_median": 1.5}}]}
    assert session.draft.questions["maths"]["weighting"] == "trimmed"
    do(session, "take_up", "", "ASMMAT")
    do(session, "set_value", "question/plan/se", "2")
    do(session, "set_value", "question/plan/cluster_sizes", "10 20")
    do(session, "keep")
    assert session.draft.questions["mean_asmmat"]["plan"] == {"se": 2, "cluster_sizes": [10, 20]}


def test_a_survey_without_a_preset_gets_its_design_from_the_form(session, tmp_path):
    (tmp_path / "survey.csv").write_text("school,w,y\n1,9,3\n1,9,4\n2,12,8\n2,12,7\n3,7,5\n3,7,6\n")
    do(session, "open_place", tmp_path / "survey.csv")
    assert session.overview.faults
    assert list(session.overview.variables) == ["SCHOOL", "W", "Y"]
    for key, value in {"method": "jk1", "weight": "W", "cluster": "SCHOOL"}.items():
        do(session, "set_value", f"study/design/{key}", value)
    do(session, "apply_settings")
    do(session, "take_up", "", "Y")
    assert "5.71" in session.answer.html  # 320 / 56


@pytest.mark.parametrize("kind", ["report", "sampling"])
def test_the_standard_questions_are_added_once_and_can_be_shown(session, project, kind):
    opened(session, project)
    do(session, "add_standard", kind)
    questions = session.draft.questions
    do(session, "add_standard", kind)
    assert session.notice == f"The report now has {len(questions)} questions."
    assert list(questions) == list(session.draft.questions)
    assert next(iter(questions)) == "maths"
    assert "design" not in session.draft.keys
    do(session, "take_up", list(questions)[-1])
    assert session.is_answered


def test_labels_stay_text_on_every_page(session, project):
    label = "<img src=x>"
    opened(
        session,
        project,
        f"title: {label}\nlabels: {{variables: {{ITSEX: {label}}}, values: {{ITSEX: {{1: {label}}}}}}}\n",
    )
    do(session, "take_up", "maths")
    do(session, "build_recode", "", "ITSEX")
    for name in PAGES:
        html = page(name, session, "")
        assert "&lt;img src=x&gt;" in html
        assert label not in html


def test_a_configuration_with_faulty_keys_opens_and_shows_them(session, project):
    opened(session, project, "desing: {method: jk1}\nsuppress: [1]\nweightings: 3\nderive: [A]\nlabels: x\n")
    assert {"study/desing", "study/suppress", "study/derive"} <= messages(session).keys()
    assert all("<h1" in page(name, session, "") for name in PAGES)


def test_a_cancelled_question_stops_at_its_next_step_and_the_next_one_is_answered(session, project):
    opened(session, project)
    started, cancelled, steps = threading.Event(), threading.Event(), []

    def work():
        with session.background.bar("Reading") as advance:
            started.set()
            cancelled.wait()
            advance(1, 2)
            steps.append("went on")

    session.start("Long work", work, steps.append)
    started.wait()
    do(session, "stop")
    cancelled.set()
    do(session, "take_up", "maths")
    assert session.is_answered
    assert steps == []


def test_work_that_is_not_saved_when_the_app_ends_goes_into_a_file_of_its_own(project):
    session = AppSession(project)
    config = opened(session, project)
    before = config.read_text()
    do(session, "add", "question/variables", "ASSSCI")
    assert list(read_document(session.close())["analyses"]) == ["maths", "mean_asssci"]
    assert config.read_text() == before


def test_the_standard_report_of_a_new_download_has_inits_comments(session, project):
    do(session, "open_place", project / "data")
    do(session, "add_standard", "report")
    do(session, "save")
    text = session.draft.path.read_text()
    assert text.count("# The IEA's IDB Analyzer") == text.count("# adds female minus male") == 1
    assert load_config(session.draft.path).design.srs == "idb"


def test_the_dialogs_list_the_variables_of_the_questions_own_level(session, project):
    opened(session, project, "derive: {TOWN: ACBG05B <= 2}\n")
    do(session, "set_value", "question/level", "school")
    do(session, "choose_variable", "question/variables")
    assert all(f'"found@{name}"' in page("question", session, "") for name in ("SCHWGT", "ACBG05B", "TOWN"))
    assert '"found@ASMMAT"' not in page("question", session, "")
    do(session, "build_filter", "study/where")
    assert '"found@ASMMAT"' in page("study", session, "")


@pytest.mark.parametrize("adding", [("keep",), ("add_standard", "report")])
def test_questions_on_their_way_into_the_report_are_not_lost_to_the_next_click(session, project, adding):
    opened(session, project)
    do(session, "add", "question/variables", "ASSSCI")
    ACTIONS[adding[0]](session, "".join(adding[1:]), "")
    for meanwhile in [("ask",), ("take_up",), ("add_standard", "sampling"), ("save",)]:
        with pytest.raises(InputError, match="still adding to the report"):
            do(session, *meanwhile)
    do(session, "build_recode")
    assert len(session.draft.questions) > 1


def test_a_filter_of_several_lines_keeps_its_words_apart_in_its_box(session, project):
    opened(session, project, "where: |\n  ITSEX == 1 or\n  ASBG04 == 2\n")
    assert 'value="ITSEX == 1 or ASBG04 == 2 "' in page("study", session, "")


def test_the_tables_of_single_items_are_folded_away(session, tmp_path):
    write_release(tmp_path / "data", Shape(countries=1, schools=12, booklets=True))
    (tmp_path / "config.yaml").write_text("data: data\nanalyses:\n  items: {statistic: item, variables: ME*}\n")
    do(session, "open_place", tmp_path / "config.yaml")
    do(session, "take_up", "items")
    assert re.search(r"<summary>[^<]*\(ME\w+\)</summary>", session.answer.html)
    assert "All items</summary>" not in session.answer.html
