"""The JSON Schema of a scenario as people type it, for editors."""

from typing import Any

from sbe_core.scenario.schema.root import ScenarioSpec

PARAMETER = {"$ref": "#/$defs/Parameter"}
LOOKUP = {"$ref": "#/$defs/Lookup"}


def scenario_schema() -> dict[str, Any]:
    schema = _as_typed(ScenarioSpec.model_json_schema())
    schema["$defs"]["Parameter"] = {"type": "string", "pattern": r"\$\{.+\}"}
    schema["$defs"]["Lookup"] = {"type": "object", "required": ["by"]}
    extras = {"title": "Scenario", "patternProperties": {"^x-": {}}}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, **extras}


def _as_typed(node: dict[str, Any]) -> dict[str, Any]:
    """Any value may be a `${parameter}` or depend on an attribute, and a list of one may be written bare."""
    node = {("anyOf" if key == "oneOf" else key): value for key, value in node.items()}
    if "$defs" in node:
        node["$defs"] = {name: _as_typed(each) for name, each in node["$defs"].items()}
    if "properties" in node:
        node["properties"] = {name: _value(each) for name, each in node["properties"].items()}
    if "anyOf" in node:
        node["anyOf"] = [_as_typed(each) for each in node["anyOf"]]
    for key in ("items", "additionalProperties"):
        if isinstance(node.get(key), dict):
            node[key] = _value(node[key])
    return {"anyOf": [node, node["items"]]} if node.get("items") else node


def _value(node: dict[str, Any]) -> dict[str, Any]:
    """Defaults are left out, since those of durations are in ticks; the descriptions give them."""
    said = {"description": " ".join(node["description"].split())} if "description" in node else {}
    bare = _as_typed({key: v for key, v in node.items() if key not in ("description", "default", "title")})
    return {**said, "anyOf": [*(bare["anyOf"] if list(bare) == ["anyOf"] else [bare]), PARAMETER, LOOKUP]}
