"""Numbers in plain sentences."""

import math
from typing import Any

from sbe_core.model.metrics import METRICS


def format_number(value: float) -> str:
    """Three significant digits, and never fewer than all the whole ones."""
    if math.isnan(value):
        return "n/a"
    if abs(value) < 5e-5:
        return "0"
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 4)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if value == round(value) and decimals else text


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def amount(value: float, metric: str) -> str:
    """A metric's value with its unit."""
    unit = METRICS[metric].unit
    if unit == "share" and not math.isnan(value):
        return f"{format_number(100 * value)}%"
    return format_number(value) + {"minutes": " min", "unit-minutes": " unit-min"}.get(unit, "")


def estimate_values(row: Any) -> dict[str, Any]:
    """A row of a summary, as the values of a finding."""
    return {key: getattr(row, key) for key in ("metric", "of", "mean", "ci_low", "ci_high")}


def target_values(row: Any) -> dict[str, Any]:
    """A row of a targets table, as the values of a finding."""
    return {key: getattr(row, key) for key in ("target", "metric", "of", "verdict", "mean", "bound", "limit")}


def with_interval(row: Any) -> str:
    """A row of a summary, as `12.3 min (11.9 to 12.7)`."""
    if not row.ci_high > row.ci_low:
        return amount(row.mean, row.metric)
    scale = 100 if METRICS[row.metric].unit == "share" else 1
    low, high = format_number(row.ci_low * scale), format_number(row.ci_high * scale)
    return f"{amount(row.mean, row.metric)} ({low} to {high})"
