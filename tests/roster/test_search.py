"""The roster that is found, against exhaustive search, formulas and worked cases."""

import itertools
import random

import pytest

import sbe_core as sbe
from sbe_core.experiments.roster.challengers import Challengers

THREE_EIGHTS = {"lengths": "8h", "starts": ["00:00", "08:00", "16:00"], "same_on": "daily"}


def shifts(result):
    return [tuple(row) for row in result.shifts[["days", "start", "end", "quantity"]].to_numpy()]


def hours(result, name="found"):
    return result.hours.set_index("roster").loc[name]


def at(minutes):
    return {"door": {"at": [f"2024-01-01 {m // 60:02}:{m % 60:02}" for m in minutes]}}


def mean_wait(arrivals, task, roster):
    """Minute by minute, for shifts of (from, to, units) in hours. Nobody is left waiting, or it is inf."""
    units = [[60 * first, 60 * last] for first, last, count in roster for _ in range(count)]
    waiting, total = list(arrivals), 0
    for now in range(24 * 60):
        for unit in sorted(units, key=lambda unit: unit[0]):  # The one who has been free longest.
            if waiting and waiting[0] <= now and unit[0] <= now < unit[1]:
                total, unit[0] = total + now - waiting.pop(0), now + task
    return float("inf") if waiting else total / len(arrivals)


@pytest.mark.parametrize("seed", range(3))
def test_it_matches_exhaustive_search(desk, seed):
    """No shift begins as another ends, so that no unit is handed over, which `mean_wait` does not know of."""
    chance = random.Random(seed)
    arrivals = sorted(
        chance.choice([chance.randrange(480, 600), chance.randrange(480, 960)]) for _ in range(50)
    )
    allowed = {"Early": (8, 12, 70), "Day": (8, 17, 150), "Mid": (10, 14, 75), "Late": (13, 17, 80)}
    costs = [
        sum(count * cost for count, (*_, cost) in zip(counts, allowed.values(), strict=True))
        for counts in itertools.product(range(7), repeat=4)
        if sum(counts) <= 8
        if mean_wait(arrivals, 20, [(a, b, n) for n, (a, b, _) in zip(counts, allowed.values(), strict=True)])
        <= 6
    ]
    named = {name: {"start": a, "end": b, "cost": cost} for name, (a, b, cost) in allowed.items()}
    staff = {"quantity": 9, "overtime_cost_per_hour": 0}
    scenario = desk({"shifts": named}, staff, 20, horizon="1d", arrivals=at(arrivals), targets=["wait <= 6m"])
    result = sbe.roster(scenario, workers=1)
    assert result.manifest["confirmed"]
    assert hours(result).cost == min(costs)


def test_steady_demand_gets_erlangs_number(desk):
    """At 2 Erlangs, 44% of callers wait with 3 agents, 17% with 4, and 6% with 5."""
    scenario = desk(
        THREE_EIGHTS | {"lengths": "24h", "starts": "00:00"},
        duration={"dist": "exponential", "mean": 5},
        horizon="1d",
        arrivals={"door": {"rate": "24/h"}},
        targets=["wait_within_0s >= 72%"],
    )
    result = sbe.roster(scenario, workers=1)
    assert shifts(result) == [("Mon-Sun", "00:00", "24:00", 4)]
    assert result.manifest["confirmed"]
    assert (hours(result, "erlang_c").hours, hours(result, "today").hours) == (96, 72)
    assert result.comparison.set_index("roster").verdict.to_dict() == {
        "found": "holds",
        "today": "fails",
        "erlang_c": "holds",
    }
    assert result.comparison["mean"].tolist() == pytest.approx([0.826, 0.556, 0.826], abs=0.04)
    assert result.need.work.mean() == pytest.approx(2, rel=0.08)


def test_premiums_leave_and_shifts_that_must_stay(desk):
    """One clerk is enough at all hours. A week has 40 hours of weekday nights, and 48 of weekend."""
    roster = THREE_EIGHTS | {
        "same_on": ["Mon-Fri", "Sat-Sun"],
        "premiums": {"night": "25%", "weekend": "50%"},
        "keep": ["Audit"],
        "min": {"Sat-Sun 08:00-16:00": 2},
        "leave": "20%",
        "full_time": "37.5h",
    }
    today = [{"start": "00:00", "end": "24:00", "quantity": 2}]
    today += [{"name": "Audit", "days": "Wed", "start": "09:00", "end": "12:00", "quantity": 2}]
    result = sbe.roster(desk(roster, {"shifts": today}), workers=1)
    assert shifts(result) == [
        ("Mon-Sun", "00:00", "08:00", 1),
        ("Mon-Fri", "08:00", "16:00", 1),
        ("Sat-Sun", "08:00", "16:00", 2),
        ("Wed", "09:00", "12:00", 2),
        ("Mon-Sun", "16:00", "24:00", 1),
    ]
    around_the_clock = 168 + 0.25 * 40 + 0.5 * 48
    assert hours(result).cost == pytest.approx(20 * (around_the_clock + 16 * 1.5 + 6))
    assert hours(result, "today").cost == pytest.approx(20 * (2 * around_the_clock + 6))
    assert hours(result).full_time_equivalents == pytest.approx((168 + 16 + 6) / 37.5 / 0.8)


def test_two_groups_with_shared_skills_take_the_cheaper_where_it_can_serve(desk):
    """Every half hour brings two sales and one repair, each of 25 minutes. Only seniors repair."""
    resources = {
        "Juniors": {"roles": ["Sales"], "quantity": 1, "cost_per_hour": 10},
        "Seniors": {"roles": ["Sales", "Repair"], "quantity": 4, "cost_per_hour": 30},
    }
    sessions = {
        name: {"steps": [{"name": name, "needs": [{"role": name, "duration": 25}]}]}
        for name in ("Repair", "Sales")
    }
    arrivals = {"a": {"session": "Repair", "gaps": 30}, "b": {"session": "Sales", "gaps": 30, "batch": 2}}
    whole_day = {"lengths": "24h", "starts": "00:00"}
    scenario = desk(None, horizon="1d", resources=resources, sessions=sessions, arrivals=arrivals)
    result = sbe.roster(scenario, {"Juniors": whole_day, "Seniors": whole_day}, workers=1)
    assert dict(zip(result.shifts.group, result.shifts.quantity, strict=True)) == {"Juniors": 2, "Seniors": 1}


@pytest.mark.parametrize("target", ["utilization[Nurses] <= 25%", "wait[urgent] <= 1m", "completed >= 100"])
def test_a_group_gets_no_staff_for_a_target_on_anothers_work(desk, monkeypatch, target):
    """One clerk is half busy, and keeps the visits' own wait near 5 minutes."""
    monkeypatch.setattr(Challengers, "best", lambda self, roster: roster)
    whole_day = {"lengths": "24h", "starts": "00:00"}
    changes = {
        "resources.Nurses": {"roles": "Nurse", "quantity": 1, "cost_per_hour": 20},
        "roster.Nurses": whole_day,
        "sessions.urgent": {"steps": [{"name": "See", "needs": [{"role": "Nurse", "duration": 10}]}]},
        "arrivals": {name: {"session": name, "rate": "3/h"} for name in ("visit", "urgent")},
        "targets": [target, "wait[visit] <= 20m"],
    }
    found = hours(sbe.roster(desk(whole_day, horizon="1d").set(changes), workers=1))
    assert found.hours[found.group == "Clerks"].item() == 24


def test_a_budget_moves_hours_to_where_the_work_is(desk):
    """Three come together each half hour of the morning, and one in the afternoon."""
    arrivals = at([m for m in range(480, 720, 30) for _ in range(3)] + list(range(720, 960, 30)))
    today = {"shifts": [{"start": "08:00", "end": "16:00", "quantity": 2}]}
    scenario = desk(
        {"lengths": "4h", "starts": ["08:00", "12:00"]}, today, 25, horizon="1d", arrivals=arrivals
    )
    result = sbe.roster(scenario, budget="today", workers=1)
    assert shifts(result) == [("Mon-Sun", "08:00", "12:00", 3), ("Mon-Sun", "12:00", "16:00", 1)]
    assert result.comparison.set_index("roster")["mean"]["found"] == 0
    assert hours(sbe.roster(scenario, budget=12, workers=1)).hours == 12


def test_a_cheaper_roster_of_today_is_kept(desk):
    today = {"shifts": [{"start": "08:00", "end": "11:00"}]}
    scenario = desk({"lengths": "8h", "starts": "08:00"}, today, horizon="1d", arrivals=at([480, 540, 600]))
    assert sbe.roster(scenario, workers=1).findings[0].startswith("Keep today's roster: it meets the target.")


def test_with_extend_only_the_last_shift_stays_on(desk):
    """The morning needs two, the afternoon one, who stays until 16:20 for those that come at 15:50."""
    arrivals = at([m for m in range(480, 720, 20) for _ in range(2)] + list(range(720, 960, 20)) + [950])
    today = {"at_shift_end": "extend", "shifts": [{"start": "08:00", "end": "16:00", "quantity": 2}]}
    roster = {"lengths": ["4h", "8h"], "open": "08:00-16:00"}
    result = sbe.roster(desk(roster, today, 20, horizon="1d", arrivals=arrivals), workers=1)
    assert (hours(result).hours, hours(result).overtime_hours) == (12, pytest.approx(1 / 3))


def test_breaks_under_roster_are_taken_in_every_roster(desk):
    """A lunch at noon makes the one who comes then wait, unless a second clerk takes it later."""
    lunch = {"at": "12:00", "duration": 45, "stagger": "1h"}
    arrivals, today = at(range(485, 960, 60)), {"shifts": [{"start": "08:00", "end": "16:00"}]}
    result = sbe.roster(desk({"breaks": lunch}, today, horizon="1d", arrivals=arrivals), workers=1)
    assert shifts(result) == [("Mon-Sun", "08:00", "16:00", 2)]
    assert result.comparison.set_index("roster")["mean"]["today"] == pytest.approx(40 / 8)


WARD = {
    "resources": {
        "Beds": {"roles": ["Bed"], "quantity": 1},
        "Porters": {"roles": ["Porter"], "quantity": 1},
        "Clerks": {"roles": ["Clerk"], "quantity": 1, "cost_per_hour": 1},
    },
    "sessions": {
        "stay": {
            "steps": [
                {
                    "name": "Admit",
                    "needs": [{"role": "Clerk", "duration": 10}, {"role": "Porter", "duration": 5}],
                },
                {"name": "Stay", "needs": [{"role": "Bed", "duration": 90}]},
            ]
        }
    },
}


@pytest.mark.parametrize(
    ("roster", "keys", "said"),
    [
        (THREE_EIGHTS, WARD, "What binds is the shortage of Beds."),
        (
            THREE_EIGHTS | {"max": 1},
            {"arrivals": {"door": {"gaps": 6}}},
            "What binds is the most Clerks allowed",
        ),
        ({"lengths": "8h", "open": "08:00-16:00"}, {}, "the hours in which no shift of Clerks is allowed"),
        (THREE_EIGHTS, {"targets": ["response <= 5m"]}, "steps and delays themselves"),
    ],
)
def test_what_else_binds_is_named(desk, tmp_path, roster, keys, said):
    result = sbe.roster(desk(roster, horizon="1d", **keys), workers=1, out=tmp_path / "out")
    assert result.findings[0].startswith("No roster of Clerks meets the target.")
    assert said in result.findings[1]
    assert result.scenario is None
    assert not {"shifts.csv", "scenario.yaml"} & {file.name for file in (tmp_path / "out").iterdir()}


def test_a_target_met_only_because_people_leave_is_not_confirmed(desk):
    steps = [{"name": "Serve", "patience": "30s", "needs": [{"role": "Clerk", "duration": 30}]}]
    keys = {"sessions": {"call": {"steps": steps}}, "arrivals": {"door": {"rate": "12/h"}}}
    result = sbe.roster(desk(THREE_EIGHTS, horizon="1d", **keys), workers=1)
    assert not result.manifest["confirmed"]
    assert result.targets.reason.tolist() == ["leavers"]
