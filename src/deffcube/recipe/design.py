"""The design that applies: the study's, overridden by the configuration's, with its variables found."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import msgspec

from deffcube.config.model import DesignSpec
from deffcube.errors import Faults, InputError, at, listing
from deffcube.recipe.catalogue import Catalogue, require
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.sample_design import SampleDesign
from deffcube.studies.preset import Level, Preset, presets
from deffcube.studies.recognition import kind_in

_ROLES = (
    *("weight", "replicated_weight", "zone", "half", "stratum", "cluster", "variance_stratum", "variance_unit"),
    "person",
)
_PAIRED = ("jk2_full", "jk2_half")


def country_variable(spec: DesignSpec, filesets: FileSets) -> str | None:
    """Without a word from the user, a study's country variable counts wherever it is: zones repeat across countries."""
    if spec.country:
        with at("design.country"):
            require(filesets.own, [spec.country] if spec.country != "NONE" else [], "named as the country")
        return None if spec.country == "NONE" else spec.country
    usual = [preset.design["country"] for preset in filter(None, [filesets.preset, *presets().values()])]
    return next((name for name in usual if name in filesets.own.labels), None)


def resolve_design(
    spec: DesignSpec, country: str | None, filesets: FileSets, catalogue: Catalogue
) -> tuple[SampleDesign, set[str]]:
    """The design, and the variables that it uses."""
    given = {key: value for key, value in spec.model_dump(exclude_unset=True).items() if value not in (None, [])}
    with at("design"):
        keys = _inherited(filesets, given) | given
        keys = {key: value for key, value in keys.items() if value != "NONE"}
        _check_keys(keys, given)
    faults = Faults()
    with faults.collect(), at("design.replicate_weights"):
        keys["replicate_weights"] = _replicate_weights(keys, filesets)
    keys.pop("replicates", None)

    uses: set[str] = set()
    for key, names in _variables(keys).items():
        with faults.collect(), at(f"design.{key}"):
            for name in names:
                variable = catalogue.find(name)
                if variable.pv_count > 1:
                    raise InputError(f"{name} is a set of plausible values, not a design variable.")
                uses |= variable.uses
            optional = key not in given and key in ("cluster", "base_weight", "variance_stratum", "variance_unit")
            if not optional and not (key == "replicate_weights" and "per_country" in keys):
                own = [name for name in names if catalogue.supplier.get(name) is filesets.own]
                require(filesets.own, own, "part of the design")
    faults.raise_any()
    return msgspec.convert(keys | {"country": country}, SampleDesign), uses


def identity_of(design: SampleDesign, filesets: FileSets) -> list[str]:
    """The variables that tell rows apart, unless they are absent or the weight is that of a level where they repeat."""
    present = filesets.own.labels
    preset, level = (filesets.preset, filesets.level) if filesets.preset else _level_of_weight(design.weight, present)
    if not preset or not level or not set(level.identity) <= present.keys():
        return []
    finer = preset.levels.get(level.finer)
    if finer and design.weight in (finer.design.get("weight"), *finer.subject_weights):
        return []
    if (country := preset.design["country"]) == design.country:
        return level.identity
    # The user pools countries or splits by something else, and identifiers repeat across countries.
    return [country, *level.identity] if country in present else level.identity


def _level_of_weight(weight: str | None, present: Collection[str]) -> tuple[Preset | None, Level | None]:
    """Without a study, one's own weight still tells whose rows these are."""
    for preset in presets().values():
        level = next(iter(preset.levels.values()))
        if level.design_in(preset, present)["weight"] == weight and kind_in(preset, present) == level.kind:
            return preset, level
    return None, None


def teacher_notes(design: SampleDesign, filesets: FileSets) -> Iterator[str]:
    """Of rows that are links between a student and a teacher."""
    if not (level := filesets.level):
        return
    weights = [name for name in level.subject_weights if name in filesets.own.labels]
    if design.weight == level.design.get("weight") and len(weights) > 1:
        yield (
            f"{design.weight} pools the teachers of two subjects, and splits each student's weight between them. "
            f"For one subject's teachers, set `design: {{weight: {weights[0]}}}` or {weights[1]}."
        )
    if design.srs == "idb" and "person" in level.design:
        yield (
            "Under `srs: idb`, n counts a student once for each teacher, as the IDB Analyzer does. That inflates the "
            "design effects, though not the errors. Remove the key to count students."
        )


def _inherited(filesets: FileSets, given: dict[str, Any]) -> dict[str, Any]:
    """What still holds of the study's design."""
    if not filesets.preset or not filesets.level:
        return {}
    present = filesets.own.labels
    keys = filesets.level.design_in(filesets.preset, present)
    method = given.get("method", keys.get("method"))
    dropped = [
        key for key in ("stratum", "variance_stratum", "variance_unit", "person") if keys.get(key) not in present
    ]
    if keys.get("cluster") not in present and method not in ("taylor", "jkn", "jk1"):  # which would drop rows instead
        dropped += ["cluster"]
    if given.get("weight") == "NONE" or not set(keys.get("base_weight", [])) <= present.keys():
        dropped += ["base_weight"]
    if given.get("srs") == "idb":  # which counts links
        dropped += ["person"]
    if "method" in given:
        dropped += ["per_country"]
    if method != keys.get("method", method) or method in ("taylor", "jkn"):  # the weights were made for their method
        dropped += ["replicate_weights", "fay"]
    if "replicate_weights" in given:
        dropped += ["replicates"]
    if "zone" in given and "half" in given and "per_country" in dropped:
        dropped += ["replicate_weights"]
    if "stratum" in given:
        dropped += ["variance_stratum", "variance_unit"]
    if method not in _PAIRED:
        dropped += ["zone", "half"]
    inherits_replicates = "replicate_weights" in keys.keys() - given.keys() - set(dropped)
    if inherits_replicates and given.get("weight", keys["weight"]) != keys["weight"] and keys["weight"] in present:
        keys["replicated_weight"] = keys["weight"]
    return {key: value for key, value in keys.items() if key not in dropped}


def _check_keys(keys: dict[str, Any], given: dict[str, Any]) -> None:
    method, supplied = keys.get("method"), "replicate_weights" in keys
    if method in ("fay", "brr", "bootstrap") and not supplied:
        raise InputError(f"method {method} needs `replicate_weights`, such as REPWGT#.")
    if method == "fay" and "fay" not in keys:
        raise InputError("method fay needs `fay`, the factor that the weights were made with, such as 0.5.")
    if method != "fay" and given.get("fay"):
        raise InputError("`fay` goes with `method: fay` only. Remove one of them.")
    if supplied and "weight" not in keys and "replicate_weights" not in given:
        raise InputError("`weight: none` does not go with the study's replicate weights. Set `method: taylor` too.")
    if method in ("taylor", "jkn") and supplied:
        raise InputError(f"method {method} takes `stratum` and `cluster`, not `replicate_weights`.")
    if method in _PAIRED and not supplied and not ("zone" in keys and "half" in keys):
        raise InputError(f"method {method} needs `zone` and `half`, or `replicate_weights`.")
    if method not in _PAIRED and not supplied and ("zone" in keys or "half" in keys):
        raise InputError(f"method {method} takes `stratum` and `cluster`, not `zone` and `half`.")


def _replicate_weights(keys: dict[str, Any], filesets: FileSets) -> list[str]:
    names: list[str] = []
    for pattern in keys.get("replicate_weights", []):
        names += _matching(pattern, keys, filesets) if "#" in pattern else [pattern]
    if keys.get("weight") in names or len(set(names)) < len(names):
        raise InputError("they repeat a variable, or include the full weight. List each replicate once.")
    if len(names) == 1:
        raise InputError(f"{names[0]} is one weight. List all, or write # for the number.")
    if keys.get("method") == "jk2_full" and len(names) % 2:
        raise InputError(f"jk2_full has two replicates a zone, but there are {len(names)}. Is it jk2_half?")
    return names


def _matching(pattern: str, keys: dict[str, Any], filesets: FileSets) -> list[str]:
    regex = re.compile(re.escape(pattern).replace(r"\#", r"(\d{1,6})", 1))
    full = (keys.get("weight"), filesets.preset and filesets.preset.design.get("weight"))  # SPFWT0 fits SPFWT#
    for fileset in [filesets.own, *filesets.joined]:
        found = sorted((int(match[1]), match[0]) for match in map(regex.fullmatch, fileset.labels) if match)
        if found := [(number, name) for number, name in found if name not in full]:
            break
    else:
        raise InputError(f"no variable of {next(iter(filesets.own.files)).name} fits {pattern}. Use the whole file.")
    numbers, holder = {number for number, _ in found}, next(iter(fileset.files)).name
    if lacking := sorted(set(range(1, max(*numbers, keys.get("replicates", 0)) + 1)) - numbers):
        raise InputError(
            f"{holder} has {len(found)} of {len(numbers) + len(lacking)} replicate weights: it lacks "
            f"{listing((pattern.replace('#', str(number)) for number in lacking), 3)}. Use the whole file."
        )
    return [name for _, name in found]


def _variables(keys: dict[str, Any]) -> dict[str, list[str]]:
    named = {role: [keys[role]] for role in _ROLES if keys.get(role)}
    named |= {key: keys.get(key, []) for key in ("replicate_weights", "base_weight")}
    named["replicate_weights"] = [name for name in named["replicate_weights"] if "#" not in name]
    if per_country := keys.get("per_country"):
        named["method"] = [per_country[key] for key in ("method", "replicates", "fay")]
    return named
