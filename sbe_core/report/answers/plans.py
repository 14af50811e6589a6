"""A plan, or a change of plan, as a manager would say it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sbe_core.experiments.sweep.today import value_at
from sbe_core.report.answers.record import Statement
from sbe_core.report.paths import variants_of
from sbe_core.report.voice import Voice, capitalized
from sbe_core.scenario.axes import VARIANT, cell_text
from sbe_core.wording import listed

_EXTRA = re.compile(r"resources\.([^.]+)\.extra")
_EXTRA_SHIFT = re.compile(r"resources\.(.+)\.extra_shifts\.(.*\d:\d\d.*?)(?:\.quantity)?")
_SCALE = re.compile(r"arrivals\.([^.]+)\.scale")
_LONGEST_HEADLINE = 130
"""The characters of a list of changes that can still be taken in at a glance."""
_MOST_LISTED, _MOST_OF_A_VARIANT = 8, 4

Cells = Mapping[str, Any]


def situation(voice: Voice, point: Cells, paths: Iterable[str]) -> str:
    """What follows `with`, as in `Beds at 14 and own doctor`."""
    return listed(_state(voice, path, point[path]) for path in paths)


def _state(voice: Voice, path: str, cell: Any) -> str:
    name = voice.names[path]
    if said := voice.words.value(path, cell):
        return said
    if path == VARIANT:
        return f"“{cell}”"
    if isinstance(cell, bool):
        return f"{name} {'on' if cell else 'off'}"
    if isinstance(cell, int) and (extra := _extra(voice, path)):
        group, when = extra
        return f"{abs(cell) or 'no'} {'fewer' if cell < 0 else 'more' if cell else 'extra'} {group}{when}"
    return " at ".join(level(voice, path, cell))


def level(voice: Voice, path: str, cell: Any) -> tuple[str, str]:
    """A path's name and one of its values. A factor on arrivals is best said as a percentage."""
    if (match := _SCALE.fullmatch(path)) and path not in voice.words.names and isinstance(cell, int | float):
        return f"'{match[1]}' arrivals", f"{100 * cell:g}%"
    return voice.names[path], cell_text(cell)


def _extra(voice: Voice, path: str) -> tuple[str, str] | None:
    """The group and the times, for a path that adds units and that the scenario has no name for."""
    if path in voice.words.names:
        return None
    if match := _EXTRA_SHIFT.fullmatch(path):
        return match[1], f" at {match[2]}" if match[2][0].isdecimal() else f" on {match[2]}"
    if match := _EXTRA.fullmatch(path):
        group = value_at(voice.results.manifest.get("scenario"), f"resources.{match[1]}", {})
        return None if group.get("copies") else (match[1], " on each shift" * bool(group.get("shifts")))
    return None


def changes(voice: Voice, plan: Cells, today: Cells) -> list[str]:
    """An instruction for each value that is not known to be today's."""
    return [
        _change(voice, path, cell, today.get(path)) for path, cell in plan.items() if cell != today.get(path)
    ]


def _change(voice: Voice, path: str, cell: Any, before: Any) -> str:
    name = voice.names[path]
    if voice.words.value(path, cell) or path == VARIANT:
        return f"{'choose' if before is None else 'change to'} {_state(voice, path, cell)}"
    if isinstance(cell, bool):
        return f"turn {'on' if cell else 'off'} {name}"
    if before is None:
        return f"set {name} to {cell_text(cell)}"
    if not (isinstance(cell, int | float) and isinstance(before, int | float)):
        return f"change {name} from {cell_text(before)} to {cell_text(cell)}"
    if extra := _extra(voice, path):
        more, (group, when) = cell - before, extra
        return f"add {more:g} to {group}{when}" if more > 0 else f"take {-more:g} from {group}{when}"
    return f"{'raise' if before < cell else 'cut'} {name} from {cell_text(before)} to {cell_text(cell)}"


def instruction(voice: Voice, plan: Cells, today: Cells, table: str) -> tuple[str, Statement]:
    """The clause for a headline; and where that cannot hold them, the changes. `table` has them all."""
    steps = changes(voice, plan, today)
    if len(steps) == 1 or len(listed(steps)) <= _LONGEST_HEADLINE:
        return listed(steps), spelled_out(voice, plan)
    shown = steps if len(steps) <= _MOST_LISTED else steps[: _MOST_LISTED - 2]
    rest = f" The other {len(steps) - len(shown)} are in {table}." * (len(shown) < len(steps))
    return f"make {len(steps)} changes to the plan", Statement(
        "Changes", f"{capitalized('; '.join(shown))}.{rest}"
    )


def spelled_out(voice: Voice, point: Cells) -> Statement:
    """What a named variant changes, if that can be said in a line."""
    own = variants_of(voice.results).get(point.get(VARIANT, ""), {})
    if not 0 < len(own) <= _MOST_OF_A_VARIANT or not all(
        isinstance(v, int | float | str) for v in own.values()
    ):
        return Statement("Changes", "")
    name = capitalized(_state(voice, VARIANT, point[VARIANT]))
    return Statement("Changes", f"{name} has {situation(voice, own, own)}.")


def advice(action: str, todays_verdict: str, targets: str) -> str:
    """The headline for a plan that meets the targets. `action` is from `instruction`."""
    if todays_verdict == "holds":
        return f"You can {action}, and still meet {targets}."
    if not todays_verdict:
        return f"{capitalized(action)}: that meets {targets}."
    return f"To {'be sure of meeting' if todays_verdict == 'unclear' else 'meet'} {targets}, {action}."


def todays_standing(verdict: str, targets: str) -> str:
    """`targets` is `the target` or `the targets`."""
    return {
        "holds": f"Today's plan meets {targets} too.",
        "fails": f"Today's plan misses {'a target' if targets.endswith('s') else targets}.",
        "unclear": f"It is not clear whether today's plan meets {targets}.",
    }.get(verdict, "Today's plan could not be simulated to the end.")
