"""Estimates from a set of replications. Every job gets its means, intervals and verdicts through `Pooled`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from sbe_core.analysis.inference.differences import Sample
from sbe_core.analysis.inference.percentiles import Distributions, Percentile, Points
from sbe_core.analysis.inference.ratios import Ratio, pooled_ratio, residuals
from sbe_core.analysis.tallies.calendar import CYCLES, Calendar
from sbe_core.analysis.tallies.packed import Tallies
from sbe_core.analysis.tallies.sketch import MOST_POINTS
from sbe_core.analysis.tallies.tally import checksum
from sbe_core.model.arrays import Floats
from sbe_core.model.metrics import ALL, LEVELS, METRICS, TIMES
from sbe_core.scenario.measuring import Measuring, Split

_CHUNK = 2**14
"""Numbers of a tally that are read at a time, which bounds the memory."""
_OF_SESSIONS = ("evicted", "step_abandoned", "step_balked", "overflowed", *TIMES, "abandoned", "balked")
"""The quantities whose weights are numbers of sessions."""
_SHARES = ("evicted", "step_abandoned", "step_balked", "overflowed", "abandoned", "balked", "full")
_QUEUEING = (*_OF_SESSIONS, "queue_length", "in_system", "overtime")
"""The quantities that a few bad spells make up much of."""


class Replicated(Protocol):
    """What pooling needs of a replication."""

    values: Floats
    weights: Floats
    tallies: Tallies


class Pooled:
    """The replications of one scenario. Nothing is worked out until it is asked for."""

    def __init__(self, measuring: Measuring, replications: Sequence[Replicated]) -> None:
        self.measuring, self.measures, self._replications = measuring, measuring.measures, replications
        self.own = np.array([each.values for each in replications])
        """Each replication's own values: a row for each, and a column for each measure."""
        self._latest: tuple[Split, Distributions] | None = None
        self._percentiles: dict[Split, Percentile] = {}
        """Those read from the latest distributions."""

    def estimate(self, metric: str, of: str = ALL, by: str = "") -> Ratio | Percentile:
        """The pooled value and its bounds: one entry, or with `by` one for each period in `labels`."""
        split = self.measuring.split(metric, of, by)
        if split.statistic.form == "percentile":
            if split not in self._percentiles:
                found = self._percentile(split, self.measuring.places[metric, of])
                self._percentiles[split] = found
            return self._percentiles[split]
        return self.by_period(split) if by else self.ratios([self.measuring.places[metric, of]])

    def mean(self, metric: str, of: str = ALL) -> float:
        """The pooled value alone."""
        if METRICS[metric].form == "percentile":
            return float(self.estimate(metric, of).mean[0])
        return float(self._means[self.measuring.places[metric, of]])

    @cached_property
    def _means(self) -> Floats:
        """Of every measure at once, which costs little more than one."""
        columns = self._columns(list(range(len(self.measures))))
        return pooled_ratio(lambda: [columns]).mean

    def labels(self, by: str, count: int) -> list[str]:
        """The names of an estimate's periods."""
        return Calendar(self.measuring.start).labels(by, count)

    def column(self, metric: str, of: str = ALL, by: str = "") -> Floats:
        """A pseudo-value for each replication, or with `by` a row of them, one for each period.

        Their mean is the pooled value, and their spread gives its error. So two scenarios on the same
        random numbers are compared by a paired test on their pseudo-values.
        """
        estimate = self.estimate(metric, of, by)
        if isinstance(estimate, Percentile):
            values, weights = map(np.vstack, zip(*estimate.distributions.shares_above(estimate.mean)))  # noqa: B905
            moves = estimate.slope() * residuals(values, weights, estimate.above.mean)
        elif by:
            values, weights = map(np.vstack, zip(*self._periods(self.measuring.split(metric, of, by))))  # noqa: B905
            moves = residuals(values, weights, estimate.mean)
        else:
            return self._pseudo_values([self.measuring.places[metric, of]])[:, 0]
        return np.asarray(estimate.mean + moves if by else (estimate.mean + moves)[:, 0])

    @cached_property
    def sample(self) -> Sample:
        """The pseudo-values of every measure."""
        values = self._pseudo_values(list(range(len(self.measures))))
        for place in self.percentile_places:
            values[:, place] = self.column(*self.measures[place])
        return Sample(self.measures, values)

    @cached_property
    def percentile_places(self) -> list[int]:
        """The places of the percentiles, with those of one distribution together."""
        places = [p for p, (metric, _) in enumerate(self.measures) if METRICS[metric].form == "percentile"]
        return sorted(
            places, key=lambda p: self.measuring.tallied[self.measuring.split(*self.measures[p]).tallied]
        )

    def ratios(self, places: list[int]) -> Ratio:
        """The pooled means of the measures in these places."""
        values, weights = self._columns(places)
        found = pooled_ratio(lambda: [(values, weights)])
        splits = [self.measuring.split(*self.measures[place]) for place in places]
        sessions = found.weight / np.maximum(found.count, 1)
        unseen = [self._unseen(split, each) for split, each in zip(splits, sessions, strict=True)]
        return _of_kinds(found, splits, np.array(unseen))

    def by_period(self, split: Split) -> Ratio:
        """A mean, a share or a count in each period."""
        return self._with_unseen(pooled_ratio(lambda: self._periods(split)), split)

    def watching(self) -> "Pooled | None":
        """Of the replications that watched these targets: all, unless the job resumed with other ones."""
        watched = checksum(self.measuring)
        some = [each for each in self._replications if each.tallies.watched == watched]
        return self if len(some) == len(self.own) else Pooled(self.measuring, some) if some else None

    @cached_property
    def is_exact(self) -> bool:
        """Whether nothing is left to chance, to go by sessions that fared alike in every replication."""
        has_sessions = self.own[0, self.measuring.places["sessions", ALL]] > 0
        return bool(has_sessions and ((self.own == self.own[0]) | np.isnan(self.own)).all())

    @cached_property
    def _weights(self) -> Floats:
        return np.where(np.isnan(self.own), 0, [each.weights for each in self._replications])

    def _columns(self, places: list[int]) -> tuple[Floats, Floats]:
        return np.nan_to_num(self.own[:, places]), self._weights[:, places]

    def _pseudo_values(self, places: list[int]) -> Floats:
        """Where all replications weigh the same, they are the replications' own values."""
        values, weights = self._columns(places)
        mean = pooled_ratio(lambda: [(values, weights)]).mean
        is_even = (weights == weights[0]).all(axis=0)
        return np.where(is_even, self.own[:, places], mean + residuals(values, weights, mean))

    def _tallies(self, split: Split) -> Iterator[list[Floats]]:
        place, chunk, size = self.measuring.tallied[split.tallied], [], 0
        for each in self._replications:
            chunk.append(each.tallies[place])
            size += len(chunk[-1])
            if size >= _CHUNK:
                yield chunk
                chunk, size = [], 0
        if chunk:
            yield chunk

    def _periods(self, split: Split) -> Iterator[tuple[Floats, Floats]]:
        """Without a horizon, some replications go on for more dates than others."""
        place = self.measuring.tallied[split]
        edges = (each.tallies.edges for each in self._replications)
        width = 2 * CYCLES.get(split.by, 0) or max(each[place + 1] - each[place] for each in edges)
        for chunk in self._tallies(split):
            table = np.zeros((len(chunk), width))
            for row, tally in zip(table, chunk, strict=True):
                row[: len(tally)] = tally
            yield table[:, ::2], table[:, 1::2]

    def distributions(self, split: Split) -> Distributions:
        """The pooled distributions behind a percentile. Only the latest are kept, since they are large."""
        if self._latest is None or self._latest[0] != split.tallied:
            is_level = split.statistic.quantity in LEVELS
            unpack = Points.of_levels if is_level else Points.of_times
            found = Distributions(
                lambda: map(unpack, self._tallies(split)), CYCLES.get(split.by, 0), is_level
            )
            self._latest, self._percentiles = (split.tallied, found), {}
        return self._latest[1]

    def _percentile(self, split: Split, place: int) -> Percentile:
        distributions, share = self.distributions(split), split.statistic.argument
        value = distributions.at(np.full(len(distributions.sketches), share))
        above = self._with_unseen(pooled_ratio(lambda: distributions.shares_above(value)), split)
        if self.is_exact:
            above.error = above.error * 0
            # Thinning blurs what each replication knows exactly.
            if not split.by and self._weights[0, place] > MOST_POINTS:
                value = self.own[0, [place]]
        return Percentile(distributions, share, value, above)

    def _with_unseen(self, found: Ratio, split: Split) -> Ratio:
        usual, periods = found.weight / np.maximum(found.count, 1), int(np.count_nonzero(found.count))
        return _of_kinds(found, [split], self._unseen(split, usual, periods or 1))

    def _unseen(self, split: Split, weight: Floats, periods: int = 1) -> Floats:
        """How far one event would move a replication's value, where `weight` is its usual weight.

        Bad luck comes in spells. Before any is seen, a spell is taken to hit the square root of the number
        of sessions, which is between the extremes of one session and all of them. Each is taken to wait,
        or to run over, for half of the work that is in its way.
        """
        quantity, form, _ = split.statistic
        is_share = _is_share(split)
        is_impossible = (quantity, split.of) in self.measuring.impossible and form in ("mean", "count")
        if self.is_exact or is_impossible:
            return weight * 0
        sessions = weight
        if form == "count" or quantity not in _OF_SESSIONS:
            is_of_type = form == "count" and METRICS[quantity].of == "type"
            sessions = weight * 0 + self._usual("sessions", split.of if is_of_type else ALL) / periods
        sessions = np.maximum(sessions, 1)
        delay = self._work_in_the_way(quantity, split.of) / 2
        per_session = {"overtime": delay, "queue_length": delay * periods / (self._usual("makespan") or 1)}
        if is_share or quantity in ("wait", "step_wait"):
            return np.asarray((1 if is_share else delay) / np.sqrt(sessions))
        return np.asarray((1 if form == "count" else per_session.get(quantity, 0)) * np.sqrt(sessions))

    def _work_in_the_way(self, quantity: str, of: str) -> float:
        """In minutes. A short step does not wait for a long stay, unless the two need the same units."""
        whole_session = self._usual("busy")
        groups = self.measuring.depends_on.get((quantity, of), [])
        turns = [turn for turn in self._mean_turns[groups].tolist() if turn > 0]
        return min(max(turns, default=whole_session), whole_session)

    @cached_property
    def _mean_turns(self) -> Floats:
        """By group, for how long a session has one of its units."""
        minutes, count = np.sum([each.tallies.turns for each in self._replications], axis=0)
        return np.asarray(minutes / np.maximum(count, 1))

    def _usual(self, metric: str, of: str = ALL) -> float:
        return float(self._own_means[self.measuring.places[metric, of]])

    @cached_property
    def _own_means(self) -> Floats:
        return np.asarray(np.nansum(self.own, axis=0) / np.maximum((~np.isnan(self.own)).sum(axis=0), 1))


def _of_kinds(found: Ratio, splits: list[Split], unseen: Floats) -> Ratio:
    """With what its bounds need to know of each column, or of all. A count is skewed only near 0."""
    is_share = np.array([_is_share(split) for split in splits])
    is_queueing = np.array([split.statistic.quantity in _QUEUEING for split in splits])
    is_rare = (unseen > 0) & (found.above_0 < found.count)
    unseen = unseen / np.maximum(found.count, 1)
    return replace(found, unseen=unseen, is_share=is_share, is_skewed=is_share | is_queueing | is_rare)


def _is_share(split: Split) -> bool:
    """Whether each session, or each moment, counts as 1 or 0. For a percentile, that is being above it."""
    quantity, form, _ = split.statistic
    return form in ("within", "up_to", "percentile") or (form == "mean" and quantity in _SHARES)
