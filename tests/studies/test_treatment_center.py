"""Nelson's treatment center against 2,000 runs of treat-sim 3.0.0, given an exact arrival process.

`python -m benchmarks.independent.treatment_center` prints the expected means and their standard errors.
"""

import math

import pandas as pd

from sbe_core.experiments.execution.simulator import Simulator

CLOSE = 1140
EXPECTED = {
    "triage": (31.02, 0.40),
    "registration": (103.40, 0.54),
    "examination": (24.99, 0.20),
    "treatment": (134.14, 0.59),
    "stabilization": (153.40, 1.71),
    "trauma treatment": (17.79, 0.30),
    "arrived": (229.32, 0.34),
    "left": (166.19, 0.19),
}


def day(logs):
    started, sessions = logs["demands"].query("start <= @CLOSE"), logs["sessions"]
    waits = (started.start - started.enabled).groupby(started.step).mean()
    return {**waits, "arrived": len(sessions), "left": (sessions.departure <= CLOSE).sum()}


def test_waits_and_counts_agree_within_four_combined_standard_errors(shipped):
    simulator = Simulator(shipped("treatment_center"))
    days = pd.DataFrame(day(simulator.replicate(number, log=True).logs) for number in range(1, 151))
    for name, (mean, error) in EXPECTED.items():
        assert abs(days[name].mean() - mean) < 4 * math.hypot(days[name].sem(), error), name
