"""Checking the weightings against the variables that exist, and against the analyses that use them."""

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from deffcube.codes import code
from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.config.weightings import StepSpec
from deffcube.errors import Faults, InputError, at, listing, nearest
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.catalogue import Catalogue
from deffcube.recipe.cycles import Cycle
from deffcube.recipe.sample_design import SampleDesign
from deffcube.recipe.weighting import RakeStep, RespondStep, Step, TrimStep, variables_of
from deffcube.recipe.weighting_margins import rake_from_file
from deffcube.studies.countries import ALL


class Weightings:
    """One cycle's weightings. A faulty one is noted in `faults`, and left out of `steps`."""

    def __init__(self, config: Config, catalogue: Catalogue, faults: Faults, earlier: Cycle | None) -> None:
        self._config, self._catalogue, self._faults = config, catalogue, faults
        self.steps: dict[str, list[Step]] = {}
        self.files: dict[str, dict[str, str]] = {}  # by weighting, the paths of its margins to their SHA-256
        self.lacks: dict[str, list[str]] = {}  # by weighting, the variables that an earlier cycle does not have
        for name, given in config.weightings.items():
            with faults.collect(), at(f"weightings.{name}"):
                steps = [_step(step, config.encoding or "") for step in given]
                is_used = any(analysis.weighting == name for analysis in config.analyses.values())
                if not is_used and catalogue.is_of_another_level(variables_of(steps)):
                    continue
                is_inherited = earlier and name not in earlier.keys.weightings
                if is_inherited and (lacking := catalogue.lacking(variables_of(steps))):
                    self.lacks[name] = lacking
                    continue
                self._check_variables(steps)
                self.steps[name] = steps
                self.files[name] = {
                    str(spec.rake.margins): step.sha256
                    for spec, step in zip(given, steps, strict=True)
                    if spec.rake and isinstance(step, RakeStep) and step.file
                }

    def applied(self, analyses: list[Analysis], design: SampleDesign) -> Iterator[Analysis]:
        """The analyses with their weightings' variables, but for those whose weighting the cycle cannot do."""
        for analysis in analyses:
            if analysis.weighting is None:
                yield analysis
                continue
            with self._faults.collect(), at(f"analyses.{analysis.name}: weighting"):
                self._check_use(analysis.weighting, analysis, design)
                if steps := self.steps.get(analysis.weighting):
                    uses = self._catalogue.together(variables_of(steps)).uses
                    yield replace(analysis, uses=sorted(uses.union(analysis.uses)))

    def _check_variables(self, steps: list[Step]) -> None:
        faults = Faults()
        for name in variables_of(steps):
            with faults.collect():
                if self._catalogue.find(name).pv_count > 1:
                    raise InputError(
                        f"{name} has plausible values, so each of them would need weights of its own. "
                        "Take a variable that has none."
                    )
        faults.raise_any()

    def _check_use(self, name: str, analysis: Analysis, design: SampleDesign) -> None:
        if name not in (known := self._config.weightings):
            hint = f" There are: {listing(known)}." if known else " Define it under the top-level key `weightings`."
            raise InputError(f"there is no weighting {name}.{nearest(name, known) or hint}")
        if design.method == "taylor":
            raise InputError(
                "its steps are done anew in each replicate, and method taylor has none. Set `design.method: jkn`."
            )
        if analysis.cluster_weight:
            raise InputError(
                "`cluster_weight` would keep the schools' former weights. Remove it, so that a school weighs as much "
                "as its rows do after the weighting."
            )
        for selector in Expression(self._config.where).names if self._config.where else []:
            if self._catalogue.find(selector).pv_count > 1:
                raise InputError(
                    f"the top-level `where` uses {selector}, so each plausible value would have other rows to weight. "
                    "Move that condition to the analysis's own `where`."
                )


def _step(given: StepSpec, encoding: str) -> Step:
    if given.respond:
        return RespondStep(given.respond.who, given.respond.within)
    if given.trim:
        return TrimStep(given.trim.at, given.trim.times_median)
    assert given.rake
    with at("rake"):
        if isinstance(margins := given.rake.margins, Mapping):
            step = RakeStep({ALL: {name: _coded(name, shares) for name, shares in margins.items()}}, given.rake.total)
        else:
            step = rake_from_file(margins, given.rake.total, encoding)
        for country, of_country in step.margins.items():
            for name in (name for name, shares in of_country.items() if not any(shares.values())):
                place = name if country == ALL else f"{name} in {country}"
                raise InputError(f"the shares of {place} are all 0. Mend them, or drop that margin.")
    return step


def _coded(name: str, shares: Mapping[str, float]) -> dict[str, float]:
    coded: dict[str, float] = {}
    for text, share in shares.items():
        if code(text) in coded:
            raise InputError(f"{name}={code(text)} is listed twice. Keep one.")
        coded[code(text)] = share
    return coded
