"""A methods paragraph for a paper, written from the design that was used."""

from collections.abc import Sequence

from deffcube.export.cycles import cycle_names, link_errors
from deffcube.export.digits import PERCENTAGES
from deffcube.export.names import of_countries
from deffcube.export.phrases import UNADJUSTED, series, span
from deffcube.export.results import Results
from deffcube.export.suppression import reporting_rule
from deffcube.provenance.record import Provenance
from deffcube.report.replication import replication
from deffcube.studies.countries import ALL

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
        *_conventions(provenance),
        *_intervals(provenance),
        *_contrasts(analyses, provenance, names),
        *_trends(provenance),
        *_suppression(provenance),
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
    is_idb = provenance.design.srs == "idb"
    statistics = {analysis.statistic for analysis in provenance.analyses}
    sources = ["the statistic's influence values (s²/n for a mean)"] if statistics - {"percentile"} else []
    sources += ["Woodruff's interval for percentiles"] if "percentile" in statistics else []
    sentence = (
        f"The variance of a simple random sample of the same size, drawn {drawn}, was estimated from "
        f"{', and from '.join(sources)}."
    )
    if is_idb:
        averaged = ", and is averaged over all plausible values" * bool(provenance.plausible_values)
        return f"{sentence} As in the IEA IDB Analyzer, s² has the divisor n instead of n − 1{averaged}."
    if provenance.design.person:
        return f"{sentence} Its size n counts each {provenance.design.person} once, however many rows it has."
    return sentence


def _conventions(provenance: Provenance) -> list[str]:
    """Of the statistics and groupings that have a choice."""
    sentences, replicated = [], provenance.design.method != "taylor"
    for analysis in provenance.analyses:
        if analysis.statistic == "percentile":
            own = replicated and analysis.percentile_variance == "replicate"
            how = "by computing them anew in each replicate" if own else "by Woodruff's method"
            sentences.append(f"The sampling variances of the percentiles in “{analysis.name}” were estimated {how}.")
        if analysis.statistic == "spearman":
            sentences.append("Spearman correlations use unweighted mid-ranks, which were taken as fixed.")
        for name, count in analysis.quantiles.items():
            cuts = "found anew in each replicate" if replicated else "taken as fixed"
            sentences.append(f"{name} was split into {count} parts of equal weight in each country, with cuts {cuts}.")
    return list(dict.fromkeys(sentences))


def _intervals(provenance: Provenance) -> list[str]:
    freedom = "Welch–Satterthwaite degrees of freedom and the Johnson–Rust correction"
    if provenance.design.method in ("taylor", "jkn"):
        freedom = "as many degrees of freedom as sampling units less strata"
    estimates = "Intervals and tests of estimates use the normal distribution."
    if provenance.design.intervals != "normal":
        logit = any(analysis.statistic in PERCENTAGES for analysis in provenance.analyses)
        estimates = "Intervals and tests of estimates use Student's t with Satterthwaite's degrees of freedom"
        estimates += ", and the intervals of percentages were formed on the logit scale." if logit else "."
    return [
        f"The 95% intervals of Deff3 use the chi-squared distribution with {freedom}, "
        "but no more than the clusters and strata of a result's own cases allow.",
        estimates,
    ]


def _contrasts(analyses: Sequence[Results], provenance: Provenance, names: dict[str, str]) -> list[str]:
    def named(codes: list[str]) -> str:
        return series([names.get(code) or code for code in codes])

    sentences = []
    if any(analysis.reference for analysis in provenance.analyses):
        sentences.append("The variances of differences allow for the covariance between the groups.")
    if any(results.effects["average"].any() for results in analyses):
        sentences.append("Averages weight countries equally and treat their samples as independent.")
        sentences += [f"The average of all countries leaves out {named(provenance.exclude)}."] * bool(
            provenance.exclude
        )
        sentences += [f"{name} is the average of {named(codes)}." for name, codes in provenance.averages.items()]
    if any("average" in analysis.compare for analysis in provenance.analyses):
        sentences.append("A comparison with an average allows for the country's own part in it.")
    if provenance.earlier or any(analysis.compare or analysis.reference for analysis in provenance.analyses):
        sentences.append(UNADJUSTED)
    return sentences


def _trends(provenance: Provenance) -> list[str]:
    if not provenance.earlier:
        return []
    names = cycle_names(provenance)
    sentences = [
        "Trends treat the cycles as independent samples, and their averages are over the countries in both. "
        "The variance of a change in a mean or percentile of a linked scale adds the square of the link error.",
        *link_errors(provenance).values(),
    ]
    for cycle in provenance.earlier:
        if {one.method for one in cycle.countries.values()} != {one.method for one in provenance.countries.values()}:
            own = replication(cycle.design, cycle.countries)[:1]
            sentences += [f"In {names[cycle.since]}, {text[0].lower()}{text[1:]}" for text in own]
    return sentences


def _suppression(provenance: Provenance) -> list[str]:
    if not provenance.configuration.get("suppress"):
        return []
    return [
        f"Results from {reporting_rule(provenance)} are not shown, nor are differences that use them. "
        "They still count in averages."
    ]
