"""The design that applies: the study's, overridden by the configuration's, with its variables found."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import msgspec

from deffcube.config.model import DesignSpec
from deffcube.errors import Faults, InputError, at, listing
from deffcube.fields import distinct
from deffcube.notes import Note, noted
from deffcube.recipe.catalogue import Catalogue, require
from deffcube.recipe.filesets import FileSets
from deffcube.recipe.sample_design import ROLES, SampleDesign
from deffcube.studies.preset import is_published, presets
from deffcube.studies.selection import variables_of

_DISPENSABLE = {
    "cluster",
    "class",
    "base_weight",
    "variance_stratum",
    "variance_unit",
    "nested_in",
    "grade",
    "per_country",
}
_STATING = ("method", "method_in_words", "replicates", "fay")  # the keys of `per_country` that name variables
_PAIRED = ("jk2_full", "jk2_half")


def country_variable(spec: DesignSpec, filesets: FileSets) -> str | None:
    """The user's country variable, or else any study's that the files have, since zones repeat across countries."""
    if spec.country:
        with at("design.country"):
            require(filesets.main, [spec.country] if spec.country != "NONE" else [], "named as the country")
        return None if spec.country == "NONE" else spec.country
    return filesets.file_country


def resolve_design(
    spec: DesignSpec, country: str | None, filesets: FileSets, catalogue: Catalogue
) -> tuple[SampleDesign, set[str]]:
    """The design, and the variables that it uses."""
    given = {key: value for key, value in spec.model_dump(exclude_unset=True).items() if value not in (None, [])}
    with at("design"):
        keys = _inherited(filesets, given) | given
        keys = {key: value for key, value in keys.items() if value != "NONE"}
        _check_keys(keys, given)
    if weight_of_zones := _weight_of_zones(keys, filesets):
        keys["replicated_weight"] = weight_of_zones
    keys["nested_in"] = filesets.file_country if spec.country and filesets.file_country != country else None
    with at("design.replicate_weights"):
        _check_replicates_in_place(keys.get("replicate_weights", []), filesets)
    faults = Faults()
    with faults.collect(), at("design.replicate_weights"):
        keys["replicate_weights"] = _replicate_weights(keys, filesets)
    keys.pop("replicates", None)

    uses: set[str] = set()
    for key, names in _variables(keys).items():
        varies_by_country = key == "replicate_weights" and "per_country" in keys
        is_only_compared = key == "replicated_weight" and not keys.get("replicate_weights")
        in_every_file = not (varies_by_country or is_only_compared) and (key in given or key not in _DISPENSABLE)
        with faults.collect(), at(f"design.{key}"):
            uses |= _find_design_variables(names, catalogue)
            if in_every_file:
                of_rows = [name for name in names if catalogue.supplier.get(name) is filesets.main]
                require(filesets.main, of_rows, "part of the design")
    design = msgspec.convert(keys | {"country": country}, SampleDesign)
    with faults.collect(), at("design.stages"):
        uses |= _find_design_variables(_known_factors(design, "stages" in given, filesets, catalogue), catalogue)
    faults.raise_any()
    return design, uses


def _known_factors(design: SampleDesign, is_given: bool, filesets: FileSets, catalogue: Catalogue) -> list[str]:
    """The weight's factors that can be read. No result rests on them, so the user's others only get a warning."""
    if not is_given:
        return [name for name in design.factors if name in filesets.main.labels]
    try:
        distinct(design.factors)
    except ValueError as error:
        raise InputError(f"{error}. Each factor belongs to one stage.") from None
    if lacking := [name for name in design.factors if catalogue.lacking([name])]:
        catalogue.notes.append(
            noted(
                "design.stages: the files have no {variables}, so the cells of the sample's tables that rest on "
                "that are empty.",
                variables=lacking,
            )
        )
    return [name for name in design.factors if name not in lacking]


def _weight_of_zones(keys: dict[str, Any], filesets: FileSets) -> str | None:
    """The study's weight that goes with the design's zones, if the files have it and the design's is no study's."""
    weight, present = keys.get("weight"), filesets.main.labels
    if not weight or "zone" not in keys or "replicate_weights" in keys or is_published(weight):
        return None
    if filesets.preset and filesets.level:
        designs = [filesets.level.design_in(filesets.preset, present)]
    else:
        designs = [level.design_in(study, present) for study in presets().values() for level in study.levels.values()]
    weights = (design["weight"] for design in designs if design.get("zone") == keys["zone"])
    return next((name for name in weights if name in present), None)


def _find_design_variables(names: list[str], catalogue: Catalogue) -> set[str]:
    """All the variables that the named design variables are made from."""
    uses: set[str] = set()
    for name in names:
        variable = catalogue.find(name)
        if variable.pv_count > 1:
            raise InputError(f"{name} is a set of plausible values, not a design variable.")
        uses |= variable.uses
    return uses


def identity_of(design: SampleDesign, filesets: FileSets) -> list[str]:
    """The variables that tell rows apart; none if the files lack them, or the weight is a finer level's.

    Without a study they are any study's identifier of students, or of the rows that its weight belongs to.
    """
    present = filesets.main.labels
    if not (level := filesets.level):
        main_levels = [(preset, preset.level_named(None)) for preset in presets().values()]
        known = [level for preset, level in main_levels if level.design_in(preset, present)["weight"] == design.weight]
        known += [preset.levels["student"] for preset in presets().values() if "student" in preset.levels]
        level = next((level for level in known if present.keys() >= set(level.identity)), None)
    if not level or not present.keys() >= set(level.identity) or _has_finer_weight(design, filesets):
        return []
    # The user may pool countries or split by something else, and identifiers repeat across countries.
    country = filesets.file_country
    return [country, *level.identity] if country and country != design.country else level.identity


def linked_student(design: SampleDesign, filesets: FileSets) -> list[str]:
    """The variables that identify a student, where a study's rows are links to teachers and n counts those."""
    if not (level := filesets.level) or design.person:
        return []
    if "person" in level.design:
        names = [level.design["person"]]
    else:
        names = level.identity if _has_finer_weight(design, filesets) and level.finer == "teacher" else []
    return [name for name in names if name in filesets.main.labels]


def _has_finer_weight(design: SampleDesign, filesets: FileSets) -> bool:
    """Whether the weight is that of a finer level, at which the level's own identifiers repeat."""
    finer = filesets.preset and filesets.level and filesets.preset.levels.get(filesets.level.finer)
    return bool(finer and design.weight in (finer.design.get("weight"), *finer.subject_weights))


def subject_notes(design: SampleDesign, filesets: FileSets) -> Iterator[Note]:
    """A warning where the weight pools the teachers of two subjects."""
    if not (level := filesets.level):
        return
    weights = [name for name in level.subject_weights if name in filesets.main.labels]
    if design.weight and design.weight == level.design.get("weight") and len(weights) > 1:
        yield noted(
            "{weight} pools the teachers of two subjects, and splits each student's weight between them. "
            "For one subject's teachers, set `weight: {first}` or {second}, in the analysis or under `design`.",
            weight=design.weight,
            first=weights[0],
            second=weights[1],
        )


def _inherited(filesets: FileSets, given: dict[str, Any]) -> dict[str, Any]:
    """What still holds of the study's design."""
    if not filesets.preset or not filesets.level:
        return {}
    present = filesets.main.labels
    keys = filesets.level.design_in(filesets.preset, present)
    keys["grade"] = next((name for name in filesets.preset.roles.grade if name in present), None)
    if filesets.level == filesets.preset.level_named(None):
        keys["standards"] = filesets.preset.standards
    if "per_country" in keys:
        keys |= _per_country_keys(keys["per_country"], given, present)
    dropped = _absent_keys(keys, given, present) | _overridden_keys(keys, given)
    weight = given.get("weight", keys["weight"])
    inherits_replicates = "replicate_weights" in keys.keys() - given.keys() - dropped
    if inherits_replicates and weight != keys["weight"] and keys["weight"] in present:
        keys["replicated_weight"] = keys["weight"]
    return {key: value for key, value in keys.items() if key not in dropped}


def _per_country_keys(per_country: dict[str, Any], given: dict[str, Any], present: Collection[str]) -> dict[str, Any]:
    """The design's keys where each country states its method, with the variables that the files have.

    If none states the method, the user's keys amend the usual one.
    """
    found = per_country | {key: "" for key in _STATING if per_country[key] not in present}
    usual = per_country.get("usual_method")
    if found["method"] or found["method_in_words"]:
        return {"per_country": found}
    if usual == "fay" and given.get("method", "fay" if "fay" in given else None) == "fay":
        return {"method": "fay", "fay": per_country["usual_fay"]}
    if not usual and "method" not in given:
        raise InputError(
            f"the files have neither {per_country['method']} nor {per_country['method_in_words']}, and the cycles' "
            "methods differ. Set `study` to the cycle, or `design.method`."
        )
    return {"per_country": found}


def _absent_keys(keys: dict[str, Any], given: dict[str, Any], present: Collection[str]) -> set[str]:
    """The keys that the design can do without, and whose variables the files lack."""
    optional = ["stratum", "variance_stratum", "variance_unit", "person", "grade", "class"]
    if given.get("method", keys.get("method")) not in ("taylor", "jkn", "jk1"):  # which would drop rows instead
        optional.append("cluster")
    absent = {key for key in optional if keys.get(key) not in present}
    if not any(name in present for stage in keys.get("stages", {}).values() for name in stage.values()):
        absent.add("stages")
    if given.get("cluster", "NONE" if "cluster" in absent else "") in ("NONE", keys.get("class")):
        absent.add("class")  # which lie within clusters
    return absent if all(name in present for name in keys.get("base_weight", [])) else absent | {"base_weight"}


def _overridden_keys(keys: dict[str, Any], given: dict[str, Any]) -> set[str]:
    """The study's keys that no longer fit beside the user's."""
    method = given.get("method", keys.get("method"))
    dropped = set()
    if given.get("weight") == "NONE":
        dropped |= {"base_weight", "stages"}
    if given.get("srs") == "idb":  # which counts links
        dropped |= {"person"}
    if method:
        dropped |= {"per_country"}
    if method != keys.get("method", method) or method in ("taylor", "jkn"):  # the weights were made for their method
        dropped |= {"replicate_weights", "fay"}
    if "replicate_weights" in given:
        dropped |= {"replicates"}
    if given.keys() >= {"method", "zone", "half"}:
        dropped |= {"replicate_weights"}
    if "stratum" in given:
        dropped |= {"variance_stratum", "variance_unit"}
    if method not in _PAIRED:
        dropped |= {"zone", "half"}
    return dropped


def _check_keys(keys: dict[str, Any], given: dict[str, Any]) -> None:
    method, supplied = keys.get("method"), "replicate_weights" in keys
    if "class" in keys and keys.get("cluster", keys["class"]) == keys["class"]:
        raise InputError("classes lie within schools. Name those as `cluster`, and another variable as `class`.")
    if method in ("fay", "brr", "bootstrap") and not supplied:
        raise InputError(f"method {method} needs `replicate_weights`, such as REPWGT#.")
    if keys.get("replicate_factors") and not supplied:
        raise InputError("`replicate_factors` says how to read `replicate_weights`. Name those, or remove it.")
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


def _check_replicates_in_place(patterns: list[str], filesets: FileSets) -> None:
    """Refuse replicate weights in a file of their own under `data`, where files are stacked and not joined."""
    if not patterns:
        return
    regex, rows = _numbered(patterns[0]), filesets.main
    first = [patterns[0].replace("#", number, 1) for number in ("1", "01", "001")]
    lacking = [file for file in rows.files if not any(rows.has(file, name) for name in first)]
    if not lacking or any(regex.fullmatch(name) for fileset in filesets.joined for name in fileset.labels):
        return
    for file in (file for file in filesets.data if file not in lacking):
        if any(name in first for name in variables_of(file, False, rows.describe)):
            raise InputError(
                f"{lacking[0].name} has no {first[0]}, but {file.name} has. If that holds the replicate weights of the "
                f"same rows, move it from `data` to `join: {{data: {file.name}, key: ID}}`, with the variables that "
                "identify a row in both for ID. Otherwise use the whole file."
            )


def _numbered(pattern: str) -> re.Pattern[str]:
    return re.compile(re.escape(pattern).replace(r"\#", r"(\d{1,6})", 1))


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
    regex = _numbered(pattern)
    full = (keys.get("weight"), filesets.preset and filesets.preset.design.get("weight"))  # SPFWT0 fits SPFWT#
    for fileset in filesets.named:
        found = sorted((int(match[1]), match[0]) for match in map(regex.fullmatch, fileset.labels) if match)
        if found := [(number, name) for number, name in found if name not in full]:
            break
    else:
        raise InputError(f"no variable of {next(iter(filesets.main.files)).name} fits {pattern}. Use the whole file.")
    numbers, holder = {number for number, _ in found}, next(iter(fileset.files)).name
    if lacking := sorted(set(range(1, max(*numbers, keys.get("replicates", 0)) + 1)) - numbers):
        raise InputError(
            f"{holder} has {len(found)} of {len(numbers) + len(lacking)} replicate weights: it lacks "
            f"{listing((pattern.replace('#', str(number)) for number in lacking), 3)}. Use the whole file."
        )
    return [name for _, name in found]


def _variables(keys: dict[str, Any]) -> dict[str, list[str]]:
    named = {role: [keys[role]] for role in (*ROLES, "class") if keys.get(role)}
    named |= {key: keys.get(key, []) for key in ("replicate_weights", "base_weight")}
    named["replicate_weights"] = [name for name in named["replicate_weights"] if "#" not in name]
    if per_country := keys.get("per_country"):
        named["per_country"] = [per_country[key] for key in _STATING if per_country[key]]
    return named
