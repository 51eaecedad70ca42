"""Real files against tables that R's survey package made from them."""

import numpy as np
import pandas as pd
import pytest
from kit import KEYS, SHARED, needs_shared, read_table

from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly

CASES = sorted(path.parent.name for path in SHARED.glob("cases/*/config.yaml")) or ["none"]


@needs_shared
@pytest.mark.parametrize("case", CASES)
def test_real_files_give_the_reference_tables(case, tmp_path):
    folder = SHARED / "cases" / case
    run_directly(load_config(folder / "config.yaml", {"output": str(tmp_path)}))
    references = sorted(folder.glob("*.csv"))
    assert references
    for path in references:
        expected = pd.read_csv(path, dtype=dict.fromkeys([*KEYS, "stratum"], str))
        keys = [key for key in [*KEYS, "stratum", "cluster_size"] if key in expected]
        expected = expected.fillna(dict.fromkeys(KEYS, "")).set_index(keys)
        found = read_table(tmp_path, path.stem).set_index(keys)
        assert found.index.is_unique
        found = found.loc[expected.index, expected.columns]
        if path.stem == "decomposition":  # the reference leaves some columns out
            found = found.where(expected.notna())
        np.testing.assert_allclose(found.to_numpy(float), expected.to_numpy(float), 1e-6, 1e-13, err_msg=path.name)
