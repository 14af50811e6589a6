"""Nelson's treatment center against 2,000 runs of treat-sim 3.0.0, given an exact arrival process."""

import math

import pandas as pd

from sbe_core.experiments.execution.simulator import Simulator

CLOSE = 1140
EXPECTED = {
    "triage": (31.08, 0.39),
    "registration": (103.8, 0.53),
    "examination": (24.96, 0.20),
    "treatment": (134.0, 0.58),
    "stabilization": (153.5, 1.7),
    "trauma treatment": (17.89, 0.30),
    "arrived": (229.5, 0),
    "left": (166.1, 0.19),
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
