"""The answer of a search for a roster."""

from typing import Any

from sbe_core.experiments.roster.output.findings import BEST_SERVICE, CONFIRMED, OUT_OF_REACH, hours_in_words
from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY, own_reading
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
from sbe_core.wording import amount, listed

_COVERED = ("roster", "target", "today_roster", "erlang_c_roster", "roster_change", "head_count")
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

    def _reading(self, row: Any) -> str:
        said = self.voice.reading(row.metric, row.of, amount(row.mean, row.metric))
        return said + f" at its worst ({row.period})" * bool(row.period)

    def _worst_hours(self, name: str) -> Statement:
        """Of the first target that is set by period; or else of the first that can be told by the hour."""
        rows = self.comparison[self.comparison.roster == name]
        if by_period := [row for row in rows.itertuples() if row.period]:
            return Statement("Worst hours", f"{capitalized(self._reading(by_period[0]))}.")
        service = self.results.tables["service"]
        for row in rows.itertuples() if len(service) else ():
            own = service[(service.roster == name) & (service.metric == row.metric) & (service.of == row.of)]
            if len(own := own.dropna(subset="mean")):
                is_upper = any(sign in str(row.target).rpartition("]")[2] for sign in "<≤")
                worst: Any = next(own.sort_values("mean", ascending=not is_upper).itertuples())
                return Statement(
                    "Worst hours",
                    f"{capitalized(self._reading(worst))}. The target is on all hours together.",
                )
        return Statement("Worst hours", "")

    def _cost(self) -> Statement:
        table = self.results.tables["hours"]
        costs = table.cost[table.roster == FOUND]
        cost = f"{self.voice.words.money(float(costs.sum()))} {self.period}. " * bool(costs.notna().all())
        return Statement("Cost", (cost + self._said("roster_change")).strip())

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
            return f"The best roster found within the budget has {hours}. It {fares}.", TONES[verdict]
        if self._keeps_today:
            return f"Keep today's roster: it meets {self.aims}, and no cheaper one was shown to.", "good"
        if outcome == CONFIRMED:
            return (
                f"Change to a roster with {hours}. It is the cheapest found that meets {self.aims}.",
                "good",
            )
        return f"No roster could be shown to meet {self.aims}. The best so far has {hours}.", "unsure"

    def with_roster(self) -> Answer:
        headline, tone = self._headline()
        statements = (
            Statement("Today", self._standing(TODAY)),
            Statement(
                "New roster", f"{self._hours(FOUND)}. The figures below are of that one." * self._keeps_today
            ),
            Statement("Gain", self._said("roster_gain")),
            self._cost(),
            *target_statements(self.targets, self.voice),
            leavers(by_measure(self.results.tables["summary"]), self.voice),
            self._worst_hours(FOUND),
            Statement("People", self._said("head_count")),
            Statement(
                "By formula", f"The usual spreadsheet formula, Erlang C, asks for {self._standing(ERLANG)}"
            ),
            Statement("How sure", self._said("roster_confidence")),
        )
        chart = "service" if self.facts["outcome"] == BEST_SERVICE else "cover"
        return Answer(headline, statements, chart, tone, (*_COVERED, "roster_gain", "roster_confidence"))

    def without_roster(self) -> Answer:
        rows = self.comparison[
            (self.comparison.roster == MOST) & self.comparison.target.isin(self.facts["out_of_reach"])
        ]
        missed = listed(self._reading(row) for row in rows.itertuples())
        groups = listed(dict.fromkeys(self.results.tables["hours"].group))
        statements = (
            Statement("Why", self._said("binds", "work_binds")),
            Statement("At best", f"With the most {groups} that are allowed or could be used, {missed}."),
            Statement("Today", self._standing(TODAY)),
            Statement("Next", "To see the best that today's hours can do, run it again with --budget today."),
        )
        covered = (*_COVERED[:3], "binds", "work_binds")
        return Answer(f"No roster of {groups} meets {self.aims}.", statements, "service", "bad", covered)
