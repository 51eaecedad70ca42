"""Real files against tables that R's survey package made from them, and against published figures."""

import re

import numpy as np
import pandas as pd
import pytest
from kit import KEYS, SHARED, needs_shared, read_table

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

# Those in next/ are still to reach, but for these. A case may move from there to another folder.
REACHED = ["models-interactions", "models-pooled", "models-tests", "report-icils2013"]
REACHED += ["schools-icils2013", "schools-pisa2018", "schools-slope"]
REACHED += ["items-pisa2012", "items-timss2023"]
REACHED += ["sample-allocation", "sample-pirls2016", "sample-timss2023"]
REACHED += ["weights-pisa2018", "weights-timss2019"]
CASES = sorted(path.parent for kind in ("cases", "targets") for path in SHARED.glob(f"{kind}/*/config.yaml"))
CASES += [path for name in REACHED for path in SHARED.glob(f"next/{name}")]
RANKING = SHARED / "targets/compare-icils2023"
TEXT_KEYS = [*KEYS, "stratum", "other", "since", "test", "method", "factor"]
NUMBER_KEYS = ["cluster_size", "classes_per_school"]

pytestmark = pytest.mark.slow


def side_by_side(path, output):
    """The expected cells as text, and the product's numbers in the same places."""
    expected = pd.read_csv(path, dtype=str, keep_default_na=False)
    keys = [key for key in [*TEXT_KEYS, *NUMBER_KEYS] if key in expected]
    found = read_table(output, path.stem)
    for key in set(NUMBER_KEYS) & set(keys):  # with 0 for an empty cell
        expected[key], found[key] = expected[key].replace("", "0").astype(float), found[key].fillna(0).astype(float)
    expected, found = expected.set_index(keys), found.set_index(keys)
    assert len(expected)
    assert found.index.is_unique
    return expected, found.loc[expected.index, expected.columns].to_numpy(float)


def assert_agrees(case, output):
    references, published = sorted(case.glob("*.csv")), sorted(case.glob("published/*.csv"))
    assert references or published
    for path in references + published:
        texts, found = side_by_side(path, output)
        expected = texts.replace("", "nan").to_numpy(float)
        if path in published or path.stem == "decomposition":  # they leave some cells out
            found = np.where(np.isnan(expected), np.nan, found)
        if path in published:
            unit = 10.0 ** -texts.map(lambda text: len(text.partition(".")[2])).to_numpy(int)
            np.testing.assert_allclose(found / unit, expected / unit, 0, 0.505, err_msg=path.name)
        else:
            np.testing.assert_allclose(found, expected, 1e-6, 1e-13, err_msg=path.name)


def marked(case):
    return pytest.param(case, id=case.name, marks=[pytest.mark.long] if case.name.startswith("speed-") else [])


@needs_shared
@pytest.mark.parametrize("case", [marked(case) for case in CASES if case != RANKING])
def test_real_files_give_the_reference_tables_and_the_published_figures(case, tmp_path):
    run_directly(load_config(case / "config.yaml", {"output": str(tmp_path)}))
    assert_agrees(case, tmp_path)


@needs_shared
def test_the_page_of_icils_2023_shows_the_ieas_means_errors_and_marks(tmp_path):
    run_directly(load_config(RANKING / "config.yaml", {"output": str(tmp_path)}), tables_only=False)
    assert_agrees(RANKING, tmp_path)
    chapter = (tmp_path / "report.html").read_text("utf-8").partition('id="analysis-1"')[2]
    table = re.search(r'(?s)<figure class="standard".*?</table>', chapter)[0]
    codes = read_table(tmp_path).set_index("country_name")["country"].to_dict() | {"Average of 30": "average"}
    cells = re.findall(r"<th>([^<]+)<td>(\d+)<td class=se>\((.+?)\) ?(.?)", table)
    shown = {codes.get(name): numbers for name, *numbers in cells}
    means = pd.read_csv(SHARED / "targets/release-icils2023/published/design_effects.csv", dtype=str)
    assert [shown[code][:2] for code in means["country"]] == means[["estimate", "se"]].to_numpy().tolist()
    marks = pd.read_csv(RANKING / "published/comparisons.csv")
    assert [{"▲": 1, "": 0, "▼": -1}[shown[code][2]] for code in marks["country"]] == marks["significant"].tolist()
