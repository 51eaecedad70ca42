"""The configuration's JSON schema, for completion in editors."""

import json
from typing import Any

from deffcube.config.model import Config
from deffcube.statistics.registry import built_in
from deffcube.studies.preset import presets


def json_schema() -> str:
    schema = Config.model_json_schema()
    sections = schema["$defs"]
    schema["properties"]["study"]["examples"] = list(presets())
    sections["AnalysisSpec"]["properties"]["statistic"]["examples"] = sorted(built_in())
    sections["AnalysisSpec"]["properties"]["reference"]["additionalProperties"] = {"type": ["string", "number"]}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(header | _one_or_many(schema), indent=2, ensure_ascii=False) + "\n"


def _one_or_many(node: Any) -> Any:
    """Let one value stand wherever a list is expected, as the models do."""
    if not isinstance(node, dict):
        return node
    node = {key: _one_or_many(value) for key, value in node.items()}
    if node.get("type") != "array":
        return node
    notes = {key: node.pop(key) for key in ("title", "description", "default") if key in node}
    return notes | {"anyOf": [node, node["items"]]}
