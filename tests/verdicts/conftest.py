from pathlib import Path

import pytest

import sbe_core


@pytest.fixture
def case():
    """A scenario on which release 1.0.0 gave a false verdict."""
    return lambda name: sbe_core.load(Path(__file__).parent / "cases" / f"{name}.yaml")


@pytest.fixture
def said():
    """A result's findings and warnings of one kind."""

    def of_kind(result, kind):
        results = result._results.completed()
        return [each for each in (*results.findings, *results.warnings) if each.kind == kind]

    return of_kind


@pytest.fixture
def desk(load):
    """An M/M/c queue with a mean service of 10 minutes."""

    def loaded(clerks=2, rate="6/h", **keys):
        need = {"role": "Clerk", "duration": {"dist": "exponential", "mean": 10}}
        written = {
            "horizon": "3d",
            "replications": 10,
            "resources": {"Clerks": {"roles": ["Clerk"], "quantity": clerks, "cost_per_hour": 10}},
            "sessions": {"visit": {"steps": [{"name": "Serve", "needs": [need]}]}},
            "arrivals": {"door": {"session": "visit", "rate": rate}},
        }
        return load(written | keys)

    return loaded
