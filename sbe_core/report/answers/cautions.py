"""A job's warnings, in the order of what they could change, and each once."""

from collections import defaultdict

from sbe_core.analysis.diagnostics.doubts import RESTS_ON
from sbe_core.experiments.sweep.today import Cells, StoredSweep
from sbe_core.model.findings import Finding, term
from sbe_core.report.voice import Voice
from sbe_core.wording import listed

OVERTURNING = (
    *("later_job_unfinished", "no_sessions", "no_plan", "point_failed", "reading_left_out"),
    *("overload", "overloaded_role", "growing_queue", "leavers", "empty_start", "arrivals_stop"),
    *("shifts_dropped", "replay_differs", "no_resources", "units_are_open_cases", "more_than_stated"),
    "early_shift_stays_on",
    *("guessed_unit", "possible_backlog", "arrivals_unlogged", "today_no_open_rows", "today_no_waiting_list"),
    *("roster_reading", "mixed_roles", "roster_gaps"),
)
"""The kinds of warning that could overturn the answer, the gravest first."""
_MOVING = (
    *("many_leave", "biased_input", "distorted_start", "arrivals_cut_short", "never_home", "starved"),
    *("less_variable", "more_variable", "plans_failed", "free_units", "search_incomplete", "mean_moved"),
    *("staff_inferred", "beds_inferred", "appointments_resampled", "odd_cases_dominate"),
    *("often_short_staffed", "shorter_of_late", "holds_dropped", "input_not_withheld"),
    *("roster_overtime", "roster_set_aside", "stopped_by_time"),
)
"""Those that could move its figures. A kind that is not listed comes after these."""
WIDENING = ("at_lower_bound", "precision_missed", "few_replications", "few_cases")
"""Those that only make it less exact."""
_ALIKE = (*RESTS_ON, "growing_queue", "never_home", "at_lower_bound", "free_units")
"""Kinds whose sentence and advice are the same whatever they are about, but for the figures."""
_SIGN_OF = {"many_leave": ("leavers",), "growing_queue": ("overload", "overloaded_role")}
_MOST_NAMED = 4


def cautions(warnings: list[Finding], voice: Voice) -> tuple[list[str], list[str]]:
    """Those to be read with the answer; and those that only give a sign of what another already says."""
    shown = StoredSweep(voice.results).shown() if any("point" in each.values for each in warnings) else None
    said = {(each.kind, _where(each)) for each in warnings}
    alike: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    signs = []
    for warning in sorted(dict.fromkeys(warnings), key=lambda each: _gravity(each, shown)):
        if any((kind, _where(warning)) in said for kind in _SIGN_OF.get(warning.kind, ())):
            signs.append(voice.sentence(warning))
        else:
            alike[warning.kind, _where(warning) if warning.kind in _ALIKE else warning.text].append(warning)
    return [voice.sentence(first) + _likewise(others, voice) for first, *others in alike.values()], signs


def _where(warning: Finding) -> str:
    return str([warning.values.get(key) for key in ("point", "points", "plan", "reading")])


def _gravity(warning: Finding, shown: Cells | None) -> tuple[bool, int]:
    """A sweep's other points matter to its answer only where their verdicts are in doubt or missing."""
    is_aside = warning.values.get("point", shown) != shown and warning.kind not in (*RESTS_ON, "point_failed")
    order = (*OVERTURNING, *_MOVING, None, *WIDENING)
    return is_aside, order.index(warning.kind if warning.kind in order else None)


def _likewise(others: list[Finding], voice: Voice) -> str:
    if not others:
        return ""
    mark = "'" * (others[0].kind == "growing_queue")
    names = [mark + term(each.values["of"]) + mark for each in others[:_MOST_NAMED]]
    names += [f"{len(others) - _MOST_NAMED:,} more"] * (len(others) > _MOST_NAMED)
    return voice.sentence(Finding("likewise", f" The same warning applies to {listed(names)}."))
