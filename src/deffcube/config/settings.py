"""The sections of a configuration that need no resolving.

They are plain dataclasses, which pydantic checks on the way in and msgspec stores in cubes and provenance.
The text below a key is its help in the JSON schema.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, get_args

from annotated_types import Ge, Gt, Le, Lt, MinLen

from deffcube.fields import STRICT, Keyed, Many, Name, TextRules

StageName = Literal["school", "class", "student"]
STAGES: tuple[StageName, ...] = get_args(StageName)  # in the order of drawing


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

    se: Annotated[float, Gt(0)] | None = None
    """The standard error to reach."""
    cluster_sizes: Annotated[Many[Annotated[float, Ge(1)]], MinLen(1)] | None = None
    """Rows per school to try, drawn singly."""
    classes: Annotated[Many[Annotated[int, Ge(1), Le(1000)]], MinLen(1)] | None = None
    """Whole classes per school to try. Without this key and `cluster_sizes`, the present design is kept."""
    detect: Annotated[float, Gt(0)] | None = None
    """In place of `se`: the change from this cycle, or the difference between groups, to detect."""
    link_error: Annotated[float, Ge(0)] = 0.0
    """The error of linking the next cycle's scale to this one's."""
    power: Annotated[float, Ge(0.5), Lt(1)] = 0.8
    """The chance of detecting it, in a two-sided test at 5%."""
    response: Annotated[float, Gt(0), Le(1)] | None = None
    """The share of the drawn schools that take part, such as 0.85."""
    cost: Keyed[dict[StageName, Annotated[float, Ge(0)]]] = field(default_factory=dict)
    """Of one school, class and student."""


@dataclass(frozen=True)
class Allocate(_Checked):
    """The schools that each group of `by` needs as a stratum of the next cycle."""

    se: Annotated[float, Gt(0)]
    """The national standard error to reach."""
    group_se: Annotated[float, Gt(0)] | None = None
    """The standard error that every group must reach."""
    cost: Keyed[dict[str, Annotated[float, Gt(0)]]] = field(default_factory=dict)
    """Of one school, by the code of the last `by` variable. Default: 1."""


@dataclass(frozen=True)
class Stage(_Checked):
    """The weight's factors from one stage of drawing."""

    base: Name | None = None
    """The inverse of the chance of being drawn."""
    adjustment: Name | None = None
    """The adjustment for nonresponse."""

    @property
    def factors(self) -> list[str]:
        return [name for name in (self.base, self.adjustment) if name]


@dataclass(frozen=True)
class SampleTables(_Checked):
    """The tables that describe the sample."""

    by: Many[Name] = field(default_factory=list)
    """Variables whose groups are described, besides the whole country."""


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
