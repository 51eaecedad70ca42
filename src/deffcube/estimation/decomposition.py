"""The parts of a design effect that need the rows, and so go into the cube."""

import numpy as np

from deffcube import formulas
from deffcube.arrays import Floats
from deffcube.config.settings import Models
from deffcube.estimation.batches import Batch
from deffcube.estimation.structure import CellStructure
from deffcube.formulas.arguments import Deviations
from deffcube.sample.pooled import AnyVariables

Parts = dict[str, Floats]  # (cell,), or (variable and pv, cell)


def of_design(structure: CellStructure) -> Parts:
    """What the weights, clusters and strata of the cells show, whatever the statistic.

    Strata without codes are those that pooled countries share, which explain nothing.
    """
    cells, cases, base_weight = structure.cells, structure.cases, structure.sample.base_weight
    parts = {"deff_weights": structure.n * cells.total(cases.squared) / cells.total(cases.weight) ** 2}
    if base_weight is not None:
        base, count = base_weight[cells.rows], 1 if cases.portion is None else cases.portion
        parts["deff_base_weights"] = structure.n * cells.total(count * base * base) / cells.total(count * base) ** 2
    if structure.clusters:
        parts |= structure.clusters.sizes()
    if structure.strata and structure.sample.stratum_codes:
        parts["deff_allocation"] = structure.strata.allocation()
    return parts


def of_values(z: Deviations, structure: CellStructure) -> tuple[Parts, formulas.ChenRust | None]:
    """The parts that depend on y, from a mean's or total's influence values, which are y centred and scaled."""
    y = Deviations(z.values[:, 0], z.squares[:, 0])
    parts, factors = {}, None
    if structure.clusters:
        parts["icc"] = structure.clusters.icc(y)
    if structure.strata and structure.sample.stratum_codes:
        within = structure.strata.within(y)
        parts["deff_stratification"] = within.effect
        if structure.sample.unit is not None:
            factors = structure.strata.chen_rust(within)
            parts["deff_chen_rust"] = factors.deff
    return parts, factors


def of_models(batch: Batch, weight: Floats, models: Models, variables: AnyVariables) -> Parts:
    """The model-based design effects of single-stage samples.

    A missing probability or covariate leaves its effects empty: they must describe the same rows as the estimate.
    """
    practools, effects = models.convention == "practools", []
    y = batch.values[0].reshape(len(batch.stack.variables), -1, len(weight))

    def column(name: str, pv: int, entries: slice) -> Floats:
        values = variables.numbers(name)
        return np.take(values[pv % len(values)], batch.cells.rows[entries])

    for cell, entries in enumerate(batch.cells.slices()):
        for pv in range(y.shape[1]):
            values, w = y[:, pv, entries], weight[entries]
            p, *covariates = (
                column(name, pv + cell % batch.layers, entries) if name else None
                for name in (models.draw_probability, *models.covariates)
            )
            effects.append(
                {
                    "deff_spencer_short": formulas.spencer_short_effect(values, w, p),
                    "deff_spencer": formulas.spencer_effect(values, w, p, practools=practools),
                    "deff_park_lee": formulas.park_lee_effect(values, w, p),
                }
            )
            if covariates:
                effects[-1]["deff_henry"] = formulas.henry_effect(
                    values, w, np.array(covariates).T, practools=practools
                )
    shape = (batch.cells.count, y.shape[1], len(y))
    return {
        name: np.reshape([of_cell[name] for of_cell in effects], shape).T.reshape(-1, shape[0]) for name in effects[0]
    }


def averaged(parts: Parts, batch: Batch) -> Parts:
    """Each part (group, variable or 1), averaged over the plausible values."""
    return {
        name: part.reshape(-1, batch.layers).mean(axis=1, keepdims=True)
        if part.ndim == 1
        else batch.by_pv(part[:, None]).mean(axis=1)[:, 0].T
        for name, part in parts.items()
    }


def stratum_factors(factors: formulas.ChenRust, batch: Batch) -> Parts:
    """Chen and Rust's factors (group, variable, stratum), averaged over the plausible values."""
    fields = {"stratum_n": factors.n} | {name: getattr(factors, name) for name in ("deff_w", "deff_c", "rho", "deff_s")}
    means = {
        name: batch.by_pv(np.broadcast_to(array, factors.deff_c.shape)[:, None]).mean(axis=1)[:, 0].swapaxes(0, 1)
        for name, array in fields.items()
    }
    return means | {"stratum_n": np.ceil(means["stratum_n"])}
