"""The line of stations in Prosimos. Prints its CPU seconds and its mean wait in minutes."""

import json
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from prosimos.simulation_engine import run_simulation

ALWAYS = [{"from": "MONDAY", "to": "SUNDAY", "beginTime": "00:00:00", "endTime": "23:59:59.999"}]


def exponential(minutes: float) -> dict:
    values = (minutes * 60, 0, minutes * 6000)
    return {"distribution_name": "expon", "distribution_params": [{"value": value} for value in values]}


def bpmn(tasks: list[str]) -> str:
    nodes = "".join(f'<task id="{task}" name="{task}"/>' for task in tasks)
    links = pairwise(["start", *tasks, "end"])
    flows = "".join(f'<sequenceFlow id="{a}-{b}" sourceRef="{a}" targetRef="{b}"/>' for a, b in links)
    process = f'<process id="line"><startEvent id="start"/>{nodes}<endEvent id="end"/>{flows}</process>'
    return f'<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">{process}</definitions>'


def parameters(tasks: list[str], servers: int, service: float, gap: float) -> dict:
    server = {"amount": servers, "calendar": "always", "cost_per_hour": 0}
    return {
        "resource_profiles": [
            {"id": f"pool-{t}", "name": t, "resource_list": [server | {"id": f"at-{t}", "name": t}]}
            for t in tasks
        ],
        "resource_calendars": [{"id": "always", "time_periods": ALWAYS}],
        "arrival_time_calendar": ALWAYS,
        "arrival_time_distribution": exponential(gap),
        "gateway_branching_probabilities": [],
        "task_resource_distribution": [
            {"task_id": t, "resources": [{"resource_id": f"at-{t}", **exponential(service)}]} for t in tasks
        ],
    }


def main(sessions: int, stations: int, servers: int, service: float, gap: float) -> None:
    tasks = [f"station{k}" for k in range(stations)]
    np.random.seed(1)  # noqa: NPY002  Prosimos draws from the global state.
    with tempfile.TemporaryDirectory() as folder:
        model, settings = Path(folder, "line.bpmn"), Path(folder, "line.json")
        model.write_text(bpmn(tasks))
        settings.write_text(json.dumps(parameters(tasks, servers, service, gap)))
        began = time.process_time()
        (process, *_), _ = run_simulation(model, settings, sessions, starting_at="2024-01-01T00:00:00+00:00")
        print(time.process_time() - began, process.waiting_time.avg / 60)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), *map(float, sys.argv[4:6]))
