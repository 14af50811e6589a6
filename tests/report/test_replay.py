"""The animation of a run, against days worked out by hand and against the logs of the same replication."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import sbe_core as sbe
from sbe_core.analysis.replay.table import MOST_FRAMES, MOST_GROUPS, MOST_STEPS
from sbe_core.experiments import figure_tables
from sbe_core.report.replay import replay_of

MONDAY = datetime(2025, 3, 3)


def clinic(counts, **keys):
    """On each day, that many come at 09:00 for ten minutes with the one doctor."""
    days = [MONDAY + timedelta(day, hours=9) for day, count in enumerate(counts) for _ in range(count)]
    return {
        "start": "2025-03-03",
        "horizon": f"{len(counts)}d",
        "replications": 1,
        "resources": {"Doctors": {"roles": ["Doctor"], "quantity": 1}},
        "sessions": {"patient": {"steps": [{"name": "See", "needs": [{"role": "Doctor", "duration": 10}]}]}},
        "arrivals": {"door": {"session": "patient", "at": list(map(str, days))}},
    } | keys


class Watched:
    def __init__(self, scenario):
        self.results = sbe.run(scenario, workers=1)._with_details()
        self.facts = self.results.manifest["figures"]["replay"]
        self.table = self.results.tables["figure_replay"]
        self.page = replay_of(self.results)

    def times(self, view):
        about, frames = (
            self.facts["views"][view],
            len(self.table.query("view == @view").counts.iloc[0].split()),
        )
        return about["first"] + about["interval"] * np.arange(frames)

    def counts(self, view, part, name, *states):
        rows = self.table.query("view == @view and part == @part and name == @name and state in @states")
        return sum((np.array(each.split(), int) for each in rows.counts), 0 * self.times(view)).tolist()

    def names(self, part):
        return list(self.table.name[self.table.part == part].unique())


def under_way(begin, end, times):
    return [int(((begin <= time) & (time < end)).sum()) for time in times]


def test_the_middle_day_is_typical_and_closed_days_do_not_count(load):
    counts = [0] * 12 + np.random.default_rng(1).permutation(np.arange(5, 26)).tolist()
    watched = Watched(load(clinic(counts)))
    views = watched.facts["views"]
    assert [(view["arrivals"], view["begin"] / 1440) for view in views.values()] == [
        (15, counts.index(15)),
        (23, counts.index(23)),
    ]
    assert (
        "21 days with patients" in watched.page.method and "only 2 of them did worse" in watched.page.method
    )
    minutes = watched.times("typical") % 1440 - 540
    assert (minutes[0], minutes[-1]) == (0, 150)
    assert watched.counts("typical", "step", "See", "waiting") == np.maximum(14 - minutes // 10, 0).tolist()
    assert watched.counts("typical", "step", "See", "longest") == (60 * minutes * (minutes < 140)).tolist()
    assert watched.counts("typical", "group", "Doctors", "free") == (minutes == 150).tolist()


def test_days_that_are_all_alike_have_no_bad_one(load):
    watched = Watched(load(clinic([6, 6, 6])))
    assert watched.page.choices == ["Typical day"] and "None was worse" in watched.page.method


def test_with_no_limit_and_no_waiting_the_fullest_day_is_the_bad_one(load):
    unlimited = {"Doctors": {"roles": ["Doctor"], "quantity": "unlimited"}}
    watched = Watched(load(clinic([6, 9, 7], resources=unlimited)))
    assert "since nobody waited" in watched.page.method
    assert max(watched.counts("bad", "group", "Doctors", "working")) == 9
    assert not any(watched.counts("bad", "group", "Doctors", "free"))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("emergency_department", {"horizon": "4d"}),
        ("emergency_department", {"horizon": "4d", "resources.Doctors.wrap_up": 4}),
        ("treatment_center", {}),
    ],
)
def test_every_frame_agrees_with_the_logs(shipped, logs, name, changes):
    scenario = shipped(name).set({"replications": 3} | changes)
    watched = Watched(scenario)
    assert list(watched.facts["views"]) == ["typical", "bad"]
    for view, about in watched.facts["views"].items():
        log, times = logs(scenario, about["replication"]), watched.times(view)
        sessions, demands = log["sessions"], log["demands"]
        assert watched.counts(view, "total", "", "present") == under_way(
            sessions.arrival, sessions.departure, times
        )
        came = sessions.arrival[sessions.arrival >= times[0]]
        assert watched.counts(view, "total", "", "arrived") == under_way(came, came + np.inf, times)
        for step in watched.names("step"):
            visits = (
                demands[demands.step == step].groupby(["session", "enabled", "start"]).end.max().reset_index()
            )
            assert watched.counts(view, "step", step, "served") == under_way(visits.start, visits.end, times)
            gave_up = sessions[sessions.outcome != "completed"]
            more = np.subtract(
                watched.counts(view, "step", step, "waiting"), under_way(visits.enabled, visits.start, times)
            )
            assert ((more >= 0) & (more <= under_way(gave_up.arrival, gave_up.departure, times))).all()
        for group in watched.names("group"):
            own = demands[demands.group == group].sort_values(["unit", "start"])
            assert watched.counts(view, "group", group, "working") == under_way(own.start, own.end, times)
            freed = own.released.fillna(own.start.shift(-1))  # A unit that is kept goes on to its next need.
            taken = watched.counts(view, "group", group, "working", "held", "other_work")
            assert taken == under_way(own.start, freed, times)


def test_those_at_work_are_the_roster_and_any_overtime(shipped):
    busy = {"replications": 2, "horizon": "4d", "arrivals.minor.scale": 3}
    watched = Watched(shipped("emergency_department").set(busy))
    hours = watched.times("bad") / 60 % 24
    rostered = np.where((hours >= 8) & (hours < 20), 3, 2) + (hours >= 12)
    at_work = watched.counts("bad", "group", "Doctors", "working", "held", "free")
    overtime = watched.counts("bad", "group", "Doctors", "overtime")
    assert any(overtime) and at_work == (rostered + overtime).tolist()


def test_work_that_pauses_overnight_is_interrupted_and_takes_nobody(load):
    shifts = [{"start": "08:00", "end": "09:05"}]
    doctors = {"Doctors": {"roles": ["Doctor"], "shifts": shifts, "at_shift_end": "pause"}}
    watched = Watched(load(clinic([1], resources=doctors)))
    times = watched.times("typical")
    is_night = (times >= 545) & (times < 1440 + 480)
    assert watched.counts("typical", "step", "See", "interrupted") == is_night.tolist()
    assert watched.counts("typical", "group", "Doctors", "working", "held", "free") == (~is_night).tolist()


def test_a_wait_from_before_today_counts_in_the_longest(load):
    today = {"list": {"session": "patient", "step": "See", "waiting": 3, "since": "10d"}}
    watched = Watched(load(clinic([1], today=today)))
    assert watched.counts("typical", "step", "See", "longest")[0] == 10 * 86_400
    assert watched.counts("typical", "total", "", "arrived")[0] == 0


def test_long_stays_are_watched_for_longer_than_a_day(load):
    ward = clinic([], horizon="1y", arrivals={"door": {"session": "patient", "rate": "2/d"}})
    changes = {"resources.Doctors.quantity": 20, "sessions.patient.steps.See.needs.0.duration": "9d"}
    watched = Watched(load(ward).set(changes))
    assert watched.page.choices == ["Typical four weeks", "Bad four weeks"]
    assert (
        27 < np.ptp(watched.times("bad")) / 1440 < 28
        and "A single day would show little" in watched.page.method
    )


def test_a_huge_run_stays_small_and_says_what_is_left_out(load, monkeypatch):
    monkeypatch.setattr(figure_tables, "ENOUGH_STEPS", 3000)
    steps = [{"name": f"S{k}", "needs": [{"role": f"R{k}", "duration": 1}]} for k in range(100)]
    groups = {f"G{k}": {"roles": [f"R{k}"], "quantity": 1} for k in range(100)}
    arrivals = {"door": {"session": "patient", "rate": "30/h"}}
    watched = Watched(
        load(
            clinic(
                [0], resources=groups, sessions={"patient": {"steps": steps}}, arrivals=arrivals, horizon="5h"
            )
        )
    )
    assert (len(watched.names("group")), len(watched.names("step"))) == (MOST_GROUPS, MOST_STEPS + 1)
    assert len(watched.times("typical")) <= MOST_FRAMES + 2
    assert "leaves out 88 groups" in watched.page.method and "the beginning of" in watched.page.method


@pytest.mark.manual
@pytest.mark.parametrize("width", [1280, 360])
def test_it_plays_in_a_browser_from_a_stored_folder(cli, write_scenario, open_report, tmp_path, width):
    name = "</script><img src=x onerror=alert(1)>"
    scenario = clinic([6, 12, 8], resources={name: {"roles": ["Doctor"], "quantity": 1}})
    cli("run", write_scenario(scenario), "--out", "out", "--no-report")
    cli("report", "out")
    page = open_report(tmp_path / "out")
    page.set_viewport_size({"width": width, "height": 800})
    replay = page.locator("#replay")
    slider, queue = replay.get_by_role("slider"), replay.locator(".steps .row")
    assert replay.locator(".clock").inner_text() == "09:00:00 Wednesday, 5 Mar 2025"
    assert queue.locator(".waiting").count() == 7
    replay.get_by_role("button", name="Bad day").click()
    slider.fill("90")  # Frames of 30 seconds, so the fifth of twelve is being seen.
    assert replay.locator(".clock").inner_text() == "09:45:00 Tuesday, 4 Mar 2025"
    assert queue.locator("p").inner_text() == "1 being served, 7 waiting (longest 45 min)"
    assert (queue.locator(".served").count(), queue.locator(".waiting").count()) == (1, 7)
    assert replay.locator(".groups .row").inner_text().split("\n")[0] == name
    assert (
        replay.locator(".totals").inner_text() == "Number of patients now: 8. So far 12 arrived, 4 finished."
    )
    slider.fill("237")
    replay.get_by_role("button", name="Play").click()
    replay.get_by_text("0 of 1 taken").wait_for()
    replay.get_by_role("button", name="Play").wait_for()
    assert replay.locator(".clock b").inner_text() == "11:00:00"
    assert replay.evaluate("box => box.scrollWidth <= box.clientWidth")
    assert page.faults == []
