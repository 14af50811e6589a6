"""Staff who also do work that the log does not show. The truth comes from a simulator of its own."""

import random
from pathlib import Path
from statistics import median

import pandas as pd
import pytest
import yaml

import sbe_core
from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_duration
from sbe_core.model.clock import MINUTE
from tools.known_world import Case, Habits, Person, Task, Workplace

EXPORTS = Path(__file__).parent / "exports"
DAYS = [day for day in range(28) if day % 7 < 5]


def office(
    clerks=4, notes=0.0, away=0.0, delay=0.0, order="first_come", draw=0, lunch=0, absent=0, days=DAYS
):
    """15 cases an hour, of 8 minutes each. `notes` is a share of the task, and `away` of the day."""
    rng, chance = random.Random(1), random.Random(draw)
    times = sorted(day * 1440 + rng.uniform(480, 900) for day in DAYS for _ in range(105))
    cases = []
    for time in times:
        work, wait = rng.gammavariate(3, 8 / 3), delay * rng.gammavariate(4, 1 / 4)
        after = notes * work * chance.gammavariate(6, 1 / 6)
        cases.append(Case(time, (Task("Serve", ("Clerks",), work, (), wait, notes=after),)))
    spans, people = tuple((day * 1440 + 480, day * 1440 + 1200) for day in days), []
    for number in range(clerks):
        errands = [(chance.uniform(*span), chance.uniform(10, 30)) for span in spans * round(away * 36)]
        if lunch:
            errands += [
                (day * 1440 + chance.uniform(690, 810), lunch * chance.uniform(0.8, 1.2)) for day in days
            ]
        own = tuple(span for span in spans if not (absent and number and chance.random() < absent))
        people.append(Person(f"Clerk-{number}", "Clerks", ("Clerks",), own, errands=tuple(errands)))
    return Workplace(cases, people, Habits(order))


def true_change(extra, **world):
    runs = [office(4 + extra, draw=n, **world).response - office(draw=n, **world).response for n in range(3)]
    return sum(runs) / len(runs)


def test_notes_become_wrap_up_in_proportion_to_the_task(imported, response):
    world = {"notes": 0.6, "order": "work_list"}
    result = imported(office(**world).log())
    row = result.unlogged.set_index("group").loc["Clerks"]
    assert (row["wrap_up_length"], row["breaks"]) == (pytest.approx(0.6 * 8, rel=0.1), 0)
    assert any(text.startswith("Clerks spend about") for text in result.findings)
    assert not any("at most" in text for text in result.findings)
    written = yaml.safe_load((result.folder / "scenario.yaml").read_text())["resources"]["Clerks"]
    assert float(written["wrap_up"]["share"].rstrip("%")) == pytest.approx(60, rel=0.1)

    changes = {}
    for reading in ("least_queueing", "likely", "most_queueing"):
        scenario = result.scenario.set({"reading": reading, "replications": 1})
        changes[reading] = response(scenario, {"Clerks": 1}) - response(scenario)
    true = true_change(1, **world)
    assert changes["likely"] == pytest.approx(true, rel=0.2)
    assert changes["most_queueing"] < true < changes["least_queueing"] < 0


def test_other_duties_become_breaks(imported, response):
    result = imported(office(away=1 / 3).log())
    row = result.unlogged.iloc[0]
    assert (row["wrap_up"], row["breaks"]) == (0, pytest.approx(1 / 3, rel=0.15))
    scenario = result.scenario.set({"replications": 3})
    change = response(scenario, {"Clerks": 1}) - response(scenario)
    assert change == pytest.approx(true_change(1, away=1 / 3), rel=0.3)


def test_notes_are_found_behind_a_real_delay(imported):
    world = office(notes=0.6, delay=5)
    waiting = imported(world.log()).waiting.set_index("activity").loc["Serve"]
    assert waiting["queueing"] == pytest.approx(world.queued["Serve"] / len(world.cases), rel=0.25)
    assert waiting["delay"] == pytest.approx(5, rel=0.25)


def test_no_gain_is_invented_where_staff_are_ample_and_the_delay_is_real(imported, response):
    result = imported(office(clerks=9, delay=30).log())
    assert not result.unlogged["unlogged"].any()
    hopeful = result.scenario.set({"reading": "most_queueing"})
    assert response(hopeful, {"Clerks": 3}) == pytest.approx(response(hopeful), rel=0.005)


def test_notes_that_leave_no_trace_among_ample_staff_are_in_the_range_of_a_cut(imported, response):
    world = {"notes": 0.4, "delay": 30}
    result = imported(office(clerks=9, **world).log())
    assert "before you cut their numbers" in "".join(result.findings)
    true = office(clerks=4, **world).response - office(clerks=9, **world).response
    readings = (result.scenario.set({"reading": name}) for name in ("likely", "most_queueing"))
    likely, most = (response(each, {"Clerks": 4 - 9}) - response(each) for each in readings)
    assert likely < true / 2 < true < most


def test_staff_who_took_nothing_more_before_closing_show_that_nothing_was_waiting(imported):
    """Results come back over many hours. Those seen in the morning came at night, and not the day before."""
    world = office(notes=0.6, delay=500, days=[*DAYS, 28])
    starts = {row[0]: row[4] for row in world.rows}
    examples = imported(world.log()).examples.query("stepName == 'Serve'")
    found = [parse_duration(text or "0") / MINUTE for text in examples["delay"]]

    def left_overnight(delays):
        joined = [case.arrival + delay for case, delay in zip(world.cases, delays, strict=True)]
        closing = [time // 1440 * 1440 + 1200 for time in joined]
        return sum(joined[k] < closing[k] < starts[k] and joined[k] // 1440 % 7 < 5 for k in starts)

    true = left_overnight(case.tasks[0].delay for case in world.cases)
    assert left_overnight(found) == pytest.approx(true, abs=15)


def test_lunch_becomes_a_break_at_set_times(imported, response):
    world = {"lunch": 45, "notes": 0.4}
    result = imported(office(**world).log())
    (lunch,) = (each for each in result.scenario.rules.groups[0].breaks if each.at)
    middle = lunch.at + lunch.stagger * (lunch.sittings - 1) / 2
    assert pd.Timedelta(microseconds=middle) / pd.Timedelta(hours=1) == pytest.approx(12.5, abs=0.25)
    assert lunch.mean_duration / 60e6 == pytest.approx(45, rel=0.25)
    assert "in turn from 1" in "".join(result.findings)


def test_absences_are_drawn_for_resampled_arrivals_and_not_counted_twice(imported, response, tmp_path):
    """Each of three clerks misses one day in five. With all there, a clerk more would save far less."""
    log = office(absent=0.2).log()
    result = imported(log, arrivals="resampled")
    scenario = result.scenario.set({"replications": 3})
    change = response(scenario, {"Clerks": 1}) - response(scenario)
    true = median(
        office(5, absent=0.2, draw=n).response - office(absent=0.2, draw=n).response for n in range(5)
    )
    assert 1.5 * true < change < 2 * (office(5).response - office().response)

    log.to_csv(tmp_path / "again.csv", index=False)
    days = sbe_core.validate(scenario, tmp_path / "again.csv", replications=5, workers=1).days
    assert days.simulated.median() == pytest.approx(days.real.median(), rel=0.5)


@pytest.mark.parametrize(("early_end", "is_warned"), [("12:00", True), ("16:00", False)])
def test_an_early_shift_that_would_stay_on_is_warned_of(imported, tmp_path, early_end, is_warned):
    rows = f"Clerks,Mon-Fri,8:00,{early_end},1\nClerks,Mon-Fri,8:00,16:00,3\n"
    (tmp_path / "roster.csv").write_text("group,days,start,end,quantity\n" + rows)
    result = imported(office().log(), shifts=tmp_path / "roster.csv", until="2025-03-08")
    assert ("whose shift ends early" in "".join(result.warnings)) == is_warned


def test_a_queue_with_nothing_hidden_has_no_unlogged_work(imported):
    world = office(clerks=3, delay=10, order="random")
    result = imported(world.log())
    assert not result.unlogged["unlogged"].any()
    assert result.replay["mean"][1] == pytest.approx(world.response, rel=0.02)


def test_a_backlog_that_never_clears_and_has_no_order_is_one_of_the_readings(imported):
    rng, spans = random.Random(2), tuple((day * 1440 + 480, day * 1440 + 960) for day in range(60))
    times = sorted([rng.uniform(0, 400) for _ in range(40)] + [rng.uniform(0, 28 * 1440) for _ in range(900)])
    works = [rng.gammavariate(3, 10) for _ in times]
    tasks = [Task("See", ("C",), work, (), notes=work * rng.uniform(0.3, 0.7)) for work in works]
    cases = [Case(time, (task,)) for time, task in zip(times, tasks, strict=True)]
    log = Workplace(cases, [Person(f"C-{n}", "C", ("C",), spans) for n in range(3)], Habits("random")).log()
    result = imported(log, since="2025-03-05")
    ample = result.scenario.set({"reading": "most_queueing", "resources.C.extra": 20, "replications": 1})
    summary = sbe_core.run(ample, workers=1).summary.query("of == 'all'").set_index("metric")["mean"]
    until_opening = 16 / 24 * 8 * 60
    assert summary["response"] == pytest.approx(30 + until_opening, rel=0.1)


def test_wrap_up_after_every_other_call(imported):
    result = imported(pd.read_csv(EXPORTS / "wrap-up.csv"))
    assert result.waiting.loc[0, ["queueing", "delay"]].tolist() == [10.5, 0]
    for extra, wait in ((0, 10.5), (2, 0)):
        summary = sbe_core.run(result.scenario.set({"resources.Call_staff.extra": extra}), workers=1).summary
        assert summary.query("metric == 'wait' and of == 'all'")["mean"].item() == pytest.approx(
            wait, abs=0.05
        )


@pytest.mark.parametrize("queues", [[], ["Knee"]])
def test_the_turnover_of_a_room(imported, response, queues):
    scenario = imported(pd.read_csv(EXPORTS / "turnover.csv"), queues=queues).scenario
    assert response(scenario) == pytest.approx(105, abs=0.5)
    assert response(scenario, {"Knee_staff": 1}) == pytest.approx(60, abs=0.5)


def test_a_wait_that_is_known_to_be_a_delay_stays_one(imported, response):
    result = imported(pd.read_csv(EXPORTS / "turnover.csv"), delays="Knee")
    assert result.waiting.loc[0, ["queueing", "delay"]].tolist() == [0, 45]
    assert response(result.scenario, {"Knee_staff": 1}) == 105


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"queues": ["Serv"]}, "no activity 'Serv'"),
        ({"queues": ["Serve"], "delays": ["Serve"]}, "cannot be all queue and all outside delay"),
        ({"queues": ["Arrive"]}, "nobody to queue for"),
    ],
)
def test_what_cannot_be_known_is_refused(imported, log_of, options, message):
    log = log_of([(1, "Arrive", "", 0, 0), (1, "Serve", "Clerk1", 5, 9)])
    with pytest.raises(InputError, match=message):
        imported(log, **options)
