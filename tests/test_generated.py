import json
import re
from pathlib import Path

import jsonschema
import pytest

from sbe_core.limits import DEFAULT_LIMITS
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.source.yaml_text import read_document
from tools.generate import generated
from tools.interface import interface
from tools.reference import PARTS

ROOT = Path(__file__).parent.parent
SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "schemas/scenario.schema.json").read_text()))
PLACES = ("scenarios/*/*.yaml", "tests/engine/conformance/*.yaml", "tests/released/**/scenario.yaml")
SCENARIOS = sorted(file for place in PLACES for file in ROOT.glob(place))


def typed(text):
    return json.loads(json.dumps(read_document(text, "scenario.yaml", DEFAULT_LIMITS).data, default=str))


def test_the_schema_and_the_reference_are_fresh():
    stale = [name for name, text in generated().items() if (ROOT / name).read_text(encoding="utf-8") != text]
    assert not stale, "run make generated"


def test_the_reference_has_every_part_of_a_scenario_that_is_no_distribution():
    parts = ScenarioSpec.model_json_schema()["$defs"]
    assert {name for name, part in parts.items() if "dist" not in part["properties"]} == set(PARTS.values())


def test_the_reference_names_every_key_of_a_mapping():
    page = (ROOT / "docs/reference/mapping.md").read_text(encoding="utf-8")
    keys = [line.split()[1].removeprefix("steps.") for line in interface() if line.startswith("mapping ")]
    assert keys
    assert [key for key in keys if not re.search(f"`{key}[`:]", page)] == []


def test_the_schema_takes_every_scenario_of_ours():
    assert [file for file in SCENARIOS if not SCHEMA.is_valid(typed(file.read_text(encoding="utf-8")))] == []


@pytest.mark.parametrize("wrong", [("quantity: 3", "quantty: 3"), ("quantity: 3", "quantity: many")])
def test_the_schema_refuses_a_mistake(wrong):
    text = (ROOT / "scenarios/treatment_center/scenario.yaml").read_text()
    assert not SCHEMA.is_valid(typed(text.replace(*wrong)))
