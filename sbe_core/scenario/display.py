"""A scenario at a glance, as a notebook shows it."""

from collections.abc import Iterable, Sequence
from html import escape

from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEKDAYS
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session
from sbe_core.scenario.schema.root import ScenarioSpec

MOST_ROWS = 15
MOST_ITEMS = 10
"""In one cell."""


def scenario_html(name: str, spec: ScenarioSpec, rules: Rules, sessions: Iterable[Session]) -> str:
    """`sessions` are the examples that arrive."""
    by_type: dict[str, list[Session]] = {}
    for session in sessions:
        by_type.setdefault(session.type, []).append(session)
    groups = [(g.name, _some(sorted(g.offered)), _staffing(g)) for g in rules.groups]
    types = [(type_, f"{len(examples):,}", _steps(examples)) for type_, examples in by_type.items()]
    return "".join(
        (
            f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(name)}</h4>',
            f"<p>{escape(_settings(spec))}</p>",
            _table(("Group", "Roles", "Units"), groups),
            _table(("Session type", "Examples", "Steps"), types),
            _table(("Target",), [(target,) for target in spec.targets]),
            "</div>",
        )
    )


def _settings(spec: ScenarioSpec) -> str:
    facts = {
        "Horizon": spec.horizon and _length(spec.horizon),
        "Warm-up": spec.warmup and _length(spec.warmup),
        "Most sessions": spec.max_sessions,
        "Replications": spec.replications,
        "Seed": str(spec.seed),
        "Policy": spec.policy,
        "Arrivals": _some(spec.arrivals),
        "Inputs": _some(spec.inputs),
    }
    return " · ".join(f"{label}: {value}" for label, value in facts.items() if value)


def _length(ticks: int) -> str:
    size, unit = next(((s, u) for s, u in ((DAY, "d"), (HOUR, "h")) if ticks % s == 0), (MINUTE, "min"))
    return f"{ticks / size:,.10g} {unit}"


def _staffing(group: ResourceGroup) -> str:
    if group.kind == "unlimited":
        return "unlimited"
    always = [f"{group.quantity}, always"] * bool(group.quantity or not group.shifts)
    return "slots: " * (group.kind == "slots") + _some([*always, *map(_shift, group.shifts)], "; ")


def _shift(shift: Shift) -> str:
    start, end = (f"{time // HOUR:02}:{time % HOUR // MINUTE:02}" for time in (shift.start, shift.end))
    days = [WEEKDAYS[day].title() for day in sorted(shift.days)] + sorted(map(str, shift.dates))
    return f"{shift.quantity} from {start} to {end} {_some(days, ' ')}".strip()


def _steps(examples: list[Session]) -> str:
    return _some(dict.fromkeys(step.name for session in examples for step in session.steps))


def _some(items: Iterable[str], separator: str = ", ") -> str:
    listed = list(items)
    more = f" and {len(listed) - MOST_ITEMS:,} more" if len(listed) > MOST_ITEMS else ""
    return separator.join(listed[:MOST_ITEMS]) + more


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="text-align:left;padding:0.2em 0.6em">{escape(c)}</{tag}>' for c in cells
            )
            + "</tr>"
        )

    more = [(f"and {len(rows) - MOST_ROWS:,} more",)] if len(rows) > MOST_ROWS else []
    body = "".join(line(row, "td") for row in (*rows[:MOST_ROWS], *more))
    return f"<table><thead>{line(head, 'th')}</thead><tbody>{body}</tbody></table>" if rows else ""
