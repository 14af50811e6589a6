"""What the job writes, refuses and survives."""

import json

import pandas as pd
import pytest

import sbe_core as sbe
from sbe_core.cli import main
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.report.answers.roster import roster_answer

EIGHTS = {"lengths": "8h", "starts": ["00:00", "08:00", "16:00"], "same_on": "daily"}
RANDOM = {"horizon": "1d", "arrivals": {"door": {"rate": "6/h"}}, "targets": ["wait_within_10m >= 80%"]}


@pytest.mark.parametrize(
    ("roster", "keys", "said"),
    [
        (None, {}, "does not say which group to roster"),
        (EIGHTS, {"targets": []}, "needs targets"),
        (EIGHTS, {"targets": ["cost <= 100"]}, "none of the targets calls for any staff"),
        (None, {"roster": {"Clerk": EIGHTS}}, "no group 'Clerk'.*Clerks"),
        ({"min": 1}, {}, "no shifts are given for Clerks"),
        ({"lengths": 8}, {}, "a bare number is minutes"),
        ({"starts": "08:00"}, {}, "these shifts have no length"),
        (EIGHTS | {"starts": ["00:00", "08:00"]}, {}, "work arrives for Clerks on Mon-Sun 16:00-24:00"),
        (
            EIGHTS | {"min": 3, "max": {"Sat 08:00-16:00": 2}},
            {},
            "min is above max for Clerks on Sat 08:00-16:00",
        ),
        (EIGHTS | {"starts": "08:00", "min": 1}, {}, "which no allowed shift covers"),
        (EIGHTS | {"min": {"09:00-10:00": 3}, "max": {"14:00-15:00": 2}}, {}, "no set of the allowed shifts"),
        (
            EIGHTS | {"keep": {"08:00-12:00": 3}, "max": 2},
            {},
            "shifts that must stay put more Clerks than max",
        ),
        (
            EIGHTS | {"keep": {"06:00-10:00": 1}, "max": 1},
            {},
            "work arrives for Clerks on .*Mon-Sun 10:00-16:00.*raise max",
        ),
        (EIGHTS | {"max": 0}, {}, "max leaves no room for any shift"),
        (EIGHTS | {"keep": ["Nigth"]}, {}, "no weekly shift 'Nigth'"),
        (EIGHTS | {"open": "Mon 08:00-12:00"}, {}, "none of the shifts of Clerks lies within"),
        (EIGHTS | {"open": "2024-01-01 08:00-16:00"}, {}, "a roster repeats every week"),
        (EIGHTS | {"premiums": {"night": 1.25}}, {}, "not a premium"),
        (EIGHTS | {"min": 2, "budget": 100}, {}, "the budget is too small"),
        (EIGHTS | {"budget": 50}, {}, "the shortest allowed shift takes 56"),
        (EIGHTS | {"budget": "1,200"}, {}, "is not a number of hours"),
        (EIGHTS | {"same_on": []}, {"warmup": "1d"}, "set horizon: 8d"),
    ],
)
def test_a_refusal_says_where_and_why(desk, roster, keys, said):
    roster = keys.get("roster", roster)
    with pytest.raises(sbe.InputError, match=f"(?s)desk.yaml.*{said}"):
        if "roster" in keys:
            sbe.roster(desk(None), roster, workers=1)
        else:
            sbe.roster(desk(roster, **keys), workers=1)


@pytest.mark.parametrize("text", ["37.5", "37,5", "37h30m", 37.5])
def test_a_bare_budget_is_in_hours_with_decimals_too(desk, text):
    assert desk(EIGHTS | {"budget": text}).spec.roster["Clerks"].budget == 37.5


def test_a_group_with_no_cost_is_priced_by_its_hours_unless_others_have_one(desk):
    free = desk(EIGHTS, {"quantity": 3, "cost_per_hour": 0}, horizon="1d")
    result = sbe.roster(free, workers=1)
    assert result.hours.hours[0] == 24
    assert any("No cost is given for Clerks" in each for each in result.warnings)
    mixed = free.set(
        {"resources.Aides": {"roles": "Clerk", "quantity": 1, "cost_per_hour": 9}, "roster.Aides": EIGHTS}
    )
    with pytest.raises(sbe.InputError, match="Clerks would cost nothing beside the other groups"):
        sbe.roster(mixed, workers=1)


def test_the_written_scenario_runs_from_anywhere_with_the_new_shifts(tmp_path, monkeypatch, capsys):
    model = tmp_path / "my model"
    model.mkdir()
    times = pd.date_range("2024-01-01", periods=48, freq="h")
    pd.DataFrame({"time": times, "n": [4 * (8 <= t.hour < 16) for t in times]}).to_csv(
        model / "n.csv", index=False
    )
    (model / "rota.csv").write_text(
        "group,roles,start,end,quantity\nSt. Ann,Clerk,00:00,24:00,7\nDoor,Guard,06:00,20:00,9\n"
    )
    (model / "scenario.yaml").write_text(
        """
        horizon: 1d
        replications: 4
        parameters: {task: 10}
        shift_file: rota.csv
        resources: {St. Ann: {cost_per_hour: 20, extra: 1}}
        sessions:
          visit:
            steps:
              - {name: "007", needs: [{role: Guard, duration: 1}]}
              - {name: "=Serve", needs: [{role: Clerk, duration: "${task}"}]}
        inputs: {n: {trace: n.csv, time: time}}
        arrivals: {door: {counts: {input: n, column: n}}}
        targets: [wait_p90 <= 15m]
        sweep: {parameters.task: [10, 11], resources.St. Ann.shifts.0.quantity: [7, 8]}
        roster: {St. Ann: {shifts: {Day: {start: "08:00", end: "17:00"}}}}
        """
    )
    monkeypatch.chdir(tmp_path)
    main(["roster", "my model", "--out", "deep/out", "--workers", "1", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert [row["shift"] for row in printed["shifts"]] == ["Day"]
    monkeypatch.chdir(model)
    again = sbe.load(tmp_path / "deep/out/scenario.yaml")
    summary = sbe.run(again, workers=1).summary.set_index(["metric", "of"])["mean"]
    paid = 20 * (9 * printed["shifts"][0]["quantity"] + summary["overtime", "St. Ann"] / 60)
    assert summary["cost", "all"] == pytest.approx(paid)
    assert summary["sessions", "all"] == 32
    assert {"007", "=Serve"} <= {of for _, of in summary.index}
    busy = sbe.sweep(again, workers=1).summary.query("metric == 'busy' and of == 'all'")["mean"]
    assert busy.tolist() == pytest.approx([11, 12])
    from_file = sbe.load(model / "scenario.yaml").set(
        {"shift_file": "../deep/out/shifts.csv", "exclude.roles": "Guard"}
    )
    assert from_file.set({"resources.St. Ann.extra": 0}).rules.groups[0].shifts[0].length == 9 * 3600 * 10**6
    sbe.run(again, workers=1, out=tmp_path / "deep/out")
    assert (tmp_path / "deep/out/scenario.yaml").exists()


def test_a_scenario_of_the_users_is_never_overwritten(desk, tmp_path):
    (tmp_path / "scenario.yaml").write_text("# mine")
    with pytest.raises(sbe.InputError, match="would be overwritten"):
        sbe.roster(desk(EIGHTS), workers=1, out=tmp_path)
    assert (tmp_path / "scenario.yaml").read_text() == "# mine"


def test_a_stopped_search_resumes_on_other_workers_with_the_same_answer(desk, tmp_path, monkeypatch, capsys):
    scenario, ensure = desk(EIGHTS, **RANDOM), Replicator.ensure
    whole = sbe.roster(scenario, workers=1)

    def interrupted(self, points, numbers):
        if self.runs > 40:
            raise KeyboardInterrupt
        ensure(self, points, numbers)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Replicator, "ensure", interrupted)
        sbe.roster(scenario, workers=1, out=tmp_path / "out")
    main(["roster", str(tmp_path / "desk.yaml"), "--out", str(tmp_path / "out"), "--workers", "2"])
    assert "Resuming" in capsys.readouterr().err
    stored = sbe.load_result(tmp_path / "out")
    for name in ("shifts", "comparison", "need"):
        pd.testing.assert_frame_equal(stored.tables[name], whole.tables[name], check_dtype=False)
    assert set(stored.figures) == {"cover", "service", "week"}
    assert "could not be made" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert f"{stored.hours.hours[0]:g} hours of Clerks a day" in roster_answer(stored._results).headline


def test_when_time_is_up_the_best_so_far_is_given_and_not_called_confirmed(desk, monkeypatch):
    clock = iter(range(0, 10**9, 1000))
    scenario = desk(EIGHTS, **RANDOM | {"targets": ["wait_within_10m >= 80% each hour"]})
    with monkeypatch.context() as patch:
        patch.setattr(
            "sbe_core.experiments.roster.trials.time", type("Clock", (), {"monotonic": clock.__next__})
        )
        result = sbe.roster(scenario, max_time="1min", workers=1)
    assert len(result.shifts) and not result.manifest["confirmed"]
    assert result.findings[0].startswith("No roster could be confirmed")
    assert any("limit on time" in each for each in result.warnings)


def test_the_roster_is_tried_on_the_other_readings(desk):
    readings = {"most_queueing": {"resources.Clerks.wrap_up": "2h"}}
    result = sbe.roster(desk(EIGHTS, horizon="1d", readings=readings), workers=1)
    assert result.comparison.query("reading == 'most_queueing'").verdict.tolist() == ["fails"]
    assert any("--set reading=most_queueing" in each for each in result.warnings)


@pytest.mark.parametrize("own", [None, {"tea": {"at": "15:00", "duration": 5}}])
def test_breaks_under_roster_are_added_to_those_of_each_reading(desk, tmp_path, own):
    readings = {
        "least_queueing": {"resources.Clerks.breaks": None},
        "most_queueing": {"resources.Clerks.breaks": {"round": {"at": "09:00", "duration": "2h"}}},
    }
    roster = {"lengths": "24h", "starts": "00:00", "breaks": {"lunch": {"at": "12:10", "duration": 30}}}
    scenario = desk(roster, {"quantity": 1, "breaks": own}, horizon="1d", readings=readings)
    result = sbe.roster(scenario, workers=1, out=tmp_path / "out")
    assert result.comparison.query("reading == 'most_queueing'").verdict.tolist() == ["fails"]
    written = sbe.load(tmp_path / "out/scenario.yaml")
    for reading, names in (("least_queueing", []), ("most_queueing", ["round"])):
        breaks = written.set({"reading": reading}).rules.groups[0].breaks
        assert [each.name for each in breaks] == [*names, "rostered lunch"]
