"""Words for the study, its rows and its analyses."""

from collections.abc import Sequence

from deffcube.export.characters import one_line
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import EACH, Analysis

SYNTHETIC = "Synthetic data: these numbers describe no real population."
UNADJUSTED = "Tests are two-sided at the 5% level, and not adjusted for multiple tests."
_MOST_NAMES = 4
_STATISTICS = {
    "benchmark": "benchmark percentages",
    "correlation": "correlations",
    "percentage": "percentages",
    "percentile": "percentiles",
    "proficiency_level": "proficiency-level percentages",
    "spearman": "Spearman correlations",
    "sd": "standard deviation",
    "regression": "linear regression",
    "logistic": "logistic regression",
}


def title(provenance: Provenance) -> str:
    if provenance.synthetic:
        return "Design effects in synthetic data" + (provenance.title and f" in the form of {provenance.title}")
    return "Design effects" + (provenance.title and f" in {provenance.title}")


def statistic_name(analysis: Analysis) -> str:
    return _STATISTICS.get(analysis.statistic, analysis.statistic)


def describe(analysis: Analysis, provenance: Provenance, *, with_variables: bool = False) -> str:
    """Such as 'mean, by ITSEX (Sex of student), with differences from ITSEX=2'."""
    of = f" of {_some(analysis.variables)}" * with_variables
    parts = [statistic_name(analysis) + of + (f" on {series(analysis.predictors)}" if analysis.predictors else "")]
    by = [_grouping(name, analysis, provenance) for name in analysis.by]
    by += [f"each of {_some(analysis.by_each)}"] * bool(analysis.by_each)
    if by:
        parts.append(f"by {series(by)}")
    if analysis.reference:
        references = [
            f"each other group of {key}" if code == EACH else f"{key}={code}"
            for key, code in analysis.reference.items()
        ]
        parts.append(
            f"with differences from {series(references) if len(references) <= _MOST_NAMES else 'a reference group'}"
        )
    if analysis.where:
        parts.append(f"where {analysis.where}")
    return ", ".join(parts)


def caption(analysis: Analysis, provenance: Provenance, what: str = "Design effects of") -> str:
    """What a figure or table must say of itself once it is taken out of the report."""
    source = "" if provenance.synthetic else provenance.title
    chosen = provenance.where and f"Only cases with {provenance.where}"
    parts = [f"{what} the {describe(analysis, provenance)}", chosen, source]
    return one_line(" ".join(f"{part}." for part in parts if part))


def series(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def span(values: Sequence[int]) -> str:
    """'75', or '62 to 75'."""
    low, high = min(values), max(values)
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _grouping(name: str, analysis: Analysis, provenance: Provenance) -> str:
    label = f" ({provenance.labels[name]})" if provenance.labels.get(name) else ""
    return name + label + (f" in {analysis.quantiles[name]} equal parts" if name in analysis.quantiles else "")


def _some(names: list[str]) -> str:
    return series(names) if len(names) <= _MOST_NAMES else f"{len(names):,} variables"
