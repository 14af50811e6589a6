"""This checkout beside another, on the same scenarios: python -m benchmarks.engine --against CHECKOUT."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from benchmarks.engine import clinic, line
from benchmarks.engine.timing import Row, Timed, agree, race

HERE = Path(__file__).parents[2]
CASES = ("line", "clinic")
PROCESSES, ROUNDS = 5, 11
"""Two processes of the same code can differ by a few percent for life, so several are used."""
SLOWEST = 1.05

_WORKER = """
import gc, sys, time
import sbe_core
scenario = sbe_core.load(sys.argv[1])
print(sbe_core.__file__, flush=True)
for _ in sys.stdin:
    gc.collect()
    began = time.process_time()
    summary = sbe_core.run(scenario, workers=1).summary
    seconds = time.process_time() - began
    print(seconds, summary.loc[summary.metric == "wait", "mean"].iloc[0], flush=True)
"""


@contextmanager
def _side(checkout: Path, scenario: Path) -> Iterator[Timed]:
    """A process that runs the scenario with a checkout's code, through the public interface alone."""
    command = [sys.executable, "-P", "-c", _WORKER, scenario]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as worker:
        if Path(worker.stdout.readline().strip()).parent != checkout / "sbe_core":
            raise SystemExit(f"{checkout} is not a checkout that can load {scenario}.")

        def run() -> tuple[float, float]:
            print(file=worker.stdin, flush=True)
            seconds, wait = worker.stdout.readline().split()
            return float(seconds), float(wait)

        yield run


def rows(case: str, other: Path) -> Iterator[Row]:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        # The other checkout's file, since this code reads older files and that may not read newer ones.
        scenario = other / clinic.SCENARIO.relative_to(HERE)
        if case == "line":
            scenario = Path(folder, "scenario.yaml")
            scenario.write_text(yaml.safe_dump(line.scenario(line.SESSIONS)), encoding="utf-8")
        for _ in range(PROCESSES):
            with (
                _side(HERE, scenario) as ours,
                _side(other.resolve(), scenario) as theirs,
            ):
                speed, wait, their_wait = race(ours, theirs, ROUNDS)
            agree(str(other), their_wait, wait, tolerance=1e-12)
            ratios.append(1 / speed)
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    yield Row(
        f"{case}: CPU time against {other} ({spread})", statistics.median(ratios), SLOWEST, at_most=True
    )
