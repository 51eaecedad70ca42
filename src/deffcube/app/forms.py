"""Forms that follow from a JSON schema: a tree of fields, each of which knows how to change the keys."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote

from deffcube.config.document import parse_document
from deffcube.errors import InputError

Schema = dict[str, Any]
Kind = Literal[
    "text", "number", "flag", "choice", "variable", "condition",  # one value
    "words", "numbers", "choices", "variables",  # several
    "group", "mapping", "list",  # further fields
    "unknown",
]  # fmt: skip
_LISTS = ("words", "numbers", "choices", "variables", "list")
_SEVERAL: dict[Kind, Kind] = {"text": "words", "number": "numbers", "choice": "choices", "variable": "variables"}
# Not a bare comma, which in "2,5" may be a decimal one.
_BETWEEN_NUMBERS, _BETWEEN_WORDS = re.compile(r",?\s+|;\s*|,$"), re.compile(r"[,;]")


@dataclass(eq=False)
class FormField:
    """One key of a configuration as the page shows it. A value of None stands for a key that is not given."""

    key: Any
    parent: "FormField | None"
    kind: Kind
    schema: Schema
    given: Any
    required: bool = False
    variant: int = 0  # among the shapes that the key may have
    choices: dict[str, str] = field(default_factory=dict)  # each value's text, with its label
    children: list["FormField"] = field(default_factory=list)
    messages: list[tuple[str, str]] = field(default_factory=list)  # "error" or "warning", and the sentence

    @property
    def place(self) -> tuple[str, ...]:
        return (*self.parent.place, str(self.key)) if self.parent else (self.key,)

    @property
    def id(self) -> str:
        own = quote(str(self.key), safe="") + (f":{self.variant}" if self.variant else "")
        return f"{self.parent.id}/{own}" if self.parent else own

    @property
    def value(self) -> Any:
        """The given value in the field's own shape, since one value may stand for a list."""
        if self.kind in _LISTS:
            return self.given if isinstance(self.given, list) else [] if self.given is None else [self.given]
        if self.kind in ("group", "mapping"):
            return self.given if isinstance(self.given, dict) else {}
        return self.given

    @property
    def texts(self) -> list[str]:
        values = self.value if self.kind in _LISTS else [] if self.given is None else [self.given]
        return [str(value).lower() if isinstance(value, bool) else str(value) for value in values]

    @property
    def has_variable_keys(self) -> bool:
        return _is_name(self.schema.get("propertyNames", {})) and self.key not in ("countries", "derive")

    def walk(self) -> Iterator["FormField"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def parsed(self, text: str) -> Any:
        """What a text typed or chosen here stands for. What is no number stays text, for the model to refuse."""
        if self.kind == "numbers":
            return [number_or_text(part) for part in _BETWEEN_NUMBERS.split(text.strip()) if part] or None
        if self.kind == "words":
            return [part.strip() for part in _BETWEEN_WORDS.split(text) if part.strip()] or None
        if self.kind == "flag":
            return {"true": True, "false": False}.get(text)
        if not (text := text.strip()):
            return None
        return number_or_text(text) if self.kind in ("number", "choice") else text

    def keys_with(self, value: Any) -> Any:
        """The keys of the whole form, with this field's value changed."""
        if self.parent is None:
            return value or {}
        if value is None and self.parent.kind == "group":
            return self.keys_without()
        siblings = copy(self.parent.value)
        siblings[self.key] = value
        return self.parent.keys_with(siblings)

    def keys_without(self) -> Any:
        """The keys of the whole form, without this field's and without the sections that this leaves empty."""
        assert self.parent
        siblings = copy(self.parent.value)
        if isinstance(siblings, list) or self.key in siblings:
            del siblings[self.key]
        return self.parent.keys_with(siblings or None)

    def keys_with_further(self, text: str) -> Any:
        """The keys of the whole form, with one more item or entry here."""
        if self.kind == "list":
            return self.keys_with([*self.value, None])
        if self.kind == "group":
            return self.keys_with(self.value)
        if self.kind not in ("mapping", "choices", "variables") or not text:
            return self.keys_with(self.parsed(text) if text else self.given)
        if text.upper() in map(str.upper, map(str, self.value)):
            return self.keys_with(self.given)
        value = text if self.kind == "variables" else number_or_text(text)
        return self.keys_with(self.value | {value: None} if self.kind == "mapping" else [*self.value, value])


def number_or_text(text: str) -> Any:
    """The number that the configuration's reader makes of a text, or else the text."""
    try:
        value = parse_document(text)
    except InputError:
        return text
    return value if type(value) in (int, float) and re.fullmatch(r"[-\d.]+", text) else text


def form(name: str, schema: Schema, keys: Mapping[Any, Any]) -> FormField:
    """The fields of a schema's object, filled with these keys."""
    (root,) = _fields(name, None, schema, dict(keys), schema.get("$defs", {}))
    return root


def _fields(key: Any, parent: FormField | None, schema: Schema, given: Any, sections: Schema) -> list[FormField]:
    """The field of a key. A key that may have several shapes has a field for each, until it has a value."""
    shapes = list(_shapes(schema, sections))
    fields = [
        FormField(key, parent, _kind(shape, sections), shape, given, variant=number)
        for number, shape in enumerate(shapes)
    ]
    if given is not None:
        fields = [next((shaped for shaped in fields if _fits(shaped.schema, given)), fields[0])]
    elif any(shaped.kind == "mapping" for shaped in fields):  # of which lists and bare names are only short forms
        fields = [shaped for shaped in fields if shaped.kind in ("mapping", "choice") or "format" in shaped.schema]
    for shaped in fields:
        _fill(shaped, sections)
    return fields


def _fill(parent: FormField, sections: Schema) -> None:
    schema, value = parent.schema, parent.value
    if parent.kind == "group":
        for key, inner in schema["properties"].items():
            parent.children += _fields(key, parent, inner, value.get(key), sections)
        for child in parent.children:
            child.required = child.key in schema.get("required", ())
        unknown = [key for key in value if key not in schema["properties"]]
        parent.children += [FormField(key, parent, "unknown", {}, value[key]) for key in unknown]
    elif parent.kind in ("mapping", "list"):
        inner = schema.get("items") or schema.get("additionalProperties")
        for key, part in value.items() if parent.kind == "mapping" else enumerate(value):
            parent.children += _fields(key, parent, inner if isinstance(inner, dict) else {}, part, sections)
    elif parent.kind in ("choice", "choices"):
        shape = next(_shapes(schema.get("items", schema), sections))
        parent.choices = {
            str(choice): str(choice).replace("_", " ") for choice in shape.get("enum") or [shape["const"]]
        }


def _shapes(schema: Schema, sections: Schema) -> Iterator[Schema]:
    """The schemas that a value may satisfy, each with the description of the whole."""
    own = {key: value for key, value in schema.items() if key not in ("$ref", "anyOf", "oneOf")}
    if "$ref" in schema:
        yield from _shapes(sections[schema["$ref"].rpartition("/")[2]] | own, sections)
    elif alternatives := schema.get("anyOf") or schema.get("oneOf"):
        for alternative in alternatives:
            yield from _shapes(alternative | own, sections)
    elif schema.get("type") != "null":
        yield schema


def _kind(shape: Schema, sections: Schema) -> Kind:
    match shape.get("type"):
        case _ if "enum" in shape or "const" in shape:
            return "choice"
        case "object":
            return "group" if "properties" in shape else "mapping"
        case "array":
            item = next(_shapes(shape.get("items") or {"type": "number"}, sections))
            return "list" if "format" in item else _SEVERAL.get(_kind(item, sections), "list")
        case "number" | "integer":
            return "number"
        case "boolean":
            return "flag"
    return "variable" if _is_name(shape) else "text"


def _is_name(shape: Schema) -> bool:
    """Whether a schema is that of `fields.Name`."""
    return shape.get("minLength") == 1 and "maxLength" not in shape


def _fits(shape: Schema, given: Any) -> bool:
    types = {dict: ["object"], list: ["array"], bool: ["boolean"], str: ["string"]}
    return shape.get("type") in types.get(type(given), ["number", "integer"]) and given in shape.get("enum", [given])
