"""The methods for a paper, written from the design that was used."""

from collections.abc import Iterator, Sequence

from deffcube.cube.layout import Flag
from deffcube.exhibits.flags import flags_among
from deffcube.exhibits.methods_of_tests import inference
from deffcube.exhibits.methods_of_weightings import weighting_methods
from deffcube.exhibits.names import label_of
from deffcube.exhibits.phrases import in_sentence, span, statistic_name, study_name
from deffcube.exhibits.replication import replication
from deffcube.exhibits.results import Results, by_sample, country_names
from deffcube.exhibits.sampling_methods import sampling_methods
from deffcube.language import phrase, say, say_plural, series
from deffcube.provenance.record import Provenance
from deffcube.studies.countries import ALL

_FIVE = phrase(
    "With S the simple random, R the design-based and I the imputation variance, the design effects are "
    "Deff1 = (S + I)/S, Deff2 = (R + I)/(S + I), Deff3 = R/S, Deff4 = (R + I)/R and Deff5 = (R + I)/S. "
    "The overall effective sample size is n/Deff5, and that of the IEA's technical reports is n/Deff2."
)
_CLASSICAL = phrase(
    "The design effect is the design-based variance divided by the simple random one, and the effective sample size "
    "is n divided by it. As no plausible values were used, Deff2, Deff3 and Deff5 equal it, and Deff1 and Deff4 are 1."
)
_SIMULATED = phrase(
    "For the {statistic}, the simple random variance was simulated, from samples of the same size drawn with "
    "replacement in proportion to the weights. Its design effects therefore have some noise, and Deff3 has no interval."
)
_NO_SRS = phrase(
    "The {statistic} has no counterpart in a simple random sample, and so of the design effects only Deff4."
)
_PLAUSIBLE_VALUES = {
    "all": phrase(
        "Statistics of plausible values were computed for each of the {count} values and averaged, and their sampling "
        "variances were averaged over them."
    ),
    "first": phrase(
        "Statistics of plausible values were computed for each of the {count} values and averaged, and their sampling "
        "variances were taken from the first alone."
    ),
}
_RUBIN = phrase(
    "Following Rubin's rules, the total variance adds the imputation variance: (1 + 1/P) times the variance between "
    "the P estimates."
)
_POOLS = {
    "equal": phrase("In the pooled sample of section {section}, each country has the same total weight."),
    "population": phrase("In the pooled sample of section {section}, countries count by their populations."),
}
_MOST_NAMED = 3  # countries


def methods(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    """Paragraphs on the data, on weightings, on variances and design effects, on tests, and on the sample.

    With several levels or weights, each first gets a paragraph of what holds for it alone.
    """
    names = {code: in_sentence(name) for code, name in country_names(analyses).items()}
    samples = by_sample(analyses)
    drafts = [_paragraphs(sample, names) for sample in samples]
    shared = set.intersection(*({sentence for paragraph in draft for sentence in paragraph} for draft in drafts))
    first, *others = ([sentence for sentence in paragraph if sentence in shared] for paragraph in drafts[0])
    own = [
        [_sections(sample), *(sentence for paragraph in draft for sentence in paragraph if sentence not in shared)]
        for sample, draft in zip(samples, drafts, strict=True)
    ]
    opening = [first]
    if len(samples) > 1:
        opening = [*own, [say("The rest holds for all sections."), *first]]
    return [
        *map(_paragraph, opening),
        *weighting_methods(analyses, provenance),
        *map(_paragraph, others),
        *sampling_methods(analyses),
    ]


def _paragraph(sentences: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(sentences))


def _sections(analyses: Sequence[Results]) -> str:
    return say_plural(
        "This paragraph holds for section {sections}.",
        "This paragraph holds for sections {sections}.",
        len(analyses),
        sections=series([str(results.number) for results in analyses]),
    )


def _paragraphs(analyses: Sequence[Results], names: dict[str, str]) -> list[list[str]]:
    """For the analyses of one level and weight, the sentences on the data, on variances and on tests."""
    provenance = analyses[0].provenance
    samples = {names.get(code) or code: sample for code, sample in provenance.countries.items()}
    counts = [len(values) for values in provenance.plausible_values.values() if len(values) > 1]
    design = provenance.design
    data = [
        _data(provenance, names),
        *_selections(analyses, provenance),
        say("Estimates were weighted by {weight}.", weight=design.weight)
        if design.weight
        else say("Estimates were not weighted."),
        say("Cases with a missing value were left out of the estimates that needed it."),
        *_pooling(analyses),
    ]
    design_effects = [*_simple_random(analyses, provenance), say(_FIVE if counts else _CLASSICAL)]
    variances = [
        *replication(design, samples),
        *([say(_PLAUSIBLE_VALUES[design.pv_variance], count=span(counts)), say(_RUBIN)] if counts else []),
        *(design_effects if provenance.presentation.design_effects != "none" else []),
        *_conventions(analyses, provenance),
    ]
    return [data, variances, list(inference(analyses, names))]


def _data(provenance: Provenance, names: dict[str, str]) -> str:
    used = {code: sample.rows_used for code, sample in provenance.countries.items() if sample.rows_used}
    countries, study = [names.get(code) or code for code in used if code != ALL], study_name(provenance.title)
    sample = say("{count} {rows}", count=sum(used.values()), rows=say(provenance.rows))
    if len(countries) > _MOST_NAMED:
        sample = say("{sample} in {count} countries", sample=sample, count=len(countries))
    elif countries:
        sample = say("{value} in {country}", value=sample, country=series(countries))
    if provenance.synthetic and study:
        return say("We analysed synthetic data in the form of {study} on {sample}.", study=study, sample=sample)
    if provenance.synthetic:
        return say("We analysed synthetic data on {sample}.", sample=sample)
    if study:
        return say("We analysed {study} data on {sample}.", study=study, sample=sample)
    return say("We analysed data on {sample}.", sample=sample)


def _selections(analyses: Sequence[Results], provenance: Provenance) -> Iterator[str]:
    if provenance.where:
        yield say("We restricted all analyses to cases with {condition}.", condition=provenance.where)
    for results in analyses:
        if results.analysis.where:
            yield say(
                "We restricted the analysis in section {section} to cases with {condition}.",
                section=results.number,
                condition=results.analysis.where,
            )
    if provenance.where or any(analysis.by or analysis.where for analysis in provenance.analyses):
        yield say("Subgroups were treated as domains of the full sample, whose design was kept.")


def _pooling(analyses: Sequence[Results]) -> Iterator[str]:
    for results in analyses:
        if results.analysis.pool:
            yield say(
                "A pooled sample joins the rows of the countries in the average, and their replicates of the same "
                "number."
            )
            yield say(_POOLS[results.analysis.pool], section=results.number)


def _simple_random(analyses: Sequence[Results], provenance: Provenance) -> list[str]:
    sources, exceptions = list[str](), []
    for results in analyses:
        if Flag.simulated_srs in flags_among(results.effects):
            exceptions.append(say(_SIMULATED, statistic=statistic_name(results.analysis)))
        elif results.statistic.srs_source:
            sources.append(say(results.statistic.srs_source))
        else:
            exceptions.append(say(_NO_SRS, statistic=statistic_name(results.analysis)))
    return [*(_usual_srs(series(list(dict.fromkeys(sources))), provenance) if sources else ()), *exceptions]


def _usual_srs(sources: str, provenance: Provenance) -> Iterator[str]:
    design = provenance.design
    if design.srs == "without_replacement":
        yield say(
            "The variance of a simple random sample of the same size, drawn without replacement from a population as "
            "large as the sum of the weights, was estimated from {sources}.",
            sources=sources,
        )
    else:
        yield say(
            "The variance of a simple random sample of the same size, drawn with replacement, was estimated from "
            "{sources}.",
            sources=sources,
        )
    if design.srs == "idb" and provenance.plausible_values:
        yield say(
            "As in the IEA IDB Analyzer, s² has the divisor n instead of n − 1, and is averaged over all plausible "
            "values."
        )
    elif design.srs == "idb":
        yield say("As in the IEA IDB Analyzer, s² has the divisor n instead of n − 1.")
    elif design.person:
        yield say("The sample size n counts each {person} once, however many rows it has.", person=design.person)


def _conventions(analyses: Sequence[Results], provenance: Provenance) -> Iterator[str]:
    """The sentences on those statistics and groupings that have a choice."""
    replicated = provenance.design.method != "taylor"
    split = phrase("{variable} was split into {count} parts of equal weight in each country, with cuts taken as fixed.")
    if replicated:
        split = phrase(
            "{variable} was split into {count} parts of equal weight in each country, with cuts found anew in each "
            "replicate."
        )
    for results in analyses:
        yield from results.statistic.conventions(results.title, replicated=replicated)
        for name, count in results.analysis.quantiles.items():
            yield say(split, variable=label_of(name, provenance), count=count)
