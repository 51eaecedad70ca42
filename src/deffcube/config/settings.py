"""The sections of a configuration that need no resolving.

They are plain dataclasses, which pydantic checks on the way in and msgspec stores in cubes and provenance.
The text below a key is its help in the JSON schema.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, with_config

from deffcube.config.fields import STRICT, Keyed, Many, Name

_section = with_config(STRICT | {"use_attribute_docstrings": True})


@_section
@dataclass(frozen=True)
class Models:
    """Model-based design effects for single-stage samples."""

    draw_probability: Name | None = None
    """One-draw selection probability; default 1/(n·w)."""
    covariates: Many[Name] = field(default_factory=list)
    """The calibration variables of Henry's design effect."""
    convention: Literal["derived", "practools"] = "derived"
    """`practools` copies PracTools 1.7.5."""


@_section
@dataclass(frozen=True)
class Plan:
    """The sample that the next cycle needs."""

    se: Annotated[float, Field(gt=0)]
    """The standard error to reach."""
    cluster_sizes: Annotated[Many[Annotated[float, Field(ge=1)]], Field(min_length=1)]
    """Rows per school to try."""


@_section
@dataclass(frozen=True)
class Suppress:
    """The report and the workbook hide results that rest on fewer cases or clusters."""

    cases: Annotated[int, Field(ge=0)] = 0
    """The fewest rows that are shown."""
    clusters: Annotated[int, Field(ge=0)] = 0
    """The fewest schools or other clusters that are shown."""


@_section
@dataclass(frozen=True)
class GivenLabels:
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


@_section
@dataclass(frozen=True)
class Jobqueue:
    """Workers started through dask-jobqueue."""

    system: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"]
    """The batch system."""
    interface: str
    """The network interface on which workers reach the scheduler, such as ib0."""
    jobs: Annotated[int, Field(ge=1)] = 1
    """How many worker jobs to submit."""
    cores: Annotated[int, Field(ge=1)] = 1
    """Cores of each job."""
    memory: str = "4GB"
    """Memory of each job."""
    options: dict[str, Any] = field(default_factory=dict)
    """Further arguments of the cluster class, such as queue."""


@_section
@dataclass(frozen=True)
class Scheduler:
    """Where the replicate stage computes. No result depends on it."""

    scheduler: Annotated[str, Field(pattern=r"^(threads|processes|jobqueue|(tcp|tls)://\S+)$")] = "threads"
    """threads, processes, jobqueue, or the address of a running scheduler."""
    jobqueue: Jobqueue | None = None
