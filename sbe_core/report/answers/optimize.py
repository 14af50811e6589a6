"""The answer of an optimization: the plan to change to."""

import math
from typing import Any

import pandas as pd

from sbe_core.experiments.optimize.findings import NONE_CONFIRMED, NONE_EXISTS, NONE_FOUND
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.answers.plans import advice, instruction, todays_standing
from sbe_core.report.answers.record import Answer, Statement
from sbe_core.report.answers.statements import (
    bad_times_of,
    by_measure,
    cost_against_today,
    first,
    leavers,
    runs,
    target_statements,
    the_targets,
    worst_hours,
)
from sbe_core.report.charts.optimize import MOST_BARS
from sbe_core.report.voice import Voice
from sbe_core.wording import counted, duration

_COVERED = ("best_plan", "present_plan", "target", "no_plan", "most_units", "present_shown")
_CHEAPER = ("cheaper_doubted", "cheaper_unconfirmed", "cheaper_unclear")
_WAYS_ON = {
    NONE_EXISTS: "Widen the bounds, let the search change other groups too, or ease a target.",
    NONE_FOUND: "Narrow the bounds, or raise --max-plans.",
}


def optimize_answer(results: Results) -> Answer:
    search = _Search(results)
    if not results.manifest["confirmed"]:
        return search.without_plan()
    return search.outside_the_bounds() if search.is_today_cheaper else search.with_plan()


class _Search:
    def __init__(self, results: Results) -> None:
        self.results, self.manifest, self.voice = results, results.manifest, Voice(results)
        self.targets, self.summary = results.tables["targets"], by_measure(results.tables["summary"])
        self.aims, self.objective = the_targets(self.targets), self.manifest["objective"]
        self.plan, self.current = (_cells(results.tables["plan"], key) for key in ("value", "current"))
        self.tried = results.tables["plans"]
        self.today, self.shown = self._row(self.current, "present"), self._row(self.plan, "chosen")
        self.is_today = self.plan == self.current

    def _row(self, plan: dict[str, int], flag: str) -> dict[Any, Any]:
        """Of the table of plans. Release 1.0 did not flag the present one, or always try it."""
        rows = self.tried.to_dict("records")
        flagged = (row for row in rows if row.get(flag))
        equal = (row for row in rows if all(row[path] == plan.get(path) for path in self.manifest["paths"]))
        return next(flagged, None) or next(equal, {})

    def _more(self, column: str) -> float:
        """Than today, on the replications of the search, which all plans share."""
        return float(self.shown.get(column, math.nan) - self.today.get(column, math.nan))

    @property
    def is_today_cheaper(self) -> bool:
        is_outside = not self.manifest.get("allows_present", False)
        return is_outside and self.today.get("verdict") == "holds" and self._more(self.objective) > 0

    def with_plan(self) -> Answer:
        voice, verdict = self.voice, self.today.get("verdict", "")
        headline, steps = f"Keep today's plan: it meets {self.aims}.", Statement("Changes", "")
        why, more = self._least(), (math.nan, math.nan)
        if not self.is_today:
            action, steps = instruction(voice, self.plan, self.current, "the table of the plan")
            headline, more = (
                advice(action, verdict, self.aims),
                (self._more("cost"), self._more("unit_hours")),
            )
            why = f"{todays_standing(verdict, self.aims)} {why}" if self.today else why
        statements = (
            steps,
            Statement("Why", why),
            cost_against_today(voice, self.summary["cost", ALL].mean, *more),
            self._wait(),
            *target_statements(self.targets, voice),
            leavers(self.summary, voice),
            worst_hours(self.results, voice, bad_times_of(self.results)),
            Statement("How sure", self._confirmation()),
        )
        changed = sum(value != self.current.get(path) for path, value in self.plan.items())
        chart = "plan" if len(self.plan) > 1 and 0 < changed <= MOST_BARS else "tradeoff"
        return Answer(headline, statements, chart, "good", _COVERED)

    def _least(self) -> str:
        lesser = "cheaper plan" if self.objective == "cost" else "smaller plan"
        if not self.manifest["proven"]:
            return f"The search found no {lesser} that meets {self.aims}, but did not rule all of them out."
        doubt = ", though one may" * bool(first(self.results, *_CHEAPER))
        return f"Within the bounds, no {lesser} is shown to meet {self.aims}{doubt}."

    def _wait(self) -> Statement:
        """The change is from the search, so it is set beside a wait from the search."""
        if not (self.is_today or math.isnan(more := self._more("wait"))):
            way = "longer" if more > 0 else "shorter"
            change = f"about {duration(abs(more))} {way} than" if more else "the same as"
            return Statement("Waits", f"The average wait is {change} today's {duration(self.today['wait'])}.")
        wait = self.summary.get(("wait", ALL))
        if wait is None or ("wait", ALL) in by_measure(self.targets):
            return Statement("Waits", "")
        return Statement("Waits", f"The average wait is {duration(wait.mean)}.")

    def _confirmation(self) -> str:
        count = self.summary["sessions", ALL].replications
        return (
            f"After the search, the plan was tested again on {runs(count, self.voice)}. "
            f"It meets {self.aims} with {100 * self.manifest['confidence']:g}% confidence."
        )

    def outside_the_bounds(self) -> Answer:
        """Today's plan would do, and is cheaper than any that the bounds allow."""
        action, steps = instruction(self.voice, self.plan, self.current, "the table of the plan")
        lesser = "costs less" if self.objective == "cost" else "is smaller"
        more = self._more("cost"), self._more("unit_hours")
        price = cost_against_today(self.voice, self.summary["cost", ALL].mean, *more).text
        statements = (
            Statement(
                "Why", f"It meets {self.aims}, and {lesser} than the best plan found within the bounds."
            ),
            Statement("Within the bounds", f"If they are a must, {action}. The tables are of that plan."),
            steps,
            Statement("Its cost", price),
            Statement(
                "How sure", "Today's plan was judged in the search, and was not tested again afterwards."
            ),
        )
        return Answer(
            "Keep today's plan, unless the bounds are a must.", statements, "tradeoff", "good", _COVERED[:2]
        )

    def without_plan(self) -> Answer:
        voice, outcome = self.voice, self.manifest.get("outcome", NONE_CONFIRMED)
        headline = {
            NONE_EXISTS: f"No plan within the bounds meets {self.aims}.",
            NONE_FOUND: f"The search found no plan that meets {self.aims}, but there may be one.",
            NONE_CONFIRMED: "No plan can be recommended yet.",
        }[outcome]
        verdict, shown = self.today.get("verdict"), "today's plan"
        if not self.is_today:
            shown = "the largest plan that the bounds allow"
        standing = todays_standing(verdict, self.aims) if verdict else ""
        if verdict == "holds":
            outside = ", but is outside the bounds" * (not self.manifest.get("allows_present", True))
            standing = f"Today's plan met {self.aims} in the search{outside}."
        if verdict == "holds" and outcome != NONE_EXISTS:
            headline = f"Keep today's plan for now: no other could be confirmed to meet {self.aims}."
        why = first(self.results, "no_plan")
        more = (math.nan, math.nan) if self.is_today else (self._more("cost"), self._more("unit_hours"))
        statements = (
            Statement("Why", voice.sentence(why) if why and outcome == NONE_CONFIRMED else ""),
            Statement("Today", standing),
            Statement("Plan shown", f"The figures here are of {shown}."),
            *target_statements(self.targets, voice),
            leavers(self.summary, voice),
            cost_against_today(voice, self.summary["cost", ALL].mean, *more),
            worst_hours(self.results, voice, ()),
            Statement("How sure", f"The search tried {counted(len(self.tried), 'plan')}."),
            Statement("Next", _WAYS_ON.get(outcome, "")),
        )
        return Answer(headline, statements, "plans", "bad" if outcome == NONE_EXISTS else "unsure", _COVERED)


def _cells(plan: pd.DataFrame, column: str) -> dict[str, int]:
    """A quantity that the scenario does not state is left out."""
    return {path: int(cell) for path, cell in zip(plan.path, plan[column], strict=True) if pd.notna(cell)}
