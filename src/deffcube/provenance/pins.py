"""A package's requirements.txt."""

import ast
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from deffcube.errors import InputError
from deffcube.provenance.record import Provenance

_PIN = re.compile(r"([A-Za-z0-9][\w.-]*)==[0-9][\w.!+]*(?<!\.whl)(?<!\.zip)(?<!\.gz)", re.ASCII)


def requirements_text(provenance: Provenance, plugins: Iterable[bytes]) -> str:
    """All that deffcube and the plugins need: in the run's versions where it records them, else as installed."""
    installed = _with_dependencies(["deffcube", *_imported_by(plugins)])
    recorded = provenance.versions
    lines = [
        f"# For Python {recorded['python']}. deffcube {recorded['deffcube']} itself is installed apart: see README.md."
    ]
    lines += [f"{name}=={recorded.get(name, installed[name])}" for name in sorted(installed) if name != "deffcube"]
    return "\n".join(lines) + "\n"


def foreign_pins(path: Path) -> list[str]:
    """Those that deffcube does not depend on. Anything but a pin is refused, since pip would follow it anywhere."""
    try:
        lines = [line.strip() for line in path.read_text("utf-8").splitlines()]
    except (OSError, UnicodeError):
        raise InputError("it is missing, or no text. Ask the package's author for a whole one.") from None
    names = []
    for line in lines:
        if pin := _PIN.fullmatch(line):
            names.append(canonicalize_name(pin[1]))
        elif line and (not line.startswith("#") or "coding" in line):  # by which pip would read the rest otherwise
            raise InputError(
                f"{line[:80]!r} is no pin such as numpy==2.1.0, and could install anything. Do not use it."
            )
    return sorted(set(names) - (_with_dependencies(["deffcube"]).keys() - {"deffcube"}))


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
