"""Shifts are added, moved, resized and removed by name or by hours, however the roster is written."""

import random
from datetime import date, datetime, timedelta

import pytest

import sbe_core as sbe
from sbe_core.experiments.optimize.plans import Space
from sbe_core.model.clock import DAY, HOUR
from sbe_core.model.resources import Shift
from sbe_core.model.roster import duty_changes
from sbe_core.scenario.shifts.cuts import without

WORK = """\
start: 2025-03-03
horizon: 7d
replications: 2
sessions: {visit: {steps: [{name: See, needs: [{role: Doctor, duration: 20}]}]}}
arrivals: {door: {session: visit, rate: 2/h}}
"""
ROSTERS = {
    "inline": """\
resources:
  Doctors:
    roles: [Doctor]
    cost_per_hour: 100
    shifts:
      - {name: Day, start: "08:00", end: "20:00", quantity: 3}
      - {name: Night, start: "20:00", end: "08:00", quantity: 2}
""",
    "file": "shift_file: shifts.csv\nresources: {Doctors: {cost_per_hour: 100}}\n",
    "grid": "shift_file: grid.csv\nshift_codes: {E: 07:00-15:00, L: 14:00-22:00}\n",
    "constant": "resources: {Doctors: {roles: [Doctor], quantity: 3, cost_per_hour: 100}}\n",
}
SHIFT_FILE = """\
group,roles,Shift,days,start,end,quantity
Doctors,Doctor,Day,Mon-Fri,08:00,20:00,3
Doctors,Doctor,Day,Sat-Sun,08:00,20:00,3
Doctors,Doctor,Night,,20:00,08:00,2
"""
GRID = "Name,Role,Mon 03/03/2025,Tue 04/03/2025,Wed 05/03/2025\nAnn,Doctor,E,E,L\nDr. Bo,Doctor,L,off,E\n"


@pytest.fixture
def roster(load, tmp_path):
    (tmp_path / "shifts.csv").write_text(SHIFT_FILE)
    (tmp_path / "grid.csv").write_text(GRID)
    return lambda kind, more="": load(WORK + ROSTERS[kind] + more)


def on_duty(scenario, name="Doctors"):
    """For each hour of two weeks, by the changes of duty that the engine follows."""
    group = next(each for each in scenario.rules.groups if each.name == name)
    units, counts = {}, []
    for time, change in duty_changes(group, scenario.rules.start):
        counts += [sum(roles is not None for roles in units.values())] * (time // HOUR - len(counts))
        if time >= 14 * DAY:
            break
        units |= change
    return (counts + [sum(roles is not None for roles in units.values())] * 336)[:336]


def difference(scenario, changes, name="Doctors"):
    """By hour from the first Monday's midnight, for one week."""
    changed = scenario.set({f"resources.{name}.{path}": value for path, value in changes.items()})
    pairs = zip(on_duty(scenario, name)[:168], on_duty(changed, name), strict=False)
    return {hour: after - before for hour, (before, after) in enumerate(pairs) if after != before}


def hours(days, first, last, units):
    return {(24 * day + hour) % 168: units for day in days for hour in range(first, last)}


@pytest.mark.parametrize("kind", ["inline", "file", "constant"])
@pytest.mark.parametrize(
    "changes",
    [
        {"extra_shifts.Mon 08:00-12:00": 1},
        {"extra.Mondays 8am-noon": 1},
        {"extra_shifts": {"Mon 08:00-12:00": 1}},
        {"extra_shifts.clinic": "Mon 08:00-12:00"},
        {"shifts.clinic": {"days": "Mon", "start": "08:00", "end": "12:00"}},
        {"shifts.monday": {"days": "Mon", "start": "08:00", "end": "12:00"}},
        {"shifts.monday.start": "08:00", "shifts.monday.end": "12:00", "shifts.monday.days": "Mon"},
        {"shifts.clinic": "2025-03-03 08:00-12:00"},
    ],
)
def test_one_more_on_monday_morning(roster, kind, changes):
    assert difference(roster(kind), changes) == hours([0], 8, 12, 1)


@pytest.mark.parametrize("kind", ["inline", "file", "constant"])
@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ("Sat-Sun 18:00-02:00", hours([5, 6], 18, 26, -1)),
        ("12:00-14:00", hours(range(7), 12, 14, -1)),
        ("2025-03-04 to 2025-03-05 00:00-24:00", hours([1, 2], 0, 24, -1)),
    ],
)
def test_one_fewer_at_some_hours(roster, kind, when, expected):
    assert difference(roster(kind), {f"extra_shifts.{when}": -1}) == expected


@pytest.mark.parametrize("kind", ["inline", "file"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"shifts.Day.quantity": 5}, hours(range(7), 8, 20, 2)),
        ({"shifts.day": 2}, hours(range(7), 8, 20, -1)),
        ({"shifts.20:00-08:00.extra": 1}, hours(range(7), 20, 32, 1)),
        ({"shifts.Sat Day.quantity": 4}, hours([5], 8, 20, 1)),
        ({"shifts.2025-03-05 08:00-20:00.quantity": 1}, hours([2], 8, 20, -2)),
        ({"shifts.Night": None}, hours(range(7), 20, 32, -2)),
        ({"shifts.Night": None, "extra": 1}, hours(range(7), 20, 32, -2) | hours(range(7), 8, 20, 1)),
        ({"shifts.Day.move": "2h"}, hours(range(7), 8, 10, -3) | hours(range(7), 20, 22, 3)),
        ({"shifts.Sun Night.move": "5h"}, hours([6], 20, 25, -2) | hours([0], 8, 13, 2)),
        ({"shifts.Day": "09:00-20:00"}, hours(range(7), 8, 9, -3)),
    ],
)
def test_a_shift_is_changed_by_its_name_hours_or_days(roster, kind, changes, expected):
    assert difference(roster(kind), changes) == expected


def test_an_added_shift_can_be_resized_and_removed(roster):
    added = roster("constant").set({"resources.Doctors.shifts.Late": "Fri 18:00-22:00"})
    assert difference(added, {"shifts.Late": 3}) == hours([4], 18, 22, 2)
    assert difference(added, {"shifts.Late": None}) == hours([4], 18, 22, -1)


def test_a_shift_keeps_its_old_hours_as_its_name(shipped):
    changes = {"shifts.12:00-24:00.start": "10:00", "shifts.12:00-24:00.end": "22:00"}
    expected = hours(range(7), 10, 12, 1) | hours(range(7), 22, 24, -1)
    assert difference(shipped("emergency_department"), changes) == expected


def test_the_codes_and_dates_of_a_grid_name_its_shifts(roster):
    grid = roster("grid")
    assert difference(grid, {"shifts.E.move": "-1h"}, "Ann") == {6: 1, 14: -1, 30: 1, 38: -1}
    assert difference(grid, {"shifts.2025-03-04": None}, "Ann") == hours([1], 7, 15, -1)
    assert difference(grid, {"shifts.Wed": "07:00-17:00"}, "Dr. Bo") == hours([2], 15, 17, 1)
    assert difference(grid, {"extra_shifts.Tue 08:00-12:00": 1}, "Dr. Bo") == hours([1], 8, 12, 1)
    with pytest.raises(sbe.InputError, match=r"that is a role.*Ann or Dr\. Bo"):
        grid.set({"resources.Doctor.extra_shifts.Tue 08:00-12:00": 1})


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("shifts.Nite.quantity", 3, "no shift 'Nite'.*its shifts are Day, Night"),
        ("shifts.Nihgt", "21:00-07:00", "no shift 'Nihgt'"),
        ("shifts.Mon 08:00-12:00", 1, r"extra_shifts\.Mon 08:00-12:00=1"),
        ("shifts.Day.quantty", 1, "did you mean 'quantity'"),
        ("shifts.Mon.quantity", 1, "several shifts of Doctors that begin on the same day"),
        ("extra_shifts.Monday morning", 1, "gives no hours"),
        ("extra_shifts.Mno 08:00-12:00", 1, "not a day of the week"),
        ("extra_shifts.Mon 9-5", 1, "which times are in the morning"),
    ],
)
def test_a_wrong_name_is_refused(roster, path, value, said):
    with pytest.raises(sbe.InputError, match=f"(?s){said}"):
        roster("inline").set({f"resources.Doctors.{path}": value})


def test_a_cut_must_say_whom_it_means(shipped, roster):
    with pytest.raises(sbe.InputError, match="nobody on duty"):
        shipped("call_center").set({"resources.Juniors.extra_shifts.Sat 08:00-12:00": -1})
    senior = {"days": "Mon", "start": "08:00", "end": "12:00", "roles": ["Doctor", "Lead"]}
    mixed = roster("inline").set({"resources.Doctors.shifts.senior": senior})
    with pytest.raises(sbe.InputError, match="differ in their roles"):
        mixed.set({"resources.Doctors.extra_shifts.Mon 09:00-10:00": -1})


@pytest.mark.parametrize("seed", range(40))
def test_a_cut_leaves_that_many_fewer_at_every_hour(seed):
    chance, first = random.Random(seed), date(2025, 3, 3)

    def some(items):
        return frozenset(chance.sample(list(items), chance.choice([0, 0, 2, 4])))

    def any_shift():
        dates = [first + timedelta(day) for day in range(10)]
        times = chance.randrange(24) * HOUR, chance.randrange(1, 25) * HOUR
        return Shift(*times, chance.randrange(1, 4), frozenset(), some(range(7)), some(dates), some(dates))

    def count(shifts, hour):
        days = [(day, first + timedelta(day)) for day in (hour // 24 - 1, hour // 24)]
        return sum(
            shift.quantity
            for shift in shifts
            for day, when in days
            if shift.begins_on(when) and 0 <= hour * HOUR - day * DAY - shift.start < shift.length
        )

    shifts, cut = [any_shift() for _ in range(4)], any_shift()
    left = without(shifts, cut)
    for hour in range(-48, 21 * 24):
        assert count(left, hour) == max(count(shifts, hour) - count([cut], hour), 0), hour


def test_those_always_on_duty_are_paid_as_before(roster):
    short = roster("constant").set({"horizon": "19h", "start": datetime(2025, 3, 3, 2)})
    results = sbe.sweep(short, {"resources.Doctors.extra_shifts.Mon 08:00-12:00": [0, 1, 2]}, workers=1)
    costs = results.summary.query("metric == 'cost' and of == 'all'")["mean"]
    overtime = results.summary.query("metric == 'overtime' and of == 'Doctors'")["mean"] / 60
    assert list(costs.to_numpy() - 100 * overtime.to_numpy()) == pytest.approx([5700, 6100, 6500], abs=40)


@pytest.mark.parametrize(
    ("when", "units", "starts"),
    [
        ("Mon 08:00-10:00", 1, {8: 3, 9: 3, 10: 2, 11: 2, 12: 2}),
        ("Mon 09:00-11:00", -1, {8: 2, 9: 1, 10: 1, 11: 2, 12: 2, 13: 2, 14: 2}),
        ("Mon 11:00-12:00", 1, {8: 2, 9: 2, 10: 2, 11: 3, 12: 3}),
    ],
)
def test_where_staff_stay_until_all_are_seen_a_what_if_still_keeps_its_hours(
    roster, logs, when, units, starts
):
    """Twelve come at 08:00 for an hour each. Two doctors are rostered until noon, and then stay on."""
    doctors = {
        "roles": ["Doctor"],
        "at_shift_end": "extend",
        "shifts": [{"start": 8, "end": 12, "quantity": 2}],
    }
    changes = {"sessions.visit.steps.0.needs.0.duration": 60, "arrivals.door": {"at": [480] * 12}}
    changes |= {"resources.Doctors": doctors, f"resources.Doctors.extra_shifts.{when}": units}
    demands = logs(roster("constant").set(changes))["demands"]
    assert (demands.start // 60).value_counts().to_dict() == starts


def test_the_optimizer_takes_names_and_knows_the_present_plan(roster):
    bounds = """\
targets: [wait <= 5]
optimize:
  resources.Doctors.shifts.Day.quantity: {min: 2, max: 3}
  resources.Doctors.extra_shifts.Mon 08:00-12:00: {min: 0, max: 1}
"""
    space = Space(roster("file", bounds))
    assert list(space.current.values()) == [3, 0]
    assert space.slopes(7 * DAY).tolist() == [[84, 8400], [4, 400]]


def test_a_shift_outside_the_run_is_pointed_out(roster):
    late = roster("constant").set({"resources.Doctors.extra_shifts.2026-03-03 08:00-12:00": 1})
    assert any("has no effect" in each for each in sbe.run(late, workers=1).warnings)


def test_variants_and_the_command_line(cli, roster, tmp_path):
    variants = """\
sweep:
  variants:
    today: {}
    monday: {resources.Doctors.extra_shifts.Mon 08:00-12:00: 1}
"""
    path = roster("constant", variants).document.file
    done = cli(
        "sweep", path, "--set", "resources.Doctors.shifts.late=Fri 18:00-22:00", "--no-report", "--out", "o"
    )
    assert done.status == 0, done.err
    costs = sbe.load_result(tmp_path / "o").summary.query("metric == 'cost' and of == 'all'")["mean"]
    assert list(costs) == pytest.approx([50800, 51200], abs=100)
