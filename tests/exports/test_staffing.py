"""Whole imports of exports that name no staff, and the corrections that a user passes back."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sbe_core as sbe
from sbe_core.mining.discovery import find_staffing
from sbe_core.model.clock import HOUR
from tests.exports import systems

VISITS = Path(__file__).parent / "files/row-a-visit.csv"


@pytest.fixture
def imported(tmp_path):
    def import_(log, **options):
        if isinstance(log, str):
            (tmp_path / "log.csv").write_text(log)
            log = tmp_path / "log.csv"
        return sbe.import_log(log, tmp_path / "model", arrivals="recorded", report=False, **options)

    return import_


def mean(scenario, metric, **changes):
    summary = sbe.run(scenario.set(changes), workers=1, replications=1).summary
    return summary.query("metric == @metric and of == 'all'")["mean"].item()


def test_beds_are_counted_and_are_always_there(imported):
    result = imported(systems.emergency(days=2)[0])
    assert result.groups[["group", "units", "hours_a_week"]].to_numpy().tolist() == [["In room", 6, 168]]
    assert any("the most ever taken at once: 6" in warning for warning in result.warnings)


def test_staff_are_counted_and_can_be_changed(imported):
    """With two, the third patient of each day waits 10 minutes, and the others not at all."""
    result = imported(VISITS)
    assert (result.groups.units.item(), mean(result.scenario, "response")) == (1, 45)
    assert any("--staff Consultation=1" in warning for warning in result.warnings)
    with_two = mean(result.scenario, "response", **{"resources.Consultation.extra": 1})
    assert with_two == pytest.approx(30 + 10 / 3, abs=0.5)


def test_the_real_number_replaces_the_count_and_is_set_against_the_log(read):
    log = read(systems.emergency(days=2)[0], {"staff": {"In room": 3}})
    work, rosters = find_staffing(log)
    assert set(rosters["In room"].staffing) == {3}
    assert ["more in service than you say" in warning for warning in work.warnings] == [True]
    with pytest.raises(sbe.InputError, match="did you mean 'Consultation'"):
        find_staffing(read(VISITS, {"staff": {"Consult": 2}}))


@pytest.mark.parametrize("days", ["Mon-Fri", "2025-03-03 to 2025-03-07"])
def test_the_real_shifts_replace_the_hours_that_were_found(read, tmp_path, days):
    (tmp_path / "roster.csv").write_text(
        f"group,days,start,end\nAnn,{days},8:00,12:00\nBo,{days},11:00,15:00\n"
    )
    work, rosters = find_staffing(read(VISITS, {"shifts": str(tmp_path / "roster.csv")}))
    hourly = rosters["Consultation"].on_duty(work.weeks).at(np.arange(7 * 24) * HOUR)
    assert hourly.tolist() == ([0] * 8 + [1, 1, 1, 2, 1, 1, 1] + [0] * 9) * 5 + [0] * 48


def test_an_edited_mapping_is_used_and_never_overwritten(cli, tmp_path):
    (tmp_path / "log.csv").write_text(systems.switch(a_day=25)[0])
    command = ("import", "log.csv", "--out", "model", "--no-report")
    first, mapping = cli(*command), tmp_path / "model/mapping.yaml"
    assert "wait for Call, in seconds" in first.out
    assert "taken to be seconds" in first.err
    mapping.write_text(edited := mapping.read_text().replace("name: Call", "name: Help"))
    assert "--mapping model/mapping.yaml" in cli(*command).err
    assert cli(*command, "--mapping", mapping).status == 0
    assert mapping.read_text() == edited
    assert pd.read_csv(tmp_path / "model/waiting.csv").activity.tolist() == ["all", "Help"]
    options = ("--mapping", mapping, "--replications", 5, "--workers", 1, "--no-report", "--out", "tested")
    assert cli("validate", "model", "log.csv", *options).status == 0
    assert "Help" in set(pd.read_csv(tmp_path / "tested/checks.csv").of)
