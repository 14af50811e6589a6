import pytest
import yaml

import sbe_core as sbe
from sbe_core.experiments.roster import effort
from sbe_core.experiments.roster.screening import demand


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    monkeypatch.setattr(effort, "MOST", 64)
    monkeypatch.setattr(demand, "_MOST_PILOTS", 6)


@pytest.fixture
def desk(tmp_path):
    """A desk with one step. The keys replace those of the scenario, and `staff` those of its group."""

    def load(roster, staff=None, duration=10, **keys):
        data = {
            "start": "2024-01-01 00:00",
            "horizon": "7d",
            "replications": 4,
            "resources": {"Clerks": {"roles": ["Clerk"], "cost_per_hour": 20, **(staff or {"quantity": 3})}},
            "sessions": {
                "visit": {"steps": [{"name": "Serve", "needs": [{"role": "Clerk", "duration": duration}]}]}
            },
            "arrivals": {"door": {"gaps": "1h"}},
            "targets": ["wait <= 1m"],
            "roster": roster and {"Clerks": roster},
        }
        file = tmp_path / "desk.yaml"
        file.write_text(yaml.safe_dump(data | keys, sort_keys=False))
        return sbe.load(file)

    return load
