"""Set a scenario against the cases of a real log that it has not seen."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.experiments.execution.pool import Execution, map_replications
from sbe_core.experiments.run import manifest_of
from sbe_core.formats.cells.values import parse_timestamp
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.formats.files.folder import digest
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.validation import agreement
from sbe_core.validation.agreement import Check, band, checks_of, judge, shares_of
from sbe_core.validation.arrivals import arrival_checks, own_rates
from sbe_core.validation.case_mix import CaseMix
from sbe_core.validation.causes import causes_finding
from sbe_core.validation.days import MOST_REPLICATIONS, Simulate, predict_days
from sbe_core.validation.holdout import Split, split_log
from sbe_core.validation.log_metrics import SHARES, ObservationWindow, Profile, profile
from sbe_core.validation.real_log import RealLog, Recorder
from sbe_core.validation.sparse import smoothed_outputs, smoother_check, sparse_periods
from sbe_core.validation.trace_driven import Outcome, TraceDrivenRun, driven_scenario, offsets_of
from sbe_core.validation.verdict import limits_of_trust, overall, stay_finding, verdicts_table
from sbe_core.workload.chance import RandomStreams

TABLES = ("verdicts", "checks", "responses", "work_in_progress", "daily", "days", "smoothers")
_REPLICATIONS, _FEWEST_REPLICATIONS = 30, 5
_MOST_POINTS = 400
_TRUSTED = ("trusted", "partly")


def validate_scenario(
    scenario: Scenario, events: EventLog, since: str | date | None, tolerance: float, execution: Execution
) -> Results:
    """The model is fed the real arrival times, so that its own arrivals are judged apart from the rest."""
    if scenario.spec.today:
        problem = "this scenario starts from today, and a validation replays the past"
        raise scenario.document.error(("today",), problem, "validate one that was imported without --today.")
    count = _replications(scenario, tolerance)
    log = RealLog(events, scenario.steps)
    split = split_log(scenario, log, None if since is None else parse_timestamp(since))
    periods, rates = sparse_periods(log.arrival, split.since, split.until), own_rates(split.scenario, log)
    window = log.window(split.since, split.until, periods.edges if periods else _curve_edges(split))
    times = log.arrival[log.arrival >= split.lead_in]
    recorder = Recorder(window.activities, log.stays, log.origin, log.has_leavers)
    replay = TraceDrivenRun(times, rates.shares(), offsets_of(scenario), recorder, window)
    driven, real = driven_scenario(split, log), profile(log.rows(split.lead_in), window)
    outcomes = map_replications(driven, replay, count, execution)
    runs = [outcome.profile for outcome in outcomes]
    checks = [check for check in checks_of(real, runs, window, tolerance) if _is_comparable(check, log)]
    tables, untested = _curves(real, runs, window, log), _untested(split, log)
    if agreement.ARRIVALS not in untested:
        rng = RandomStreams(scenario.spec.seed, 0).generator("arrivals by chance")
        own, by_hour = arrival_checks(rates, log, split, tolerance, count, rng)
        checks += own
        if by_hour is not None:
            tables["daily"] = pd.concat([_daily("arrivals", by_hour), tables["daily"]], ignore_index=True)
    if periods:
        simulate = smoothed_outputs(driven, replay, periods, execution)
        check, tables["smoothers"] = smoother_check(simulate, periods, [real, *runs], tolerance)
        checks.append(check)
    days = predict_days(driven, _simulating(driven, runs, replay, execution), events, log, window)
    causes, tables["days"] = causes_finding(days), days.table
    split.said.extend(days.said)
    judged = judge(checks)
    tables = {"verdicts": verdicts_table(judged, untested), "checks": judged, **tables}
    word, findings = _findings(tables["verdicts"], causes, outcomes, split, real.cases, tolerance)
    manifest = manifest_of(scenario) | {"replications": count, "tolerance": tolerance, "verdict": word}
    manifest |= _basis(events, log, split, real.cases, scenario) | {"causes": causes.values}
    manifest["vouches_for_staffing"] = word in _TRUSTED and causes.values["verdict"] == agreement.AGREES
    warnings = dict.fromkeys(
        [*split.warnings, *_blind_spots(log, scenario, outcomes), *events.notes, *scenario.notes]
    )
    title = f"{scenario.name} against {manifest['log']}"
    return Results("validation", title, tables, findings, warnings, manifest)


def _simulating(
    driven: Scenario, runs: list[Profile], replay: TraceDrivenRun, execution: Execution
) -> Simulate:
    """The `runs` of the scenario as it is are not made again."""
    count, quiet = min(len(runs), MOST_REPLICATIONS), replace(execution, progress=None)

    def simulate(scenario: Scenario, case_mix: CaseMix | None) -> list[Profile]:
        if scenario is driven and not case_mix:
            return runs[:count]
        execution.say("Testing the causes of waiting, day by day.")
        outcomes = map_replications(scenario, replace(replay, case_mix=case_mix), count, quiet)
        return [outcome.profile for outcome in outcomes]

    return simulate


def _findings(
    verdicts: pd.DataFrame,
    causes: Finding,
    outcomes: list[Outcome],
    split: Split,
    cases: int,
    tolerance: float,
) -> tuple[str, list[Finding]]:
    word, answer = overall(verdicts, cases, tolerance)
    stay = np.sum([outcome.stay for outcome in outcomes], axis=0)
    if word in _TRUSTED:
        answer += limits_of_trust(
            causes.values["verdict"], float(np.mean([each.cut_off for each in outcomes]))
        )
    elif causes.values["verdict"] == agreement.AGREES and causes.values["roster_differs"]:
        answer += " Given who was really at work it does predict the bad days, so check its roster first."
    aspects = [
        Finding("aspect", f"{aspect.capitalize()}: {verdict}. {text}", of=aspect, verdict=verdict)
        for aspect, verdict, text in verdicts.to_numpy()
    ]
    return word, [
        Finding("verdict", answer, verdict=word, cases=cases, tolerance=tolerance),
        Finding("held_out", split.said[0], split=split.kind),
        *aspects,
        causes,
        stay_finding(stay),
    ]


def _replications(scenario: Scenario, tolerance: float) -> int:
    """The number in the file suits its means, not a range of chance: only one that is set counts."""
    if not 0 < tolerance < 1:
        raise InputError(f"the tolerance cannot be {tolerance:g}", "give a share, such as 0.15 for 15%.")
    count = scenario.spec.replications if "replications" in scenario.overrides else _REPLICATIONS
    if count < _FEWEST_REPLICATIONS:
        problem = f"{count} replications cannot tell chance from error"
        raise InputError(problem, f"give {_FEWEST_REPLICATIONS} or more; the default is {_REPLICATIONS}.")
    return count


def _curve_edges(split: Split) -> Ints:
    span = split.until - split.since
    lengths = (MINUTE, 10 * MINUTE, HOUR, 3 * HOUR, DAY, WEEK, span // _MOST_POINTS + 1)
    length = next(each for each in lengths if span <= each * _MOST_POINTS)
    inner = np.arange(split.since // length * length + length, split.until, length)
    return np.union1d([split.since, split.until], inner).astype(np.int64)


def _is_comparable(check: Check, log: RealLog) -> bool:
    is_by_step = check.aspect in (agreement.WAITS, agreement.WORK)
    return not is_by_step or (log.shares_names and check.of not in log.unmodeled_marks)


def _curves(
    real: Profile, runs: list[Profile], window: ObservationWindow, log: RealLog
) -> dict[str, pd.DataFrame]:
    def curve(name: str, as_shares: bool = False) -> pd.DataFrame:
        values = np.array([getattr(each, name) for each in (real, *runs)])
        values = shares_of(values) if as_shares else values
        return band(values[0], values[1:])

    responses, in_progress = curve("quantiles"), curve("in_progress_curve")
    responses.insert(0, "share", SHARES)
    in_progress.insert(0, "time", np.datetime64(log.origin, "us") + window.edges[:-1])
    daily = [
        _daily("starts", curve("starts_by_hour", True)),
        _daily("work_in_progress", curve("in_progress_by_hour")),
    ]
    return {
        "responses": responses,
        "work_in_progress": in_progress,
        "daily": pd.concat(daily, ignore_index=True),
    }


def _daily(measure: str, curve: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"measure": measure, "hour": range(24)}).join(curve)


def _untested(split: Split, log: RealLog) -> dict[str, str]:
    reasons = {}
    if any(stream.spec.recorded for stream in split.scenario.streams):
        reasons[agreement.ARRIVALS] = "The scenario replays recorded arrivals, and foretells none."
    elif any(stream.series and stream.series.input in split.uncut for stream in split.scenario.streams):
        reasons[agreement.ARRIVALS] = "They come from a trace of the held-out period itself."
    if not log.shares_names:
        reasons |= dict.fromkeys(
            (agreement.WAITS, agreement.WORK), "No step has the name of a logged activity."
        )
    return reasons


def _blind_spots(log: RealLog, scenario: Scenario, outcomes: list[Outcome]) -> list[Finding]:
    spots = {}
    if not log.announced:
        spots["arrivals_unlogged"] = (
            "The log does not say when cases arrived. On both sides a case begins with its first step, so "
            "the wait before that step, and the staffing behind it, are not tested."
        )
    if not log.shares_names:
        spots["no_shared_steps"] = (
            f"No step of the scenario ({', '.join(scenario.steps[:3])}, ...) has the name of an activity "
            f"in the log ({', '.join(log.activities[:3])}, ...), so only whole cases are compared."
        )
    if not log.has_leavers and any(outcome.has_leavers for outcome in outcomes):
        spots["leavers_unlogged"] = (
            "Cases give up in the model, and the log shows none that did. If the log leaves them out, the "
            "model is fed too few arrivals here, and its waits come out too short."
        )
    if scenario.made:
        names = ", ".join(change.name for change in scenario.made)
        spots["changes_on"] = (
            f"Changes are switched on ({names}). Switch off those that the real system did not have."
        )
    return [Finding(kind, text) for kind, text in spots.items()]


def _basis(events: EventLog, log: RealLog, split: Split, cases: int, scenario: Scenario) -> dict[str, object]:
    """What was compared, and how."""
    said, name = list(split.said), Path(events.path).name
    if ends_only := [name for name, untimed in zip(log.activities, log.untimed, strict=True) if untimed]:
        said.append(f"Only ends are compared, so waits include the work, for: {', '.join(ends_only)}.")
    if (runs := log.cases["replication"].nunique()) > 1:
        said.append(f"The log's {runs} replications are laid end to end, whole weeks apart, on later dates.")
    if log.unlogged and log.shares_names:
        said.append(f"Simulated but not compared, since the log lacks them: {', '.join(log.unlogged)}.")
    files = scenario.files.hashes | {name: digest(Path(events.path))}
    period = {"from": str(log.time(split.since)), "to": str(log.time(split.until))}
    held_out = period | {"cases": cases, "split": split.kind}
    return {
        "log": name,
        "files": files,
        "columns": events.columns,
        "held_out": held_out,
        "assumptions": said,
    }
