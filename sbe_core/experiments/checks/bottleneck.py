"""The bottleneck is the group whose extra unit helps most, found by trying on the run's own sessions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbe_core.analysis.diagnostics.doubts import SOME_LEAVE, leaving_share
from sbe_core.analysis.inference.differences import paired
from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.experiments.checks.baseline import Baseline, Variation
from sbe_core.model.arrays import Floats
from sbe_core.model.findings import SESSIONS, Finding
from sbe_core.model.metrics import ALL
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey, Step
from sbe_core.scenario.groups import entry_of
from sbe_core.wording import counted, format_number, listed, unit_for

MOST_GROUPS, FIRST_LOOK, ENOUGH = 6, 3, 30
"""The most groups that are tried, and the replications that each gets at first and at most."""
ALWAYS = 6
"""To lead in this many replications, and trail in none, is beyond chance (the sign test, at 5%)."""


@dataclass
class Candidate:
    name: str
    addition: str
    """What is added, in words."""
    variation: Variation
    gains: Floats
    """In each replication so far."""
    before: float = math.nan
    """The mean that the gains are from, in those same replications."""

    @property
    def gain(self) -> Estimate:
        return Estimate.of(self.gains)

    def beats(self, other: "Candidate | None") -> bool:
        """Beyond chance; or with None, whether it helps at all."""
        rival = np.zeros(len(self.gains)) if other is None else other.gains
        count = min(len(self.gains), len(rival))
        lead = paired(self.gains[:count], rival[:count])
        # Gains are skewed, so that Student's test may miss a lead that shows again and again.
        is_always = (self.gains[:count] > rival[:count]).sum() >= ALWAYS and (
            self.gains[:count] >= rival[:count]
        ).all()
        return bool(lead.mean > lead.margin() or is_always)


def bottleneck_findings(baseline: Baseline) -> list[Finding]:
    """None where nobody queues, or where the run is too large for even a few more replications."""
    loses = leaving_share([ALL], baseline.means) > SOME_LEAVE or not baseline.means["wait", ALL]
    metric, suspects = "completed" if loses else "wait", _suspects(baseline)
    runs = baseline.affordable(baseline.edges.span + baseline.edges.cooldown)
    count = min(len(baseline.numbers), FIRST_LOOK)
    names = suspects[: min(MOST_GROUPS, runs // count)]
    candidates = [each for name in names if (each := _candidate(baseline, name))]
    contenders = candidates
    while contenders:
        runs -= sum(count - len(each.gains) for each in contenders)
        _try(baseline, contenders, metric, count)
        candidates = sorted((c for c in candidates if len(c.gains)), key=lambda c: -float(c.gain.mean))
        if not candidates:
            return []
        best = candidates[0]
        contenders = [each for each in candidates if each is best or not best.beats(each)]
        behind = sum(count - len(each.gains) for each in contenders)
        more = min(len(baseline.numbers), ENOUGH, count + (runs - behind) // len(contenders))
        if more <= count:
            return [_finding(candidates, metric, len(suspects))]
        count = min(more, 3 * count)
    return []


def _suspects(baseline: Baseline) -> list[str]:
    """The entries of `resources` that some queue waits for, the likeliest first. No other can help."""
    scenario, means = baseline.scenario, baseline.means
    loses = leaving_share([ALL], means) > 0
    queues: dict[str, dict[str, float]] = {}
    for step in (step for session in scenario.arriving() for step in session.steps):
        turns_away = (loses and scenario.rules.may_lose(step)) or step.on_abandon or step.on_balk
        if (queue := means["queue_length", step.name]) > 0 or turns_away:
            for group in _behind(step, scenario.rules):
                queues.setdefault(group.name, {})[step.name] = queue

    def pressure(group: ResourceGroup) -> float:
        """A busy group counts even if the queue that it causes forms at an earlier step."""
        share = sum(queues[group.name].values()) / (max(sum(q.values()) for q in queues.values()) or 1)
        return float(np.nan_to_num(means["utilization", group.name]) * (1 + share))

    groups = sorted((g for g in scenario.rules.groups if g.name in queues), key=pressure, reverse=True)
    return list(dict.fromkeys(entry_of(group, scenario.spec.resources) for group in groups))


def _candidate(baseline: Baseline, name: str) -> Candidate | None:
    entry = baseline.scenario.spec.resources[name]
    if entry.copies:
        key, value, addition = "copies", entry.copies + 1, f"one more copy of {name}"
    else:
        key, value = "extra", entry.extra + 1
        addition = f"one more on each shift of {name}" if entry.shifts[1:] else f"one more unit of {name}"
    variation = baseline.varied({f"resources.{name}.{key}": value})
    return Candidate(name, addition, variation, np.empty(0)) if variation else None


def _try(baseline: Baseline, candidates: list[Candidate], metric: str, count: int) -> None:
    numbers = baseline.numbers[:count]
    baseline.replicator.ensure([baseline.point], numbers)
    before = baseline.replicator.pooled(baseline.point, numbers, baseline.scenario).column(metric)
    found = baseline.tried([each.variation for each in candidates], numbers)
    for candidate, pooled in zip(candidates, found, strict=True):
        sign, candidate.before = 1 if metric == "completed" else -1, float(before.mean())
        candidate.gains = np.empty(0) if pooled is None else sign * (pooled.column(metric) - before)


def _finding(candidates: list[Candidate], metric: str, suspects: int) -> Finding:
    best, *others = candidates
    count, close = len(best.gains), [each for each in others if not best.beats(each)]
    scope = f"Of the {counted(len(candidates), 'group')} tried, out of {suspects}, " * (
        len(candidates) < suspects
    )
    tried = [{"of": each.name, "gain": float(each.gain.mean)} for each in candidates]
    values: dict[str, Any] = {
        "metric": metric,
        "replications": count,
        "tried": tried,
        "addition": best.addition,
        "before": best.before,
    }
    trial = f"This was tried on the same {SESSIONS}, in {counted(count, 'replication')}."
    if count == 1 and best.gain.mean > 0:
        text = f"{scope}{best.addition} helped most in the one replication: it {_effect(best, metric)}."
        return Finding("bottleneck_once", _opening(text), of=best.name, **values)
    if not best.beats(None):
        names = listed((each.name for each in candidates), "or")
        text = f"No bottleneck was found: one more unit of {names} was not shown to help. {trial}"
        return Finding("no_bottleneck", text, **values)
    rival = ""
    for second in others[:1]:
        effect = _effect(second, metric) if second.beats(None) else "is not shown to help"
        rival = f", and {second.addition} {effect}"
    effects = f"{best.addition} {_effect(best, metric)}{rival}"
    if close:
        names = listed((each.name for each in (best, *close)), "or")
        text = f"{scope}the bottleneck may be {names}: {effects}. {trial}"
        return Finding("bottleneck_unclear", _opening(text), of=best.name, **values)
    text = f"{scope}the bottleneck is {best.name}: {effects}. {trial}"
    return Finding("bottleneck", _opening(text), of=best.name, gain=float(best.gain.mean), **values)


def _effect(candidate: Candidate, metric: str) -> str:
    gain, margin = float(candidate.gain.mean), float(candidate.gain.margin())
    if gain <= 0:
        return "does not help"
    unit = unit_for(metric, [gain])
    has_interval = margin > 1e-9 * gain and math.isfinite(margin)
    interval = f" ({unit.number(max(gain - margin, 0))} to {unit.number(gain + margin)})" * has_interval
    if metric == "completed":
        return f"lets {format_number(gain)}{interval} more {SESSIONS} be served"
    return f"shortens the mean wait by {unit.text(gain)}{interval}"


def _opening(text: str) -> str:
    return text[0].upper() + text[1:]


def _behind(step: Step, rules: Rules) -> list[ResourceGroup]:
    """The groups that serve a step, or repair those that do. None can be added to an unlimited one."""
    groups = [group for need in step.needs for group in rules.groups_for(need) if group.kind != "unlimited"]
    repairs = [RoleKey(group.failures.role) for group in groups if group.failures and group.failures.role]
    return groups + [
        group for key in repairs for group in rules.serving.get(key, []) if group.kind != "unlimited"
    ]
