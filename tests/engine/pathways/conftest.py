from types import SimpleNamespace

import pytest

import sbe_core


def tidy(scenario):
    """A group offers the role of its own name, and a type's steps may stand for the type."""
    groups = scenario.get("resources", {})
    resources = {
        name: {"roles": [name], **(group if isinstance(group, dict) else {"quantity": group})}
        for name, group in groups.items()
    }
    sessions = {
        name: {"steps": each} if isinstance(each, list) else each
        for name, each in scenario["sessions"].items()
    }
    arrivals = {
        name: {"session": name, **({"at": each} if isinstance(each, list) else each)}
        for name, each in scenario["arrivals"].items()
    }
    return (
        {"replications": 1} | scenario | {"resources": resources, "sessions": sessions, "arrivals": arrivals}
    )


@pytest.fixture
def build(load):
    return lambda **scenario: load(tidy(scenario))


@pytest.fixture
def play(build, logs):
    """One replication: `work` has (session, step, start, end), and `ends` has (departure, outcome)."""

    def run(**keys):
        scenario = build(**keys)
        tables = logs(scenario)
        demands, sessions = (
            tables["demands"].sort_values(["session", "start"], kind="stable"),
            tables["sessions"],
        )
        summary = sbe_core.run(scenario, workers=1).summary
        return SimpleNamespace(
            work=[tuple(row) for row in demands[["session", "step", "start", "end"]].to_numpy().tolist()],
            ends=list(zip(sessions.departure, sessions.outcome, strict=True)),
            demands=demands,
            event_log=tables["event_log"],
            sessions=sessions,
            metric=summary.set_index(["metric", "of"])["mean"],
        )

    return run
