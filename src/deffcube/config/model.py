"""The configuration as typed models. Their descriptions become the JSON schema's help texts."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Discriminator, Field, StringConstraints, Tag

from deffcube.config.analysis import AnalysisName, AnalysisSpec, Level, Section
from deffcube.config.presentation import DesignEffects
from deffcube.config.settings import GivenLabels, SampleTables, Scheduler, Stage, StageName, Suppress
from deffcube.config.weightings import Weightings
from deffcube.fields import Keyed, Location, Many, Name
from deffcube.text import encoding_name

Method = Literal["jk2_full", "jk2_half", "fay", "brr", "jk1", "jkn", "bootstrap", "taylor"]
Encoding = Annotated[str, AfterValidator(encoding_name)]
AverageName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]


class DesignSpec(Section):
    """The sample design. Each key overrides the study's."""

    model_config = ConfigDict(serialize_by_alias=True)

    method: Method | None = Field(default=None, description="How the sampling variance is estimated.")
    weight: Name | None = Field(default=None, description="The final weight, or `none`.")
    zone: Name | None = Field(default=None, description="The paired jackknife's zone.")
    half: Name | None = Field(default=None, description="The half of the zone: 0 or 1.")
    replicate_weights: Many[Name] = Field(
        default=[], description="A list, or a pattern in which # stands for a number."
    )
    replicate_factors: bool = Field(default=False, description="The replicate columns multiply the weight.")
    fay: float | None = Field(default=None, ge=0, lt=1, description="Fay's factor k.")
    stratum: Name | None = Field(default=None, description="The variance stratum.")
    cluster: Name | None = Field(default=None, description="The first-stage cluster, usually the school.")
    class_: Name | None = Field(
        default=None, alias="class", description="Whole groups that were drawn within a cluster, or `none`."
    )
    stages: Keyed[dict[StageName, Stage]] = Field(
        default={}, description="The weight's factors at each stage of drawing."
    )
    country: Name | None = Field(default=None, description="The variable that splits rows into countries, or `none`.")
    base_weight: Many[Name] = Field(default=[], description="Factors whose product is the weight before nonresponse.")
    pv_variance: Literal["all", "first"] = Field(
        default="all", description="Which plausible values give sampling variances."
    )
    srs: Literal["with_replacement", "without_replacement", "idb"] = Field(
        default="with_replacement",
        description="The simple random sample that design effects compare with. `idb` is the IDB Analyzer's.",
    )
    intervals: Literal["t", "normal"] = Field(default="t", description="The distribution of intervals and tests.")


class Join(Section):
    """A left join, many to one."""

    data: Many[Location] = Field(min_length=1, description="The files to join.")
    key: Many[Name] = Field(min_length=1, description="The variables that identify a joined row.")


class Average(Section):
    """The average over countries."""

    exclude: Many[Name] = Field(default=[], description="Countries to leave out, such as benchmarking regions.")
    groups: Keyed[dict[AverageName, Annotated[Many[Name], Field(min_length=2)]]] = Field(
        default={}, description="Further averages, each with its countries."
    )


class Earlier(Section):
    """An earlier cycle, on which every analysis is run too."""

    data: Many[Location] = Field(min_length=1, description="Files, folders, zips or globs.")
    study: str | None = Field(default=None, description="Its preset. Default: detected from the files.")
    encoding: Encoding | None = Field(default=None, description="Default: the top-level one.")
    design: Keyed[DesignSpec] = Field(default_factory=DesignSpec, description="Overrides the top-level design.")
    join: Many[Join] = Field(default=[], description="Further files of this cycle.")
    derive: Keyed[dict[Name, str]] = Field(default={}, description="Variables renamed or recoded for this cycle.")
    link_error: Keyed[dict[Name, Annotated[float, Field(ge=0)]]] = Field(
        default={}, description="By scale, in score points. Default: the study's."
    )
    weightings: Weightings = Field(default={}, description="This cycle's own steps, for weightings of the same name.")


ReportingRule = Literal["oecd", "talis", "talis-principals", "nces"]
RuleOfTalis = Literal["talis", "talis-principals"]  # which keep their names, since the level decides between them
REPORTING_RULES = {
    "oecd": {"cases": 30, "clusters": 5},
    "talis": {"cases": 30, "clusters": 10},
    "talis-principals": {"clusters": 10},
    "nces": {"cases": 62},
}


def _shape(rule: Any) -> str:
    return "[name]" if isinstance(rule, str) else "[limits]"


def _reporting_rule(value: Any) -> Any:
    if isinstance(value, str) and value.lower() not in REPORTING_RULES:
        raise ValueError(f"{value} is no known rule. Take {', '.join(REPORTING_RULES)}, or {{cases: 30, clusters: 5}}")
    if not isinstance(value, str):
        return value
    return value.lower() if value.lower() in get_args(RuleOfTalis) else REPORTING_RULES[value.lower()]


class ReportSpec(Section):
    """The parts of the report."""

    design_effects: DesignEffects = Field(
        default="sections", description="Where their exhibits stand: in each section, in an annex, or nowhere."
    )


class Config(Section):
    """A deffcube configuration."""

    title: str = Field(default="", description="Of the report. Default: from the study.")
    language: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] = Field(
        default="en", description="Of the report: en, de, es, fr, tr, or the path of a .po file."
    )
    template: Location | None = Field(
        default=None, description="A .docx or .dotx file, whose styles, page, headers and footers report.docx takes."
    )
    report: Keyed[ReportSpec] = Field(default_factory=ReportSpec)
    study: str | None = Field(
        default=None, description="A preset, such as timss-2019-g4. Default: detected from the files."
    )
    data: Many[Location] = Field(min_length=1, description="Files, folders, zips or globs.")
    encoding: Encoding | None = Field(
        default=None, description="Of text files, and of labels whose file declares none or a wrong one."
    )
    countries: Many[Name] = Field(default=[], description="Three-letter codes. Default: all.")
    level: Level | None = Field(default=None, description="Whose rows. Default: students, or teachers in TALIS.")
    output: Location = Field(default=Path("results"), description="The folder for all results.")
    design: Keyed[DesignSpec] = Field(default_factory=DesignSpec)
    sample: Keyed[SampleTables] = Field(default_factory=SampleTables)
    plausible_values: Keyed[dict[Name, Annotated[Many[Name], Field(min_length=1)]]] = Field(
        default={}, description="Sets of plausible values, besides those that the study has."
    )
    missing: Keyed[dict[Name, Many[str]]] = Field(
        default={}, description="Further missing codes or words, by a variable's name or a pattern."
    )
    labels: Keyed[GivenLabels] = Field(default_factory=GivenLabels)
    join: Many[Join] = Field(default=[], description="Further files. A study's own files join by themselves.")
    derive: Keyed[dict[Name, str]] = Field(default={}, description="New variables, as expressions.")
    where: str | None = Field(default=None, description="An expression that selects rows for every analysis.")
    weightings: Weightings = Field(default={}, description="Steps that change the weights, for analyses to name.")
    average: Keyed[Average] = Field(default_factory=Average)
    analyses: Keyed[dict[AnalysisName, AnalysisSpec]] = Field(
        default={}, description="Default: the mean of the study's main scales."
    )
    earlier: Many[Earlier] = Field(default=[], description="Earlier cycles, for trends.")
    suppress: Annotated[
        Annotated[
            Annotated[Suppress | None, Tag("[limits]")] | Annotated[RuleOfTalis, Tag("[name]")], Discriminator(_shape)
        ],
        BeforeValidator(
            _reporting_rule,
            json_schema_input_type=Suppress | ReportingRule | None,
        ),
    ] = None
    plugins: Many[Location] = Field(default=[], description="Python files that register statistics.")
    dask: Keyed[Scheduler] = Field(default_factory=Scheduler)

    @property
    def limits(self) -> Suppress | None:
        """The limits that `suppress` sets at this level. TALIS has a rule for teachers and one for principals."""
        if not isinstance(self.suppress, str):
            return self.suppress
        return Suppress(**REPORTING_RULES["talis-principals" if self.level == "school" else self.suppress])
