"""Numbers in plain sentences, and the user's own words."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sbe_core.model.metrics import METRICS


class Unit(NamedTuple):
    """What a metric is shown in. The result tables keep minutes, and shares from 0 to 1."""

    size: float
    """In the unit of the tables."""
    name: str
    """For a heading or an axis."""
    mark: str
    """What follows a number."""

    def number(self, value: float) -> str:
        return format_number(value / self.size)

    def text(self, value: float) -> str:
        number = self.number(value)
        return number + (self.mark.removesuffix("s" * (number == "1")) if math.isfinite(value) else "")

    def between(self, low: float, high: float) -> str:
        """A percentile of very few sessions has no upper bound."""
        return self.number(low) + (" or more" if math.isinf(high) else f" to {self.number(high)}")


SECONDS, MINUTES = Unit(1 / 60, "seconds", " seconds"), Unit(1, "minutes", " min")
HOURS, DAYS = Unit(60, "hours", " hours"), Unit(1440, "days", " days")
PERCENT, PLAIN = Unit(0.01, "%", "%"), Unit(1, "", "")
_LONGEST_IN_MINUTES, _LONGEST_IN_HOURS = 3 * HOURS.size, 3 * DAYS.size
"""People say "90 minutes" and "48 hours", but "four hours" and "five days"."""
_WHOLE_MONEY = 100
"""From this amount on, the cents say nothing."""


def format_number(value: float) -> str:
    """Three significant digits, and never fewer than all the whole ones."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "unlimited"
    if abs(value) < 5e-5:
        return "0"
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 4)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if value == round(value) and decimals else text


PLAIN_CASES = (
    *("patient", "visit", "call", "caller", "customer", "client", "order", "ticket", "claim", "referral"),
    *("admission", "attendance", "encounter", "appointment", "application", "request", "incident"),
)
"""Nouns that plainly say what a case is, where they name a log's column or a scenario's only type."""


@dataclass(frozen=True)
class Words:
    """What a scenario calls its cases, its money and the values that it varies."""

    case: str = "case"
    cases: str = "cases"
    currency: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    """By path."""
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By path, and then by a value as it is written."""

    @classmethod
    def of_scenario(cls, data: Mapping[str, Any]) -> "Words":
        """From the plain data of a scenario that has been checked."""
        given = {key: value for key, value in (data.get("words") or {}).items() if value is not None}
        only, *others = [name.lower() for name in data.get("sessions") or ()] or [""]
        case = str(given.get("case", only if only in PLAIN_CASES and not others else cls.case)).strip()
        return cls(
            case,
            str(given.get("cases", plural(case))).strip(),
            str(given.get("currency", "")).strip(),
            {path: str(name) for path, name in given.get("names", {}).items()},
            {path: {k: str(v) for k, v in each.items()} for path, each in given.get("values", {}).items()},
        )

    @classmethod
    def of_manifest(cls, manifest: Mapping[str, Any]) -> "Words":
        """Of stored results. A job that runs no scenario may put `words` in its manifest."""
        scenario = manifest.get("scenario")
        return cls.of_scenario(scenario if isinstance(scenario, dict) else {"words": manifest.get("words")})

    @property
    def a_case(self) -> str:
        begins_with_vowel = re.match(r"(?!uni|us[ae]|eu|one)[aeiou]|X-|[FHLMNRSX][A-Z]+\b|[AEIO]", self.case)
        return f"{'an' if begins_with_vowel else 'a'} {self.case}"

    def counted(self, count: float) -> str:
        """As in `1 patient` and `1,204 patients`."""
        return f"{count:,.0f} {self.case if round(count) == 1 else self.cases}"

    def value(self, path: str, cell: object) -> str | None:
        """The words for one value of a path, if it has any. `1`, `1.0` and `100%` are the same value."""
        given = self.values.get(path, {})
        return next((said for key, said in given.items() if _as_value(key) == _as_value(cell)), None)

    def spoken(self, text: str) -> str:
        """A fixed text of ours, which holds none of the user's names, with their word for a session."""
        ours = {"a session": self.a_case, "session": self.case, "sessions": self.cases}
        ours |= {key.capitalize(): said[:1].upper() + said[1:] for key, said in ours.items()}
        return re.sub(r"\b(?:[Aa] session|[Ss]essions?)\b", lambda match: ours[match[0]], text)

    def money(self, amount: float) -> str:
        """As in `£1,200`, `£9.50` or `1,200 CHF`. Without a currency it is the number alone."""
        if not math.isfinite(amount):
            return format_number(amount)
        size = abs(amount)
        number = f"{size:,.0f}" if size >= _WHOLE_MONEY else f"{size:,.2f}".removesuffix(".00")
        sign = "-" if amount < 0 and number != "0" else ""
        if self.currency[-1:].isalpha() or self.currency.endswith("."):
            return f"{sign}{number} {self.currency}"
        return f"{sign}{self.currency}{number}"

    def amount(self, value: float, metric: str) -> str:
        """A metric's value with its unit or its currency."""
        return self.money(value) if metric == "cost" else amount(value, metric)

    def with_interval(self, row: Any) -> str:
        """As the function of that name, with the currency of a cost."""
        if row.metric != "cost":
            return with_interval(row)
        low, high = (Words().money(end) for end in (row.ci_low, row.ci_high))
        return self.money(row.mean) + f" ({low} to {high})" * bool(row.ci_high > row.ci_low and low != high)


def case_word(column: str) -> str | None:
    """What a log's column of cases plainly calls them, as `patient` for `PatientID`."""
    name = re.sub(r"[\W_]+", "", column).lower()
    stem = re.sub(r"(id|no|nr|num|number|ref|key|code)$", "", name)
    return next((each for each in (name, stem) if each in PLAIN_CASES), None)


def _as_value(cell: object) -> float | str:
    text = str(cell).strip().lower()
    try:
        return round(float(text.removesuffix("%")) / (100 if text.endswith("%") else 1), 12)
    except ValueError:
        return text


def plural(noun: str) -> str:
    """By the regular rules of English."""
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return noun + ("es" if re.search(r"(s|x|z|ch|sh)$", noun) else "s")


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], last: str = "and") -> str:
    """As in `A, B and C`."""
    *others, final = names
    return f"{', '.join(others)} {last} {final}" if others else final


def time_unit(minutes: float) -> Unit:
    """The unit in which this much time is best read."""
    length = abs(minutes)
    if length >= _LONGEST_IN_MINUTES:
        return DAYS if length >= _LONGEST_IN_HOURS else HOURS
    return SECONDS if 0 < length < 1 else MINUTES


def duration(minutes: float) -> str:
    return time_unit(minutes).text(minutes)


def unit_for(metric: str, values: Iterable[float]) -> Unit:
    """One unit for these values of a metric, which suits the largest."""
    kind = METRICS[metric].unit
    time = time_unit(max((abs(value) for value in values if math.isfinite(value)), default=0))
    if kind == "unit-minutes":
        # Time on duty is counted in hours however long it is, since a day's work is not 24 of them.
        time = HOURS if time.size > 1 else MINUTES
        return Unit(time.size, f"unit-{time.name}", f" unit-{time.mark.strip()}")
    return {"minutes": time, "share": PERCENT}.get(kind, PLAIN)


def amount(value: float, metric: str) -> str:
    """A metric's value with its unit."""
    return unit_for(metric, [value]).text(value)


def amounts(metric: str, *values: float) -> list[str]:
    """Values that are to be compared, all in one unit."""
    unit = unit_for(metric, values)
    return [unit.text(value) for value in values]


def estimate_values(row: Any) -> dict[str, Any]:
    """A row of a summary, as the values of a finding."""
    return {key: getattr(row, key) for key in ("metric", "of", "mean", "ci_low", "ci_high")}


def target_values(row: Any) -> dict[str, Any]:
    """A row of a targets table, as the values of a finding."""
    return {key: getattr(row, key) for key in ("target", "metric", "of", "verdict", "mean", "bound", "limit")}


def with_interval(row: Any) -> str:
    """A row of a summary, as `12.3 min (11.9 to 12.7)`."""
    unit = unit_for(row.metric, [row.mean or row.ci_high])
    if not row.ci_high > row.ci_low:
        return unit.text(row.mean)
    return f"{unit.text(row.mean)} ({unit.between(row.ci_low, row.ci_high)})"
