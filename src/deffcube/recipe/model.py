"""What a recipe holds. Plain structs, because every job loads them and pydantic is slow to import."""

from msgspec import Struct, field
from msgspec.structs import replace

from deffcube.codes import code
from deffcube.config.settings import GivenLabels
from deffcube.formats.datafile import DataFile, Metadata
from deffcube.notes import Note
from deffcube.recipe.analysis import POOLED, Analysis
from deffcube.recipe.sample_design import ROLES, Link, SampleDesign
from deffcube.recipe.settings import Settings
from deffcube.studies.countries import country_code

SYNTHETIC = "Synthetic data from deffcube"  # the file label that marks results as synthetic


def design_roles(design: SampleDesign) -> dict[str, str]:
    """The key of the design that names each of its variables."""
    roles = dict.fromkeys(design.replicate_weights, "replicate_weights")
    roles |= dict.fromkeys(design.base_weight, "base_weight")
    roles = dict.fromkeys(design.factors, "stages") | roles | ({design.class_: "class"} if design.class_ else {})
    if design.per_country:
        roles |= dict.fromkeys(filter(None, [design.per_country.replicates, design.per_country.fay]), "method")
    # The grade is left out: its labels are answers, and no variance rests on it.
    named = {role: getattr(design, role) for role in ("country", *ROLES) if role != "grade"}
    return roles | {name: role for role, name in reversed(named.items()) if name}


def labelled_countries(labels: GivenLabels) -> list[str]:
    """The countries that the user gives a name, which the data must therefore have."""
    return [country_code(code(country)) for country in labels.countries if country.lower() != POOLED]


class Source(Struct, frozen=True):
    """A file, and what to read from it."""

    file: DataFile
    kind: str  # in one table, files of a kind stack, and other kinds fill their gaps
    metadata: Metadata  # of the columns to read only
    country_variable: str | None
    named_country: str | None
    key: str
    missing_letters: str = ""
    missing: dict[str, list[str]] = {}  # the codes that the configuration adds, by column
    population: tuple[str, str] | None = None  # the variable and code of the rows to take, in a file of all levels

    @property
    def columns(self) -> list[str]:
        return list(self.metadata.names)


class SourceTable(Struct, frozen=True):
    """Files with the same kind of rows. The first table of a recipe has the rows; the others are joined to it."""

    name: str
    sources: list[Source]
    key: list[str]
    supplies: list[str]


class Reading(Struct, frozen=True):
    """All that is read of one cycle. A file that several levels use is a source of each."""

    sources: list[Source]

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for source in self.sources for path in source.file.paths))


class Recipe(Settings, frozen=True, kw_only=True):
    """One cycle's configuration with every name found in the files, and every default filled in."""

    tables: list[SourceTable]
    countries: list[str]
    analyses: list[Analysis]
    notes: list[Note]
    plugins: dict[str, str]  # paths to their SHA-256
    link: Link | None = None  # of an earlier cycle
    lacks: list[str] = []  # variables that the analyses name, and an earlier cycle does not have
    identity: list[str] = []  # the variables that tell a country's rows apart
    finer_level: str = ""  # at which they may repeat
    given_labels: GivenLabels = field(default_factory=GivenLabels)
    named_missing: dict[str, list[str]] = {}  # the entries of `missing` that name a variable or a stem outright
    linked_student: list[str] = []  # the variables that identify a student, where n counts links to teachers
    margin_files: dict[str, dict[str, str]] = {}  # by weighting, paths to their SHA-256

    @property
    def sources(self) -> list[Source]:
        return [source for table in self.tables for source in table.sources]

    @property
    def identifiers(self) -> set[str]:
        """The variables of the design and the joins, whose labels are no answers."""
        return {*design_roles(self.design), *self.identity, *(name for table in self.tables for name in table.key)}

    @property
    def uses(self) -> set[str]:
        """Every column, set of plausible values and derived variable that a result rests on."""
        named = {name for analysis in self.analyses for name in analysis.uses}
        return named | self.identifiers | {name for source in self.sources for name in source.columns}

    @property
    def expressions(self) -> list[str]:
        """The text of every expression that a result rests on."""
        return [*self.shared_expressions, *(analysis.where for analysis in self.analyses if analysis.where)]

    def narrowed(self, analyses: list[Analysis]) -> "Recipe":
        """The recipe with just what these analyses use."""
        uses = {name for analysis in analyses for name in analysis.uses}
        tables = [replace(table, supplies=sorted(uses & set(table.supplies))) for table in self.tables]
        weightings = {analysis.weighting for analysis in analyses}
        return replace(
            self,
            weightings={name: steps for name, steps in self.weightings.items() if name in weightings},
            margin_files={name: files for name, files in self.margin_files.items() if name in weightings},
            tables=tables[:1] + [table for table in tables[1:] if table.supplies],
            plausible_values={stem: names for stem, names in self.plausible_values.items() if stem in uses},
            derive={name: text for name, text in self.derive.items() if name in uses},
            labels={name: label for name, label in self.labels.items() if name in uses},
            named_missing={name: codes for name, codes in self.named_missing.items() if name in uses},
            analyses=analyses,
            link=self.link and self.link.of(uses),
            given_labels=self.given_labels.of(uses),
        )

    @property
    def paths(self) -> list[str]:
        """The paths of all files that are read."""
        return Reading(self.sources).paths
