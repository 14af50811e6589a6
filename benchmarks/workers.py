"""How much faster a sweep is on two workers than on one, from the command's start to its end.

python -m benchmarks.workers [SECONDS]

The ambulatory care sweep is sized to take about SECONDS (75) on one worker. This measures wall time, so it
needs two cores that are otherwise idle.
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sbe_core as sbe

SCENARIO = Path(__file__).parent.parent / "scenarios" / "ambulatory_care" / "scenario.yaml"


def replications_for(seconds: float) -> int:
    scenario, trial = sbe.load(SCENARIO), 20
    began = time.perf_counter()
    sbe.sweep(scenario, replications=trial, workers=1)
    return math.ceil(trial * seconds / (time.perf_counter() - began))


def timed_sweep(replications: int, workers: int, folder: Path) -> float:
    options = ["--replications", replications, "--workers", workers, "--out", folder, "--quiet"]
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sbe_core", "sweep", str(SCENARIO), *map(str, options)], check=True)
    return time.perf_counter() - began


def tables(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.glob("*.csv")}


def main(seconds: float = 75) -> None:
    replications = replications_for(seconds)
    with tempfile.TemporaryDirectory() as scratch:
        # A machine's speed drifts, so two workers are timed both before and after one.
        folders = [Path(scratch, name) for name in "abc"]
        before, one, after = map(timed_sweep, [replications] * 3, (2, 1, 2), folders)
        if tables(folders[0]) != tables(folders[1]):
            sys.exit("The tables differ.")
    two = (before + after) / 2
    print(f"11 points x {replications} replications, with the same tables on both sides")
    print(f"one worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times as fast (target 1.7)")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
