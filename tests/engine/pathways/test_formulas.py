"""Networks and queues whose answers are known exactly. Each must lie within four standard errors."""

from math import factorial, prod

import numpy as np
import pytest

import sbe_core
from sbe_core.analysis.diagnostics.offered_load import offered_load

from .words import exponential, need, step


@pytest.fixture
def replicate(build):
    def values(horizon, **keys):
        scenario = build(horizon=horizon, warmup=horizon / 20, replications=12, **keys)
        table = sbe_core.run(scenario, workers=1).replications
        return table.pivot(index="replication", columns=["metric", "of"], values="value")

    return values


def rate(per_minute):
    return {"rate": f"{per_minute}/min"}


def assert_near(values, exact):
    assert values.sem() < 0.05 * exact, "too rough to tell"
    assert abs(values.mean() - exact) < 4 * values.sem()


def chain(ratios):
    """The steady state of a birth-death chain, from each state's weight over that of the one before."""
    weights = np.array([prod(ratios[:k]) for k in range(len(ratios) + 1)])
    return weights / weights.sum()


def erlang_b(servers, offered):
    return chain([offered / k for k in range(1, servers + 1)])[-1]


JACKSON = {
    "resources": {"A": 1, "B": 1},
    "sessions": {
        "s": [
            step("A", need("A", exponential(0.3)), next={"A": 0.2, "B": 0.6, "exit": "rest"}),
            step("B", need("B", exponential(0.4)), next={"A": 0.5, "exit": "rest"}),
        ]
    },
    "arrivals": {"s": rate(1)},
}
"""A is visited 1 / (1 - 0.2 - 0.6 * 0.5) = 2 times, and B 1.2 times: loads of 0.6 and 0.48."""


def test_a_jackson_network(replicate):
    found = replicate(1500, **JACKSON)
    assert_near(found["response", "all"], 0.6 / 0.4 + 0.48 / 0.52)
    assert_near(found["step_wait", "B"], 0.4 * 0.48 / 0.52)
    assert_near(found["visits", "A"] / found["sessions", "all"], 2)


def test_the_offered_load_follows_the_loops(build):
    assert offered_load(build(horizon=1000, **JACKSON))[0].load.tolist() == pytest.approx(
        [0.6, 0.48], rel=1e-4
    )


def test_preemptive_priority(replicate):
    steps = [step("Serve", need("N", exponential(1)))]
    found = replicate(
        3000,
        policy="priority",
        resources={"N": {"quantity": 1, "preempt": "resume"}},
        sessions={"high": {"priority": 1, "steps": steps}, "low": {"priority": 2, "steps": steps}},
        arrivals={"high": rate(0.3), "low": rate(0.3)},
    )
    assert_near(found["response", "high"], 1 / 0.7)
    assert_near(found["response", "low"], 1 / (0.7 * 0.4))


def test_machine_repair(replicate):
    failures = {"every": exponential(10), "repair": exponential(2), "role": "Fitter"}
    found = replicate(
        3000,
        resources={"M": {"quantity": 5, "failures": failures}, "Fitter": 1},
        sessions={"s": [step("Make", need("M", 1))]},
        arrivals={"s": rate(0.01)},
    )
    down = chain([(5 - k) * 0.2 for k in range(5)])
    assert_near(found["down_share", "M"], down @ np.arange(6) / 5)
    assert_near(found["utilization", "Fitter"], 1 - down[0])


def test_ordered_overflow(replicate):
    stay = step("Stay", need(["Own", "Shared"], exponential(4)), queue_limit=0)
    found = replicate(
        1500, resources={"Own": 3, "Shared": 2}, sessions={"s": [stay]}, arrivals={"s": rate(1)}
    )
    assert_near(found["utilization", "Own"] * 3, 4 * (1 - erlang_b(3, 4)))
    assert_near(found["utilization", "Shared"] * 2, 4 * (erlang_b(3, 4) - erlang_b(5, 4)))
    assert_near(found["balked", "all"] / found["sessions", "all"], erlang_b(5, 4))


def test_reserved_beds(replicate):
    def stay(name, reserve):
        return [step(name, need("Bed", exponential(4), keep_free=reserve), queue_limit=0)]

    found = replicate(
        2000,
        resources={"Bed": 4},
        sessions={"urgent": stay("U", 0), "planned": stay("P", 1)},
        arrivals={"urgent": rate(0.5), "planned": rate(0.5)},
    )
    taken = chain([4 / 1, 4 / 2, 4 / 3, 2 / 4])
    assert_near(found["step_balked_share", "U"], taken[4])
    assert_near(found["step_balked_share", "P"], taken[3] + taken[4])


def test_one_server_with_a_finite_room(replicate):
    serve = step("Serve", need("N", exponential(1.2)), queue_limit=3)
    found = replicate(1500, resources={"N": 1}, sessions={"s": [serve]}, arrivals={"s": rate(1)})
    present = chain([1.2] * 4)
    assert_near(found["step_balked_share", "Serve"], present[4])
    assert_near(found["queue_length", "Serve"], present @ [0, 0, 1, 2, 3])


def test_unlimited_beds_hold_a_poisson_number(replicate):
    found = replicate(
        1500,
        resources={"Bed": {"quantity": "unlimited"}},
        sessions={"s": [step("Stay", need("Bed", {"dist": "lognormal", "mean": 3, "sd": 3}))]},
        arrivals={"s": rate(1)},
        metrics=["occupancy_p90"],
    )
    below = np.cumsum([np.exp(-3) * 3**k / factorial(k) for k in range(9)])
    assert_near(found["occupancy", "Bed"], 3)
    assert found["occupancy_p90", "Bed"].median() == np.searchsorted(below, 0.9)
