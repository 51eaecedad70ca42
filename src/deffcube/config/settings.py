"""The sections of a configuration that need no resolving.

They are plain dataclasses, which pydantic checks on the way in and msgspec stores in cubes and provenance.
The text below a key is its help in the JSON schema.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, MinLen

from deffcube.fields import STRICT, Keyed, Many, Name, TextRules


class _Checked:
    __pydantic_config__ = STRICT | {"use_attribute_docstrings": True}


@dataclass(frozen=True)
class Models(_Checked):
    """Model-based design effects for single-stage samples."""

    draw_probability: Name | None = None
    """One-draw selection probability; default 1/(n·w)."""
    covariates: Many[Name] = field(default_factory=list)
    """The calibration variables of Henry's design effect."""
    convention: Literal["derived", "practools"] = "derived"
    """`practools` copies PracTools 1.7.5."""


@dataclass(frozen=True)
class Plan(_Checked):
    """The sample that the next cycle needs."""

    se: Annotated[float, Gt(0)]
    """The standard error to reach."""
    cluster_sizes: Annotated[Many[Annotated[float, Ge(1)]], MinLen(1)]
    """Rows per school to try."""


@dataclass(frozen=True)
class Suppress(_Checked):
    """The report and the workbook hide results that rest on fewer cases or clusters."""

    cases: Annotated[int, Ge(0)] = 0
    """The fewest rows that are shown."""
    clusters: Annotated[int, Ge(0)] = 0
    """The fewest schools or other clusters that are shown."""


@dataclass(frozen=True)
class GivenLabels(_Checked):
    """The author's own words, which replace those of the files."""

    countries: Keyed[dict[Name, str]] = field(default_factory=dict)
    """Names by three-letter code."""
    variables: Keyed[dict[Name, str]] = field(default_factory=dict)
    """Of derived variables too."""
    values: Keyed[dict[Name, dict[str, str]]] = field(default_factory=dict)
    """By variable, then by code."""

    def of(self, names: set[str]) -> "GivenLabels":
        """Without those of other variables."""
        variables = {name: label for name, label in self.variables.items() if name in names}
        values = {name: labels for name, labels in self.values.items() if name in names}
        return GivenLabels(self.countries, variables, values)


@dataclass(frozen=True)
class Jobqueue(_Checked):
    """Workers started through dask-jobqueue."""

    system: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"]
    """The batch system."""
    interface: str
    """The network interface on which workers reach the scheduler, such as ib0."""
    jobs: Annotated[int, Ge(1)] = 1
    """How many worker jobs to submit."""
    cores: Annotated[int, Ge(1)] = 1
    """Cores of each job."""
    memory: str = "4GB"
    """Memory of each job."""
    options: dict[str, Any] = field(default_factory=dict)
    """Further arguments of the cluster class, such as queue."""


@dataclass(frozen=True)
class Scheduler(_Checked):
    """Where the replicate stage computes. No result depends on it."""

    scheduler: Annotated[str, TextRules(pattern=r"^(threads|processes|jobqueue|(tcp|tls)://\S+)$")] = "threads"
    """threads, processes, jobqueue, or the address of a running scheduler."""
    jobqueue: Jobqueue | None = None
