"""Which example each of today's sessions is, in one replication."""

import numpy as np

from sbe_core.model.arrays import Ints
from sbe_core.model.clock import NEVER
from sbe_core.model.session import Session
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.arrivals import StreamSpec
from sbe_core.scenario.streams import Stream
from sbe_core.scenario.today.cohorts import Cohort
from sbe_core.workload.arrivals import Booked
from sbe_core.workload.chance import RandomStreams, key_of, pick, uniforms
from sbe_core.workload.draws import StreamDraws

_CANDIDATE = key_of("candidate")


class CohortDraws(StreamDraws):
    """A cohort is a stream that arrives at time 0. Its choices end with the candidate and the person."""

    def __init__(self, cohort: Cohort, scenario: Scenario) -> None:
        people = cohort.people
        stream = Stream(
            f"today: {cohort.entry}", StreamSpec(recorded=True), people[0].place, {cohort.type: 1}
        )
        super().__init__(stream, scenario)
        self.cohort = cohort
        self.person = np.repeat(np.arange(len(people)), [each.count for each in people])
        self._places = np.concatenate(
            [first + np.arange(p.count) for first, p in zip(cohort.firsts, people, strict=True)]
        )

    def book(self, chance: RandomStreams) -> Booked:
        return Booked(
            np.zeros(len(self.person), dtype=np.int64), chance.tokens(self.stream.name, self._places)
        )

    def choices(self, booked: Booked) -> Ints:
        cohort = self.cohort
        candidate = np.zeros(len(self.person), dtype=np.int64)
        if len(cohort.candidates.place) > 1:
            shares = np.split(uniforms(booked.token, _CANDIDATE), np.flatnonzero(np.diff(self.person)) + 1)
            candidate = np.concatenate(list(map(pick, map(cohort.weights, cohort.people), shares)))
        example = np.array(cohort.candidates.example)[candidate]
        return np.vstack(
            [super().choices(Booked(booked.time, booked.token, example)), candidate, self.person]
        )

    def bound(self, choice: tuple[int, ...]) -> Session:
        *example, candidate, person = choice
        place = self.cohort.candidates.place[candidate]
        return self.scenario.today.resumed(self.cohort.people[person], super().bound(tuple(example)), place)


class Present:
    """Today's sessions of all cohorts, laid end to end."""

    def __init__(self, scenario: Scenario) -> None:
        self.cohorts = [CohortDraws(cohort, scenario) for cohort in scenario.today.cohorts]
        people = [draws.cohort.people[number] for draws in self.cohorts for number in draws.person.tolist()]
        line = [(person.state != "in_service", -(person.so_far or 0)) for person in people]
        self.order = np.array(sorted(range(len(line)), key=line.__getitem__), dtype=np.int64)
        """Those in service first, and the longest so far first."""
        waited = [(person.so_far or 0) if person.state == "waiting" else NEVER for person in people]
        self.waited = np.array(waited, dtype=np.int64)
