"""A package's requirements.txt."""

import ast
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import InvalidName, canonicalize_name
from packaging.version import InvalidVersion, Version

from deffcube.errors import InputError
from deffcube.provenance.record import Provenance

# pip takes a line with such an ending for a file, although it may be a valid version, as in numpy==2.1.0+a.tgz.
_ARCHIVES = (".whl", ".zip", ".tar", ".gz", ".tgz", ".bz2", ".tbz", ".xz", ".txz", ".lz", ".tlz", ".lzma")
_SYSTEMS = (
    {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows", "platform_machine": "AMD64"},
    {"os_name": "posix", "sys_platform": "linux", "platform_system": "Linux", "platform_machine": "x86_64"},
)


def requirements_text(provenance: Provenance, plugins: Iterable[bytes]) -> str:
    """Pins of all that deffcube and the plugins need: in the run's versions if it records them, else as installed."""
    installed = {name: version for name, version in _needed_by(["deffcube", *_imported_by(plugins)]).items() if version}
    recorded = provenance.versions
    lines = [
        f"# For Python {recorded['python']}. deffcube {recorded['deffcube']} itself is installed apart: see README.md."
    ]
    lines += [f"{name}=={recorded.get(name, installed[name])}" for name in sorted(installed) if name != "deffcube"]
    return "\n".join(lines) + "\n"


def read_pins(path: Path) -> dict[str, str]:
    """The versions in a requirements file, by name. Anything but a pin is refused: pip would follow it anywhere."""
    try:
        lines = [line.strip() for line in path.read_text("utf-8").splitlines()]
    except (OSError, UnicodeError):
        raise InputError("it is missing, or is not text. Ask the package's author for a whole one.") from None
    # A comment that names a coding makes pip read the other lines otherwise.
    return dict(_pin(line) for line in lines if line and (not line.startswith("#") or "coding" in line))


def foreign_pins(pins: Iterable[str]) -> list[str]:
    """The names among these that deffcube depends on neither here nor on the system that a package may come from."""
    return sorted(set(pins) - _dependencies())


@cache
def _dependencies() -> frozenset[str]:
    return frozenset(_needed_by(["deffcube"], _SYSTEMS)) - {"deffcube"}


def _pin(line: str) -> tuple[str, str]:
    name, _, version = line.partition("==")
    if line.isascii() and not line.lower().endswith(_ARCHIVES):
        with suppress(InvalidName, InvalidVersion):
            return canonicalize_name(name, validate=True), str(Version(version))
    raise InputError(f"{line[:80]!r} is no pin such as numpy==2.1.0, and could install anything. Do not use it.")


def _needed_by(names: Iterable[str], other_systems: Sequence[dict[str, str]] = ()) -> dict[str, str]:
    """These distributions and all that they require, each with its version, which is empty if it is not installed."""
    versions: dict[str, str] = {}
    systems = [{}, *other_systems]
    waiting, seen = [(name, "") for name in names], set[tuple[str, str]]()
    while waiting:
        name, extra = waiting.pop()
        if (name := canonicalize_name(name), extra) in seen:
            continue
        seen.add((name, extra))
        try:
            facts = metadata.metadata(name)
        except metadata.PackageNotFoundError:  # this environment runs without it
            versions[name] = ""
            continue
        versions[name] = facts["Version"]
        for needed in map(Requirement, facts.get_all("Requires-Dist") or []):
            if not needed.marker or any(needed.marker.evaluate({"extra": extra, **system}) for system in systems):
                waiting += [(needed.name, its_extra) for its_extra in ("", *needed.extras)]
    return versions


def _imported_by(plugins: Iterable[bytes]) -> list[str]:
    """The distributions whose modules the plugins import."""
    modules = []
    for node in (node for source in plugins for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
    providers = metadata.packages_distributions() if modules else {}
    return [name for module in modules for name in providers.get(module.partition(".")[0], [])]
