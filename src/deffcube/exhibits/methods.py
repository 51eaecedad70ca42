"""The methods for a paper, written from the design that was used."""

from collections.abc import Mapping, Sequence

from deffcube.cube.about import CountrySample
from deffcube.cube.layout import Flag
from deffcube.exhibits.cycles import cycle_names, link_errors
from deffcube.exhibits.flags import flags_among
from deffcube.exhibits.names import label_of
from deffcube.exhibits.phrases import UNADJUSTED, in_sentence, series, span, statistic_name
from deffcube.exhibits.replication import replication
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import reporting_rule
from deffcube.provenance.record import Provenance
from deffcube.studies.countries import ALL

_FIVE = (
    "With S the simple random, R the design-based and I the imputation variance, the design effects are "
    "Deff1 = (S + I)/S, Deff2 = (R + I)/(S + I), Deff3 = R/S, Deff4 = (R + I)/R and Deff5 = (R + I)/S. "
    "The overall effective sample size is n/Deff5, and that of the IEA's technical reports is n/Deff2."
)
_CLASSICAL = (
    "The design effect is the design-based variance divided by the simple random one, and the effective sample size "
    "is n divided by it. As no plausible values were used, Deff2, Deff3 and Deff5 equal it, and Deff1 and Deff4 are 1."
)
_SIMULATED = (
    "For the {}, the simple random variance was simulated, from samples of the same size drawn with replacement in "
    "proportion to the weights. Its design effects therefore have some noise, and Deff3 has no interval."
)
_NO_SRS = "The {} has no counterpart in a simple random sample, and so of the design effects only Deff4."
_TESTS = {
    "wald": "Joint hypotheses were tested by Wald's F, from the design-based covariance of the estimates and any "
    "between plausible values, with degrees of freedom that allow for the precision of both. Such a test rejects "
    "somewhat too often where a group lies in few schools.",
    "rao_scott": "Independence in tables of percentages was tested by Pearson's statistic with the second-order "
    "correction of Rao and Scott.",
}


def methods(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    """Paragraphs on the data, on variances and design effects, and on tests and comparisons."""
    names = {code: in_sentence(name) for code, name in country_names(analyses).items()}
    samples = {names.get(code) or code: sample for code, sample in provenance.countries.items()}
    counts = [len(values) for values in provenance.plausible_values.values() if len(values) > 1]
    weight = provenance.design.weight
    data = [
        _data(provenance, names),
        *_selections(analyses, provenance),
        f"Estimates were weighted by {weight}." if weight else "Estimates were not weighted.",
        "Cases with a missing value were left out of the estimates that needed it.",
        *_pooling(analyses),
    ]
    variances = [
        *replication(provenance.design, samples),
        *([_plausible_values(counts, provenance.design.pv_variance)] if counts else []),
        *_simple_random(analyses, provenance),
        _FIVE if counts else _CLASSICAL,
        *_conventions(analyses, provenance),
    ]
    inference = [
        *_intervals(analyses, provenance),
        *_joint_tests(analyses),
        *_contrasts(analyses, provenance, names),
        *_trends(provenance),
        *_suppression(provenance),
        f"All computations used deffcube {provenance.versions['deffcube']}.",
    ]
    return [" ".join(sentences) for sentences in (data, variances, inference)]


def country_names(analyses: Sequence[Results]) -> dict[str, str]:
    """By their codes. In a notebook's report, each analysis may have countries of its own."""
    return {code: name for results in analyses for code, name in results.country_names.items()}


def _data(provenance: Provenance, names: dict[str, str]) -> str:
    used = {code: sample.rows_used for code, sample in provenance.countries.items() if sample.rows_used}
    countries = [names.get(code) or code for code in used if code != ALL]
    place = f" in {len(countries)} countries" if len(countries) > 3 else f" in {series(countries)}" * bool(countries)
    sample = f"{sum(used.values()):,} {provenance.rows}{place}"
    if provenance.synthetic:
        return f"We analysed synthetic data{provenance.title and f' in the form of {provenance.title}'} on {sample}."
    return f"We analysed {provenance.title and f'{provenance.title} '}data on {sample}."


def _selections(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    limits = [f"all analyses to cases with {provenance.where}"] if provenance.where else []
    for results in analyses:
        if results.analysis.where:
            limits.append(f"the analysis in section {results.number} to cases with {results.analysis.where}")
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


def _pooling(analyses: Sequence[Results]) -> list[str]:
    weights = {"equal": "each country has the same total weight", "population": "countries count by their populations"}
    sentences = [
        f"In the pooled sample of section {results.number}, {weights[results.analysis.pool]}."
        for results in analyses
        if results.analysis.pool
    ]
    together = (
        "A pooled sample joins the rows of the countries in the average, and their replicates of the same number."
    )
    return [together, *sentences] if sentences else []


def _simple_random(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    design, sources, sentences = provenance.design, list[str](), []
    for results in analyses:
        if Flag.simulated_srs in flags_among(results.effects):
            sentences.append(_SIMULATED.format(statistic_name(results.analysis)))
        elif results.statistic.srs_source:
            sources.append(results.statistic.srs_source)
        else:
            sentences.append(_NO_SRS.format(statistic_name(results.analysis)))
    if not sources:
        return list(dict.fromkeys(sentences))
    drawn = "with replacement"
    if design.srs == "without_replacement":
        drawn = "without replacement from a population as large as the sum of the weights"
    usual = [
        f"The variance of a simple random sample of the same size, drawn {drawn}, was estimated from "
        f"{', and from '.join(dict.fromkeys(sources))}."
    ]
    if design.srs == "idb":
        averaged = ", and is averaged over all plausible values" * bool(provenance.plausible_values)
        usual.append(f"As in the IEA IDB Analyzer, s² has the divisor n instead of n − 1{averaged}.")
    elif design.person:
        usual.append(f"Its size n counts each {design.person} once, however many rows it has.")
    return [*usual, *dict.fromkeys(sentences)]


def _conventions(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    """Of the statistics and groupings that have a choice."""
    sentences, replicated = [], provenance.design.method != "taylor"
    cuts = "found anew in each replicate" if replicated else "taken as fixed"
    for results in analyses:
        sentences += results.statistic.conventions(results.title, replicated=replicated)
        sentences += [
            f"{label_of(name, provenance)} was split into {count} parts of equal weight in each country, "
            f"with cuts {cuts}."
            for name, count in results.analysis.quantiles.items()
        ]
    return list(dict.fromkeys(sentences))


def _intervals(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    freedom = "Welch–Satterthwaite degrees of freedom and the Johnson–Rust correction"
    if provenance.design.method in ("taylor", "jkn"):
        freedom = "as many degrees of freedom as sampling units less strata"
    estimates = "Intervals and tests of estimates use the normal distribution."
    if provenance.design.intervals != "normal":
        logit = any(results.statistic.is_percentage for results in analyses)
        estimates = "Intervals and tests of estimates use Student's t with Satterthwaite's degrees of freedom"
        estimates += ", and the intervals of percentages were formed on the logit scale." if logit else "."
    return [
        f"The 95% intervals of Deff3 use the chi-squared distribution with {freedom}, "
        "but no more than the clusters and strata of a result's own cases allow.",
        estimates,
    ]


def _joint_tests(analyses: Sequence[Results]) -> list[str]:
    used = {method for results in analyses if len(results.tests) for method in results.tests["method"]}
    return [sentence for method, sentence in _TESTS.items() if method in used]


def _contrasts(analyses: Sequence[Results], provenance: Provenance, names: dict[str, str]) -> list[str]:
    def named(codes: list[str]) -> str:
        return series([names.get(code) or code for code in codes])

    sentences = []
    if any(analysis.reference for analysis in provenance.analyses):
        sentences.append("The variances of differences allow for the covariance between the groups.")
    if any((results.effects["kind"] == "average").any() for results in analyses):
        sentences.append("Averages weight countries equally and treat their samples as independent.")
        if provenance.exclude:
            sentences.append(f"The average of all countries leaves out {named(provenance.exclude)}.")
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
        if _methods_of(cycle.countries) != _methods_of(provenance.countries):
            then = replication(cycle.design, cycle.countries)[:1]
            sentences += [f"In {names[cycle.since]}, {text[0].lower()}{text[1:]}" for text in then]
    return sentences


def _methods_of(samples: Mapping[str, CountrySample]) -> set[str]:
    return {sample.method for sample in samples.values()}


def _suppression(provenance: Provenance) -> list[str]:
    if not provenance.suppress:
        return []
    return [
        f"Results from {reporting_rule(provenance)} are not shown, nor are differences that use them. "
        "They still count in averages."
    ]
