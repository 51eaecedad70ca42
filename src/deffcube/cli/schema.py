"""The configuration's JSON schema, for completion in editors."""

import json
from typing import Any

from pydantic import create_model

from deffcube.config.analysis import Section, option_model
from deffcube.config.model import Config
from deffcube.statistics.options import Option
from deffcube.statistics.registry import built_in, declared_options
from deffcube.studies.preset import presets


def json_schema() -> str:
    schema = Config.model_json_schema()
    sections = schema["$defs"]
    schema["properties"]["study"]["examples"] = list(presets())
    sections["AnalysisSpec"]["properties"]["statistic"]["examples"] = sorted(built_in())
    sections["AnalysisSpec"]["properties"]["reference"]["additionalProperties"] = {"type": ["string", "number"]}
    analysis = sections["AnalysisSpec"]
    analysis["properties"] |= {name: _of_option(declared, sections) for name, declared in declared_options().items()}
    # A plugin's statistic may have options that this schema does not know.
    analysis["if"] = {"properties": {"statistic": {"enum": sorted(built_in())}}}
    analysis["then"] = {"propertyNames": {"enum": list(analysis["properties"])}}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(header | _one_or_many(schema), indent=2, ensure_ascii=False) + "\n"


def _of_option(declared: list[Option], sections: dict[str, Any]) -> dict[str, Any]:
    """The schema of one option, which any of its declarations may satisfy. Its own sections are added to `sections`."""
    schemas = []
    for option in declared:
        schema = create_model("Option", __base__=Section, option=option_model(option)).model_json_schema()
        sections |= schema.get("$defs", {})
        schemas.append(schema["properties"][option.name])
    if len(schemas) == 1:
        return dict(schemas[0])
    return {"description": " ".join(option.help for option in declared), "anyOf": list(map(_one_or_many, schemas))}


def _one_or_many(node: Any) -> Any:
    """Let one value stand wherever a list is expected, as the models do."""
    if not isinstance(node, dict):
        return node
    node = {key: _one_or_many(value) for key, value in node.items()}
    if node.get("type") != "array":
        return node
    notes = {key: node.pop(key) for key in ("title", "description", "default") if key in node}
    return notes | {"anyOf": [node, node["items"]]}
