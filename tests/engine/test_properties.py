"""Each timeline of the product, checked by code that shares nothing with the engine."""

from pathlib import Path

import pytest
import yaml

from sbe_core.errors import InputError, SimulationError
from tests.engine import properties
from tests.engine.comparison import rows
from tests.engine.random_scenarios import random_scenario
from tests.engine.timeline import Timeline, with_distinct_names

CASES = Path(__file__).parent / "conformance"


@pytest.fixture
def tables(load, logs):
    def run(scenario):
        logged = logs(load(scenario))
        return {name: rows(logged[name]) for name in ("sessions", "demands", "unlogged") if name in logged}

    return run


def test_random_timelines_have_every_property(tables):
    broken = {}
    for seed in range(1000, 1200):
        scenario = with_distinct_names(random_scenario(seed))
        try:
            logged = tables(scenario)
        except (InputError, SimulationError):  # The comparison with the reference judges these.
            continue
        broken[seed] = properties.broken_properties(Timeline(scenario, **logged))
    assert len(broken) > 130
    assert {seed: names for seed, names in broken.items() if names} == {}


TAMPERED = [
    ("no_unit_does_two_things_at_once", "10", "demands", 2, {"unit": 1}),
    ("no_unit_does_two_things_at_once", "16", "demands", 4, {"start": 11, "end": 12}),
    ("order_is_kept", "06", "demands", 3, {"start": 14, "end": 18, "released": 18}),
    ("order_is_kept", "05", "demands", 2, {"start": 8, "end": 10, "released": 10}),
    ("order_is_kept", "18", "demands", 2, {"unit": 2}),
    ("every_unit_is_freed", "16", "demands", 3, {"released": None}),
    ("every_unit_is_freed", "02", "demands", 1, {"released": 16}),
    ("each_need_gets_a_fit_unit_for_its_duration", "12", "demands", 1, {"end": 6320, "released": 6320}),
    ("each_need_gets_a_fit_unit_for_its_duration", "11", "demands", 2, {"start": 6320, "end": 6360}),
    ("each_need_gets_a_fit_unit_for_its_duration", "08", "demands", 1, {"group": "Doctor_2"}),
    ("no_step_waits_while_it_could_start", "02", "demands", 4, {"start": 13, "end": 16, "released": 16}),
    ("no_step_waits_while_it_could_start", "10", "demands", 1, {"start": 24, "end": 25, "released": 25}),
    ("no_step_waits_while_it_could_start", "13", "demands", 2, {"start": 10560, "end": 10600}),
    ("sessions_give_up_when_they_should", "16", "sessions", 1, {"departure": 13}),
    ("sessions_give_up_when_they_should", "16", "sessions", 1, {"outcome": "balked"}),
    ("response_is_busy_plus_delay_plus_wait", "06", "sessions", 1, {"wait": 0}),
    ("response_is_busy_plus_delay_plus_wait", "12", "sessions", 1, {"busy": 4300, "wait": 70}),
    ("every_session_is_logged", "04", "sessions", 1, {"arrival": 1}),
]


@pytest.mark.parametrize(("check", "case", "table", "row", "change"), TAMPERED)
def test_a_tampered_timeline_is_caught(tables, check, case, table, row, change):
    scenario = yaml.safe_load(next(CASES.glob(f"{case}-*.yaml")).read_text())
    logged = tables(scenario)
    assert properties.broken_properties(Timeline(scenario, **logged)) == []
    logged[table][row] |= change
    with pytest.raises(AssertionError):
        getattr(properties, check)(Timeline(scenario, **logged))
