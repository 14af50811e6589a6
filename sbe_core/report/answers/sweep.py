"""The answer of a sweep: which plan to choose, how far today's holds, or what a change does."""

import math
from collections.abc import Iterator

from sbe_core.experiments.sweep.today import Cells, StoredSweep
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.answers.conditions import last_queue, standing_by_condition, target_chart
from sbe_core.report.answers.effects import effect_answer
from sbe_core.report.answers.plans import advice, instruction, situation, todays_standing
from sbe_core.report.answers.record import Answer, Statement
from sbe_core.report.answers.statements import (
    ONE_RUN,
    TONES,
    Rows,
    bad_times_of,
    by_measure,
    cost_against_today,
    leavers,
    runs,
    side_by_side,
    target_statements,
    the_targets,
    worst_hours,
)
from sbe_core.report.voice import Voice, capitalized


def sweep_answer(results: Results) -> Answer:
    sweep = StoredSweep(results)
    if not sweep.verdict(shown := sweep.shown()):
        return effect_answer(results, sweep)
    judged = _Judged(results, sweep, shown)
    if not sweep.plans:
        return judged.conditions()
    return judged.choice() if sweep.verdict(shown) == "holds" else judged.no_choice()


class _Judged:
    """A sweep with targets. `point` is the one that the answer is about."""

    def __init__(self, results: Results, sweep: StoredSweep, point: Cells) -> None:
        self.results, self.sweep, self.point, self.voice = results, sweep, point, Voice(results)
        self.targets = sweep.at("targets", point).drop(columns=list(point))
        self.summary, self.aims = self._summary(point), the_targets(self.targets)
        self.rivals = sweep.alike(point, sweep.conditions)
        planned = sweep.as_planned(point)
        self.today = planned if sweep.is_today(planned, sweep.plans) else None
        """Today's plan under the same conditions, if it was tried."""
        self.is_usual = sweep.is_today(point, sweep.conditions) and not self.voice.is_forecast
        """Under other conditions, the figures of today's plan are not those of today."""
        self.is_change = self.today not in (None, point) and bool(sweep.plans)
        self.before = self._summary(self.today) if self.today and self.is_change else {}

    def _summary(self, point: Cells) -> Rows:
        return by_measure(self.sweep.at("summary", point).drop(columns=list(point)))

    def choice(self) -> Answer:
        sweep, steps = self.sweep, Statement("Changes", "")
        headline, why = f"Keep today's plan: it meets {self.aims}.", self._least()
        if self.point != self.today:
            plan = {path: self.point[path] for path in sweep.plans}
            action, steps = instruction(self.voice, plan, sweep.today, "best.csv")
            headline, why = self._advice(action), f"{self._today()} {why}".strip()
        statements = (steps, Statement("Why", why), self._cost(), *self._figures(), *self._ending())
        return Answer(self._under(headline), statements, self._chart(), "good", self._covers())

    def _advice(self, action: str) -> str:
        if self.today is None:
            return advice(action, "", self.aims)
        verdict, wait = self.sweep.verdict(self.today), self.sweep.change(self.point, "wait")
        if verdict == "holds" and wait and wait.real and wait.mean < 0:
            return f"For shorter waits, {action}."
        return advice(action, verdict or "cannot run", self.aims)

    def no_choice(self) -> Answer:
        verdicts = [self.sweep.verdict(each) for each in self.rivals]
        tried = {1: "No plan", 2: "Neither of the 2 plans"}.get(
            len(verdicts), f"None of the {len(verdicts):,} plans"
        )
        tried += " that could be simulated" if self.results.manifest["failed"] else " tried"
        is_open = "unclear" in verdicts
        meets = f"is shown to meet {self.aims}, though one may" if is_open else f"meets {self.aims}"
        nearest = f"the one with {situation(self.voice, self.point, self.sweep.plans)}"
        nearest = "today's plan" if self.point == self.today else nearest
        way_on = "Try other plans, or ease a target."
        if is_open:
            way_on = "Settle what is unclear, with more runs or as the warnings say, or try other plans."
        statements = (
            Statement(
                "Nearest plan", f"{capitalized(nearest)} comes nearest, and the figures here are of that."
            ),
            Statement("Today", self._today() * (self.point != self.today)),
            *self._figures(),
            self._cost(),
            *self._ending(),
            Statement("Next", way_on),
        )
        headline = self._under(f"{tried} {meets}.")
        return Answer(headline, statements, self._chart(), "unsure" if is_open else "bad", self._covers())

    def conditions(self) -> Answer:
        """With no plans to choose among, the question is how far today's holds."""
        sweep, verdicts = self.sweep, {self.sweep.verdict(each) for each in self.sweep.finished}
        which = f"with {situation(self.voice, self.point, sweep.conditions)}"
        is_today = sweep.is_today(self.point, sweep.conditions)
        statements = (
            Statement(
                "Today" if is_today else "Shown", f"The figures here are {which}{', as today' * is_today}."
            ),
            *self._figures(),
            self._cost(),
            self._worst_hours(),
            self._how_sure(),
        )
        headline = f"This plan {standing_by_condition(sweep, self.voice, sweep.finished, self.aims)}."
        tone = TONES[verdicts.pop()] if len(verdicts) == 1 else "unsure"
        return Answer(headline, statements, self._chart(), tone, self._covers())

    def _under(self, headline: str) -> str:
        """Conditions that are not today's are part of the answer."""
        unusual = [path for path in self.sweep.conditions if not self.sweep.is_today(self.point, [path])]
        if not unusual:
            return headline
        return f"With {situation(self.voice, self.point, unusual)}: {headline[0].lower()}{headline[1:]}"

    def _today(self) -> str:
        if self.today:
            return todays_standing(self.sweep.verdict(self.today), self.aims)
        return "Today's plan was not among those tried: add it, to compare." * self.sweep.knows_today

    def _least(self) -> str:
        """Today's plan may have been kept against one that is cheaper by chance."""
        if len(self.rivals) == 1:
            return "No other plan was simulated."
        has_costs = any(self._price(each)[0] for each in self.rivals)
        lesser = sorted(
            (each for each in self.rivals if self._price(each) < self._price(self.point)), key=self._price
        )
        if not lesser:
            how = "is cheaper" if has_costs else "is smaller"
            return f"Of the {len(self.rivals):,} plans tried, no other {how}."
        verdicts = [self.sweep.verdict(each) for each in lesser]
        which = "clearly " * ("holds" in verdicts) + "cheaper one" if has_costs else "smaller one"
        text = f"Of the {len(self.rivals):,} plans tried, no {which} is shown to meet {self.aims}."
        if "unclear" in verdicts and (open_ := lesser[verdicts.index("unclear")]) != self.today:
            text += (
                f" The one with {situation(self.voice, open_, self.sweep.plans)} may, but that is unclear."
            )
        return text

    def _price(self, point: Cells) -> tuple[float, float]:
        """The cost, and the hours on duty beyond those of the plan that all are compared with."""
        hours = getattr(self.sweep.change(point, "wait"), "more_hours", 0.0)
        return round(self.sweep.row("summary", point, "cost").mean, 6), hours

    def _cost(self) -> Statement:
        cost, wait = self.summary["cost", ALL].mean, self.sweep.change(self.point, "wait")
        more = cost - self.before["cost", ALL].mean if self.before else math.nan
        hours = getattr(wait, "more_hours", math.nan) if self.before else math.nan
        if not (cost or self.sweep.plans):
            return Statement("Cost", "")
        return cost_against_today(self.voice, cost, more, hours, "today" if self.is_usual else "today's plan")

    def _figures(self) -> Iterator[Statement]:
        when = "today" if self.is_usual else "with today's plan"
        yield from target_statements(self.targets, self.voice, self.before, when)
        is_judged = ((self.targets.metric == "wait") & (self.targets.of == ALL)).any()
        if ("wait", ALL) in self.summary and not is_judged:
            means = (rows["wait", ALL].mean for rows in (self.summary, self.before) if ("wait", ALL) in rows)
            wait, *was = side_by_side(self.voice, "wait", *means)
            yield Statement(
                "Waits", f"The average wait is {wait}{''.join(f', against {w} {when}' for w in was)}."
            )
        yield last_queue(self.sweep, self.voice, self.point, self.today if self.before else None, when)
        yield leavers(self.summary, self.voice)

    def _ending(self) -> Iterator[Statement]:
        yield self._worst_hours()
        yield Statement("If things change", self._elsewhere())
        yield self._how_sure()

    def _worst_hours(self) -> Statement:
        """A finding that names no point is of every point."""
        own = (
            each for each in bad_times_of(self.results) if each.values.get("point", self.point) == self.point
        )
        return worst_hours(self.results, self.voice, own)

    def _elsewhere(self) -> str:
        """How the same plan fares under the other conditions, and one that would stand them all."""
        sweep = self.sweep
        same = sweep.alike(self.point, sweep.plans)
        if len(same) == 1:
            return ""
        text = f"This plan {standing_by_condition(sweep, self.voice, same, self.aims)}."
        if all(sweep.verdict(each) == "holds" for each in same):
            return text
        everywhere = math.prod(len(sweep.values[path]) for path in sweep.conditions)
        safe = [
            plan
            for plan in self.rivals
            if sum(sweep.verdict(each) == "holds" for each in sweep.alike(plan, sweep.plans)) == everywhere
        ]
        if not safe:
            return f"{text} No plan that was tried is shown to meet {self.aims} throughout."
        plan = min(safe, key=self._price)
        more = sweep.row("summary", plan, "cost").mean - self.summary["cost", ALL].mean
        price = f", for {self.voice.words.money(more)} more" * bool(more > 0)
        return (
            f"{text} A plan with {situation(self.voice, plan, sweep.plans)} meets {self.aims} "
            f"throughout{price}."
        )

    def _how_sure(self) -> Statement:
        count = self.results.manifest["replications"]
        text = (
            f"Each {'plan' if self.sweep.plans else 'setting'} had {runs(count, self.voice)}. "
            "A target counts as met or missed only with 95% confidence."
        )
        return Statement("How sure", ONE_RUN if count == 1 else text)

    def _chart(self) -> str:
        return target_chart(self.sweep)

    def _covers(self) -> tuple[str, ...]:
        """Under several conditions, the findings also name the best plan of each."""
        return () if self.sweep.conditions else ("best_plan",)
