"""An analysis as a recipe holds it."""

from msgspec import Struct

from deffcube.statistics.options import Options


class Models(Struct, frozen=True):
    draw_probability: str | None
    covariates: list[str]
    convention: str


class Plan(Struct, frozen=True):
    se: float
    cluster_sizes: list[float]


class Analysis(Options, frozen=True, kw_only=True):
    name: str
    variables: list[str]
    by: list[str]
    reference: dict[str, str]
    where: str | None
    models: Models | None
    plan: Plan | None
    uses: list[str]  # every column, stem and derived variable behind it, those of the design included
