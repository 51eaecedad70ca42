"""A cycle's sample design as a recipe holds it, and its link to the current cycle."""

from msgspec import Struct, field
from msgspec.structs import replace

from deffcube.config.settings import STAGES, Stage, StageName
from deffcube.studies.preset import Standards

ROLES = (  # the keys that name one variable of the rows
    *("weight", "replicated_weight", "zone", "half", "stratum", "cluster", "variance_stratum", "variance_unit"),
    *("person", "nested_in", "grade"),
)


class PerCountry(Struct, frozen=True):
    """The variables that tell each country's replication method. One that no file has is empty."""

    method: str
    methods: dict[str, str]  # by the codes of `method`
    replicates: str
    fay: str
    labels: dict[str, str] = {}  # patterns of the methods' names, which count before the codes
    method_in_words: str = ""
    usual_method: str = ""  # assumed where a country states none
    usual_fay: float | None = None


class SampleDesign(Struct, frozen=True, forbid_unknown_fields=True):
    """The method of variance estimation, and the names of the variables that it needs."""

    method: str | None = None  # None with `per_country`
    weight: str | None = None
    zone: str | None = None
    half: str | None = None
    replicate_weights: list[str] = []
    replicated_weight: str | None = None  # the study's weight that its replicates were made for, if `weight` is another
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
    replicate_factors: bool = False  # the replicate columns multiply the weight
    nested_in: str | None = None  # the files' country variable, where `country` is none or another
    grade: str | None = None  # the variable, where the grade defines the population
    class_: str | None = field(default=None, name="class")  # whole groups that were drawn within a cluster
    stages: dict[StageName, Stage] = {}  # their variables need not be in the files
    standards: Standards | None = None  # what the study asks of a sample of these rows

    @property
    def factors(self) -> list[str]:
        """The variables whose product is the weight, in the order of drawing."""
        return [name for stage in STAGES for name in self.stages.get(stage, Stage()).factors]


class Link(Struct, frozen=True):
    """What ties an earlier cycle to the current one."""

    since: str
    errors: dict[str, float | None]  # of the variables that rest on a linked scale; None where it is unknown
    changed_grade: list[str] = []  # the countries that are known to test another grade now

    def of(self, names: set[str]) -> "Link":
        """The link with the errors of these variables only."""
        return replace(self, errors={name: error for name, error in self.errors.items() if name in names})
