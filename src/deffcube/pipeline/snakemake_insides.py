"""All that the workflow needs of Snakemake and that Snakemake does not document.

tests/pipeline/test_snakemake_insides.py tries them on a Snakefile of a few lines, and names any that breaks.
"""

import shutil
from pathlib import Path
from typing import Any


def is_module(workflow: Any) -> bool:
    """Whether another Snakefile has imported this one, and so has given the configuration."""
    return not workflow.modifier.is_main_snakefile()


def config_files(workflow: Any) -> list[Path]:
    """The files of --configfile. We read them again: Snakemake takes NO for false, and forgets where paths start."""
    return [Path(path).absolute() for path in workflow.overwrite_configfiles or []]


def config_overrides(workflow: Any) -> dict[str, Any]:
    """The keys of --config alone, which `config` mixes with the file's."""
    return dict(workflow.config_settings.config or {})


def force(workflow: Any, rules: list[Any]) -> None:
    """Redo these rules, as --forcerun does. Snakemake would trust results that it has no record of."""
    workflow.dag.forcerules.update(proxy.rule for proxy in rules)


def clear_leftovers(workdir: Path) -> None:
    """Delete a killed run's locks and its copies of `update` outputs. --unlock is slower, and keeps the copies."""
    for name in ("locks", "backups"):
        shutil.rmtree(workdir / ".snakemake" / name, ignore_errors=True)
