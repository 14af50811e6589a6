"""The scenario of an imported log, written as a person would, with comments."""

import json
import re
import textwrap
from collections.abc import Mapping
from datetime import timedelta

import pandas as pd

from sbe_core.formats.cells.values import format_duration
from sbe_core.mining.cases.arrivals import Demand
from sbe_core.mining.cases.examples import TYPE
from sbe_core.mining.export.today import STATES, Start, file_of
from sbe_core.mining.export.unlogged import keys_of, what_to_find_out
from sbe_core.mining.log.work import UNSTAFFED
from sbe_core.mining.model import Model
from sbe_core.mining.resources.absences import ABSENCE, Absence
from sbe_core.mining.unlogged.habits import Habits
from sbe_core.mining.unlogged.readings import LEAST, LIKELY, MOST
from sbe_core.model.clock import WEEK

EXAMPLES, SHIFTS, ARRIVALS = "examples.csv", "shifts.csv", "arrivals.csv"
_STEPS_IN_A_RUN = 300_000
"""A few seconds of simulation."""
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS, _MOST_RECORDED = 5, 30, 10
"""Recorded arrivals need fewer, since the cases are the same in each."""
_LISTED, _LONGEST_LINE = 10, 120
_POLICIES = {
    "fcfs": "first come, first served; the log shows no other order",
    "priority": "the log shows that some cases go first: see `priority` in the examples",
    "oldest_session": "the log shows that the case that arrived first goes first",
}

Absences = Mapping[str, Absence]


def scenario_text(
    model: Model,
    name: str,
    tables: Mapping[str, pd.DataFrame],
    demand: Demand,
    recorded: bool,
    today: Start | None = None,
    case: str | None = None,
) -> str:
    """`case` is what the log calls a case, if that is plain."""
    groups, unlogged = tables["groups"], tables["unlogged"]
    absences = {} if recorded else model.absences
    parts = (
        _head(model, name, demand, recorded, today),
        [_noted(f"words: {{case: {case or 'case'}}}", "what reports call a case; a currency goes here too")],
        _resources(model, groups, unlogged, absences),
        _sessions(recorded),
        _recorded() if recorded else _resampled(model, demand),
        _today(today),
        _affinity(model),
        _patience(model),
        _exclusions(model),
        _readings(model, unlogged, absences),
        _sweep(groups),
    )
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _quoted(text: str) -> str:
    """As YAML, and on one line."""
    plain = re.fullmatch(r"[^\W\d][\w.]*( [\w.]+)*", text) and text.lower() not in _WORDS
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


_WORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")


def _noted(code: str, comment: str) -> str:
    return f"{code:<29} # {comment}"


def _comment(text: str, indent: str = "") -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(printable, 108, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def _moment(model: Model, ticks: int) -> str:
    return (model.work.origin + timedelta(microseconds=ticks)).isoformat(" ", "minutes")


def _head(model: Model, name: str, demand: Demand, recorded: bool, today: Start | None) -> list[str]:
    start = today.now if today else model.start if recorded else demand.start
    horizon, why = demand.horizon, "as long as cases arrived in the log"
    if today:
        horizon, why = today.horizon, "how far to look ahead"
    lines = [
        *_comment(f"Imported from {name}. Edit it freely: another import never overwrites an edited file."),
        "# report.html, beside it, says what was assumed and how well the model replays the log.",
        "#",
        "#   sbe run scenario.yaml      as things are",
        "#   sbe sweep scenario.yaml    the what-ifs at the end of this file",
        "version: 1",
        f"name: {_quoted(name.split('.')[0] or name)}",
        f"start: {_moment(model, start)}",
    ]
    replications = _STEPS_IN_A_RUN * (1 if recorded else model.work.replications) // len(model.steps)
    if recorded and model.is_random:
        replications = min(max(replications, _FEWEST_REPLICATIONS), _MOST_RECORDED)
        lines.append(_noted(f"replications: {replications}", "only the unlogged work is drawn"))
    elif recorded:
        lines.append(_noted("replications: 1", "nothing is drawn; raise it if you scale the arrivals"))
    else:
        lines += [
            _noted(f"horizon: {format_duration(horizon)}", why),
            f"replications: {min(max(replications, _FEWEST_REPLICATIONS), _MOST_REPLICATIONS)}",
        ]
    return [*lines, "seed: 1", _noted(f"policy: {model.order.policy}", _POLICIES[model.order.policy])]


def _resources(model: Model, groups: pd.DataFrame, unlogged: pd.DataFrame, absences: Absences) -> list[str]:
    if groups.empty:
        return ["# The log names no resources, so there is no staffing to change."]
    lines = [_noted("resources:", "extra: 1 is one more, whenever the group is on duty")]
    always = {group.name: group for group in model.groups(dated=False) if not group.shifts}
    if len(always) < len(groups):
        lines.insert(0, _noted(f"shift_file: {SHIFTS}", "when each group is on duty, and with how many"))
    for group in groups.to_dict("records"):
        lines += _comment(textwrap.shorten(group["members"], 200, placeholder=" ..."), "  ")
        duty = f"at_shift_end: {group['at_shift_end']}"
        if own := always.get(group["group"]):
            duty = f"quantity: {own.quantity}, roles: [{', '.join(map(_quoted, sorted(own.roles)))}]"
        habits, absence = model.readings[LIKELY].habits.get(group["group"]), absences.get(group["group"])
        if habits or absence:
            lines += [f"  {_quoted(group['group'])}:", "    extra: 0", f"    {duty}"]
            lines += _unlogged(habits, unlogged.set_index("group")["unlogged"].get(group["group"]), absence)
        else:
            lines.append(f"  {_quoted(group['group'])}: {{extra: 0, {duty}}}")
    return lines


def _unlogged(habits: Habits | None, share: float | None, absence: Absence | None) -> list[str]:
    said = []
    if habits:
        said.append(f"About {share:.0%} of their time is work that is not in the log. Correct it if you can.")
    if absence:
        said.append(f"They were {absence.missing:.0%} short of their shifts, which `{ABSENCE}` stands for.")
    return [*_comment(" ".join(said), "    "), *_entries(keys_of(habits or Habits(), absence), "    ")]


def _entries(values: Mapping[str, object], indent: str) -> list[str]:
    """A line for each key, or for each of its own keys where one line would be too long."""
    lines = []
    for key, value in values.items():
        line = f"{indent}{_quoted(key)}: {_flow(value)}"
        if isinstance(value, dict) and len(line) > _LONGEST_LINE:
            lines.append(f"{indent}{_quoted(key)}:")
            lines += [f"{indent}  {_quoted(name)}: {_flow(each)}" for name, each in value.items()]
        else:
            lines.append(line)
    return lines


def _flow(value: object) -> str:
    """As YAML on one line. Only keys can be the user's text."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_quoted(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    return "null" if value is None else str(value)


def examples_of(reading: str) -> str:
    return f"examples_{reading}.csv"


def _readings(model: Model, unlogged: pd.DataFrame, absences: Absences) -> list[str]:
    choice = _noted(f"reading: {LIKELY}", f"or {LEAST}, or {MOST}")
    if unlogged.empty:
        comment = "The log shows no sign of unlogged work, so the extreme readings of it are the likely one."
        return [*_comment(comment), choice, f"readings: {{{LEAST}: {{}}, {MOST}: {{}}}}"]
    comment = (
        "A log does not settle how much of a wait is a queue. This file is the likely reading of it, and "
        "these are the two extremes that it cannot rule out. Sweeps and optimizations report their range. "
        "If you correct the unlogged work above, correct or delete its lines here too."
    )
    lines = [*_comment(comment), choice, "readings:"]
    for name in (LEAST, MOST):
        changes = _entries(_differences(model, name, absences), "    ")
        lines += [f"  {name}:", *changes] if changes else [f"  {name}: {{}}"]
    return [*lines, f"  find_out: {_quoted(what_to_find_out(unlogged))}"]


def _differences(model: Model, name: str, absences: Absences) -> dict[str, object]:
    """The paths at which a reading differs from the likely one, with its values."""
    likely, reading, changes = model.readings[LIKELY], model.readings[name], dict[str, object]()
    if name in model.other_sessions:
        changes[f"sessions.{TYPE}.examples"] = examples_of(name)
    if reading.waits.order.policy != model.order.policy:
        changes["policy"] = reading.waits.order.policy
    for group in likely.habits | reading.habits:
        usual, own = (
            keys_of(each.habits.get(group, Habits()), absences.get(group)) for each in (likely, reading)
        )
        changes |= {
            f"resources.{group}.{key}": own.get(key) for key in usual | own if usual.get(key) != own.get(key)
        }
    return changes


def _sessions(recorded: bool) -> list[str]:
    lines = [
        "sessions:",
        f"  {TYPE}:",
        _noted(f"    examples: {EXAMPLES}", "every case, with its work and outside delays, but no queueing"),
    ]
    if not recorded:
        lines.append(_noted("    match: time_of_week", "a Monday morning's case comes on a Monday morning"))
    return lines


def _recorded() -> list[str]:
    return [
        "arrivals:",
        "  log:",
        f"    session: {TYPE}",
        _noted("    recorded: true", "each case once, at its own time"),
        _noted("    scale: 1.0", "1.2 is a fifth more cases"),
    ]


def _resampled(model: Model, demand: Demand) -> list[str]:
    lines = [
        "inputs:",
        "  arrivals:",
        _noted(f"    trace: {ARRIVALS}", f"cases in each {format_duration(demand.period)}"),
        "    time: time",
    ]
    if demand.since > demand.start:
        lines.append(
            _noted(f"    from: {_moment(model, demand.since)}", "demand was at another level before")
        )
    if demand.until < demand.end:
        lines.append(
            _noted(f"    to: {_moment(model, demand.until)}", "later, the log may lack unfinished cases")
        )
    if demand.until - demand.since >= 2 * WEEK:
        lines.append("    # Each Monday is some Monday of the log. For other models, see `sbe inputs list`.")
        lines.append("    model: {kind: seasonal_bootstrap, cycle: week}")
    else:
        lines.append("    # Too short to resample its days. For other models, see `sbe inputs list`.")
        lines.append("    model: {kind: replay}")
    return [
        *lines,
        "",
        "arrivals:",
        "  log:",
        f"    session: {TYPE}",
        "    counts: {input: arrivals, column: cases}",
        _noted("    scale: 1.0", "1.2 is a fifth more cases"),
    ]


def _today(today: Start | None) -> list[str]:
    states = [state for state in STATES if today and file_of(state) in today.files]
    lines = [_noted("today:", "the cases that were open when the log ended")]
    return [*lines, *(f"  {state}: {{{state}: {file_of(state)}}}" for state in states)] if states else []


def _affinity(model: Model) -> list[str]:
    roles = sorted(set(model.work.needs.loc[model.work.needs["same"], "role"]))
    comment = "# Some cases wait for the person who saw them before (`same` in the examples). At 0 none does."
    return [comment, "affinity:", *(f"  {_quoted(role)}: 1.0" for role in roles)] if roles else []


def _patience(model: Model) -> list[str]:
    steps = model.steps[model.steps["stand_in"] >= 0]
    if steps.empty:
        return []
    commonest = _quoted(str(model.steps["activity"][steps["stand_in"]].mode().iloc[0]))
    return [
        *_comment(
            "Cases give up when they have waited for their `patience` in the examples; patience.csv sums it "
            "up. To change it, put one of these under `changes:`."
        ),
        '#   more_patient: {step: "*", scale_patience: 1.5}',
        f"#   own_estimate: {{step: {commonest}, patience: {{dist: exponential, mean: 10}}}}",
    ]


def _exclusions(model: Model) -> list[str]:
    lines = ["exclude:"]
    if (model.work.needs["role"] == UNSTAFFED).any():
        lines.append(
            _noted(f"  roles: [{UNSTAFFED}]", "work with no resource takes its time, and never queues")
        )
    odd = model.work.cases.loc[model.cases["reason"] != "", "name"]
    if len(odd):
        listed = ", ".join(json.dumps(name) for name in odd.head(_LISTED))
        lines += [
            "  # outliers.csv lists the odd cases, each with the reason. To leave some out:",
            f"  # cases: [{listed}]",
        ]
    return [*lines, "  cases: []"]


def _sweep(groups: pd.DataFrame) -> list[str]:
    demand = "arrivals.log.scale: [1, 1.1, 1.2]"
    if groups.empty:
        return ["sweep:", f"  {demand}"]
    first, *others = (
        _quoted(f"resources.{name}.extra")
        for name in groups.sort_values("queueing", ascending=False, kind="stable")["group"].head(3)
    )
    return [
        _noted("sweep:", "every combination is run"),
        f"  {first}: [0, 1, 2]   # the group that cases queue for most",
        *(f"  # {path}: [0, 1]" for path in others),
        f"  # {demand}",
    ]
