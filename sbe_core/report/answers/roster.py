"""The answer of a search for a roster."""

from typing import Any

import numpy as np

from sbe_core.experiments.roster.output.findings import BEST_SERVICE, CONFIRMED, OUT_OF_REACH, hours_in_words
from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY, own_reading
from sbe_core.model.metrics import METRICS
from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer, Statement, Tone
from sbe_core.report.answers.statements import (
    TONES,
    by_measure,
    first,
    leavers,
    target_statements,
    the_targets,
    worst_verdict,
)
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import amount, listed, with_interval

_COVERED = ("roster", "target", "today_roster", "today_breaks_rules")
_COVERED_WITH_ROSTER = (
    *("erlang_c_roster", "roster_change", "head_count"),
    *("roster_gain", "roster_confidence", "targets_conflict"),
)
_COMPARABLE_BY_HOUR = ("minutes", "share")
"""A limit on a count is for the whole run, so one hour cannot be set against it."""
_STANDING = {"holds": "meets {}", "fails": "misses {}", "unclear": "may or may not meet {}", "": "cannot run"}


def roster_answer(results: Results) -> Answer:
    roster = _Roster(results)
    return roster.without_roster() if results.manifest["outcome"] == OUT_OF_REACH else roster.with_roster()


class _Roster:
    def __init__(self, results: Results) -> None:
        self.results, self.voice, self.facts = results, Voice(results), results.manifest
        self.targets, self.comparison = results.tables["targets"], own_reading(results.tables["comparison"])
        self.aims, self.period = the_targets(self.targets), self.facts["roster_period"]

    def _said(self, *kinds: str) -> str:
        return " ".join(self.voice.sentence(each) for kind in kinds if (each := first(self.results, kind)))

    def _hours(self, name: str) -> str:
        return hours_in_words(self.results.tables["hours"], name, self.period)

    def _standing(self, name: str) -> str:
        """Its hours, and how it fares."""
        rows = self.comparison[self.comparison.roster == name]
        verdict = worst_verdict(rows)
        aims = "a target" if verdict == "fails" and len(rows) > 1 else self.aims
        text = f"{self._hours(name)}. That {_STANDING[verdict].format(aims)}"
        worst: Any = next(rows[rows.verdict == verdict].itertuples(), None)
        if verdict in ("fails", "unclear"):
            text += f": {self._reading(worst)}"
        return f"{text}."

    def _today(self) -> Statement:
        return Statement("Today", f"{self._standing(TODAY)} {self._said('today_breaks_rules')}".strip())

    def _reading(self, row: Any) -> str:
        said = self.voice.reading(row.metric, row.of, amount(row.mean, row.metric))
        return said + f" at its worst ({row.period})" * bool(row.period)

    def _worst_times(self) -> Statement:
        """Of the first target that is set by period; or else of the first that some hour plainly misses."""
        rows = self.comparison[self.comparison.roster == FOUND]
        if by_period := [row for row in rows.itertuples() if row.period]:
            is_said = by_period[0].verdict == "fails"  # With the verdict.
            return Statement("At worst", f"{capitalized(self._reading(by_period[0]))}." * (not is_said))
        for row in rows.itertuples():
            if hour := self._plainest_miss(row):
                said = self.voice.reading(hour.metric, hour.of, with_interval(hour))
                text = f"The target is on all hours together, and some do worse. On {hour.period}, {said}."
                return Statement("At worst", text)
        return Statement("At worst", "")

    def _plainest_miss(self, target: Any) -> Any:
        """The hour whose whole interval is furthest beyond the limit. The worst mean is often only chance."""
        service = self.results.tables["service"]
        if service.empty or METRICS[target.metric].unit not in _COMPARABLE_BY_HOUR:
            return None
        own = service[
            (service.roster == FOUND) & (service.metric == target.metric) & (service.of == target.of)
        ]
        is_upper = any(sign in str(target.target).rpartition("]")[2] for sign in "<≤")
        beyond = own.ci_low - target.limit if is_upper else target.limit - own.ci_high
        return next(own.loc[beyond[beyond > 0].nlargest(1).index].itertuples(), None)

    def _cost(self) -> Statement:
        table = self.results.tables["hours"]
        own, change = table[table.roster == FOUND], self._said("roster_change")
        if own.cost.isna().any():
            return Statement("Change", change)
        cost = self.voice.words.money(float(own.cost.sum()))
        return Statement(
            "Cost", f"The roster of {listed(own.group)} costs {cost} {self.period}. {change}".strip()
        )

    @property
    def _has_todays_hours(self) -> bool:
        hours = self.results.tables["hours"].set_index("roster").hours.round(1)
        return list(hours[[FOUND]]) == list(hours[[TODAY]])

    @property
    def _has_todays_cover(self) -> bool:
        need = self.results.tables["need"]
        return self._has_todays_hours and bool(np.allclose(need[FOUND], need[TODAY]))

    def _alternative(self) -> str:
        if self._has_todays_cover:
            return "The search ended with the same number on duty as today, in every hour."
        return f"The best alternative has {self._hours(FOUND)}. The shifts and figures below are of that one."

    @property
    def _keeps_today(self) -> bool:
        answer = first(self.results, "roster")
        return bool(answer and answer.values["keep_today"])

    def _headline(self) -> tuple[str, Tone]:
        outcome, verdict, hours = self.facts["outcome"], worst_verdict(self.targets), self._hours(FOUND)
        if outcome == BEST_SERVICE and self._keeps_today:
            today = worst_verdict(self.comparison[self.comparison.roster == TODAY])
            return "Keep today's roster: no better one was found within the budget.", TONES[today]
        if outcome == BEST_SERVICE:
            fares = _STANDING[verdict].format(
                self.aims if verdict != "fails" or len(self.targets) == 1 else "a target"
            )
            has = f"moves today's {hours}" if self._has_todays_hours else f"has {hours}"
            return f"The best roster found within the budget {has}. It {fares}.", TONES[verdict]
        if self._keeps_today:
            return (
                f"Keep today's roster: it meets {self.aims}, and no clearly cheaper one was shown to.",
                "good",
            )
        if outcome == CONFIRMED:
            change = f"Move today's {hours} to the shifts below. That is the cheapest roster"
            if not self._has_todays_hours:
                change = f"Change to a roster with {hours}. It is the cheapest"
            return f"{change} found that meets {self.aims}.", "good"
        return f"No roster could be shown to meet {self.aims}. The best so far has {hours}.", "unsure"

    def with_roster(self) -> Answer:
        headline, tone = self._headline()
        statements = (
            Statement("Why", self._said("targets_conflict")),
            self._today(),
            Statement("New roster", self._alternative() * self._keeps_today),
            Statement("Service", self._said("roster_gain") * (not self._has_todays_cover)),
            self._cost(),
            *target_statements(self.targets, self.voice),
            leavers(by_measure(self.results.tables["summary"]), self.voice),
            self._worst_times(),
            Statement("People", self._said("head_count")),
            Statement(
                "By formula", f"The usual spreadsheet formula, Erlang C, asks for {self._standing(ERLANG)}"
            ),
            Statement("How sure", self._said("roster_confidence")),
        )
        chart = "service" if self.facts["outcome"] == BEST_SERVICE else "cover"
        return Answer(headline, statements, chart, tone, (*_COVERED, *_COVERED_WITH_ROSTER))

    def without_roster(self) -> Answer:
        rows = self.comparison[
            (self.comparison.roster == MOST) & self.comparison.target.isin(self.facts["out_of_reach"])
        ]
        missed = listed(self._reading(row) for row in rows.itertuples())
        groups = listed(dict.fromkeys(self.results.tables["hours"].group))
        statements = (
            Statement("Why", self._said("binds", "work_binds")),
            Statement("At best", f"With the most {groups} that are allowed or could be used, {missed}."),
            self._today(),
            Statement("Next", "To see the best that today's hours can do, run it again with --budget today."),
        )
        covered = (*_COVERED, "binds", "work_binds")
        return Answer(f"No roster of {groups} meets {self.aims}.", statements, "service", "bad", covered)
