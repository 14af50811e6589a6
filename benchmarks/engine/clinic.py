"""The ambulatory care day, with hold-overs and async work."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import simpy

import sbe_core
from benchmarks.engine.timing import Row, agree, drawn, means, race, timed

SCENARIO = Path(__file__).parents[2] / "scenarios" / "ambulatory_care" / "scenario.yaml"


class Clinic:
    """One day in plain SimPy."""

    def __init__(self, patients: list) -> None:
        self.env = env = simpy.Environment()
        self.reception, self.seats, self.nurses, self.rooms, self.clerks = (
            simpy.Resource(env, quantity) for quantity in (20, 20, 40, 80, 20)
        )
        self.oncologists = {f"Oncologist_{k + 1}": simpy.Resource(env) for k in range(10)}
        self.responses: list[float] = []
        for arrival, minutes, example in patients:
            env.process(self.patient(arrival, minutes, example.steps[3].needs[0].group))
        env.run()

    def patient(self, arrival, minutes, oncologist):
        env = self.env
        check_in, sit, prepare, _, examine, tidy, air, report, papers, discharge = minutes
        yield env.timeout(arrival)
        with self.reception.request() as request:
            yield request
            yield env.timeout(check_in)
        with self.seats.request() as request:
            yield request
            yield env.timeout(sit)
        room = self.rooms.request()
        yield room
        with self.nurses.request() as request:
            yield request
            yield env.timeout(prepare)
        with self.oncologists[oncologist].request() as request:
            yield request
            yield env.timeout(examine)
            env.process(self.clean_up(room, tidy, air))
            yield env.timeout(report)
        with self.clerks.request() as request:
            yield request
            yield env.timeout(papers)
        with self.nurses.request() as request:
            yield request
            yield env.timeout(discharge)
        self.responses.append(env.now - arrival)

    def clean_up(self, room, tidy, air):
        with self.nurses.request() as request:
            yield request
            self.env.timeout(air).callbacks.append(lambda _: self.rooms.release(room))
            yield self.env.timeout(tidy)


def with_simpy(days: list) -> float:
    return float(np.mean([np.mean(Clinic(patients).responses) for patients in days]))


def rows() -> Iterator[Row]:
    loaded = sbe_core.load(SCENARIO)
    days = drawn(loaded)
    speed, ours, theirs = race(timed(lambda: means(loaded)["response"]), timed(lambda: with_simpy(days)), 41)
    agree("plain SimPy", theirs, ours)
    yield Row("Ambulatory care: speed against plain SimPy", speed, 1.2)
