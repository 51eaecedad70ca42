"""Influence values, and so the SRS variance, against numerical derivatives."""

import naive
import numpy as np
import pytest
from kit import JK2, results, students

import deffcube
from deffcube.designs.domain import Domains
from deffcube.designs.paired import PairedJackknife
from deffcube.grouping import Cells
from deffcube.statistics.base import Input
from deffcube.statistics.options import Options
from deffcube.statistics.registry import built_in, statistic_of

FRAME = students().dropna().iloc[::3]
W = FRAME["TOTWGT"].to_numpy()
Y, X, BOOKS = naive.columns(FRAME, 1)
CODES = ["1", "2", "3", "4", "5"]
INPUTS = {
    "percentage": [(BOOKS - 1, CODES)],
    "correlation": [(Y, None), (X, None)],
    "spearman": [(Y, None), (X, None)],
    "regression": [(Y, None), (X, None), (BOOKS - 1, CODES)],
    "logistic": [(1.0 * (Y >= 500), None), (X, None), (BOOKS, None)],
    "ratio": [(Y, None), (X, None)],
}


def influence(name, options):
    zone, half = (FRAME[name].to_numpy(int) for name in ("JKZONE", "JKREP"))
    domains = Domains(PairedJackknife(W, zone - 1, half, full=True), Cells(np.arange(len(W))))
    columns = INPUTS.get(name, [(Y, None)])
    names = ["ASMMAT", "ASSSCI", "ASBG04"]
    inputs = [Input(name, codes) for name, (_, codes) in zip(names, columns, strict=False)]
    statistic = statistic_of(Options(statistic=name, **options))
    fits = statistic.fit_all([values[None] for values, _ in columns], inputs, domains)
    if fits.influence is not None:
        return fits.influence[0]
    z = fits.linearised()[0] * W.sum()  # a percentage needs them only under Taylor
    np.testing.assert_allclose(fits.mean_square[0, :, 0], np.average(z**2, axis=1, weights=W))
    return z


def derivative(function, step=1e-6):
    """(term, row): the change when a small share of all weight moves to one row."""
    moved = [W.sum() * np.eye(len(W))[row] - W for row in range(len(W))]
    return np.array([(function(W + step * move) - function(W - step * move)) / (2 * step) for move in moved]).T


def test_every_built_in_statistic_has_a_naive_twin():
    assert built_in() - set(naive.OPTIONS) == {"item", "two_level"}  # whose twins are in their own tests


@pytest.mark.parametrize("name", sorted(set(naive.OPTIONS) - {"percentile"}))
def test_influence_values_are_the_statistics_derivative(name):
    expected = derivative(lambda w: naive.statistic(name, Y, X, BOOKS, w))
    scale = np.abs(expected).max(axis=1, keepdims=True)
    np.testing.assert_allclose(influence(name, naive.OPTIONS[name]) / scale, expected / scale, atol=1e-6)


def test_a_registered_statistic_gets_its_derivative_too():
    deffcube.register_statistic("ratio", columns=lambda y, x: (y, x), finish=lambda y, x: y / x)
    expected = derivative(lambda w: np.array([(w @ Y) / (w @ X)]))
    np.testing.assert_allclose(influence("ratio", {"predictors": ["X"]}), expected, atol=1e-8)


def test_a_percentiles_srs_variance_is_that_of_a_normal_samples_median():
    y = np.random.default_rng(1).normal(size=200_000)
    frame = students().iloc[np.arange(len(y)) % 400][list(JK2.values())[1:]].assign(Y=y, TOTWGT=1)
    row = results(frame, "Y", statistic="percentile", percentiles=50, design=JK2).iloc[0]
    assert row["var_srs"] == pytest.approx(np.pi / 2 / len(y), rel=0.15)
