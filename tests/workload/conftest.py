import pandas as pd
import pytest


@pytest.fixture
def desk(load):
    """A scenario with these arrivals, and by default one step that never waits."""

    def make(arrivals, duration=1, **keys):
        visit = {"steps": [{"name": "See", "needs": [{"role": "Clerk", "duration": duration}]}]}
        base = {"resources": {"Desk": {"roles": ["Clerk"], "quantity": 500}}, "sessions": {"visit": visit}}
        return load(base | {"arrivals": {"walk_in": arrivals}} | keys)

    return make


@pytest.fixture
def trace(tmp_path):
    """Write an hourly trace, and give the `inputs` that name it `t`."""

    def write(start="2025-03-03", model="replay", **columns):
        frame = pd.DataFrame(columns)
        if start:
            frame.insert(0, "time", pd.date_range(start, periods=len(frame), freq="h"))
        frame.to_csv(tmp_path / "trace.csv", index=False)
        return {"t": {"trace": "trace.csv", "model": model, **({"time": "time"} if start else {})}}

    return write
