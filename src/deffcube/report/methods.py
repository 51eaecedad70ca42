"""A methods paragraph for a paper, written from the design that was used."""

from collections.abc import Sequence

from deffcube.export.names import of_countries
from deffcube.export.phrases import series, span
from deffcube.export.provenance import Provenance
from deffcube.export.results import Results
from deffcube.report.replication import replication
from deffcube.studies.countries import ALL, AVERAGE

_FIVE = (
    "With S the simple random, R the design-based and I the imputation variance, the design effects are "
    "Deff1 = (S + I)/S, Deff2 = (R + I)/(S + I), Deff3 = R/S, Deff4 = (R + I)/R and Deff5 = (R + I)/S, "
    "and the effective sample size is n/Deff5."
)
_CLASSICAL = (
    "The design effect is the design-based variance divided by the simple random one, and the effective sample size "
    "is n divided by it. As no plausible values were used, Deff2, Deff3 and Deff5 equal it, and Deff1 and Deff4 are 1."
)


def methods(analyses: Sequence[Results], provenance: Provenance) -> str:
    names = country_names(analyses)
    samples = {names.get(code) or code: sample for code, sample in provenance.countries.items()}
    counts = [len(values) for values in provenance.plausible_values.values() if len(values) > 1]
    weight = provenance.design.weight
    sentences = [
        _data(provenance, names),
        *_selections(provenance),
        f"Estimates were weighted by {weight}." if weight else "Estimates were not weighted.",
        "Cases with a missing value were left out of the estimates that needed it.",
        *replication(provenance.design, samples),
        *([_plausible_values(counts, provenance.design.pv_variance)] if counts else []),
        _simple_random(provenance),
        _FIVE if counts else _CLASSICAL,
        _intervals(provenance),
        *_contrasts(analyses, provenance, names),
        f"All computations used deffcube {provenance.versions['deffcube']}.",
    ]
    return " ".join(sentences)


def country_names(analyses: Sequence[Results]) -> dict[str, str]:
    rows = of_countries(analyses[0].effects)
    return dict(zip(rows["country"].tolist(), rows["Country"].tolist(), strict=True))


def _data(provenance: Provenance, names: dict[str, str]) -> str:
    used = {code: sample.rows_used for code, sample in provenance.countries.items() if sample.rows_used}
    countries = [names.get(code) or code for code in used if code != ALL]
    place = f" in {len(countries)} countries" if len(countries) > 3 else f" in {series(countries)}" * bool(countries)
    sample = f"{sum(used.values()):,} {provenance.rows}{place}"
    if provenance.synthetic:
        return f"We analysed synthetic data{provenance.title and f' in the form of {provenance.title}'} on {sample}."
    return f"We analysed {provenance.title and f'{provenance.title} '}data on {sample}."


def _selections(provenance: Provenance) -> list[str]:
    limits = [f"all analyses to cases with {provenance.where}"] if provenance.where else []
    limits += [f"the analysis “{one.name}” to cases with {one.where}" for one in provenance.analyses if one.where]
    sentences = [f"We restricted {series(limits)}."] if limits else []
    if limits or any(analysis.by for analysis in provenance.analyses):
        sentences.append("Subgroups were treated as domains of the full sample, whose design was kept.")
    return sentences


def _plausible_values(counts: list[int], pv_variance: str) -> str:
    sampling = "averaged over them" if pv_variance == "all" else "taken from the first alone"
    return (
        f"Statistics of plausible values were computed for each of the {span(counts)} values and averaged, and their "
        f"sampling variances were {sampling}. Following Rubin's rules, the total variance adds the imputation "
        "variance: (1 + 1/P) times the variance between the P estimates."
    )


def _simple_random(provenance: Provenance) -> str:
    drawn = "with replacement"
    if provenance.design.srs == "without_replacement":
        drawn = "without replacement from a population as large as the sum of the weights"
    statistics = {analysis.statistic for analysis in provenance.analyses}
    sources = ["the statistic's influence values (s²/n for a mean)"] if statistics - {"percentile"} else []
    sources += ["Woodruff's interval for percentiles"] if "percentile" in statistics else []
    return (
        f"The variance of a simple random sample of the same size, drawn {drawn}, was estimated from "
        f"{', and from '.join(sources)}."
    )


def _intervals(provenance: Provenance) -> str:
    freedom = "Welch–Satterthwaite degrees of freedom and the Johnson–Rust correction"
    if provenance.design.method in ("taylor", "jkn"):
        freedom = "as many degrees of freedom as sampling units less strata"
    return f"The 95% intervals of Deff3 use the chi-squared distribution with {freedom}."


def _contrasts(analyses: Sequence[Results], provenance: Provenance, names: dict[str, str]) -> list[str]:
    sentences = []
    if any(analysis.reference for analysis in provenance.analyses):
        sentences.append("The variances of differences allow for the covariance between the groups.")
    if any((results.effects["country"] == AVERAGE).any() for results in analyses):
        excluded = [names.get(code) or code for code in provenance.exclude]
        rules = ["weight countries equally", "treat their samples as independent"]
        sentences.append(f"Averages {series([*rules, f'leave out {series(excluded)}'] if excluded else rules)}.")
    return sentences
