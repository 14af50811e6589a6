"""How the results of one job are spoken of: in the scenario's own words, and otherwise in everyday ones."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from sbe_core.analysis.roster_cost import OWN_PERIOD
from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_duration
from sbe_core.model.clock import MINUTE
from sbe_core.model.findings import NOTE, Finding, term
from sbe_core.model.metrics import ALL, LEVELS, METRICS, is_metric
from sbe_core.model.results import Results
from sbe_core.report.paths import path_names, varied_paths
from sbe_core.report.plotting.labels import limit_words, measure_key, metric_name, uncapitalized
from sbe_core.scenario.axes import VARIANT, cell_text
from sbe_core.scenario.targets import time_limit
from sbe_core.wording import Words, duration

_SUBJECTS = {
    "wait": "the average wait{of_whom}",
    "response": "the average time from arrival to departure{of_whom}",
    "busy": "the average time being served{of_whom}",
    "delay": "the average outside delay{of_whom}",
    "sessions": "the number of {who} that arrive",
    "completed": "the number of {who} served",
    "abandoned": "the number of {who} that give up waiting",
    "balked": "the number of {who} that leave on seeing the queue",
    "evicted": "the number of {who} put out for a higher priority",
    "abandoned_share": "the share of {who} that give up waiting",
    "balked_share": "the share of {who} that leave on seeing the queue",
    "evicted_share": "the share of {who} put out for a higher priority",
    "in_system": "the average number of {who} present",
    "step_wait": "the average wait for '{of}'",
    "time_to": "the average time from arrival to '{of}'",
    "queue_length": "the average queue for '{of}'",
    "backlog": "the average number of today's list still waiting for '{of}'",
    "backlog_wait": "the average whole wait of today's list for '{of}'",
    "utilization": "the use of {of}",
    "occupancy": "the average number of {of} in use",
    "blocked": "the average number of {of} occupied between steps",
    "full_share": "the share of the time with none of {of} free",
    "held_idle": "the time that {of} are occupied between steps",
    "visits": "the number of visits to '{of}'",
    "step_abandoned": "the number that give up waiting for '{of}'",
    "step_abandoned_share": "the share that give up waiting for '{of}'",
    "step_balked": "the number turned away at '{of}'",
    "step_balked_share": "the share turned away at '{of}'",
    "step_overflow_share": "the share served elsewhere at '{of}'",
    "interruptions": "the number of interruptions of '{of}'",
    "down_share": "the share of the time that {of} are out of order",
    "makespan": "the time until all work is done",
}
"""The others go by their headings."""
_WITHIN = {
    "wait": "the share of {who} served with a wait of at most {limit}",
    "response": "the share of {who} done within {limit}",
    "step_wait": "the share served at '{of}' with a wait of at most {limit}",
    "time_to": "the share of {cases} that start '{of}' within {limit} of arriving",
}
_FRACTIONS = {"50": "half of all", "75": "3 in 4", "80": "4 in 5", "90": "9 in 10", "95": "19 in 20"}


class Voice:
    def __init__(self, results: Results) -> None:
        self.results, self.words = results, Words.of_manifest(results.manifest)
        self.names = path_names(varied_paths(results), results)
        self.period: str = results.manifest.get("cost_period") or "for the time that was simulated"
        """What a cost covers."""
        self._terms = self.names | {"session": self.words.case, "sessions": self.words.cases}
        for metric, of in results.manifest.get("headline", []):
            self._terms.setdefault(measure_key(metric, of), self.subject(metric, of))
        targets = results.tables.get("targets", pd.DataFrame(columns=["target"]))
        for row in targets.drop_duplicates("target").itertuples():
            self._terms[str(row.target)] = f"“{uncapitalized(self.target(row))}”"

    def sentence(self, finding: Finding) -> str:
        """A finding or a warning, with no dotted path."""
        if finding.kind == NOTE:
            finding = self._with_terms(finding)
        said = finding.worded({finding[a:b]: self._term(finding[a:b]) for a, b in finding.terms})
        return capitalized(said) if finding.terms and finding.terms[0][0] == 0 else said

    def label(self, text: str) -> str:
        """A cell of a table that holds a path, a target or a plan."""
        return self._terms.get(text, "").strip("“”") or self.sentence(Finding(NOTE, text))

    def _with_terms(self, bare: Finding) -> Finding:
        """Release 1.0 marked none. A single word, such as `policy`, is too likely to be meant as a word."""
        keys = sorted((key for key in self._terms if not key.isalpha()), key=len, reverse=True)
        if not keys:
            return bare
        pattern = rf"(?<![\w.'])(?:{'|'.join(map(re.escape, keys))})(?!\w|\.\w)"
        return Finding(NOTE, re.sub(pattern, lambda match: term(match[0]), bare))

    def _term(self, key: str) -> str:
        if key in self._terms:
            return self._terms[key]
        path = next((path for path in self.names if key.startswith(f"{path} = ")), None)
        if path is None:
            return key
        cell = key.removeprefix(f"{path} = ")
        said = self.setting({path: cell})
        return f"“{said}”" if path == VARIANT or self.words.value(path, cell) else said

    def value(self, path: str, cell: Any) -> str:
        """One value of a path, as in a table."""
        return self.words.value(path, cell) or cell_text(cell)

    def setting(self, point: Mapping[Any, Any], paths: Iterable[str] | None = None) -> str:
        """As a label: `Beds = 14, own doctor`."""
        return ", ".join(
            self.words.value(path, point[path])
            or f"{self.names[path]} = " * (path != VARIANT) + cell_text(point[path])
            for path in (point if paths is None else paths)
        )

    def target(self, row: Any) -> str:
        """As a label: `Mean wait at most 20 min`."""
        bound, when = limit_words(row.target)
        return f"{metric_name(row.metric, row.of)} {bound} {self.words.amount(row.limit, row.metric)}{when}"

    def priced(self, title: str) -> str:
        """The title of an axis of costs, with their period and their currency."""
        return f"{title} {self.period}" + f" ({self.words.currency})" * bool(self.words.currency)

    def subject(self, metric: str, of: str = ALL) -> str:
        """What a measure is, for the middle of a sentence."""
        found, cases = METRICS[metric] if is_metric(metric) else None, self.words.cases
        who = self._who(of) if found and found.of == "type" else cases
        names = {"of": of, "who": who, "cases": cases, "of_whom": f" of {who}" * (of != ALL)}
        if found and found.form == "within":
            return _WITHIN[found.quantity].format(**names, limit=duration(time_limit(metric)))
        if found and found.form == "percentile":
            whole = _SUBJECTS[found.quantity].replace("average ", "").format(**names | {"of_whom": ""})
            if found.quantity in LEVELS:
                return f"{whole} that is not exceeded {found.argument}% of the time"
            return f"{whole} that {_fraction(found.argument)} {who} stay within"
        if metric in _SUBJECTS:
            return _SUBJECTS[metric].format(**names)
        return f"the {uncapitalized(metric_name(metric))}" + f" of {of}" * (of != ALL)

    def reading(self, metric: str, of: str, value: str) -> str:
        """A clause that gives a measure's value."""
        found = METRICS[metric]
        if found.form == "percentile" and found.quantity == "wait":
            return f"{_fraction(found.argument)} {self._who(of)} wait at most {value}"
        if found.form == "percentile" and found.quantity == "occupancy":
            return f"for {found.argument}% of the time, at most {value} of {of} are in use"
        return f"{self.subject(metric, of)} is {value}" + " of capacity" * (metric == "utilization")

    def _who(self, of: str) -> str:
        cases = self.words.cases
        return cases if of == ALL else f"{cases} with {of}" if "=" in of else f"'{of}' {cases}"

    @property
    def is_forecast(self) -> bool:
        """Whether the runs start from who is there today, so that no simulated figure is today's."""
        return bool((self.results.manifest.get("scenario") or {}).get("today"))

    @property
    def span(self) -> str:
        """The time that a run measures, where it is known."""
        scenario = self.results.manifest.get("scenario") or {}
        if scenario.get("max_sessions") or self.period == OWN_PERIOD:
            return ""
        with suppress(InputError, KeyError):
            ticks = parse_duration(scenario["horizon"]) - parse_duration(scenario.get("warmup") or 0)
            return duration(ticks / MINUTE)
        return ""


def _fraction(percent: str) -> str:
    return _FRACTIONS.get(percent, f"{percent}% of")


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
