"""The reference pages that come from the code."""

import inspect
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from cyclopts import App, Argument

import input_models
import sbe_core
from sbe_core.cli.app import app
from sbe_core.model.metrics import METRICS
from sbe_core.scenario.schema.root import ScenarioSpec
from tools.docstrings import as_markdown

PARTS = {
    "resources.NAME": "GroupSpec",
    "resources.NAME.shifts": "ShiftSpec",
    "resources.NAME.extra_shifts.NAME": "ExtraShiftSpec",
    "resources.NAME.wrap_up": "ShareSpec",
    "resources.NAME.breaks.NAME": "BreakSpec",
    "resources.NAME.failures": "FailuresSpec",
    "sessions.NAME": "SessionSpec",
    "sessions.NAME.steps": "StepSpec",
    "sessions.NAME.steps.needs": "NeedSpec",
    "sessions.NAME.steps.next": "ChoiceSpec",
    "sessions.NAME.steps.batch": "BatchSpec",
    "inputs.NAME": "InputSpec",
    "arrivals.NAME": "StreamSpec",
    "arrivals.NAME.rate": "Profile",
    "arrivals.NAME.appointments": "Appointments",
    "arrivals.NAME.counts": "Column",
    "arrivals.NAME.batch": "BySession",
    "today.NAME": "TodaySpec",
    "changes.NAME": "ChangeSpec",
    "changes.NAME.where": "WhereSpec",
    "changes.NAME.where.columns.NAME": "Between",
    "readings": "ReadingsSpec",
    "words": "WordsSpec",
    "exclude": "ExcludeSpec",
    "read": "ReadSpec",
    "sweep": "SweepSpec",
    "sweep.PATH": "RangeSpec",
    "optimize.PATH": "BoundsSpec",
    "roster.NAME": "RosterSpec",
    "roster.NAME.shifts.NAME": "NamedShiftSpec",
}
"""Every nested part but the distributions, by one of the places where it may stand."""
MEASURED_OF = {"type": "`all`, each type", "step": "each step name", "group": "each group", "all": "`all`"}


def _line(text: str | None) -> str:
    return " ".join((text or "").split())


def _table(head: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = (" | ".join(_line(cell).replace("|", r"\|") for cell in row) for row in (head, *rows))
    first, *rest = (f"| {line} |" for line in lines)
    return "\n".join((first, "|---" * len(head) + "|", *rest))


def _page(title: str, lead: str, blocks: Iterable[str]) -> str:
    return "\n\n".join((f"<!-- Written by `make generated`. -->\n# {title}", lead, *blocks)) + "\n"


def _keys(part: dict[str, Any]) -> str:
    def default(key: str, value: Any) -> str:
        # Durations are held in ticks; their descriptions give their defaults.
        plain = value not in (None, [], {}) and not (isinstance(value, int) and value > 10**6)
        return "required" if key in part.get("required", ()) else f"`{value}`".lower() if plain else ""

    rows = part["properties"].items()
    return _table(
        ("key", "default", "meaning"),
        ((f"`{key}`", default(key, each.get("default")), each.get("description", "")) for key, each in rows),
    )


def keys_page() -> str:
    schema = ScenarioSpec.model_json_schema()
    own_first = dict.fromkeys(ScenarioSpec.__annotations__) | schema["properties"]
    blocks = ["## Top level", _keys(schema | {"properties": own_first})]
    for path, name in PARTS.items():
        blocks += [f"## `{path}`", _line(schema["$defs"][name]["description"]), _keys(schema["$defs"][name])]
    return _page(
        "Scenario keys", "[Scenarios](scenario.md) explains the values and the distributions.", blocks
    )


def commands(parent: App = app, prefix: str = "sbe") -> Iterator[tuple[str, App]]:
    for name in parent:
        if not name.startswith("-"):
            command = parent[name]
            yield from [(f"{prefix} {name}", command)] if command.default_command else ()
            yield from commands(command, f"{prefix} {name}")


def arguments(command: App) -> list[Argument]:
    return [each for each in command.assemble_argument_collection(parse_docstring=True) if each.show]


def _option(argument: Argument) -> tuple[str, str]:
    choices = argument.get_choices() or ()
    return f"`{argument.name}`", (argument.parameter.help or "") + f" One of {', '.join(choices)}." * bool(
        choices
    )


def commands_page() -> str:
    found = {name: (command, list(map(_option, arguments(command)))) for name, command in commands()}
    uses = Counter(option for _, options in found.values() for option in options)
    shared = [option for option, count in uses.items() if count > 2 and option[0].startswith("`--")]
    blocks = []
    for name, (command, options) in found.items():
        own, common = [o for o in options if o not in shared], [o[0] for o in options if o in shared]
        blocks += [f"## `{name}`", _line(command.help.split("\n\n")[0])]
        blocks += [_table(("argument", "meaning"), own)] * bool(own)
        blocks += [f"Shared options: {', '.join(common)}."] * bool(common)
    lead = (
        "Results go to standard output; progress and warnings go to standard error. The status is 0 when "
        "done, 1 where the model cannot finish, 2 on bad input, and 130 after Ctrl-C."
    )
    return _page("Commands", lead, [*blocks, "## Shared options", _table(("option", "meaning"), shared)])


def metrics_page() -> str:
    rows = ((f"`{name}`", MEASURED_OF[m.of], m.unit, m.meaning) for name, m in METRICS.items())
    lead = (
        "Every run measures those from `response` to `makespan`, and the others where the scenario names "
        "them. `cost` is also of `all`. [Measures](measures.md) explains how to name any other percentile "
        "or share, and how to split a result by hour. [The engine](engine.md#what-is-measured) has the "
        "fine points."
    )
    return _page("Metrics", lead, [_table(("metric", "of", "unit", "meaning"), rows)])


def call(name: str, function: Any) -> str:
    """A signature with no annotations."""
    given = (p for p in inspect.signature(function).parameters.values() if p.name != "self")
    return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in given])}"


METHODS = {
    "Scenario": ("set",),
    "Result": ("plot", "save", "to_vidigi"),
    "Policy": ("key",),
    "RoutingRule": ("choose",),
    "InputModel": ("fit", "sample", "generate"),
}


def public(package: Any) -> Iterator[tuple[str, Any]]:
    """Each public name or signature, with what it names."""
    for name in package.__all__:
        thing = getattr(package, name)
        yield (name if inspect.isclass(thing) else call(name, thing)), thing
        for method in METHODS.get(name, ()):
            yield call(f"{name}.{method}", getattr(thing, method)), getattr(thing, method)


def python_page() -> str:
    blocks = []
    for package in (sbe_core, input_models):
        found = [(signature.partition("(")[0], signature, thing) for signature, thing in public(package)]
        links = (f"[`{name}`](#{name.lower().replace('.', '')})" for name, _, _ in found)
        blocks += [f"## `{package.__name__}`", ", ".join(links)]
        for name, signature, thing in found:
            blocks += [f"### `{name}`", *[f"`{signature}`"] * (signature != name), as_markdown(thing)]
    lead = (
        "What is on this page keeps working in every later release. Everything else is internal.\n\n"
        "An example that reads `NAME/...` needs that shipped example, which `sbe init NAME` copies."
    )
    return _page("Python", lead, blocks)
