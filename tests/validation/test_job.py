"""Right and wrong models against logs of a known world, which is simulated apart from our engine."""

import json

import numpy as np
import pandas as pd
import pytest

import sbe_core
from benchmarks.validation import MODELS, WORLDS, World
from sbe_core import InputError

WORLD = World(days=15)
LOG = WORLD.log(np.random.default_rng(1))


@pytest.fixture
def save(tmp_path):
    def write(log, name="log.csv"):
        log.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.fixture
def validate(load, save):
    def run(changes=None, log=LOG, scenario=None, **options):
        scenario = (scenario or load(WORLD.scenario())).set(changes or {})
        return sbe_core.validate(scenario, save(log), **{"replications": 8, "workers": 1} | options)

    return run


@pytest.fixture
def imported(save, tmp_path):
    return lambda log, **options: (
        sbe_core.import_log(save(log, "old.csv"), tmp_path / "model", report=False, **options).scenario
    )


def verdicts(result):
    return result.verdicts.set_index("aspect").verdict


def differing(result):
    checks = result.checks[result.checks.verdict == "differs"]
    return set(zip(checks.measure, checks.of, strict=True))


def held_out(result, log=LOG):
    period = result.manifest["held_out"]
    return log[(log.arrival_time >= period["from"]) & (log.arrival_time < period["to"])]


def test_the_right_model_is_trusted_and_the_real_side_is_the_logs_own(validate):
    result = validate()
    assert (result.manifest["verdict"], differing(result)) == ("trusted", set())
    assert "check of fit" in result.findings[1]
    rows = held_out(result)
    triage, consult = (rows[rows.activity == name].set_index("case_id") for name in ("Triage", "Consult"))
    real, minute = result.checks.set_index(["measure", "of"]).real, pd.Timedelta("1min")
    assert real["response", "all"] == pytest.approx((consult.end_time - consult.arrival_time).mean() / minute)
    assert real["step_wait", "Consult"] == pytest.approx(
        (consult.start_time - triage.end_time).mean() / minute
    )
    assert "smoothers" not in result.tables


def test_too_few_staff_fail_at_the_wait_for_them(validate):
    result = validate(MODELS["one doctor too few"])
    assert result.findings[0].startswith("Do not trust")
    assert {("response", "all"), ("step_wait", "Consult")} <= differing(result)
    assert ("step_wait", "Triage") not in differing(result)
    assert verdicts(result)["work by step"] == "agrees"


def test_wrong_hours_fail_at_the_daily_pattern(validate):
    result = validate({"resources.Doctors.shifts.0.start": "10:00"})
    assert result.manifest["verdict"] == "not trusted"
    assert ("starts_by_hour", "all") in differing(result)


@pytest.mark.parametrize("model", ["consultations 30% too long", "consultations 30% too short"])
def test_wrong_durations_fail_at_that_step(validate, model):
    result = validate(MODELS[model])
    assert result.manifest["verdict"] == "not trusted"
    assert ("step_time", "Consult") in differing(result)
    assert ("step_time", "Triage") not in differing(result)


def test_wrong_arrivals_are_told_apart_from_a_right_process(validate):
    result = validate(MODELS["30% too many arrivals"])
    assert (result.manifest["verdict"], differing(result)) == ("partly", {("arrivals", "all")})


def test_real_arrivals_are_shared_among_the_streams_as_the_scenario_has_them(validate):
    scenario = WORLD.scenario()
    triage, door = scenario["sessions"]["visit"]["steps"][:1], scenario["arrivals"]["door"]
    changes = {
        "sessions.brief": {"steps": triage},
        "arrivals.door": door | {"session": "visit", "scale": 0.75},
        "arrivals.side": door | {"session": "brief", "scale": 0.25},
    }
    result = validate(changes)
    assert result.checks.set_index(["measure", "of"]).simulated["step_count", "Consult"] == pytest.approx(
        0.75, abs=0.03
    )
    assert verdicts(result)["arrivals"] == "agrees"


@pytest.mark.parametrize("arrivals", ["resampled", "recorded"])
def test_a_scenario_from_the_same_log_never_sees_the_cases_it_is_tested_on(validate, imported, arrivals):
    """Triage gets shorter in the last 25% of the log. A model that had seen those cases would follow."""
    late = (LOG.activity == "Triage") & (LOG.case_id > 0.75 * LOG.case_id.max())
    log = LOG.assign(end_time=LOG.end_time.mask(late, LOG.start_time + pd.Timedelta("1min")))
    result = validate(log=log, scenario=imported(log, arrivals=arrivals))
    assert result.manifest["held_out"]["split"] == "made"
    assert "withheld" in result.findings[1]
    assert result.checks.set_index(["measure", "of"]).simulated["step_time", "Triage"] == pytest.approx(
        5, abs=0.4
    )
    assert ("step_time", "Triage") in differing(result)
    assert (verdicts(result)["arrivals"] == "untested") == (arrivals == "recorded")


def test_the_trace_of_the_held_out_weeks_is_withheld_too(validate, imported):
    log = LOG[(LOG.arrival_time < "2025-03-17") | (LOG.case_id % 2 == 0)]
    result = validate(log=log, scenario=imported(log), since="2025-03-17")
    arrivals = result.checks.set_index("measure").loc["arrivals"]
    assert arrivals.simulated == pytest.approx(5 * WORLD.a_day, rel=0.2)
    assert arrivals.verdict == "differs"


def test_a_scenario_from_the_earlier_weeks_is_tested_as_it_is_and_edits_count(validate, imported):
    scenario = imported(LOG[LOG.arrival_time < "2025-03-17"])
    result = validate(scenario=scenario)
    assert result.manifest["held_out"]["split"] == "later"
    assert held_out(result).arrival_time.min() == LOG.arrival_time[LOG.arrival_time > "2025-03-17"].min()
    assert differing(result) == set()
    doctors = next(group.name for group in scenario.rules.groups if "Consult" in group.name)
    assert (
        validate({f"resources.{doctors}.extra": -1}, scenario=scenario).manifest["verdict"] == "not trusted"
    )


def test_a_stay_that_the_import_splits_in_two_is_compared_as_one(validate, imported):
    stays = LOG.groupby("case_id").agg({"arrival_time": "min", "start_time": "min", "end_time": "max"})
    stays = stays.reset_index().assign(
        activity="Room", resource=lambda own: [f"Room-{k % 20}" for k in own.index]
    )
    log = pd.concat([LOG, stays.assign(end_time=stays.end_time + pd.Timedelta("2min"))])
    scenario = imported(log)
    assert "Room (end)" in scenario.steps
    checks = validate(log=log, scenario=scenario).checks.set_index(["measure", "of"])[["real", "simulated"]]
    assert checks.loc["step_count", "Room"].tolist() == pytest.approx([1, 1], abs=0.01)
    assert checks.loc["step_wait", "Room"].tolist() == pytest.approx([2, 2], abs=0.05)


def test_cases_that_the_end_of_the_log_cuts_off_and_those_that_fill_the_model_do_not_count(validate):
    stop = pd.Timestamp("2025-03-21 12:00")
    result = validate(log=LOG[LOG.end_time <= stop])
    cases = held_out(result)
    assert (cases.end_time > stop).sum() <= 1
    assert cases.arrival_time.min() > LOG.arrival_time.min()
    assert result.manifest["held_out"]["cases"] == cases.case_id.nunique()


def test_a_log_with_no_arrivals_is_compared_from_the_first_step_and_says_so(validate):
    result = validate(log=LOG.drop(columns="arrival_time"))
    assert differing(result) == set()
    assert list(result.checks.of[result.checks.measure == "step_wait"]) == ["Consult"]
    assert "does not say when cases arrived" in result.warnings[0]


def test_a_row_that_marks_the_arrival_serves_as_a_column_does(validate):
    marks = LOG.drop_duplicates("case_id").assign(activity="Arrive", resource="")
    marks = marks.assign(start_time=marks.arrival_time, end_time=marks.arrival_time)
    result = validate(log=pd.concat([marks, LOG]).drop(columns="arrival_time"), replications=5)
    pd.testing.assert_frame_equal(result.checks, validate(replications=5).checks)


def test_a_log_of_completions_is_compared_by_completions(validate):
    log = LOG.drop(columns="start_time")
    assert differing(validate(log=log)) == set()
    assert ("step_wait", "Consult") in differing(validate(MODELS["consultations 30% too long"], log))


def test_with_no_name_in_common_whole_cases_are_compared(validate):
    result = validate(log=LOG.assign(activity=LOG.activity.str.upper()))
    assert (verdicts(result)["response times"], verdicts(result)["waits by step"]) == ("agrees", "untested")
    assert "only whole cases" in result.warnings[0]


def test_a_sparse_log_is_tested_over_a_family_of_smoothers(validate, load):
    world = WORLDS["sparse"]
    log, scenario = world.log(np.random.default_rng(1)), load(world.scenario())
    right = validate(log=log, scenario=scenario)
    wrong = validate({"changes.wrong": {"step": "Consult", "scale": 1.5}}, log, scenario)
    assert (verdicts(right)["sparse series"], verdicts(wrong)["sparse series"]) == ("agrees", "differs")
    assert right.smoothers.smoother.str.contains("gaussian").any()
    assert (wrong.smoothers["index"] > wrong.smoothers.index_by_chance).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": "2026-01-01"}, "only 0 of the log's"),
        ({"since": "soon"}, "soon"),
        ({"replications": 2}, "cannot tell chance from error"),
        ({"tolerance": 15}, "0.15 for 15%"),
    ],
)
def test_what_cannot_be_tested_is_refused(validate, options, message):
    with pytest.raises(InputError, match=message):
        validate(**options)


def test_the_command_validates_a_one_day_scenario_on_its_own_exported_replications(cli, write_scenario):
    scenario = write_scenario(WORLD.scenario() | {"horizon": "1d"})
    cli(
        "run",
        scenario,
        "--log",
        "--replications",
        12,
        "--workers",
        1,
        "--seed",
        7,
        "--out",
        "run",
        "--no-report",
    )
    done = cli(
        "validate",
        scenario,
        "run/event_log.csv",
        "--replications",
        8,
        "--workers",
        1,
        "--json",
        "--no-report",
        "--out",
        "v",
    )
    assert {row["verdict"] for row in json.loads(done.out)["verdicts"]} <= {"agrees", "unclear"}
    assert sbe_core.load_result("v").findings == json.loads(done.out)["findings"]
