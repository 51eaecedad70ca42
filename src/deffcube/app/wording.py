"""The forms of the study and of a question, with what the schema cannot say: headings, and the data's choices."""

from collections.abc import Hashable, Mapping
from functools import cache, lru_cache
from typing import Any, cast

from babel import Locale
from pydantic import create_model

from deffcube.app.bench import Overview
from deffcube.app.draft import Document, names_under
from deffcube.app.forms import FormField, Schema, form
from deffcube.config.analysis import CommonKeys, option_model
from deffcube.config.model import Config
from deffcube.exhibits.catalogue.reading import shipped_languages
from deffcube.statistics.base import STATISTICS, Statistic
from deffcube.statistics.registry import built_in
from deffcube.studies.preset import presets

# Any other key is its own heading.
_HEADINGS = {
    "allocate": "Allocate schools to the groups",
    "also": "Further terms",
    "by": "Groups",
    "by_each": "Groups, one variable at a time",
    "categorical": "Categorical predictors",
    "compare": "Compare each country with",
    "cuts": "Cut points",
    "derive": "Recoded variables",
    "earlier": "Earlier cycles",
    "join": "Further files",
    "level": "Rows",
    "missing": "Further missing codes",
    "models": "Model-based design effects",
    "plan": "Plan the next sample",
    "pool": "All countries as one sample",
    "pv_variance": "Sampling variance from plausible values",
    "quantiles": "Groups of equal size",
    "reference": "Differences from a group",
    "report": "Layout",
    "se": "Standard error",
    "srs": "Simple random sample",
    "suppress": "Hide small groups",
    "template": "Word template",
    "tests": "Joint tests",
    "where": "Filter",
}
METHODS = {
    "jk2_full": "Paired jackknife, two replicates for each zone",
    "jk2_half": "Paired jackknife, one replicate for each zone",
    "fay": "Balanced repeated replication, with Fay's factor",
    "brr": "Balanced repeated replication",
    "jk1": "Jackknife of clusters",
    "jkn": "Jackknife of clusters within strata",
    "bootstrap": "Bootstrap",
    "taylor": "Taylor linearisation",
}
_CONDITIONS = ("where", "who")
_BY_ANSWER = {"reference": {"each": "Each pair of groups"}, "categorical": {}}  # with their further choices


def heading(field: FormField) -> str:
    if field.parent and field.parent.kind == "list":
        return f"{heading(field.parent)}, no. {field.key + 1}"
    if field.parent and field.parent.kind == "mapping":
        return str(field.key)
    return _HEADINGS.get(field.key) or str(field.key).replace("_", " ").capitalize()


def summary(question: Document) -> str:
    """A question's keys in one line."""
    fields = [field for field in question_form(question, {}, Overview()).children if field.given is not None]
    shown = [field for field in fields if field.key not in ("title", "note")]
    return " · ".join(
        heading(field) if field.children else f"{heading(field)}: {', '.join(field.texts)}" for field in shown
    )


def options_of(question: Document) -> list[str]:
    """The names of the options that a question's statistic declares."""
    statistic = _statistic(question)
    return [option.name for option in statistic.takes] if statistic else []


def study_form(keys: Document, overview: Overview) -> FormField:
    root = form("study", _study_schema(), keys)
    root.children = [child for child in root.children if child.key != "analyses"]
    _offer_languages(root)
    for field in root.walk():
        match field.place[1:]:
            case ("study",) | ("earlier", _, "study"):
                _offer(field, {name: preset.title for name, preset in presets().items()})
            case (*_, "design", "method"):
                _offer(field, {method: METHODS.get(method, method) for method in field.choices})
            case ("countries",) | ("average", "exclude") | ("average", "groups", _):
                _offer(field, overview.countries)
    return _with_conditions(root)


def question_form(question: Document, keys: Document, overview: Overview) -> FormField:
    root = form("question", _question_schema(cast(Hashable, _statistic(question))), question)
    for field in root.walk():
        match field.place[1:]:
            case ("statistic",):
                titles = {name: statistic.title or name for name, statistic in STATISTICS.items()}
                _offer(field, {name: title[0].upper() + title[1:] for name, title in sorted(titles.items())})
            case ("weighting",):
                _offer(field, {name: name for name in names_under(keys, "weightings")})
            case (key, name) if key in _BY_ANSWER and field.parent and field.parent.kind == "mapping":
                if (answers := overview.answers(name)) and name not in names_under(question, "quantiles"):
                    _offer(field, answers | _BY_ANSWER[key])
                elif not isinstance(field.given, str) or field.given.isidentifier():
                    field.kind = "number"
    return _with_conditions(root)


def _offer(field: FormField, choices: Mapping[str, str]) -> None:
    field.kind = "choices" if field.schema.get("type") == "array" else "choice"
    field.choices = dict(choices)


def _offer_languages(study: FormField) -> None:
    """A choice of the shipped languages, and beside it a box for the path of a .po file."""
    choice = next(field for field in study.children if field.key == "language")
    path = None if choice.given in shipped_languages() else choice.given
    study.children.append(FormField("language", study, "text", {"format": "path"}, path, variant=1))
    _offer(choice, {code: str(Locale.parse(code).display_name) for code in shipped_languages()})


def _with_conditions(root: FormField) -> FormField:
    for field in root.walk():
        if field.key in _CONDITIONS and field.kind == "text":
            field.kind = "condition"
    return root


def _statistic(question: Document) -> type[Statistic] | None:
    built_in()
    return STATISTICS.get(str(question.get("statistic", "mean")))


@cache
def _study_schema() -> Schema:
    return Config.model_json_schema()


@lru_cache
def _question_schema(statistic: type[Statistic] | None) -> Schema:
    takes = statistic.takes if statistic else ()
    options: dict[str, Any] = {f"option_{option.name}": option_model(option) for option in takes}
    schema: Schema = create_model("Question", __base__=CommonKeys, **options).model_json_schema()
    return schema | {"required": [*schema["required"], *(option.name for option in takes if option.required)]}
