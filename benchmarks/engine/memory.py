"""The peak memory of whole commands, and what `sbe --help` imports."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.engine import line
from benchmarks.engine.timing import Row

HEAVY = {"numpy", "pandas", "scipy", "plotly"}


def peak_megabytes(scenario: dict, *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(yaml.safe_dump(scenario), encoding="utf-8")
        arguments = ["run", path, "--out", Path(folder, "out"), "--workers", "1", "--quiet", *options]
        with subprocess.Popen([sys.executable, "-m", "sbe_core", *arguments], stderr=subprocess.PIPE) as run:
            errors = run.stderr.read()
            _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise SystemExit(errors.decode())
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def heavy_imports() -> int:
    probe = "import sys, sbe_core.cli; sbe_core.cli.main(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    return len(HEAVY.intersection(printed.stdout.splitlines()[-1].split()))


def rows() -> Iterator[Row]:
    million = peak_megabytes(line.scenario(1_000_000))
    yield Row("Memory of a million five-step sessions", million, 1000, "MB", at_most=True)
    for options in ((), ("--log",)):
        few, many = (peak_megabytes(line.scenario(500, count), *options) for count in (100, 1000))
        name = " ".join(("Memory of 1,000 replications, against 100", *options))
        yield Row(name, many / few, 1.1, at_most=True)
    metrics = {"metrics": ["response_p99", "wait_within_30m", "occupancy_p95"]}
    few, many = (peak_megabytes(line.scenario(500, count) | metrics) for count in (100, 1000))
    yield Row("The same, with further metrics by period", many / few, 1.1, at_most=True)
    yield Row("Numerical libraries that sbe --help imports", heavy_imports(), 0, "", at_most=True)
