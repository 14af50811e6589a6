"""Queues whose answers are known exactly. Each must lie within four standard errors."""

import pytest

import sbe_core


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def queue(rate, units, duration, **step):
    """One step that needs one of each role in `units`. `rate` is a minute."""
    needs = [{"role": role, "duration": duration} for role in units]
    return {
        "horizon": 3300 / rate,
        "warmup": 300 / rate,
        "replications": 12,
        "resources": {role: {"roles": [role], "quantity": count} for role, count in units.items()},
        "sessions": {"job": {"steps": [{"name": "Serve", "needs": needs, **step}]}},
        "arrivals": {"jobs": {"rate": f"{rate}/min"}},
    }


@pytest.fixture
def replicate(load):
    def values(scenario):
        table = sbe_core.run(load(scenario), workers=1).replications
        return table.pivot(index="replication", columns=["metric", "of"], values="value")

    return values


def assert_near(values, exact):
    assert values.sem() < 0.07 * exact, "too rough to tell"
    assert abs(values.mean() - exact) < 4 * values.sem()


def test_three_servers(replicate):
    found = replicate(queue(0.2, {"Doctor": 3}, exponential(10)))
    assert_near(found["wait", "all"], 40 / 9)
    assert_near(found["utilization", "Doctor"], 2 / 3)
    assert_near(found["queue_length", "Serve"], 0.2 * 40 / 9)


def test_a_second_role_that_is_never_short_changes_no_wait(replicate):
    scenario = queue(0.2, {"Doctor": 3, "Nurse": 5}, exponential(10))
    # The nurse is busy for as long as the doctor: both are held until a step that takes no time.
    keep = [{"role": "Doctor", "duration": exponential(10)}, {"role": "Nurse", "duration": 0}]
    scenario["sessions"]["job"]["steps"] = [
        {"name": "Serve", "needs": [keep[0], keep[1] | {"hold_over": "keep"}]},
        {"name": "Leave", "needs": [keep[1] | {"hold_over": "release"}]},
    ]
    found = replicate(scenario)
    assert_near(found["wait", "all"], 40 / 9)
    assert_near(found["utilization", "Nurse"], 0.4)


def test_fixed_service(replicate):
    assert_near(replicate(queue(0.7, {"Server": 1}, 1))["wait", "all"], 0.7 / (2 * 0.3))


def test_two_priorities(replicate):
    scenario = queue(0.7, {"Server": 1}, exponential(1)) | {"policy": "priority"}
    job = scenario["sessions"]["job"]
    scenario["sessions"] = {"low": job | {"priority": 2}, "high": job | {"priority": 1}}
    scenario["arrivals"]["jobs"]["mix"] = {"high": 0.3, "low": 0.4}
    found = replicate(scenario)
    assert_near(found["wait", "high"], 1)
    assert_near(found["wait", "low"], 10 / 3)


def test_erlang_a(replicate):
    found = replicate(queue(2, {"Agent": 10}, exponential(5), patience=exponential(2)))
    assert_near(found["abandoned", "all"] / found["sessions", "all"], 0.15244)


def test_erlang_b(replicate):
    found = replicate(queue(2, {"Bed": 10}, exponential(4), balk_at=0))
    assert_near(found["balked", "all"] / found["sessions", "all"], 0.12166)


def test_utilization_over_shifts_of_two_sizes(load):
    scenario = load("""
        horizon: 15
        replications: 1
        resources:
          Staff:
            roles: [Staff]
            shifts: [{start: "00:00", end: "00:10", quantity: 2}, {start: "00:10", end: "00:15"}]
        sessions:
          three: {steps: [{name: Work, needs: [{role: Staff, duration: 3}]}]}
          one: {steps: [{name: Work, needs: [{role: Staff, duration: 1}]}]}
          four: {steps: [{name: Work, needs: [{role: Staff, duration: 4}]}]}
        arrivals:
          three: {session: three, at: [0]}
          one: {session: one, at: [0]}
          four: {session: four, at: [10]}
    """)
    summary = sbe_core.run(scenario).summary.set_index(["metric", "of"])
    assert summary.loc[("utilization", "Staff"), "mean"] == pytest.approx(8 / 25)
