"""From a download to a report, by `init --report`."""

import pytest
from input_kit import write
from kit import SHARED, needs_shared, students

from deffcube.config.load import load_config
from deffcube.exhibits.outline import Outline
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.record import read_results
from deffcube.starters.draft import write_config

pytestmark = pytest.mark.slow


def standard_report(data, folder):
    write_config([data], folder / "config.yaml", None, report=True)
    run_directly(load_config(folder / "config.yaml"))
    return Outline(*read_results(folder / "results" / "provenance.json"))


def test_iccs_gets_its_exhibits_with_titles_and_the_studys_names_for_its_participants(tmp_path):
    names = {"TOTWGT": "TOTWGTS", "JKZONE": "JKZONES", "JKREP": "JKREPS", "ASBG04": "S_HOMLIT", "ASDAGE": "S_NISB"}
    names |= {f"ASMMAT0{pv}": f"PV{pv}CIV" for pv in range(1, 6)}
    for number, (country, code) in enumerate({"TWN": 158, "NOR": 578}.items()):
        frame = students(number).rename(columns=names).assign(IDCNTRY=code, S_GENDER=lambda rows: 2 - rows["ITSEX"])
        write(frame.filter(regex="^(?!ASSSCI|ITSEX)"), tmp_path / "data" / f"ISG{country}C3.sav")
    chapters = standard_report(tmp_path / "data", tmp_path).chapters
    names = [chapter.name for chapter in chapters]
    assert names == ["means", "percentiles", "levels", "sexes", "background", "status", "schools"]
    assert "in Chinese Taipei" in chapters[0].lead
    assert chapters[0].tables.laid_out[1].title.endswith(": design effects and effective sample sizes")
    assert "“Below Level D” runs" in chapters[2].lead
    assert chapters[3].lead.startswith("The difference “Female − Male”")


@needs_shared
def test_piaac_as_an_r_file_of_factors_gets_its_exhibits(tmp_path):
    means, _, _, sexes, _ = standard_report(SHARED / "data" / "piaac", tmp_path).chapters
    assert means.lead.startswith("Literacy: The mean is 275, with a standard error of 0.8. Numeracy: The mean is 280")
    assert "“Female − Male” is −5" in sexes.lead
