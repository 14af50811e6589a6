"""When the sessions of one stream arrive.

Asking for a later `until` only adds arrivals: those before it stay the same.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sbe_core.formats.cells.values import YEAR
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, LONGEST, MINUTE
from sbe_core.model.roster import since
from sbe_core.model.session import Distribution
from sbe_core.model.workload import firsts
from sbe_core.scenario.schema.arrivals import Appointments
from sbe_core.scenario.schema.values.rates import Profile
from sbe_core.scenario.streams import Stream
from sbe_core.workload.batches import batch_sizes
from sbe_core.workload.chance import Bits, key_of, uniforms
from sbe_core.workload.futures import Futures

_GAP, _WHEN, _COPIES, _SHOWS = map(key_of, ("gap", "when", "copies", "shows"))
_COPY = 1 << 32
_MOST_PACE = 100
"""An exponent that does not overflow. The limit on sessions is reached long before."""


@dataclass
class Booked:
    """A stream's sessions in booked order, with those who do not come."""

    time: Ints
    token: Bits
    listed: Ints | None = None
    """Where arrivals are listed, the entry that each stands for."""
    kind: Ints | None = None
    """Where a batch is of one session type, its place among those of the mix that have a weight."""


def _ticks(times: Floats) -> Ints:
    return np.rint(np.minimum(times, LONGEST)).astype(np.int64)


class Arrivals:
    """`check` is told how many sessions are about to be made, and may refuse."""

    def __init__(
        self, stream: Stream, futures: Futures, start: datetime, check: Callable[[float], None]
    ) -> None:
        self.stream, self.spec, self.futures, self.start, self.check = (
            stream,
            stream.spec,
            futures,
            start,
            check,
        )

    def before(self, until: int, listed: Ints, repeats: bool) -> Booked:
        """Every arrival before `until`, and maybe more. `listed` has the times of `at` or of the examples."""
        booked = self._instants(until, listed, repeats)
        return booked if self.spec.batch is None else self._batches(booked)

    def _batches(self, booked: Booked) -> Booked:
        """The first of a batch has the draws that it would have alone, and no batch's size moves another."""
        sizes, kind = batch_sizes(self.stream, booked.token)
        self.check(sizes.sum())
        batch = np.repeat(np.arange(len(sizes)), sizes)
        member, token = np.arange(len(batch)) - firsts(sizes)[batch], booked.token[batch]
        token = np.where(member > 0, self._tokens(token.astype(np.int64) + member), token)
        return Booked(booked.time[batch], token, kind=None if kind is None else kind[batch])

    def _instants(self, until: int, listed: Ints, repeats: bool) -> Booked:
        if self.spec.appointments:
            return self._appointments(self.spec.appointments, until if repeats else None)
        if self.spec.counts:
            return self._counts(until)
        if self.spec.rate:
            return self._poisson(until)
        return self._listed(listed) if self.spec.gaps is None else self._renewal(until)

    def _tokens(self, places: Ints) -> Bits:
        return self.futures.chance.tokens(self.stream.name, places)

    def _scaled(self, counts: Floats) -> tuple[Ints, Ints]:
        """Each count times `scale`, rounded without bias. Gives each session's entry and its number there.

        A session's place is this pair, so that one more arrival in one hour changes no later session.
        """
        expected, entries = counts * self.spec.scale, np.arange(len(counts))
        self.check(expected.sum())
        whole = np.floor(expected)
        made = (whole + (uniforms(self._tokens(entries), _COPIES) < expected - whole)).astype(np.int64)
        entry = np.repeat(entries, made)
        return entry, np.arange(len(entry)) - firsts(made)[entry]

    def _listed(self, times: Ints) -> Booked:
        entry, copy = self._scaled(
            np.array(self.stream.copies or np.ones(len(times))) * self.spec.grown(times)
        )
        time, token = times[entry], self._tokens(entry + copy * _COPY)
        if self.spec.recorded and copy.any():
            # Further copies of a case come within its hour, since at its very instant they would be a batch.
            within = time - time % HOUR + (uniforms(token, _WHEN) * HOUR).astype(np.int64)
            time = np.where(copy > 0, within, time)
        return Booked(time, token, entry)

    def _counts(self, until: int) -> Booked:
        assert self.stream.series
        begins, length, counts = self.futures.by_period(self.stream.series, until)
        entry, copy = self._scaled(counts * self.spec.grown(begins + length // 2))
        token = self._tokens(entry + copy * _COPY)
        time = begins[entry] + np.minimum((uniforms(token, _WHEN) * length).astype(np.int64), length - 1)
        order = np.argsort(time, kind="stable")
        return Booked(time[order], token[order])

    def _appointments(self, booking: Appointments, until: int | None) -> Booked:
        first = since(self.start, self.start.date()) + booking.first
        skipped = int(first + (booking.slots - 1) * booking.every < 0)
        # One day more than `until` reaches, for those who come early to its first slots.
        count = 1 if until is None else until // DAY + 2
        self.check(count * booking.slots * booking.per_slot / 8)
        days = np.arange(skipped, skipped + count)
        if booking.days:
            days = days[np.isin((days + self.start.weekday()) % 7, list(booking.days))]
        slots = first + days[:, None] * DAY + np.arange(booking.slots) * booking.every
        booked = self._listed(np.repeat(slots.ravel(), booking.per_slot))
        offset = booking.offset
        late = (
            offset
            if isinstance(offset, int)
            else _ticks(offset.quantile(uniforms(booked.token, _WHEN)) * MINUTE)
        )
        time = np.maximum(booked.time + late, 0)
        return Booked(np.where(uniforms(booked.token, _SHOWS) < booking.no_show, -1, time), booked.token)

    def _poisson(self, until: int) -> Booked:
        """Exact, by inverting the cumulative rate at the points of a unit-rate process (Çinlar)."""
        rate = self.spec.rate
        if isinstance(rate, Profile):
            length, expected = rate.period, np.array(rate.per_hour) * (rate.period / HOUR * self.spec.scale)
            begins, cycles = np.arange(len(expected)) * length, math.ceil(until / length) / len(expected)
        else:
            assert self.stream.series
            begins, length, expected = self.futures.by_period(self.stream.series, until)
            expected, cycles = expected * self.spec.scale, 0
        if self.spec.growth:
            if cycles:  # No two turns of the profile are alike, so each is written out.
                self.check(until / length / 4)
                begins = np.arange(math.ceil(until / length)) * length
                expected, cycles = np.resize(expected, len(begins)), 0
            expected = expected * self.spec.grown(begins + length // 2)
        edges = np.concatenate(([0], np.cumsum(expected)))
        total = edges[-1] * (cycles // 1) + edges[round(cycles % 1 * len(expected))] if cycles else edges[-1]
        points, token = self._sums(lambda tokens: -np.log(uniforms(tokens, _GAP)), total, total)
        cycle, points = np.divmod(points, edges[-1] or 1)
        period = np.searchsorted(edges, points, side="right") - 1
        within = np.minimum((points - edges[period]) / expected[period] * length, length - 1)
        return Booked(_ticks(cycle * len(expected) * length + begins[period] + within), token)

    def _renewal(self, until: int) -> Booked:
        """With growth, the gaps are laid out on a clock that runs ever faster."""
        pace = math.log1p(self.spec.growth) / YEAR
        reach = (math.expm1(min(pace * until, _MOST_PACE)) / pace if pace else until) * self.spec.scale
        times, token = self._sums(self._gaps, reach, 0)
        times = times / (self.spec.scale or 1)
        return Booked(_ticks(np.log1p(pace * times) / pace if pace else times), token)

    def _gaps(self, tokens: Bits) -> Floats:
        gaps = self.spec.gaps
        if self.stream.series:
            return self.futures.rows(self.stream.series, len(tokens)) * MINUTE
        if isinstance(gaps, Distribution):
            return np.maximum(gaps.quantile(uniforms(tokens, _GAP)), 0) * MINUTE
        return np.full(len(tokens), gaps, dtype=float)

    def _sums(self, gaps: Callable[[Bits], Floats], reach: float, expected: float) -> tuple[Floats, Bits]:
        """The running sums of the gaps, for as long as they are below `reach`."""
        self.check(expected)
        count = int(expected + 4 * math.sqrt(expected)) + 16
        while True:
            tokens = self._tokens(np.arange(count))
            sums = np.cumsum(gaps(tokens))
            if sums[-1] >= reach:
                below = np.searchsorted(sums, reach)
                return sums[:below], tokens[:below]
            self.check(count)
            count *= 2
