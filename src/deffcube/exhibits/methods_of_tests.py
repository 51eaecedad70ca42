"""The methods' last paragraph: intervals, tests, comparisons and trends."""

from collections.abc import Iterator, Mapping, Sequence

from deffcube.cube.about import CountrySample
from deffcube.exhibits.cycles import cycle_names, link_errors
from deffcube.exhibits.phrases import UNADJUSTED
from deffcube.exhibits.replication import methods_used
from deffcube.exhibits.results import Results
from deffcube.exhibits.suppression import reporting_rule
from deffcube.language import phrase, say, say_plural, series
from deffcube.provenance.record import Provenance

_TESTS = {
    "wald": phrase(
        "Joint hypotheses were tested by Wald's F, from the design-based covariance of the estimates and any between "
        "plausible values, with degrees of freedom that allow for the precision of both. Such a test rejects somewhat "
        "too often where a group lies in few schools."
    ),
    "rao_scott": phrase(
        "Independence in tables of percentages was tested by Pearson's statistic with the second-order correction of "
        "Rao and Scott."
    ),
}


def inference(analyses: Sequence[Results], names: Mapping[str, str]) -> Iterator[str]:
    """The paragraph's sentences. `names` are the countries' by their codes."""
    provenance = analyses[0].provenance
    yield from _intervals(analyses, provenance)
    used = {method for results in analyses if len(results.tests) for method in results.tests["method"]}
    yield from (say(sentence) for method, sentence in _TESTS.items() if method in used)
    yield from _contrasts(analyses, provenance, names)
    if provenance.earlier:
        yield from _trends(provenance)
        if without := [str(results.number) for results in analyses if not results.analysis.earlier]:
            yield say_plural(
                "Section {sections} is of the latest cycle alone.",
                "Sections {sections} are of the latest cycle alone.",
                len(without),
                sections=series(without),
            )
    if provenance.suppress:
        yield say(
            "Results from {too_few} are not shown, nor are differences that use them. They still count in averages.",
            too_few=reporting_rule(provenance),
        )
    yield say("All computations used deffcube {version}.", version=provenance.versions["deffcube"])


def _intervals(analyses: Sequence[Results], provenance: Provenance) -> Iterator[str]:
    if provenance.design.method in ("taylor", "jkn"):
        yield say(
            "The 95% intervals of Deff3 use the chi-squared distribution with as many degrees of freedom as sampling "
            "units less strata, but no more than the clusters and strata of a result's own cases allow."
        )
    else:
        yield say(
            "The 95% intervals of Deff3 use the chi-squared distribution with Welch–Satterthwaite degrees of freedom "
            "and the Johnson–Rust correction, but no more than the clusters and strata of a result's own cases allow."
        )
    if provenance.design.intervals == "normal":
        yield say("Intervals and tests of estimates use the normal distribution.")
        return
    yield say("Intervals and tests of estimates use Student's t with Satterthwaite's degrees of freedom.")
    if any(results.statistic.is_percentage for results in analyses):
        yield say("The intervals of percentages were formed on the logit scale.")


def _contrasts(analyses: Sequence[Results], provenance: Provenance, names: Mapping[str, str]) -> Iterator[str]:
    def named(codes: list[str]) -> str:
        return series([names.get(code) or code for code in codes])

    if any(analysis.reference for analysis in provenance.analyses):
        yield say("The variances of differences allow for the covariance between the groups.")
    if any((results.effects["kind"] == "average").any() for results in analyses):
        yield say("Averages weight countries equally and treat their samples as independent.")
        if provenance.exclude:
            yield say("The average of all countries leaves out {countries}.", countries=named(provenance.exclude))
        for name, codes in provenance.averages.items():
            yield say("{average} is the average of {countries}.", average=name, countries=named(codes))
    if any("average" in analysis.compare for analysis in provenance.analyses):
        yield say("A comparison with an average allows for the country's own part in it.")
    if provenance.earlier or any(analysis.compare or analysis.reference for analysis in provenance.analyses):
        yield say(UNADJUSTED)


def _trends(provenance: Provenance) -> Iterator[str]:
    yield say(
        "Trends treat the cycles as independent samples, and their averages are over the countries in both. "
        "The variance of a change in a mean or percentile of a linked scale adds the square of the link error."
    )
    yield from link_errors(provenance).values()
    for cycle in provenance.earlier:
        if _methods_of(cycle.countries) not in (_methods_of(provenance.countries), {""}):
            yield say(
                "In {cycle}, sampling variances were estimated by {method}.",
                cycle=cycle_names(provenance)[cycle.since],
                method=methods_used(cycle.design, cycle.countries),
            )


def _methods_of(samples: Mapping[str, CountrySample]) -> set[str]:
    return {sample.method for sample in samples.values()}
