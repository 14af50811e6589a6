"""The short cut for networks of stations gives the timeline of the general path, ties included."""

import random

import pandas as pd

from sbe_core.analysis.logs import demands_table
from sbe_core.engine import Engine
from sbe_core.errors import SimulationError
from sbe_core.workload import WorkloadMaker

from .words import need, shift, step

ROLES = "ABC"
WHOLE_MINUTES = {"dist": "empirical", "values": [0, 1, 2, 3, 7]}


def random_group(chance):
    if chance.random() < 0.2:
        return {"shifts": [shift(0, 1, 2), shift(2, 3)], "at_shift_end": chance.choice(["finish", "extend"])}
    group = {"quantity": chance.randint(1, 3)}
    if chance.random() < 0.6:
        group |= {
            "preempt": chance.choice(["resume", "restart"]),
            "victim": chance.choice(["newest", "oldest"]),
        }
    return group


def random_steps(chance):
    steps = []
    for role in ROLES:
        blocks = {"hold_over": "until_next"} if chance.random() < 0.4 else {}
        needs = [need(role, chance.choice([2, WHOLE_MINUTES]), **blocks)] * (chance.random() < 0.9)
        steps.append(step(role, *needs, delay=chance.choice([0, 0, WHOLE_MINUTES])))
        if chance.random() < 0.5:
            steps[-1]["next"] = {chance.choice(ROLES): chance.choice([0.3, 0.85]), "exit": "rest"}
        if needs and chance.random() < 0.2:
            steps[-1]["queue_limit"] = chance.randint(0, 2)
    return steps


def told(engine, workload):
    try:
        line = engine.run(workload)
    except SimulationError as error:
        return str(error)
    tables = (demands_table(line), pd.DataFrame(vars(line.segments)), pd.DataFrame(line.duty))
    spells = sorted(zip(*line.held, strict=True))
    return [table.to_csv() for table in tables], spells, line.departure.tolist(), line.outcome.tolist()


def test_random_networks(build):
    taken = 0
    for seed in range(25):
        chance = random.Random(seed)
        scenario = build(
            policy="priority",
            resources={role: random_group(chance) for role in ROLES},
            sessions={f"p{k}": {"priority": k, "steps": random_steps(chance)} for k in range(3)},
            arrivals={f"p{k}": sorted(chance.choices(range(70), k=8)) for k in range(3)},
        )
        workload, fast = WorkloadMaker(scenario).make(1)[0], Engine(scenario.rules)
        assert told(fast, workload) == told(Engine(scenario.rules, short_cuts=False), workload), seed
        taken += fast.plans.is_network
    assert taken >= 8
