"""A worked log of three cases, in hours from Monday midnight."""

from dataclasses import replace

import numpy as np
import pytest

from sbe_core.model.clock import HOUR
from sbe_core.validation.log_metrics import ObservationWindow, Rows, profile

A, B, C, UNSEEN = 0, 1, 2, -1
WORK = [
    (0, A, 0, 3),  # Arrives before the period, and is under way in its first hour.
    (1, A, 3, 4),
    (1, B, 5, 9),
    (1, B, 5, 7),  # A second need of the same step.
    (1, C, 6, 6),  # Beside B.
    (1, UNSEEN, 9, 11),
    (2, A, 6, 8),
    (2, B, 8, 13),  # Ends after the log.
]
CASE, ACTIVITY, START, END = np.array(WORK).T
ROWS = Rows(np.array([0, 2, 4]) * HOUR, CASE, ACTIVITY, START * HOUR, END * HOUR)
LENS = ObservationWindow(
    list("ABC"), np.zeros(3, bool), True, 1, 12 * HOUR, 2 * HOUR, 10 * HOUR, np.array([2, 6, 10]) * HOUR
)


def test_responses_waits_and_times():
    found = profile(ROWS, LENS)
    assert (found.cases, found.response) == (2, 60 * (7 + 4) / 2)
    assert found.steps.tolist() == [[2, 90, 90], [1, 60, 240], [1, 120, 0]]


def test_work_in_progress_and_starts():
    found = profile(ROWS, LENS)
    assert found.in_progress == (1 + 7 + 4) / 8
    assert found.in_progress_curve.tolist() == [7 / 4, 5 / 4]
    assert found.in_progress_by_hour[2:10].tolist() == [2, 1, 2, 2, 2, 2, 1, 0]
    assert found.in_progress_peak == 2
    assert found.starts_by_hour[3:7].tolist() == [1, 0, 1, 2]


def test_without_arrivals_a_case_begins_with_its_first_step():
    found = profile(ROWS, replace(LENS, announced=False))
    assert found.response == 60 * (6 + 2) / 2
    assert np.isnan(found.steps[A, 1])


def test_an_activity_with_no_starts_is_seen_at_its_end():
    found = profile(ROWS, replace(LENS, untimed=np.array([True, False, False])))
    assert found.steps[A].tolist() == pytest.approx([2, 60 * (2 + 4) / 2, 0])
