"""The answer of a sweep that has no targets: what the changes do."""

import math
from typing import Any

from sbe_core.analysis.diagnostics.doubts import LEAVING
from sbe_core.experiments.sweep.today import Cells, StoredSweep
from sbe_core.model.metrics import METRICS, TIMES, Measure
from sbe_core.model.results import Results
from sbe_core.report.answers.conditions import last_queue
from sbe_core.report.answers.plans import situation, spelled_out
from sbe_core.report.answers.record import Answer, Statement
from sbe_core.report.answers.statements import ONE_RUN, cost_against_today, runs, side_by_side, worst_hours
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import unit_for

_MOST_OTHERS = 3
_UNTOLD = ("cost", "backlog")
"""The cost has a statement of its own. The average over time of a list that drains tells nobody anything."""
_BETTER_LOW = (*TIMES, *LEAVING, "queue_length", "makespan", "backlog_wait")
_NO_TARGET = (
    "The scenario has no targets, so no plan is recommended. With a target, such as wait_p90 <= 30m, the "
    "sweep names the cheapest plan that is enough."
)


def effect_answer(results: Results, sweep: StoredSweep) -> Answer:
    effects = _Effects(results, sweep)
    if not effects.rivals:
        which = situation(effects.voice, sweep.reference, sweep.values)
        why = "could not be simulated to the end"
        if sweep.reference in sweep.finished:
            why = "has no other to be compared with"
        return Answer(f"The setting with {which} {why}.", chart="wait", tone="unsure")
    return next(filter(None, map(effects.of, effects.measures)), None) or effects.none_shown()


class _Effects:
    def __init__(self, results: Results, sweep: StoredSweep) -> None:
        self.results, self.sweep, self.voice = results, sweep, Voice(results)
        self.paths = sweep.compared
        self.base = sweep.shown()
        self.rivals = [p for p in sweep.finished if p != self.base and sweep.against(p) == self.base]
        self.is_choice = self.paths == sweep.plans
        self.is_today = sweep.is_today(self.base, list(sweep.values))
        self._covers = () if self.is_choice and sweep.conditions else ("best_plan",)
        self.is_single = results.manifest["replications"] == 1
        measures = [(m, of) for m, of in results.manifest["headline"] if m not in _UNTOLD]
        # Those who give up at a step are those who leave, unless they go on elsewhere.
        repeats = {f"step_{metric}" for metric, _ in measures if metric in LEAVING}
        self.measures: list[Measure] = [each for each in measures if METRICS[each[0]].quantity not in repeats]

    def _is_clear(self, change: Any) -> bool:
        return change is not None and bool(change.mean) and bool(change.real or self.is_single)

    def of(self, measure: Measure) -> Answer | None:
        """The point that moves this measure most; of plans, the one that improves it most."""
        changes = [(point, self.sweep.change(point, *measure)) for point in self.rivals]
        clear = [(point, change) for point, change in changes if self._is_clear(change)]
        if not clear:
            return None
        gains = [each for each in clear if _is_gain(each[1]) and self.is_choice]
        point, change = max(gains or clear, key=lambda each: abs(each[1].mean))
        differing = [path for path in self.paths if point[path] != self.base[path]]
        headline = f"With {situation(self.voice, point, differing)}, {self._move(point, measure)}."
        # A shorter wait is no gain if more leave, so that is said first.
        others = sorted((m for m in self.measures if m != measure), key=lambda each: each[0] not in LEAVING)
        others = [each for each in others if self._is_clear(self.sweep.change(point, *each))][:_MOST_OTHERS]
        statements = (
            spelled_out(self.voice, {path: point[path] for path in differing}),
            Statement("Compared with", self._base() + self._rank(measure, bool(gains))),
            self._queue(point),
            Statement("Also", " ".join(f"{capitalized(self._move(point, each))}." for each in others)),
            self._cost(point),
            self._worst_hours(),
            Statement("How sure", self._how_sure(change)),
            Statement("Next", _NO_TARGET * (self.is_choice and "targets" not in self.results.tables)),
        )
        return Answer(headline, statements, f"{measure[0]}[{measure[1]}]", covers=self._covers)

    def none_shown(self) -> Answer:
        """Not to find a difference is not to find that there is none."""
        count, subject = self.results.manifest["replications"], self.voice.subject("wait")
        changes = [self.sweep.change(point, "wait") for point in self.rivals]
        ends = [abs(end) for each in changes if each is not None for end in (each.ci_low, each.ci_high)]
        text = f"Each had {runs(count, self.voice)}."
        if not ends:
            return Answer(f"The chart shows {subject} in each setting that was tried.", chart="wait")
        if (widest := max(ends)) > 0:
            room = self.voice.words.amount(widest, "wait")
            text += f" The change in {subject} could still be up to {room}. More runs would narrow that."
        tried = "the other setting" if len(self.rivals) == 1 else f"the {len(self.rivals):,} other settings"
        statements = (
            Statement("Compared with", self._base()),
            Statement("The queue", self._with_queue(self.rivals[-1])),
            Statement("Cost", self._costs()),
            self._worst_hours(),
            Statement("How sure", ONE_RUN if self.is_single else text),
        )
        way = "clear difference was found" if widest > 0 else "difference was seen"
        headline = f"No {way} in {subject} with {tried} that {'were' if self.rivals[1:] else 'was'} tried."
        return Answer(headline, statements, "wait", "unsure" if widest > 0 else "", self._covers)

    def _move(self, point: Cells, measure: Measure) -> str:
        before, after = (self.sweep.row("summary", each, *measure).mean for each in (self.base, point))
        was, now = side_by_side(self.voice, measure[0], before, after)
        if was == now:
            return f"{self.voice.subject(*measure)} changes only slightly, and stays at about {now}"
        return f"{self.voice.subject(*measure)} {'rises' if after > before else 'falls'} from {was} to {now}"

    def _queue(self, point: Cells) -> Statement:
        when = f"with {self._name()}" if self._name() else "in that setting"
        return last_queue(self.sweep, self.voice, point, self.base, when)

    def _with_queue(self, point: Cells) -> str:
        """Where the headline names no point."""
        text, which = self._queue(point).text, situation(self.voice, point, self.paths)
        return text and f"With {which}: {text}"

    def _name(self) -> str:
        """Of the point that the others are compared with, if it has one."""
        if self.is_today:
            return "today's plan" if self.voice.is_forecast else "today"
        return "today's plan" * (self.is_choice and self.sweep.is_today(self.base, self.paths))

    def _base(self) -> str:
        sweep, which = self.sweep, situation(self.voice, self.base, self.paths)
        text = f"{capitalized(self._name())}, with {which}." if self._name() else f"The setting with {which}."
        if sweep.knows_today and any(path not in sweep.today for path in self.paths):
            text += " Today's was not among those tried."
        if held := [path for path in sweep.values if path not in self.paths]:
            text += f" Both were run with {situation(self.voice, self.base, held)}."
        return text

    def _rank(self, measure: Measure, is_gain: bool) -> str:
        if self.is_choice and not is_gain and METRICS[measure[0]].quantity in _BETTER_LOW:
            return " No plan that was tried is clearly better in this."
        most = "gain" if is_gain else "change"
        return f" Of the {len(self.rivals):,} others tried, this has the largest clear {most}." * bool(
            self.rivals[1:]
        )

    def _cost(self, point: Cells) -> Statement:
        before, after = (self.sweep.row("summary", each, "cost").mean for each in (self.base, point))
        if not (before or after or self.is_choice):
            return Statement("Cost", "")
        hours = getattr(self.sweep.change(point, "wait"), "more_hours", math.nan)
        return cost_against_today(self.voice, after, after - before, hours, self._name() or "that setting")

    def _costs(self) -> str:
        costs = [self.sweep.row("summary", each, "cost").mean for each in (self.base, *self.rivals)]
        own, least, most = map(self.voice.words.money, (costs[0], min(costs), max(costs)))
        said = own if least == most else f"From {least} to {most}"
        return f"{said} {self.voice.period}." * any(costs)

    def _worst_hours(self) -> Statement:
        opening = (
            "Today, "
            if self.is_today and not self.voice.is_forecast
            else f"With {situation(self.voice, self.base, self.sweep.values)}, "
        )
        return worst_hours(self.results, self.voice, (), opening)

    def _how_sure(self, change: Any) -> str:
        if self.is_single:
            return ONE_RUN
        text = f"Each had {runs(self.results.manifest['replications'], self.voice)}."
        unit = unit_for(change.metric, [change.mean])
        low, high = sorted(abs(end) for end in (change.ci_low, change.ci_high))
        if unit.number(low) == unit.number(high):
            return f"{text} The change was about the same in all of them."
        size = f"{unit.number(low)} to {unit.text(high)}".replace("%", " percentage points")
        return f"{text} Allowing for chance, the change is {size}, with 95% confidence."


def _is_gain(change: Any) -> bool:
    metric = METRICS[change.metric]
    if metric.form == "within" or metric.quantity == "completed":
        return bool(change.mean > 0)
    return metric.quantity in _BETTER_LOW and bool(change.mean < 0)
