"""Random changes to random sessions: what comes out is a sound session that keeps the order it had."""

import random
from itertools import pairwise

import pytest

from sbe_core import InputError
from sbe_core.model.precedence import in_order

ROLES = ("A", "B", "C")
RESOURCES = {role: {"roles": [role], "quantity": 50} for role in ROLES}


def random_steps(rng):
    """A random partial order, with holds along some of its paths."""
    steps = [
        {
            "name": f"s{k}",
            "after": [f"s{j}" for j in range(k) if rng.random() < 0.5 or (j == k - 1 and rng.random() < 0.6)],
            "needs": [
                {"role": rng.choice(ROLES), "duration": rng.randint(1, 9), "async": rng.random() < 0.1}
            ],
        }
        for k in range(6)
    ]
    for role in rng.sample(ROLES, 2):
        path = [rng.choice(steps[2:])]
        while path[-1]["after"] and len(path) < 4:
            path.append(steps[int(rng.choice(path[-1]["after"])[1:])])
        for step in (each for each in path if each in (path[0], path[-1]) or rng.random() < 0.4):
            hold_over = "release" if step is path[0] else "keep"
            step["needs"].append({"role": role, "duration": 2, "hold_over": hold_over if path[1:] else None})
    return steps


def random_change(rng, number):
    step, other, role = f"s{rng.randrange(6)}", f"s{rng.randrange(6)}", rng.choice(ROLES)
    new = {"name": f"new{number}", "needs": [{"role": role, "duration": 1, "hold_over": "keep"}]}
    return rng.choice(
        [
            {"step": [step, other], "drop": True},
            {"step": step, "role": role, "drop": True},
            {"insert": new, rng.choice(["before", "after"]): step},
            {"step": [step, other], "role": role, "give_to": rng.choice(ROLES)},
            {"step": step, "async": True},
            {"role": role, "hold_until": other},
            {"role": role, "hold_until": other, "hold_for": 3},
            {"step": step, "role": role, "hold_for": 3},
        ]
    )


def forerunners(session):
    earlier = {}
    for place in in_order(session):
        earlier[place] = {k for j in session.steps[place].after for k in (j, *earlier[j])}
    return earlier


def named_order(session, names):
    pairs = (
        (session.steps[j].name, session.steps[k].name) for k, js in forerunners(session).items() for j in js
    )
    return {pair for pair in pairs if names.issuperset(pair)}


def check_holds(session):
    earlier, holds = forerunners(session), {}
    for place in in_order(session):
        for need in session.steps[place].needs:
            assert (need.hold is None) == (need.hold_over is None)
            holds.setdefault(need.hold, []).append((place, need))
    holds.pop(None, None)
    assert sorted(holds) == list(range(len(holds)))
    for uses in holds.values():
        assert [need.hold_over for _, need in uses] == ["keep"] * max(len(uses) - 1, 1) + ["release"]
        assert len({need.role for _, need in uses}) == 1
        assert all(first in earlier[second] for (first, _), (second, _) in pairwise(uses))


@pytest.mark.parametrize("seed", range(40))
def test_order_and_holds_survive_any_changes(load, logs, seed):
    rng = random.Random(seed)
    sessions, arrivals = {"x": {"steps": random_steps(rng)}}, {"door": {"at": [0]}}
    scenario = load({"resources": RESOURCES, "sessions": sessions, "arrivals": arrivals})
    (original,) = scenario.arriving()
    for number in range(8):
        try:
            scenario = scenario.set({f"changes.c{number}": random_change(rng, number)})
        except InputError as error:
            assert error.problem.startswith(f"changes.c{number}")
    (changed,) = scenario.arriving()
    assert scenario.made
    check_holds(changed)
    shared = {step.name for step in original.steps} & {step.name for step in changed.steps}
    assert named_order(changed, shared) == named_order(original, shared)
    assert len(logs(scenario)["demands"]) == sum(len(step.needs) for step in changed.steps)
