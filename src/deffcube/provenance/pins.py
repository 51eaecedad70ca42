"""A package's requirements.txt."""

import ast
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import InvalidName, canonicalize_name
from packaging.version import InvalidVersion, Version

from deffcube.errors import InputError
from deffcube.provenance.record import Provenance

# pip takes a line with such an ending for a file, although it may be a valid version, as in numpy==2.1.0+a.tgz.
_ARCHIVES = (".whl", ".zip", ".tar", ".gz", ".tgz", ".bz2", ".tbz", ".xz", ".txz", ".lz", ".tlz", ".lzma")


def requirements_text(provenance: Provenance, plugins: Iterable[bytes]) -> str:
    """Pins of all that deffcube and the plugins need: in the run's versions if it records them, else as installed."""
    installed = _with_dependencies(["deffcube", *_imported_by(plugins)])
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
    """The names among these that deffcube does not depend on."""
    return sorted(set(pins) - (_with_dependencies(["deffcube"]).keys() - {"deffcube"}))


def _pin(line: str) -> tuple[str, str]:
    name, _, version = line.partition("==")
    if line.isascii() and not line.lower().endswith(_ARCHIVES):
        with suppress(InvalidName, InvalidVersion):
            return canonicalize_name(name, validate=True), str(Version(version))
    raise InputError(f"{line[:80]!r} is no pin such as numpy==2.1.0, and could install anything. Do not use it.")


def _with_dependencies(names: Iterable[str]) -> dict[str, str]:
    """The installed versions of these distributions, and of all that they require on this system."""
    versions: dict[str, str] = {}
    waiting, seen = [(name, "") for name in names], set[tuple[str, str]]()
    while waiting:
        name, extra = waiting.pop()
        if (name := canonicalize_name(name), extra) in seen:
            continue
        seen.add((name, extra))
        try:
            facts = metadata.metadata(name)
        except metadata.PackageNotFoundError:  # this environment runs without it
            continue
        versions[name] = facts["Version"]
        for needed in map(Requirement, facts.get_all("Requires-Dist") or []):
            if not needed.marker or needed.marker.evaluate({"extra": extra}):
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
