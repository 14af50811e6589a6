"""What is swept or optimized is checked before any work."""

import pytest

import sbe_core as sbe
from sbe_core.scenario.axes import axes_of

HEAD = """\
horizon: 1h
parameters: {staff: 2, work: 5}
resources: {Desk: {roles: [Clerk], quantity: "${staff}"}}
sessions: {visit: {steps: [{name: Serve, needs: [{role: Clerk, duration: "${work}"}]}]}}
arrivals: {door: {session: visit, rate: 6/h}}
targets: [wait <= 5]
"""


@pytest.mark.parametrize(
    ("written", "cells"),
    [
        ("{from: 0, to: 1, step: 0.25}", [0, 0.25, 0.5, 0.75, 1]),
        ("{from: 1, to: 0.7, step: 0.1}", [1, 0.9, 0.8, 0.7]),
        ("{from: 2, to: 4}", [2, 3, 4]),
        ("{from: 0, to: 5, step: 2}", [0, 2, 4]),
        ("{from: 10%, to: 30%, step: 10%}", [0.1, 0.2, 0.3]),
        ("{from: 30m, to: 1h30m, step: 30}", ["30m", "1h", "1h30m"]),
        ("{from: 16:30, to: 17:30, step: 30m}", ["16:30", "17:00", "17:30"]),
    ],
)
def test_a_range_is_written_out_exactly(load, written, cells):
    (axis,) = axes_of(load(f"{HEAD}sweep:\n  parameters.work: {written}"))
    assert axis.cells == cells
    assert len(set(axis.places)) == len(cells)


def test_a_parameter_is_a_plan_or_a_condition_by_where_it_is_used(load):
    axes = axes_of(load(f"{HEAD}sweep: {{parameters.staff: [1], parameters.work: [1], policy: [fcfs]}}"))
    assert [axis.is_plan for axis in axes] == [True, False, True]


@pytest.mark.parametrize(
    ("written", "line", "said"),
    [
        ("sweep:\n  seed: [1]\n  resources.Dsek.extra: [0, 1]", 9, "did you mean 'Desk'"),
        ("sweep:\n  seed: [1]\n  resources.Desk.extar: [0, 1]", 9, "did you mean 'extra'"),
        ("sweep:\n  seed: [1]\n  affinity.Clerk: [0, 2]", 9, "at seed = 1, affinity.Clerk = 2"),
        ("sweep:\n  parameters.staff: [1, 0]", 8, "has no units"),
        ("sweep:\n  variants:\n    a: {}\n    b: {policy: lifo}", 10, "no policy 'lifo'"),
        ("sweep:\n  seed: [1, 2, 1]", 8, "twice"),
        ("sweep:\n  seed: []", 8, "at least one"),
        ("sweep:\n  seed:", 8, "no values"),
        ("sweep:\n  seed: 3", 8, "a list"),
        ("sweep:\n  seed: {from: 1, to: 3, step: 0}", 8, "cannot be 0"),
        ("sweep:\n  seed: {from: 1, too: 3}", 8, "did you mean 'to'"),
        ("sweep:\n  seed: {from: a, to: b, step: 1}", 8, "not a duration"),
        ("sweep:\n  replications: [5, 10]", 8, "the same for the whole sweep"),
        ("sweep:\n  variants: {a: {seed: 1}}\n  seed: [1, 2]", 9, "also swept"),
        ("sweep:\n  seed: {from: 0, to: 1e15}", 7, "--limit points="),
        ("sweep:\n  seed: {from: 0, to: 200}\n  parameters.work: {from: 0, to: 200}", 7, "40,401"),
        ("optimize:\n  resources.Dsek.quantity: {min: 1, max: 3}", 8, "did you mean 'Desk'"),
        ("optimize:\n  parameters.staff: {min: 3, max: 1}", 8, "below min"),
        ("optimize:\n  parameters.work: {min: 1, max: 3}", 8, "adds no time on duty"),
        ("precision: {wiat: 5%}", 7, "did you mean 'wait'"),
        ("precision: 5", 7, "not a precision"),
    ],
)
def test_check_gives_the_line_and_the_cause(cli, write_scenario, written, line, said):
    path = write_scenario(HEAD + written)
    finished = cli("check", path)
    assert finished.status == 2
    assert f"{path}, line {line}: " in finished.err
    assert said in finished.err


@pytest.mark.parametrize("values", [range(10**12), iter(int, 1)])
def test_endless_values_from_python_are_refused(load, values):
    with pytest.raises(sbe.InputError, match="points in the sweep"):
        sbe.sweep(load(HEAD), {"seed": values})
