"""The packages of the `cluster` extra, looked for before any work."""

from importlib.util import find_spec

from deffcube.errors import InputError


def require_cluster_package(module: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{wanted_by} needs the package {module}. Install deffcube with its extra [cluster].")
