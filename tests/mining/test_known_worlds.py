"""Logs from a simulator that shares no code with the product, so that the truth of a what-if is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sbe_core
from benchmarks.import_what_ifs import counterpart
from tools.make_clinic_log import clinic
from tools.random_worlds import RandomWorld

SHIPPED = Path(__file__).parents[2] / "scenarios/clinic_log/visits.csv"


def test_the_shipped_log_is_its_worlds_and_its_what_ifs_are_right(imported, response):
    log, world = pd.read_csv(SHIPPED, keep_default_na=False), clinic()
    assert log.astype(str).equals(world.log().astype(str))
    scenario = imported(log).scenario
    replayed = response(scenario)
    assert replayed == pytest.approx(world.response, rel=0.01)
    for extra in ({"Doctors": 1}, {"Nurses": -1}):
        true = clinic(**extra).response - world.response
        assert response(scenario, extra) - replayed == pytest.approx(true, rel=0.15)


def test_what_ifs_in_a_random_world_with_no_group_column(imported, response):
    """benchmarks/import_what_ifs.py holds many more worlds to their bounds."""
    world = RandomWorld(2, ["paused"], weeks=3)
    (log, members), base = world.log(named=False), world.run().response
    result = imported(log)
    replayed = response(result.scenario)
    assert replayed == pytest.approx(base, rel=0.03)
    for group in ("Nurses", "Doctors"):
        change = response(result.scenario, {counterpart(result, members[group]): 1}) - replayed
        assert change == pytest.approx(world.run({group: 1}).response - base, rel=0.5)


def test_resources_are_grouped_by_what_they_do(imported):
    log, members = RandomWorld(1, ["plain"], weeks=2).log(named=False)
    found = imported(log).groups["members"].str.split(", ")
    assert sorted(map(sorted, found)) == sorted(map(sorted, members.values()))


def test_a_lunch_break_and_the_weekend_are_time_off(imported):
    world = RandomWorld(2, ["breaks"], weeks=4)
    on_duty = imported(world.log(named=True)[0]).staffing.query("group == 'Doctors'")["on_duty"].to_numpy()
    doctors = world.staff["Doctors"]
    assert list(on_duty[[3, 11, 12, 13, 5 * 24 + 11]]) == [0, doctors, doctors / 4, doctors, 0]


@pytest.mark.parametrize(
    ("trait", "policy"), [("plain", "fcfs"), ("triage", "priority"), ("oldest_case", "oldest_session")]
)
def test_the_order_of_service_is_found(imported, trait, policy):
    assert imported(RandomWorld(3, [trait], weeks=2).log(named=True)[0]).manifest["policy"] == policy


def test_only_the_returns_that_wait_for_one_person_are_bound(imported):
    bound = {}
    for trait in ("plain", "same"):
        examples = imported(RandomWorld(4, [trait], weeks=3).log(named=True)[0]).examples
        bound[trait] = set(examples.loc[examples.get("same", examples["aSync"]).eq("on_duty"), "stepName"])
    assert bound == {"plain": set(), "same": {"Review"}}


def test_resampled_arrivals_are_as_many_as_the_logs_and_keep_to_its_days(tmp_path, logs):
    scenario = sbe_core.import_log(SHIPPED, tmp_path / "model", report=False).scenario
    arrivals = [logs(scenario, number)["sessions"]["arrival"] for number in range(1, 6)]
    assert np.mean(list(map(len, arrivals))) == pytest.approx(len(clinic().cases), rel=0.05)
    assert len(set(map(len, arrivals))) > 1
    every = pd.concat(arrivals)
    assert set(every // 1440 % 7) == set(range(5))
    assert (every % 1440).between(8 * 60, 15 * 60).all()
