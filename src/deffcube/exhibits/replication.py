"""How the sampling variance was estimated, in the words of a paper."""

from collections.abc import Mapping

from deffcube.cube.about import CountrySample
from deffcube.exhibits.phrases import span
from deffcube.language import phrase, say, series
from deffcube.recipe.sample_design import SampleDesign

_METHODS = {
    "jk2_full": phrase("the paired jackknife with two replicates per zone (JK2)"),
    "jk2_half": phrase("the paired jackknife with one replicate per zone (JK2)"),
    "fay": phrase("balanced repeated replication with Fay's adjustment (k = {k:g})"),
    "brr": phrase("balanced repeated replication"),
    "jk1": phrase("the delete-one jackknife (JK1)"),
    "jkn": phrase("the stratified delete-one jackknife (JKn)"),
    "bootstrap": phrase("the bootstrap"),
    "taylor": phrase("Taylor linearisation"),
}


def replication(design: SampleDesign, samples: Mapping[str, CountrySample]) -> list[str]:
    """The sentences on the method. `samples` are by the countries' names, and say what each really used."""
    methods = methods_used(design, samples)
    if not methods:
        return []
    if len({(sample.method, sample.fay) for sample in samples.values() if sample.method}) > 1:
        sentences = [say("Sampling variances were estimated by each country's own method: {methods}.", methods=methods)]
    else:
        sentences = [say("Sampling variances were estimated by {method}.", method=methods)]
    if any(sample.replicates for sample in samples.values()):
        sentences.append(say("Replicate estimates were centred on the full-sample estimate."))
    return sentences


def methods_used(design: SampleDesign, samples: Mapping[str, CountrySample]) -> str:
    """Each method with its replicates, and with its countries where they differ."""
    by_method: dict[tuple[str, float | None], dict[str, int]] = {}
    for country, sample in samples.items():
        if sample.method:
            by_method.setdefault((sample.method, sample.fay), {})[country] = sample.replicates
    clauses = []
    for (method, fay), counts in by_method.items():
        clause = _method(method, fay, design, list(counts.values()))
        if len(by_method) > 1:
            clause = say("{method}, in {countries}", method=clause, countries=series(list(counts)))
        clauses.append(clause)
    return "; ".join(clauses)


def _method(method: str, fay: float | None, design: SampleDesign, counts: list[int]) -> str:
    name = say(_METHODS[method], k=fay or 0.0)
    if design.replicate_weights:
        return say("{method}, using {weights}", method=name, weights=_supplied_weights(design, counts))
    replicates = say("{count} replicates", count=span(counts))
    if len(counts) > 1:
        replicates = say("{count} replicates per country", count=span(counts))
    if design.zone:
        return say(
            "{method}, with {replicates} formed from {zones} zones ({zone}) and their halves ({half})",
            method=name,
            replicates=replicates,
            zones=span([count // 2 if method == "jk2_full" else count for count in counts]),
            zone=design.zone,
            half=design.half,
        )
    units = say("the clusters of {cluster}", cluster=design.cluster) if design.cluster else say("single cases")
    if design.stratum and method != "jk1":
        clause = say(
            "{method}, with {units} as sampling units within the strata of {stratum}",
            method=name,
            units=units,
            stratum=design.stratum,
        )
    else:
        clause = say("{method}, with {units} as sampling units without strata", method=name, units=units)
    return say("{method}, in {replicates}", method=clause, replicates=replicates) if any(counts) else clause


def _supplied_weights(design: SampleDesign, counts: list[int]) -> str:
    used = design.replicate_weights[: max(counts)]
    names = series(used) if len(used) < 4 else say("{low} to {high}", low=used[0], high=used[-1])
    if design.replicated_weight:
        ratio = f"{design.weight}/{design.replicated_weight}"
        names = say("{weights}, each multiplied by {ratio}", weights=names, ratio=ratio)
    if len(counts) > 1:
        return say("{count} supplied replicate weights per country ({names})", count=span(counts), names=names)
    return say("{count} supplied replicate weights ({names})", count=span(counts), names=names)
