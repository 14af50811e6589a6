"""What must hold of a pathway's logs whatever is drawn. The reference takes fixed durations only."""

from collections import Counter, defaultdict
from itertools import pairwise

import pytest

from sbe_core.errors import InputError, SimulationError
from tests.engine.comparison import rows
from tests.engine.random_pathways import random_pathway
from tests.engine.reference.loading import groups_in_scope, load_types
from tests.engine.reference.nouns import ticks
from tests.engine.reference.roster import Roster
from tests.engine.timeline import with_distinct_names


def with_drawn_times(scenario):
    scenario = with_distinct_names({key: value for key, value in scenario.items() if key != "today"})
    for step in (step for session in scenario["sessions"].values() for step in session["steps"]):
        for holder, key in [
            (step, "delay"),
            (step, "patience"),
            *((need, "duration") for need in step["needs"]),
        ]:
            if holder.get(key):
                holder[key] = {"dist": "exponential", "mean": holder[key]}
    return scenario


def broken_rules(scenario, sessions, demands):
    """`scenario` has the fixed times, and the logs are those of the drawn ones."""
    types, groups, broken = load_types(scenario), groups_in_scope(scenario), set()
    on_unit, slots = defaultdict(list), Counter()
    for row in demands:
        kind = sessions[row["session"] - 1]["type"]
        step = next(step for step in types[kind] if step.name == row["step"])
        waited, group = ticks(row["start"]) - ticks(row["enabled"]), groups.get(row["group"], {})
        allowed = {role for n in step.needs for role in (n.roles if waited >= n.overflow_after else [n.role])}
        broken |= {"lead_time"} if waited < step.lead_time else set()
        broken |= {"overflow"} if row["role"] not in allowed else set()
        if "slots" in group:
            roster = Roster(scenario, row["group"])
            is_open = row["unit"] in roster.on_shift(ticks(row["start"]))
            slots[
                row["group"], row["unit"], is_open and roster.shift_of(row["unit"], ticks(row["start"]))
            ] += 1
        elif group and not any("preempt" in each for each in groups.values()):
            on_unit[row["group"], row["unit"]].append(
                (row["start"], row["end"], step.batch[0] if step.batch else 1)
            )
    for works in on_unit.values():
        together = Counter(work for work in works if work[1] > work[0])
        broken |= {"batch"} if any(count > size for (*_, size), count in together.items()) else set()
        broken |= (
            {"two at once"} if any(one[1] > other[0] for one, other in pairwise(sorted(together))) else set()
        )
    broken |= {"slots"} if any(count > 1 or not shift for (*_, shift), count in slots.items()) else set()
    for row in sessions:
        parts = [row[part] for part in ("busy", "delay", "wait")]
        is_sound = min(parts) >= 0 and sum(parts) == pytest.approx(row["departure"] - row["arrival"])
        broken |= set() if is_sound else {"stay"}
    return broken


@pytest.fixture
def tables(load, logs):
    def run(scenario):
        logged = logs(load(scenario))
        return rows(logged["sessions"]), rows(logged["demands"])

    return run


def test_random_pathways_with_drawn_times_keep_the_rules(tables):
    broken = {}
    for seed in range(5000, 5020):
        scenario = random_pathway(seed)
        try:
            logged = tables(with_drawn_times(scenario))
        except (InputError, SimulationError):  # The comparison with the reference judges these.
            continue
        broken[seed] = broken_rules(with_distinct_names(scenario), *logged)
    assert len(broken) >= 15
    assert {seed: names for seed, names in broken.items() if names} == {}


CLINIC = {
    "resources": {
        "Diary": {"roles": ["Slot"], "slots": 1},
        "Own": {"roles": ["Own"], "quantity": 1},
        "Shared": {"roles": ["Shared"], "quantity": 1},
    },
    "sessions": {
        "a": {
            "steps": [
                {"name": "Book", "lead_time": 5, "needs": [{"role": "Slot", "duration": 0}]},
                {"name": "See", "needs": [{"role": ["Own", "Shared"], "duration": 9, "overflow_after": 3}]},
            ]
        }
    },
    "arrivals": {"door": {"session": "a", "at": [0, 0]}},
}


@pytest.mark.parametrize(
    ("rule", "table", "row", "change"),
    [
        ("lead_time", 1, 0, {"start": 4}),
        ("overflow", 1, 1, {"role": "Shared"}),
        ("slots", 1, 2, {"start": 1439}),
        ("two at once", 1, 1, {"end": 1441}),
        ("batch", 1, 3, {"enabled": 5, "start": 5, "end": 14}),
        ("stay", 0, 0, {"wait": 0}),
    ],
)
def test_a_tampered_log_is_caught(tables, rule, table, row, change):
    logged = tables(CLINIC)
    assert broken_rules(CLINIC, *logged) == set()
    logged[table][row] |= change
    assert broken_rules(CLINIC, *logged) == {rule}
