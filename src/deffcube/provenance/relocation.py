"""A run as its package has it: the inputs under data/, the plugins at the top, and no key that needs other files."""

import re
from collections.abc import Iterable
from copy import deepcopy
from fnmatch import fnmatchcase
from itertools import chain, count, takewhile
from pathlib import PurePosixPath

from msgspec.structs import replace

from deffcube.provenance.places import Configuration, data_locations, data_sections, margin_locations, with_paths
from deffcube.provenance.record import Provenance
from deffcube.provenance.stored import DATA
from deffcube.recipe.model import design_roles

MARGINS = "margins"  # the package's folder for them
_PATTERN = re.compile(r"[*?[]")
Moves = dict[PurePosixPath, PurePosixPath]  # folders and files, from the run's place to the package's


def as_packaged(provenance: Provenance) -> Provenance:
    """The provenance with a package's paths. It names the run's folders only where a table depends on them."""
    if provenance.packaged:
        return provenance
    inputs = [PurePosixPath(file.path) for file in provenance.inputs]
    configuration = needed_keys(provenance)
    moves, plugins = _data_moves(data_locations(configuration), inputs), _plugin_names(provenance.plugins)
    margins = _margin_names(provenance.margin_files)
    brought = plugins | margins | provenance.presentation.packaged_names
    return replace(
        provenance,
        configuration=with_paths(configuration, lambda path: brought.get(path) or _moved(path, moves)),
        inputs=[replace(file, path=_moved(file.path, moves)) for file in provenance.inputs],
        plugins={plugins[path]: sha256 for path, sha256 in provenance.plugins.items()},
        margin_files={margins[path]: sha256 for path, sha256 in provenance.margin_files.items()},
        presentation=provenance.presentation.with_paths(brought.__getitem__),
        key="",  # which rests on the files' dates
        packaged=True,
    )


def needed_keys(provenance: Provenance) -> Configuration:
    """The configuration without what no analysis uses: that may name files or variables which were never read."""
    configuration = deepcopy(provenance.configuration)
    _drop_unread_data(configuration, [PurePosixPath(file.path) for file in provenance.inputs])
    cycles = [configuration, *configuration["earlier"]]
    _drop_unused_weightings(cycles, provenance)
    _drop_unused_variables(configuration, _used_names(provenance, cycles))
    for section in (configuration.get("labels", {}), *cycles):
        for key in [key for key, value in section.items() if value in ([], {})]:
            del section[key]
    return configuration


def _drop_unread_data(configuration: Configuration, inputs: list[PurePosixPath]) -> None:
    for section in data_sections(configuration):
        section["data"] = [place for place in section["data"] if _inputs_at(PurePosixPath(place), inputs)]
    configuration["earlier"] = [cycle for cycle in configuration.get("earlier", []) if cycle["data"]]
    for cycle in (configuration, *configuration["earlier"]):
        cycle["join"] = [join for join in cycle.get("join", []) if join["data"]]


def _drop_unused_weightings(cycles: list[Configuration], provenance: Provenance) -> None:
    """Drop the weightings that no analysis names, and an earlier cycle's own ones whose files it had no use for."""
    for cycle in cycles:
        cycle["weightings"] = {
            name: steps
            for name, steps in cycle.get("weightings", {}).items()
            if name in provenance.weightings
            and provenance.margin_files.keys() >= set(margin_locations({"weightings": {name: steps}}))
        }


def _drop_unused_variables(configuration: Configuration, used: set[str]) -> None:
    labels = configuration.get("labels", {})
    by_variable = [(labels, "variables"), (labels, "values"), (configuration, "plausible_values")]
    by_variable += [(cycle, "derive") for cycle in (configuration, *configuration["earlier"])]
    for section, key in by_variable:
        section[key] = {name: value for name, value in section.get(key, {}).items() if name in used}
    configuration["missing"] = {
        pattern: codes
        for pattern, codes in configuration.get("missing", {}).items()
        if any(fnmatchcase(name, pattern.replace("#", "*")) for name in used)
    }


def _used_names(provenance: Provenance, cycles: list[Configuration]) -> set[str]:
    """The variables that the recipes use, with all that any cycle would derive them from."""
    used = set(provenance.uses) or _used_before_format_4(provenance, cycles)
    expressions = [item for cycle in cycles for item in cycle.get("derive", {}).items()]
    while True:
        words = {word for name, text in expressions if name in used for word in re.findall(r"[\w.$@#]+", text.upper())}
        if words <= used:
            return used
        used |= words


def _used_before_format_4(provenance: Provenance, cycles: list[Configuration]) -> set[str]:
    """The variables that an older run used, which it recorded only for the analyses of its current cycle."""
    designs = [provenance.design, *(cycle.design for cycle in provenance.earlier)]
    used = {name for analysis in provenance.analyses for name in analysis.uses}
    used |= {name for design in designs for name in design_roles(design)}
    used |= {name for cycle in cycles for join in cycle["join"] for name in join["key"]}
    return used | {name for cycle in cycles[1:] for name in cycle.get("derive", {})}


def _inputs_at(location: PurePosixPath, inputs: list[PurePosixPath]) -> list[PurePosixPath]:
    """The inputs that are this file, lie in this folder, or fit this glob in any letter case."""
    if inside := [path for path in inputs if _lies_in(path, location)]:
        return inside
    pattern = str(location).lower().replace("**/", "*")
    return [path for path in inputs if _fits(path, pattern)]


def _fits(path: PurePosixPath, pattern: str) -> bool:
    return any(fnmatchcase(str(place).lower(), pattern) for place in (path, *path.parents))


def _lies_in(path: PurePosixPath, folder: PurePosixPath) -> bool:
    return path.is_relative_to(folder) and ".." not in path.relative_to(folder).parts


def _lies_below(path: PurePosixPath, folder: PurePosixPath) -> bool:
    return path != folder and _lies_in(path, folder)


def _data_moves(locations: list[str], inputs: list[PurePosixPath]) -> Moves:
    """Where the data goes in a package.

    One folder becomes data/ itself. Several places keep their names in it, since a cycle may go by its name.
    """
    top, places = PurePosixPath(DATA), [PurePosixPath(location) for location in locations]
    folders = [place for place in places if any(_lies_below(path, place) for path in inputs)]
    places = [place for place in places if not any(_lies_below(place, folder) for folder in folders)]
    moves: Moves = {}
    for place in places:
        if place in folders:
            moves[place] = top if len(places) == 1 else _free(top, place.name.strip(".:") or DATA, moves)
        elif place in inputs:
            moves[place] = _free(top, place.name, moves)
        else:  # a glob, which must meet no other place's files
            root = PurePosixPath(*takewhile(lambda part: not _PATTERN.search(part), place.parent.parts))
            moves.setdefault(root, top if len(places) == 1 else _free(top, "files", moves))
    for path in inputs:  # a control file or a catalog beside a named file
        if not any(_lies_in(path, place) for place in moves):
            beside = [moves[place].parent for place in places if place in moves and place.parent == path.parent]
            moves[path] = _free(next((folder for folder in beside if folder.parts), top), path.name, moves)
    return moves


def _free(folder: PurePosixPath, name: str, moves: Moves) -> PurePosixPath:
    """A free path with this name: in the folder, or else in a numbered folder within it."""
    taken = {str(path).lower() for target in moves.values() for path in (target, *target.parents)}
    targets = set(moves.values())
    numbered = (folder / str(number) for number in count(2))
    homes = chain([folder], (home for home in numbered if home not in targets))
    return next(home / name for home in homes if str(home / name).lower() not in taken)


def _moved(path: str, moves: Moves) -> str:
    given = PurePosixPath(path)
    place = max((place for place in moves if _lies_in(given, place)), key=lambda place: len(place.parts))
    return str(moves[place] / given.relative_to(place))


def _margin_names(files: Iterable[str]) -> dict[str, str]:
    moves: Moves = {}
    for path in map(PurePosixPath, files):
        moves[path] = _free(PurePosixPath(MARGINS), path.name, moves)
    return {str(path): str(target) for path, target in moves.items()}


def _plugin_names(plugins: Iterable[str]) -> dict[str, str]:
    moves: Moves = {}
    for path in map(PurePosixPath, plugins):
        moves[path] = _free(PurePosixPath(), f"{path.name.lstrip('~').removesuffix('.py')}.py", moves)
    return {str(path): str(target) for path, target in moves.items()}
