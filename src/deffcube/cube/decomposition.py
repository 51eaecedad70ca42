"""The parts of a design effect that need the rows, and so go into the cube."""

import numpy as np

from deffcube import formulas
from deffcube.arrays import Column, Floats, Grouping, Indices
from deffcube.cube.sample import Sample
from deffcube.cube.variables import Variables
from deffcube.recipe.model import Models

Parts = dict[str, Floats | float]  # a number, or (variable, pv)


def of_design(sample: Sample, rows: Indices) -> Parts:
    """What the weights, clusters and strata of these rows show, whatever the statistic."""
    weight = sample.design.weight[rows]
    parts: Parts = {"deff_weights": formulas.kish_effect(weight)}
    if sample.base_weight is not None:
        parts["deff_base_weights"] = formulas.kish_effect(sample.base_weight[rows])
    if sample.cluster is not None:
        parts |= formulas.cluster_sizes(weight, sample.cluster[rows])._asdict()
    if sample.stratum is not None:
        n, size = Grouping(sample.stratum[rows]).sum(np.stack([np.ones(len(rows)), weight]))
        parts["deff_allocation"] = formulas.allocation_effect(size, n / size)
    return parts


def of_values(y: Floats, sample: Sample, rows: Indices) -> tuple[Parts, formulas.ChenRust | None]:
    """What depends on y (variable, pv, row)."""
    weight = sample.design.weight[rows]
    parts: Parts = {}
    strata = None
    if sample.cluster is not None:
        parts["icc"] = formulas.icc(y, sample.cluster[rows])
    if sample.stratum is not None:
        parts["deff_stratification"] = formulas.stratification_effect(y, weight, sample.stratum[rows])
    if sample.stratum is not None and sample.unit is not None:
        strata = formulas.chen_rust(y, weight, sample.stratum[rows], sample.unit[rows])
        parts["deff_chen_rust"] = strata.deff
    return parts, strata


def of_models(y: Floats, models: Models, variables: Variables, sample: Sample, rows: Indices, pvs: range) -> Parts:
    """A missing probability or covariate leaves its effects empty: they must describe the same rows as the estimate."""
    weight, practools = sample.design.weight[rows], models.convention == "practools"

    def column(name: str, pv: int) -> Floats:
        values = variables.numbers(name)
        return np.take(values[pv % len(values)], rows)

    effects: list[dict[str, Floats]] = []
    for values, pv in zip(y.swapaxes(0, 1), pvs, strict=True):
        p = column(models.draw_probability, pv) if models.draw_probability else None
        effects.append(
            {
                "deff_spencer_short": formulas.spencer_short_effect(values, weight, p),
                "deff_spencer": formulas.spencer_effect(values, weight, p, practools=practools),
                "deff_park_lee": formulas.park_lee_effect(values, weight, p),
            }
        )
        if models.covariates:
            covariates = np.column_stack([column(name, pv) for name in models.covariates])
            effects[-1]["deff_henry"] = formulas.henry_effect(values, weight, covariates, practools=practools)
    return {name: np.stack([effect[name] for effect in effects], axis=1) for name in effects[0]}


def stratum_factors(results: list[formulas.ChenRust], variables: int, strata: int) -> dict[str, Column]:
    """Chen and Rust's factors (variable, stratum), averaged over the plausible values."""
    names = {"stratum_n": "n", "deff_w": "deff_w", "deff_c": "deff_c", "rho": "rho", "deff_s": "deff_s"}
    factors: dict[str, Column] = {}
    for name, field in names.items():
        values = np.full((len(results), variables, strata), 0.0 if field == "n" else np.nan)
        for own, result in zip(values, results, strict=True):
            array = getattr(result, field)
            own[:, result.stratum] = array.mean(axis=1) if array.ndim > 1 else array
        factors[name] = values.mean(axis=0)
    return factors | {"stratum_n": np.ceil(factors["stratum_n"]).astype(int)}
