"""The parts of a design effect that need the rows, and so go into the cube."""

import numpy as np

from deffcube import formulas
from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import renumbered
from deffcube.formulas.arguments import Deviations
from deffcube.formulas.clustering import icc_of, sizes_of
from deffcube.formulas.stratification import Strata
from deffcube.recipe.analysis import Models
from deffcube.sample.design import Sample
from deffcube.sample.variables import Variables

Parts = dict[str, Floats | float]  # a number, or (variable, pv)


def of_design(sample: Sample, rows: Indices) -> Parts:
    """What the weights, clusters and strata of these rows show, whatever the statistic."""
    weight = sample.design.weight[rows]
    parts: Parts = {"deff_weights": formulas.kish_effect(weight)}
    if sample.base_weight is not None:
        parts["deff_base_weights"] = formulas.kish_effect(sample.base_weight[rows])
    if sample.cluster is not None:
        parts |= sizes_of(weight, sample.cluster[rows])._asdict()
    if sample.stratum is not None:
        stratum = renumbered(sample.stratum[rows])[0]
        size = np.bincount(stratum, weight)
        parts["deff_allocation"] = formulas.allocation_effect(size, np.bincount(stratum) / size)
    return parts


def of_values(y: Deviations, variables: int, sample: Sample, rows: Indices) -> tuple[Parts, formulas.ChenRust | None]:
    """What depends on y. A mean's or total's influence values are y, centred and scaled."""
    y = Deviations(y.values[:, 0], y.squares[:, 0], y.weight)
    parts, factors = {}, None
    if sample.cluster is not None:
        parts["icc"] = icc_of(y, sample.cluster[rows])
    if sample.stratum is not None:
        strata = Strata(y, sample.stratum[rows], None if sample.unit is None else sample.unit[rows])
        parts["deff_stratification"] = strata.effect()
        if sample.unit is not None:
            factors = strata.chen_rust()
            parts["deff_chen_rust"] = factors.deff
    return {name: part.reshape(variables, -1) for name, part in parts.items()}, factors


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


def averaged(each: list[Parts]) -> dict[str, Column]:
    """Each part (variable, 1), averaged over the plausible values."""
    means = {}
    for name in each[0]:
        arrays = [np.array(parts[name], float, ndmin=2) for parts in each]
        values = np.concatenate(arrays, axis=1)
        means[name] = values.sum(axis=1, keepdims=True) / values.shape[1]
    return means


def stratum_factors(results: list[formulas.ChenRust], variables: int, strata: int) -> dict[str, Column]:
    """Chen and Rust's factors (variable, stratum), averaged over the plausible values."""
    if not results:
        return {}
    names = {"stratum_n": "n", "deff_w": "deff_w", "deff_c": "deff_c", "rho": "rho", "deff_s": "deff_s"}
    factors: dict[str, Column] = {}
    for name, field in names.items():
        values = np.full((len(results), variables, strata), 0.0 if field == "n" else np.nan)
        for own, result in zip(values, results, strict=True):
            array = getattr(result, field)
            own[:, result.stratum] = (
                array.reshape(variables, -1, len(result.stratum)).mean(axis=1) if array.ndim > 1 else array
            )
        factors[name] = values.mean(axis=0)
    return factors | {"stratum_n": np.ceil(factors["stratum_n"]).astype(int)}
