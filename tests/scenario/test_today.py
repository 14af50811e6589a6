import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import sbe_core
from sbe_core.errors import InputError
from sbe_core.scenario.schema.values.distributions import Exponential
from sbe_core.scenario.today.remaining import LengthTables

LOGNORMAL = {"dist": "lognormal", "mu": 3, "sigma": 1}
LAW = stats.lognorm(1, scale=math.exp(3))


def step(name, duration, role="Bed", hold_over=None, **keys):
    return {"name": name, "needs": [{"role": role, "duration": duration, "hold_over": hold_over}], **keys}


@pytest.fixture
def ward(load):
    def make(steps, *today, beds=5000, at=(), session=None, **keys):
        roles = {"Bed": beds, "Doctor": 1, "Rehab": 1}
        return load(
            {
                "start": "2025-03-03 12:00",
                "resources": {role: {"roles": [role], "quantity": count} for role, count in roles.items()},
                "sessions": {"patient": {"steps": steps, **(session or {})}},
                "arrivals": {"new": {"at": list(at)}},
                "today": {f"entry {number}": entry for number, entry in enumerate(today)},
                **keys,
            }
        )

    return make


@pytest.fixture
def left(ward, logs):
    """What is left of 4,000 stays."""

    def draw(stay, session=None, **keys):
        scenario = ward([step("Stay", stay)], {"in_service": 4000, **keys}, session=session)
        return logs(scenario)["sessions"].departure.to_numpy()

    return draw


def fits(sample, cdf):
    return stats.kstest(sample, cdf).pvalue > 0.001


@pytest.mark.parametrize("so_far", [0, 30, 2000])
def test_what_is_left_is_drawn_given_the_time_so_far(left, so_far):
    assert fits(left(LOGNORMAL, since=so_far), lambda t: 1 - LAW.sf(t + so_far) / LAW.sf(so_far))


def test_with_no_time_so_far_a_stay_is_found_at_a_random_moment(left):
    assert fits(left(10), stats.uniform(0, 10).cdf)
    assert fits(left({"dist": "exponential", "mean": 7}), stats.expon(scale=7).cdf)
    assert fits(left({"dist": "uniform", "min": 0, "max": 8}), lambda t: 1 - (1 - t / 8) ** 2)


def test_a_mixture_has_lost_its_short_part(left):
    rest = left(
        {"dist": "mixture", "components": [50, 2, {"dist": "uniform", "min": 0, "max": 20}]}, since=10
    )
    assert (rest == 40).mean() == pytest.approx(2 / 3, abs=0.03)
    assert fits(rest[rest != 40], stats.uniform(0, 10).cdf)


def test_left_may_be_a_part_of_a_fresh_stay(left):
    rest = left(LOGNORMAL, left={"dist": "uniform", "min": 5, "max": "stay"})
    mean = 5 + integrate.quad(LAW.sf, 5, np.inf)[0] / 2
    assert (rest.min(), rest.mean()) == pytest.approx((5, mean), abs=4 * rest.std() / len(rest) ** 0.5)


def test_attributes_are_as_likely_as_they_would_be_found(left):
    frail = {"attributes": {"frail": {"yes": 0.1, "no": 0.9}}}
    stay = {"by": "frail", "yes": 90, "no": 10}
    assert set(left(stay, frail, since=20)) == {70}
    assert (left(stay, frail, since=5) == 85).mean() == pytest.approx(0.1, abs=0.02)
    # Half of all bed time is the frail's, and 8 in 9 of them have over 10 left.
    assert (left(stay, frail) > 10).mean() == pytest.approx(4 / 9, abs=0.03)
    assert set(left(stay, frail, since=5, attributes={"frail": "No"})) == {5}


def test_other_beds_or_arrivals_change_nobody_who_is_there(ward, logs):
    scenario = ward([step("Stay", LOGNORMAL)], {"in_service": 5}, {"waiting": 5}, beds=5)
    other = scenario.set({"resources.Bed.quantity": 9, "arrivals.new.at": [0, 1]})
    assert logs(scenario)["sessions"].busy.tolist() == logs(other)["sessions"].busy.tolist()[:10]


def test_those_in_a_bed_keep_it_and_the_longest_waiting_go_first(ward, logs, tmp_path):
    (tmp_path / "list.csv").write_text(
        "Patient ID;Referred;priority\nnew;03.03.2025 11:00;2\n"
        "old;28.02.2025 09:00;2\nurgent;03.03.2025 11:30;1\n"
    )
    today = {"waiting": "list.csv"}, {"in_service": 1, "since": "2025-03-03 11:56"}
    scenario = ward(
        [step("Stay", 10, queue_limit=0)], *today, beds=1, policy="priority", session={"priority": 3}
    )
    sessions = logs(scenario)["sessions"]
    assert dict(zip(sessions.example, sessions.departure, strict=True)) == {
        "": 6,
        "urgent": 16,
        "old": 26,
        "new": 36,
    }
    assert any("'Referred' was taken to say since when" in note for note in scenario.notes)


def test_they_count_in_queues_and_beds_but_not_in_waits(ward):
    today = {"in_service": 1, "since": 4}, {"waiting": 2, "since": 100}
    scenario = ward([step("Stay", 10)], *today, beds=1, at=[0], horizon=40)
    means = sbe_core.run(scenario, replications=1).summary.set_index(["metric", "of"])["mean"]
    assert [means[each, "all"] for each in ("sessions", "wait")] == [1, 26]
    assert [means[each, "Stay"] for each in ("queue_length", "backlog", "backlog_wait")] == [
        48 / 40,
        22 / 40,
        111,
    ]
    assert means["utilization", "Bed"] == 36 / 40


def test_the_findings_follow_the_queue_from_today(ward):
    """One is admitted every 10 days from 3 March at noon, so March has 229.5 days of waiting, and May 65."""
    scenario = ward([step("Stay", "10d")], {"waiting": 10}, beds=1, horizon="89d")
    end, way, *_ = sbe_core.run(scenario, replications=1).findings
    assert end.startswith("The queue at 'Stay' has 10 waiting today, and averages 2.13 in May 2025")
    assert "averages 8.05 in March 2025 and " in way


HELD = [
    step("Admit", 1, hold_over="keep"),
    step("Review", 10, "Doctor", delay=20),
    step("Leave", 5, hold_over="release"),
]


@pytest.mark.parametrize(
    ("entry", "bed_is_free_at"),
    [
        ({"step": "Admit", "in_service": 1, "since": 0.5}, 35.5),
        ({"step": "Review", "in_delay": 1, "since": 8}, 27),
        ({"step": "Review", "waiting": 1}, 15),
        ({"step": "Review", "in_service": 1, "since": 3}, 12),
        ({"step": "Leave", "in_service": 1, "since": 3}, 2),
    ],
)
def test_a_session_has_the_bed_that_it_would_have_kept(ward, logs, entry, bed_is_free_at):
    demands = logs(ward(HELD, entry, {"waiting": 1, "since": "9d"}, beds=1))["demands"]
    assert demands.query("step == 'Admit' and end - start == 1").start.tolist() == [bed_is_free_at]


BLOCKING = [
    step("Assess", 1, "Doctor", next={"Stay": 0.5, "Rehab": 0.5}),
    step("Stay", 3, hold_over="until_next"),
    step("Rehab", 10, "Rehab"),
]


def test_one_who_waits_for_the_next_unit_blocks_the_bed_that_they_came_from(ward, logs):
    today = [{"step": "Rehab", "in_service": 1, "since": 2}, {"step": "Stay", "waiting": 1, "since": 99}]
    for came_from, start in (("Stay", 8), ("Assess", 0)):
        scenario = ward(BLOCKING, *today, {"step": "Rehab", "waiting": 1, "from": came_from}, beds=1)
        assert logs(scenario)["demands"].query("step == 'Stay' and end > start").start.tolist() == [start]


def test_a_later_visit_to_the_step_takes_its_whole_time(ward, logs):
    scenario = ward([step("Stay", 10, next={"Stay": 0.5, "exit": 0.5})], {"in_service": 2000, "since": 7})
    departure = logs(scenario)["sessions"].departure
    assert set(departure % 10) == {3}
    assert departure.mean() == pytest.approx(13, abs=1.3)


def test_the_time_waited_counts_toward_patience_and_the_lead_time(ward, logs):
    today = {"waiting": 1, "since": 25}, {"waiting": 1, "since": 22}
    sessions = logs(ward([step("Stay", 100, patience=30, lead_time=27)], *today, beds=1))["sessions"]
    assert sessions[["departure", "outcome"]].to_numpy().tolist() == [[102, "completed"], [8, "abandoned"]]


def test_too_long_a_stay_and_too_few_beds_get_a_note(ward, logs):
    scenario = ward([step("Stay", 10)], {"in_service": 3, "since": 50}, beds=2)
    assert [note[:31] for note in scenario.notes] == [
        "3 of today's sessions have been",
        "Today's sessions have 3 units o",
    ]
    assert logs(scenario)["sessions"].busy.between(0, 10, inclusive="neither").all()


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ({"waiting": 1, "in_service": 1}, "exactly one of"),
        ({"waiting": 1, "step": "Rehabb"}, "did you mean 'Rehab'"),
        ({"waiting": 1, "session": "patients"}, "did you mean 'patient'"),
        ({"waiting": 1, "since": "2025-03-04"}, "after the scenario's start"),
        ({"waiting": 1, "left": 5}, "no patience"),
        ({"waiting": 1, "step": "Rehab"}, "name it with from: one of Assess, Stay"),
        ({"waiting": 1, "step": "Stay", "from": "Rehab"}, "no step 'Rehab' leads to 'Stay'"),
        ({"in_service": 1, "step": "Stay", "group": "Doctor"}, "no group 'Doctor' serves"),
        ({"in_service": 1, "attributes": {"age": 3}}, "no attribute 'age'"),
        ({"in_service": "absent.csv"}, "there is no file"),
    ],
)
def test_an_unclear_entry_is_refused_with_its_line(ward, entry, problem):
    with pytest.raises(InputError, match=problem) as error:
        ward(BLOCKING, entry)
    assert error.value.line


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("case,since\na,12\n", "line 1: .*have no unit"),
        ("case,born,referred\na,1950-01-31,2025-01-31\n", "line 1: .*which column says since when"),
        ("case,since\na,2025-01-31\nb,2026-01-31\n", "line 3: .*after the scenario's start"),
        ("case,step\na,Stay\nb,Theater\n", "line 3: there is no step 'Theater'"),
    ],
)
def test_an_unclear_file_is_refused_with_its_line(ward, tmp_path, text, problem):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match="list.csv, " + problem):
        ward(BLOCKING, {"waiting": "list.csv"})


def test_a_worker_does_not_take_one_duration_for_another_that_had_its_address():
    amount = Exponential(dist="exponential", mean=10)
    tables = LengthTables(None)
    assert tables.mean(amount) == pytest.approx(10)
    sent = pickle.loads(pickle.dumps(tables))
    vars(amount)["mean"] *= 3  # Stands for another duration, which the worker keeps at the same address.
    assert sent.mean(amount) == pytest.approx(30)
