"""A cube's attributes: what was computed, from what, and what was noticed on the way."""

from msgspec import Struct, field

from deffcube.config.coding import FileCoding
from deffcube.cube.description import SampleGroup
from deffcube.ingest.inputs import InputFile
from deffcube.ingest.reading import VariableReading
from deffcube.keys import Keys
from deffcube.notes import Note
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.sample_design import Link
from deffcube.recipe.settings import Settings
from deffcube.recipe.weighting import Outcome
from deffcube.studies.countries import CountryCode


class CountrySample(Struct, frozen=True):
    """How many of a country's rows were used, and how they were replicated."""

    rows_read: int
    rows_dropped: int  # for a weight of 0 or none
    rows_deselected: int = 0  # by the top-level `where`
    rows_used: int = 0
    method: str = ""
    replicates: int = 0
    fay: float | None = None
    grade: str = ""  # the commonest
    weighting: Outcome | None = None  # what the analysis's weighting did


class About(Settings, frozen=True, kw_only=True):
    """The cube's attributes. A field that is no text is stored as JSON, and a new one needs a default."""

    analysis: Analysis
    bases: list[str]
    keys: Keys = field(default_factory=Keys)
    samples: dict[str, CountrySample]
    inputs: list[InputFile]
    notes: list[Note]
    versions: dict[str, str]
    key: str = ""  # of the recipe
    value_labels: dict[str, dict[str, str]] = {}  # of the variables that the analysis names
    link: Link | None = None  # of an earlier cycle
    pooled: list[str] = []  # the countries in the one called `pooled`
    readings: list[VariableReading] = []  # how each variable in use was read
    shown_labels: dict[str, dict[str, str]] = {}  # of groups, categorical predictors and what expressions name
    codings: dict[str, list[FileCoding]] = {}  # of each column in use and of its copies, for a trend to compare
    countries: dict[str, CountryCode] = {}  # by key, for a trend to match
    levels: dict[str, dict[str, str]] = {}  # in format 3 only, the answers by code of factors and words
    description: dict[str, list[SampleGroup]] = {}  # of the sample, by country
