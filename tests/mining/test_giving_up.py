"""Cases that leave before they are served."""

from heapq import heapify, heappop, heappush
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sbe_core
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.mining.cases.patience import Curve

HANG_UPS = Path(__file__).parent / "exports" / "hang-ups.csv"
MONDAY = pd.Timestamp("2025-03-03")


def figures(scenario, **changes):
    summary = sbe_core.run(scenario.set(changes), workers=1).summary
    return summary[summary["of"] == "all"].set_index("metric")["mean"]


def test_hang_ups_give_the_worked_answer(imported):
    scenario = imported(pd.read_csv(HANG_UPS)).scenario
    one, two = figures(scenario), figures(scenario, **{"resources.Call_staff.extra": 1})
    assert (one["completed"], one["abandoned"], one["wait"]) == (20, 10, pytest.approx(1))
    assert two["completed"] == 30
    patient = {"changes.patient": {"step": "Call", "scale_patience": 10}}
    assert figures(scenario, **patient)["completed"] == 30
    assert figures(scenario, **{"changes.hasty": {"step": "Call", "patience": "30s"}})["abandoned"] == 20


def clinic(doctors, seed=3, cases=1200):
    """Triage, a queue for a doctor that some leave, then a dressing. Times are minutes."""
    rng = np.random.default_rng(seed)
    arrivals, triage = np.cumsum(rng.exponential(4, cases)), rng.uniform(1, 3, cases)
    work, patience = rng.gamma(2, 6, cases), 25 * rng.weibull(1.5, cases)
    free, rows = [(0.0, f"Doctor{k}") for k in range(doctors)], []
    heapify(free)
    for case in np.argsort(arrivals + triage):
        came, ready = arrivals[case], arrivals[case] + triage[case]
        rows.append((case, "Triage", "", came, came, ready))
        if free[0][0] > ready + patience[case]:
            rows.append((case, "Consult", "", came, np.nan, ready + patience[case]))
            continue
        since, doctor = heappop(free)
        start, end = max(since, ready), max(since, ready) + work[case]
        heappush(free, (end, doctor))
        rows += [(case, "Consult", doctor, came, start, end), (case, "Dressing", "", came, end, end + 5)]
    log = pd.DataFrame(rows, columns=["case", "activity", "resource", "arrival", "start", "end"])
    times = {name: (MONDAY + pd.to_timedelta(log[name], "min")).dt.round("s") for name in log.columns[3:]}
    return log.assign(**times)


def share_leaving(log):
    return log["start"].isna().sum() / log["case"].nunique()


def test_other_staffing_loses_as_many_as_it_really_would(imported):
    result = imported(clinic(3))
    for extra in (-1, 0, 1):
        found = figures(result.scenario, **{"resources.Doctor.extra": extra})
        assert found["abandoned"] / 1200 == pytest.approx(share_leaving(clinic(3 + extra)), abs=0.02)
    assert (
        result.examples.groupby("session")["stepName"].agg(tuple) == ("Triage", "Consult", "Dressing")
    ).all()
    assert result.patience["p50"].item() == pytest.approx(25 * np.log(2) ** (1 / 1.5), rel=0.1)


def test_resampled_cases_give_up_as_often(imported):
    log = clinic(3)
    found = figures(imported(log, "resampled").scenario, replications=2)
    share = found["abandoned"] / (found["abandoned"] + found["completed"])
    assert share == pytest.approx(share_leaving(log), abs=0.025)


def test_the_curve_is_kaplan_meier_with_a_tail_that_one_case_cannot_decide():
    rng = np.random.default_rng(1)
    patience, offered = (rng.exponential(mean, 4000).astype(int) * 10**6 for mean in (300, 60))
    waits, left = np.minimum(patience, offered), patience < offered
    left[waits.argmax()] = True
    curve, times = Curve.fit(waits, left), np.array([10, 60, 150]) * 10**6
    reference = stats.ecdf(stats.CensoredData.right_censored(waits, ~left)).sf.evaluate(times)
    assert np.exp(-curve.at(times)) == pytest.approx(reference)
    assert curve.reaching(np.array([3.0])) == pytest.approx(900e6, rel=0.2)


def test_a_bed_is_kept_until_its_patient_leaves_or_is_done(imported, log_of):
    rows = []
    for case in range(40):
        at = 60 * case
        seen = case % 4 > 0
        rows += [(case, "Bed", "Bed1", at, at + (30 + case % 5 if seen else 17))]
        rows += [(case, "Triage", "Nurse1", at + 1, at + 5)]
        rows += [
            (case, "Consult", "Doctor1", at + 5, at + 30 + case % 5)
            if seen
            else (case, "Consult", "", np.nan, at + 17)
        ]
    log = log_of(rows)
    result = imported(log.assign(arrival=log.groupby("case_id")["start_time"].transform("min")))
    own = result.examples[result.examples["session"] == "4"]
    assert own["stepName"].tolist() == ["Bed", "Triage", "Consult", "Bed (end)"]
    assert result.cases["gave_up"].sum() == 10


HEADER = "case,activity,resource,arrival,start,end,outcome\n"
SERVED = "s,Call,Ann,08:00,08:00,08:10,{0}\nt,Call,Ann,08:09,08:10,08:20,{0}\n"


@pytest.mark.parametrize(
    ("rows", "outcome", "left_at"),
    [
        ("x,Call,,08:01,,08:04,", "", "08:04"),
        ("x,Call,NO_SERVER,08:01,,08:04,", "", "08:04"),
        ("x,Call,,,08:01,08:04,HANG", "AGENT", "08:04"),
        ("x,Call,Ann,08:01,,08:04,Left without being seen", "seen", "08:04"),
        ("x,Call,,08:02,,,abandoned", "answered", "08:06"),
        ("x,Triage,Ann,07:00,07:00,07:05,LWBS\nx,Call,,07:00,,07:30,LWBS", "home", "07:30"),
        ("x,Call,Ann,08:01,,08:30,", "", None),
        ("x,Call,,08:15,,,", "", None),
        ("x,Call,,07:00,,07:04,\nx,Call,Ann,07:00,07:10,07:20,", "", None),
    ],
)
def test_which_rows_are_cases_that_left(tmp_path, rows, outcome, left_at):
    text = (HEADER + SERVED.format(outcome) + rows).replace(",0", ",2025-03-03 0")
    (tmp_path / "log.csv").write_text(text + "\n")
    frame = read_event_log(tmp_path / "log.csv").frame
    assert frame.loc[frame["left"], "end"].dt.strftime("%H:%M").tolist() == [left_at] * bool(left_at)


@pytest.mark.parametrize(("column", "minutes"), [("q_time", 2), ("wait (s)", 2), ("queue", 4.5)])
def test_a_column_gives_the_waits_only_if_it_agrees_with_the_served(tmp_path, column, minutes):
    """Without it, they leave halfway from 09:01 to 09:10."""
    log = pd.read_csv(HANG_UPS)
    waits = log.pop("queue seconds")
    log.assign(**{column: 7 if column == "queue" else waits}).to_csv(tmp_path / "log.csv", index=False)
    left = read_event_log(tmp_path / "log.csv").frame.query("left")
    assert set(left["end"] - left["arrival"]) == {pd.Timedelta(minutes=minutes)}
