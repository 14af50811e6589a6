"""What a search for a roster found, in plain sentences."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sbe_core.analysis.findings import target_finding
from sbe_core.experiments.roster.confirmation import Test
from sbe_core.experiments.roster.gain import Gain, gain_over
from sbe_core.experiments.roster.goals import Goal
from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY, Compared, own_reading
from sbe_core.experiments.roster.space import Space
from sbe_core.model.findings import Finding, term
from sbe_core.wording import amount, format_number, listed, with_interval

CONFIRMED, UNCONFIRMED = "confirmed", "unconfirmed"
OUT_OF_REACH, BEST_SERVICE = "out_of_reach", "best_service"
"""The outcomes of a search."""
WORTH_A_CHANGE = 0.005
"""Today's roster stays unless a new one saves more than this share. Less may be chance in the overtime."""
_NAMES = {TODAY: "Today's roster", ERLANG: "Erlang C's roster"}


def hours_in_words(hours: pd.DataFrame, name: str, period: str) -> str:
    """Of one roster in the table of hours."""
    rows = hours[hours.roster == name].to_dict("records")
    return listed(f"{format_number(row['hours'])} hours of {row['group']}" for row in rows) + f" {period}"


@dataclass
class Account:
    space: Space
    rosters: list[Compared]
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]
    goals: list[Goal]

    def findings(self) -> list[Finding]:
        others = [self._other(TODAY), self._other(ERLANG)]
        if self.facts["outcome"] == OUT_OF_REACH:
            return list(filter(None, [self._out_of_reach(), *others, self._broken_today(), self._method()]))
        test = self._tests[FOUND]
        verdicts = [target_finding(row, test.confidence) for row in test.targets.itertuples()]
        against = (self._better_service(), self._change())
        found = (
            self._answer(),
            *verdicts,
            *others,
            *against,
            self._broken_today(),
            self._conflict(),
            self._head_count(),
            self._sure(),
            self._method(),
        )
        return [each for each in found if each]

    @cached_property
    def _tests(self) -> dict[str, Test]:
        return {each.name: each.test for each in self.rosters if each.test and not each.reading}

    def _hours(self, name: str) -> pd.DataFrame:
        return self.tables["hours"][self.tables["hours"].roster == name]

    def _rows(self, name: str) -> list[Any]:
        table = own_reading(self.tables["comparison"])
        return list(table[table.roster == name].itertuples())

    @property
    def _has_cost(self) -> bool:
        return bool(self.tables["hours"].cost.notna().all())

    def _price(self, name: str) -> float:
        """Its cost; or where there is none, its hours with their overtime."""
        rows = self._hours(name)
        return float(rows.cost.sum() if self._has_cost else rows.hours.sum() + rows.overtime_hours.sum())

    def _size(self, name: str) -> str:
        hours = hours_in_words(self.tables["hours"], name, self.space.time.period)
        return hours + f", at a cost of {self.space.scenario.words.money(self._price(name))}" * self._has_cost

    @property
    def _targets(self) -> str:
        return "the target" if len(self.space.scenario.targets) == 1 else "the targets"

    @cached_property
    def _gain(self) -> Gain:
        return gain_over(self._tests[TODAY].trial, self._tests[FOUND].trial, self.goals)

    @cached_property
    def _should_stay(self) -> bool:
        """Whether today's roster is the better one."""
        if TODAY not in self._tests or self.space.broken_today():
            return False
        if self.space.budgets is not None:
            is_affordable = (self._hours(TODAY).hours.to_numpy() <= self.space.budgets + 1e-6).all()
            return bool(is_affordable and self._gain.mean <= 0)
        is_cheaper = self._price(TODAY) <= self._price(FOUND) * (1 + WORTH_A_CHANGE)
        return self._tests[TODAY].has_passed and (is_cheaper or self.facts["outcome"] != CONFIRMED)

    def _broken_today(self) -> Finding | None:
        broken = self.space.broken_today()
        text = f"Today's roster breaks the rules under roster: it has {'; and '.join(broken)}."
        return Finding("today_breaks_rules", text) if broken else None

    def _conflict(self) -> Finding | None:
        """Where only targets that call for fewer staff are missed."""
        verdicts, helped = self._tests[FOUND].targets, {goal.target.text for goal in self.goals}
        missed = verdicts[~verdicts.holds]
        failed = list(missed.target[missed.verdict == "fails"])
        if self.facts["outcome"] != UNCONFIRMED or not failed or helped & set(missed.target):
            return None
        text = (
            f"The targets seem to conflict. The cheapest roster that was found for the others misses "
            f"{listed(map(term, failed))}. Ease a target, or use --budget to see what fewer hours can do."
        )
        return Finding("targets_conflict", text)

    def _answer(self) -> Finding:
        size, outcome = self._size(FOUND), self.facts["outcome"]
        text = {
            CONFIRMED: f"The cheapest roster that was found to meet {self._targets} has {size}.",
            UNCONFIRMED: f"No roster could be confirmed to meet {self._targets}. The best so far has {size}.",
            BEST_SERVICE: f"The best service that was found within the budget takes {size}.",
        }[outcome]
        if self._should_stay:
            why = "no better one was found" if outcome == BEST_SERVICE else f"it meets {self._targets}"
            text = f"Keep today's roster: {why}. The best that was found with the allowed shifts has {size}."
        return Finding("roster", text, outcome=outcome, keep_today=self._should_stay)

    def _out_of_reach(self) -> Finding:
        missed = [row for row in self._rows(MOST) if row.target in self.facts["out_of_reach"]]
        figures = listed(f"{term(row.target)} comes to {_figure(row)}" for row in missed)
        text = (
            f"No roster of {listed(self.space.staff)} meets {self._targets}. "
            f"With the most that are allowed, or could be used, {figures}."
        )
        return Finding("roster", text, outcome=OUT_OF_REACH, keep_today=False)

    def _other(self, name: str) -> Finding:
        rows = self._rows(name)
        failed, unclear = ([row for row in rows if row.verdict == each] for each in ("fails", "unclear"))
        if not rows:
            verdict, said = "cannot run", "The model cannot finish with it"
        elif failed:
            verdict, said = "fails", f"It misses {'; and '.join(map(_missed, failed))}"
        elif unclear:
            figures = (f"{term(row.target)}, at {_figure(row)}" for row in unclear)
            verdict, said = "unclear", f"It is unclear whether it meets {'; and '.join(figures)}"
        else:
            verdict, said = "holds", f"It meets {self._targets}"
        return Finding(f"{name}_roster", f"{_NAMES[name]} has {self._size(name)}. {said}.", verdict=verdict)

    def _change(self) -> Finding | None:
        today = self._price(TODAY)
        change = self._price(FOUND) - today
        size = f"takes {format_number(abs(change))} hours"
        if self._has_cost:
            size = f"costs {self.space.scenario.words.money(abs(change))}"
        share = f" ({abs(change) / today:.0%})" if today and abs(change) >= WORTH_A_CHANGE * today else ""
        way = "more" if change > 0 else "less" if self._has_cost else "fewer"
        text = f"With overtime, the new roster {size}{share} {way} than today's."
        return Finding("roster_change", text, change=change) if round(change, 2) else None

    def _better_service(self) -> Finding | None:
        if TODAY not in self._tests or self.space.budgets is None:
            return None
        gain = self._gain
        before, after = (
            next(r for r in self._rows(name) if r.target == gain.target) for name in (TODAY, FOUND)
        )
        verdict = "The two are too close to tell apart."
        if abs(gain.mean) > gain.margin:
            verdict = f"Its worst result is {'better' if gain.mean > 0 else 'worse'} by more than chance."
        text = (
            f"On {term(gain.target)}, the new roster gives {_figure(after)}, and today's {_figure(before)}."
        )
        return Finding("roster_gain", f"{text} {verdict}", gain=gain.mean, margin=gain.margin)

    def _head_count(self) -> Finding | None:
        parts = []
        for row in self._hours(FOUND).dropna(subset="full_time_equivalents").to_dict("records"):
            spec, people = self.space.staff[row["group"]].spec, row["full_time_equivalents"]
            leave = f"{100 * spec.leave:g}% lost to leave" if spec.leave else "nothing allowed for leave"
            week = f"{spec.full_time:g} hours a week"
            parts.append(f"{people:.1f} full-time {row['group']}, at {week} with {leave}")
        return Finding("head_count", f"The roster takes {'; and '.join(parts)}.") if parts else None

    @property
    def _is_erlang_better(self) -> bool:
        has_passed = ERLANG in self._tests and self._tests[ERLANG].has_passed
        return has_passed and self._price(ERLANG) < self._price(FOUND) * (1 - WORTH_A_CHANGE)

    def _sure(self) -> Finding:
        facts, test = self.facts, self._tests[FOUND]
        runs = f"{len(test.trial.numbers):,} simulated runs that had no part in the search"
        text = f"The figures are from {runs}. They allow for chance, and not for a wrong model."
        if test.trial.pooled.is_exact:
            text = "Nothing is left to chance. The roster fits these very arrivals, and may not fit others."
        elif facts["outcome"] == CONFIRMED:
            periods = " in all periods at once" * any(each.each for each in self.space.scenario.targets)
            text = (
                f"The roster meets {self._targets}{periods} with {100 * facts['confidence']:g}% confidence. "
                f"That is in the long run: a single {'day' if self.space.time.is_one_day else 'week'} "
                f"can be worse. {text}"
            )
        if facts["outcome"] == CONFIRMED and self._is_erlang_better:
            text += " Erlang C's roster is cheaper and seems to do, but it was not confirmed on fresh runs."
        elif facts["outcome"] == CONFIRMED and facts["is_complete"]:
            text += " Every cheaper roster was ruled out, or was too near a target to be confirmed."
        elif facts["outcome"] == CONFIRMED:
            text += " A cheaper roster may exist."
        return Finding("roster_confidence", text, replications=len(test.trial.numbers))

    def _method(self) -> Finding:
        basis = "from the targets on its waits and utilization"
        if not self.facts["erlang_follows_targets"]:
            basis += " or, where it can take none of those, for 80% to start within a tenth of a task"
        text = (
            f"The whole job took {self.facts['runs']:,} replications. Erlang C was worked out "
            f"for each group and hour on its own, {basis}, and covered with the cheapest of the same shifts."
        )
        test = self._tests.get(FOUND)
        if test and test.confidence > self.facts["confidence"] and not test.trial.pooled.is_exact:
            text += " A target's own bound has a higher confidence, to allow for testing several rosters."
        return Finding("roster_method", text)


def _figure(row: Any) -> str:
    return with_interval(row) + f" at its worst ({row.period})" * bool(row.period)


def _missed(row: Any) -> str:
    if not row.period:
        return f"{term(row.target)}, at {with_interval(row)}"
    worst = f"{amount(row.mean, row.metric)} at its worst ({row.period})"
    return f"{term(row.target)} in {row.periods_missed} of {row.periods} periods, with {worst}"
