"""What is said of a roster, in the cases where a plain sentence would be false."""

import openpyxl
import pytest

import sbe_core as sbe
from sbe_core.experiments.roster.challengers import Challengers
from sbe_core.experiments.roster.week import hour_names
from sbe_core.report.answers.roster import roster_answer
from sbe_core.report.roster import SIDE_BY_SIDE, roster_views

DAY, NIGHT = {"name": "Day", "start": "08:00", "end": "20:00"}, {"start": "20:00", "end": "08:00"}
ROUND_THE_CLOCK = {"shifts": [DAY, NIGHT]}


def answer(result):
    found = roster_answer(result._results)
    return found.headline, {label: text for label, text in found.statements if text}


def hours(result):
    return dict(zip(result.hours.roster, result.hours.hours, strict=True))


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({"min": {"night": 2}}, "fewer Clerks than min on Mon-Sun 22:00-06:00"),
        ({"keep": {"Day": 2}}, "fewer Clerks than keep asks for on Mon-Sun 08:00-20:00"),
    ],
)
def test_today_is_not_kept_if_it_breaks_a_rule(desk, rule, said):
    result = sbe.roster(desk(rule, ROUND_THE_CLOCK, horizon="1d"), workers=1)
    headline, statements = answer(result)
    assert headline.startswith("Change to a roster with 36 hours")
    assert said in statements["Today"]
    assert result.shifts["shift"].tolist() == ["Day", ""]
    assert not any("intervals are rough" in each for each in result.warnings)


def test_in_part_of_a_week_every_roster_pays_for_the_shifts_that_reach_into_it(desk):
    """Wednesday 06:30 to Friday 14:30 takes the nights of Tuesday to Thursday, and three days."""
    scenario = desk({"min": 1}, ROUND_THE_CLOCK, start="2024-01-03 06:30", horizon="56h")
    result = sbe.roster(scenario, workers=1)
    assert (hours(result)["found"], hours(result)["today"]) == (72, 72)
    assert result.hours.full_time_equivalents.isna().all()


def test_the_hours_of_a_single_date_are_not_taken_for_a_usual_shift(desk):
    odd = {"start": "08:00", "end": "09:05", "dates": ["2024-01-01"]}
    keys = {"horizon": "1d", "arrivals": {"door": {"at": ["2024-01-01 08:30"]}}}
    assert hours(sbe.roster(desk({"max": 9}, {"shifts": [DAY, odd]}, **keys), workers=1))["found"] == 12


def test_a_daily_roster_staffs_the_warm_up_too(desk):
    scenario = desk({"same_on": "daily"}, ROUND_THE_CLOCK, warmup="2d", horizon="4d")
    result = sbe.roster(scenario, workers=1)
    assert result.shifts[["days", "quantity"]].to_numpy().tolist() == [["Mon-Sun", 1]] * 2
    assert result.comparison["mean"].tolist() == [0, 0, 0]


def test_a_roster_that_meets_the_target_only_by_an_overload_is_mended(desk):
    """Leaving out the last day's shift makes few late, but piles up work that the run never shows."""
    keys = {"arrivals": {"door": {"rate": "1.5/h"}}, "targets": ["wait_within_30m >= 60%"], "horizon": "3d"}
    scenario = desk(
        {"max": 9}, ROUND_THE_CLOCK, {"dist": "exponential", "mean": 20}, start="2024-01-03 14:30", **keys
    )
    result = sbe.roster(scenario, workers=1)
    assert (result.manifest["confirmed"], hours(result)["found"]) == (True, 7 * 12)


def test_a_share_that_never_varies_gets_the_replications_that_its_bound_needs(desk):
    """Eight hours on duty serve eight in ten at once, in every replication."""
    times = [f"2024-01-01 {hour:02}:00" for hour in range(8, 18)]
    roster = {"lengths": ["8h", "11h"], "starts": "08:00", "open": "08:00-19:00"}
    keys = {"arrivals": {"door": {"at": times}}, "targets": ["wait_within_5m >= 70%"], "horizon": "1d"}
    result = sbe.roster(desk(roster, duration={"dist": "uniform", "min": 58, "max": 60}, **keys), workers=1)
    assert (result.manifest["confirmed"], hours(result)["found"]) == (True, 8)


def test_erlang_takes_a_limit_on_utilization_for_its_own_group_only(desk):
    needs = [{"role": "Clerk", "duration": 30}, {"role": "Bed", "duration": 30}]
    scenario = desk({"lengths": "24h", "starts": "00:00"})
    changes = {
        "horizon": "1d",
        "resources.Beds": {"roles": "Bed", "quantity": 50},
        "sessions.visit.steps.0.needs": needs,
        "targets": ["wait <= 1h", "utilization[Beds] <= 10%"],
    }
    # One clerk who is half busy gives Erlang C's wait of 30 minutes; a tenth busy would take five.
    assert hours(sbe.roster(scenario.set(changes), workers=1))["erlang_c"] == 24


def test_erlangs_roster_is_taken_where_the_search_ends_on_a_dearer_one(desk, monkeypatch):
    monkeypatch.setattr(Challengers, "best", lambda self, roster: (5,))
    scenario = desk({"lengths": "24h", "starts": "00:00"}, horizon="1d", targets=["wait <= 5m"])
    assert hours(sbe.roster(scenario, workers=1))["found"] == 24


def test_hours_are_named_as_they_lie():
    assert hour_names(range(8, 60)) == "Mon 08:00-24:00; Tue 00:00-24:00; Wed 00:00-12:00"
    assert hour_names([0, 1, 166, 167]) == "Sun 22:00-02:00"


def test_targets_that_conflict_are_named(desk):
    scenario = desk({"min": 1}, ROUND_THE_CLOCK, horizon="1d", targets=["wait <= 1m", "cost <= 100"])
    headline, statements = answer(sbe.roster(scenario, workers=1))
    assert headline.startswith("No roster could be shown")
    assert "The targets seem to conflict" in statements["Why"]


def test_an_hour_that_is_worst_by_chance_alone_is_not_named(desk):
    keys = {"arrivals": {"door": {"rate": "1.5/h"}}, "targets": ["wait <= 4m"]}
    scenario = desk(
        {"min": 2, "same_on": "daily"}, ROUND_THE_CLOCK, {"dist": "exponential", "mean": 20}, **keys
    )
    result = sbe.roster(scenario, workers=1)
    assert result.service.query("roster == 'found'")["mean"].max() > 4  # In truth, each hour has 1.3.
    assert "At worst" not in answer(result)[1]


def test_hours_that_only_move_are_said_to(desk, tmp_path):
    today = {"shifts": [{"start": "08:00", "end": "16:00"}]}
    times = [f"2024-01-01 {each}" for each in ("09:00", "12:00", "12:01", "16:55")]
    keys = {"horizon": "1d", "arrivals": {"door": {"at": times}}, "targets": ["wait <= 5m"]}
    scenario = desk({"lengths": "8h", "starts": ["08:00", "09:00"]}, today, **keys)
    result = sbe.roster(scenario, workers=1, out=tmp_path / "out")
    headline, statements = answer(result)
    assert headline.startswith("Move today's 8 hours of Clerks a day")
    assert "On Mon 12:00" not in statements.get("At worst", "")  # Its mean wait is 4.5 minutes.
    beside = roster_views(result._results)[SIDE_BY_SIDE].set_index("")
    assert beside.loc["Hours of overtime", "Today"] == "0"
    assert openpyxl.load_workbook(tmp_path / "out/results.xlsx").sheetnames[:3] == [
        "Answer",
        "Shifts",
        "Hours",
    ]


def test_a_gap_in_a_group_with_copies_is_named_once(desk):
    staff = {"copies": 3, "shifts": [{"start": "08:00", "end": "16:00"}]}
    door = {
        "at": [f"2024-01-01 {each}" for each in ("08:00", "12:00") * 3],
        "assign": {"Clerk": "round_robin"},
    }
    keys = {"horizon": "1d", "arrivals": {"door": door}, "targets": ["wait <= 5h"], "affinity": {"Clerk": 1}}
    result = sbe.roster(desk({"lengths": "4h", "starts": ["08:00", "12:00"]}, staff, **keys), workers=1)
    assert [each.split(",")[0] for each in result.warnings if "on duty" in each] == [
        "The roster has no Clerks on duty on Mon 08:00-09:00"
    ]
