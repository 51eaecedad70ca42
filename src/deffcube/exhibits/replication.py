"""How the sampling variance was estimated, in the words of a paper."""

from collections.abc import Mapping

from deffcube.cube.about import CountrySample
from deffcube.exhibits.phrases import series, span
from deffcube.recipe.sample_design import SampleDesign

_METHODS = {
    "jk2_full": "the paired jackknife with two replicates per zone (JK2)",
    "jk2_half": "the paired jackknife with one replicate per zone (JK2)",
    "fay": "balanced repeated replication with Fay's adjustment",
    "brr": "balanced repeated replication",
    "jk1": "the delete-one jackknife (JK1)",
    "jkn": "the stratified delete-one jackknife (JKn)",
    "bootstrap": "the bootstrap",
    "taylor": "Taylor linearisation",
}


def replication(design: SampleDesign, samples: Mapping[str, CountrySample]) -> list[str]:
    """`samples` are by the countries' names, and say what each really used."""
    by_method: dict[tuple[str, float | None], dict[str, int]] = {}
    for country, sample in samples.items():
        if sample.method:
            by_method.setdefault((sample.method, sample.fay), {})[country] = sample.replicates
    clauses = [
        _method(method, fay, design, list(counts.values())) + (f", in {series(list(counts))}" * (len(by_method) > 1))
        for (method, fay), counts in by_method.items()
    ]
    if not clauses:
        return []
    lead = "by each country's own method: " if len(clauses) > 1 else "by "
    sentences = [f"Sampling variances were estimated {lead}{'; '.join(clauses)}."]
    if any(sample.replicates for sample in samples.values()):
        sentences.append("Replicate estimates were centred on the full-sample estimate.")
    return sentences


def _method(method: str, fay: float | None, design: SampleDesign, counts: list[int]) -> str:
    name = _METHODS[method] + (f" (k = {fay or 0:g})" if method == "fay" else "")
    per_country = " per country" if len(counts) > 1 else ""
    if weights := design.replicate_weights:
        used = weights[: max(counts)]
        names = series(used) if len(used) < 4 else f"{used[0]} to {used[-1]}"
        scaled = f", each multiplied by {design.weight}/{design.replicated_weight}" if design.replicated_weight else ""
        return f"{name}, using {span(counts)} supplied replicate weights{per_country} ({names}{scaled})"
    if design.zone:
        zones = [count // 2 if method == "jk2_full" else count for count in counts]
        source = f"{span(zones)} zones ({design.zone}) and their halves ({design.half})"
        return f"{name}, with {span(counts)} replicates{per_country} formed from {source}"
    units = f"the clusters of {design.cluster}" if design.cluster else "single cases"
    strata = f"within the strata of {design.stratum}" if design.stratum and method != "jk1" else "without strata"
    replicates = f", in {span(counts)} replicates{per_country}" if any(counts) else ""
    return f"{name}, with {units} as sampling units {strata}{replicates}"
