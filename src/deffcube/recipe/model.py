"""What a recipe holds. Plain structs, because every job loads them and pydantic is slow to import."""

import hashlib
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from deffcube.formats.datafile import DataFile, Metadata
from deffcube.recipe.analysis import Analysis

SYNTHETIC = "Synthetic data from deffcube"  # the file label that marks results as synthetic


def digest(value: Any) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="deterministic")).hexdigest()[:20]


class Source(Struct, frozen=True):
    """A file, and what to read from it."""

    file: DataFile
    kind: str  # in one table, files of a kind stack, and other kinds fill their gaps
    metadata: Metadata  # of the columns to read only
    country_variable: str | None
    named_country: str | None
    key: str
    missing_letters: str = ""

    @property
    def columns(self) -> list[str]:
        return list(self.metadata.names)


class Table(Struct, frozen=True):
    """Files with the same kind of rows. The first table of a recipe has the rows; the others are joined to it."""

    name: str
    sources: list[Source]
    key: list[str]
    supplies: list[str]


class PerCountry(Struct, frozen=True):
    """The variables that tell each country's replication method."""

    method: str
    methods: dict[str, str]
    replicates: str
    fay: str
    labels: dict[str, str] = {}  # patterns of the labels of `method`, which count before its codes


class SampleDesign(Struct, frozen=True, forbid_unknown_fields=True):
    method: str | None = None  # None with `per_country`
    weight: str | None = None
    zone: str | None = None
    half: str | None = None
    replicate_weights: list[str] = []
    replicated_weight: str | None = None  # the study's weight that they were made for, if `weight` is another
    fay: float | None = None
    stratum: str | None = None
    cluster: str | None = None
    country: str | None = None
    base_weight: list[str] = []
    variance_stratum: str | None = None
    variance_unit: str | None = None
    pv_variance: str = "all"
    srs: str = "with_replacement"
    per_country: PerCountry | None = None
    intervals: str = "t"
    person: str | None = None  # whom n counts, where one has several rows


class Suppress(Struct, frozen=True):
    cases: int
    clusters: int


class Link(Struct, frozen=True):
    """What ties an earlier cycle to the current one."""

    since: str
    errors: dict[str, float | None]  # of the variables that rest on a linked scale; None where it is unknown


class Recipe(Struct, frozen=True):
    study: str
    title: str
    rows: str  # what to call them: students, schools
    synthetic: bool
    tables: list[Table]
    design: SampleDesign
    plausible_values: dict[str, list[str]]
    derive: dict[str, str]
    where: str | None
    countries: list[str]
    exclude: list[str]
    analyses: list[Analysis]
    labels: dict[str, str]
    notes: list[str]
    plugins: dict[str, str]  # paths to their SHA-256
    averages: dict[str, list[str]] = {}  # besides that of all countries
    suppress: Suppress | None = None
    link: Link | None = None  # of an earlier cycle
    lacks: list[str] = []  # variables that the analyses name, and an earlier cycle does not have
    identity: list[str] = []  # the variables that tell a country's rows apart
    finer_level: str = ""  # at which they may repeat

    @property
    def sources(self) -> list[Source]:
        return [source for table in self.tables for source in table.sources]

    def narrowed(self, analyses: list[Analysis]) -> "Recipe":
        """The recipe with just what these analyses use."""
        uses = {name for analysis in analyses for name in analysis.uses}
        tables = [replace(table, supplies=sorted(uses & set(table.supplies))) for table in self.tables]
        return replace(
            self,
            tables=tables[:1] + [table for table in tables[1:] if table.supplies],
            plausible_values={stem: names for stem, names in self.plausible_values.items() if stem in uses},
            derive={name: text for name, text in self.derive.items() if name in uses},
            labels={name: label for name, label in self.labels.items() if name in uses},
            analyses=analyses,
            link=self.link and Link(self.link.since, {k: v for k, v in self.link.errors.items() if k in uses}),
        )

    @property
    def paths(self) -> list[str]:
        """Of all that is read."""
        files = [source.file for source in self.sources]
        return list(dict.fromkeys(path for file in files for path in file.paths))

    @property
    def columns_key(self) -> str:
        """Changes with whatever the ingested columns depend on."""
        return digest([(one.file.place, one.key, one.country_variable, one.columns) for one in self.sources])

    @property
    def key(self) -> str:
        """Changes with whatever the analyses' results depend on, and not with the columns that others read."""
        tables = [(t.name, t.key, t.supplies, [(s.file.place, s.key) for s in t.sources]) for t in self.tables]
        return digest([replace(self, tables=[], lacks=[]), tables])


class Jobqueue(Struct, frozen=True):
    system: str
    interface: str
    jobs: int
    cores: int
    memory: str
    options: dict[str, Any]


class Scheduler(Struct, frozen=True):
    """No part of the recipe, because no result depends on it."""

    scheduler: str = "threads"
    jobqueue: Jobqueue | None = None
