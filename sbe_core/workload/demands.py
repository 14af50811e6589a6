"""Fill in the durations, delays and patience that are not fixed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbe_core.errors import InputError
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import LONGEST, MINUTE
from sbe_core.model.session import Amount, Distribution, Series, Session
from sbe_core.model.timeline import Rows
from sbe_core.model.workload import Workload
from sbe_core.scenario.changes.draw_names import source_names
from sbe_core.workload.chance import Bits, key_of, uniforms
from sbe_core.workload.futures import Futures


@dataclass(frozen=True)
class _Source:
    amount: Distribution | Series
    key: np.uint64
    where: tuple[str, str | None, int | None]


class _Sources:
    """For one column of the catalog, the source that each entry is drawn from; 0 where it is fixed."""

    def __init__(self) -> None:
        self.sources: list[_Source] = []
        self._numbers: dict[tuple[int, tuple[object, ...]], int] = {}
        self._entries: list[int] = []
        self._array = np.zeros(0, dtype=np.int32)

    def add(
        self, amount: Amount | None, name: tuple[object, ...], session: Session, line: int | None
    ) -> None:
        if amount is None or isinstance(amount, int):
            self._entries.append(0)
            return
        if (id(amount), name) not in self._numbers:
            self.sources.append(_Source(amount, key_of(*name), (str(name[1]), session.file, line)))
            self._numbers[id(amount), name] = len(self.sources)
        self._entries.append(self._numbers[id(amount), name])

    def rows(self, entries: "np.typing.NDArray[np.int32]") -> Iterator[tuple[_Source, Ints]]:
        """Each source in use, with its rows in the workload."""
        if not self.sources:
            return
        if len(self._array) < len(self._entries):
            self._array = np.array(self._entries, dtype=np.min_scalar_type(len(self.sources)))
        numbers = self._array[entries]
        order, edges = np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers)).tolist()
        for source, low, high in zip(self.sources, edges, edges[1:], strict=False):
            if high > low:
                yield source, order[low:high]


class Demands:
    """Keeps pace with a catalog: `add` is called for each session that enters it."""

    def __init__(self) -> None:
        self.duration, self.scale, self.delay, self.patience = (_Sources() for _ in range(4))

    def add(self, session: Session) -> None:
        for step, name, need_names in source_names(session):
            self.delay.add(step.delay, (*name, "delay"), session, step.line)
            self.patience.add(step.patience, (*name, "patience"), session, step.line)
            for need, own in zip(step.needs, need_names, strict=True):
                self.duration.add(need.duration, own, session, need.line)
                self.scale.add(need.scale, own, session, need.line)

    def fill(self, load: Workload, tokens: Bits, futures: Futures) -> None:
        drawing = _Drawing(load, tokens, futures)
        for sources, amounts in ((self.delay, load.delay), (self.patience, load.patience)):
            for source, rows in sources.rows(load.step_entry):
                amounts[rows] = _ticks(drawing.minutes(source, load.session_of_step[rows]), source)
        for source, rows in self.duration.rows(load.need_entry):
            sessions = load.session_of_step[load.step_of_need[rows]]
            load.duration[rows] = _ticks(drawing.minutes(source, sessions), source)
        for source, rows in self.scale.rows(load.need_entry):
            assert isinstance(source.amount, Series)
            factor = futures.at(source.amount, load.arrival[load.session_of_step[load.step_of_need[rows]]])
            load.duration[rows] = _ticks(load.duration[rows] * factor / MINUTE, source)


@dataclass
class _Drawing:
    load: Workload
    tokens: Bits
    futures: Futures

    def minutes(self, source: _Source, sessions: "np.typing.NDArray[np.int32]") -> Floats:
        if not isinstance(source.amount, Series):
            with np.errstate(all="ignore"):
                return source.amount.quantile(uniforms(self.tokens[sessions], source.key))
        return from_trace(self.load, self.futures, source.amount, sessions)


def from_trace(load: Workload, futures: Futures, series: Series, sessions: Rows) -> Floats:
    """Minutes for these sessions: the k-th session of a type takes the k-th generated row."""
    types = load.columns.type[load.example]
    place = np.empty(len(sessions), dtype=np.int64)
    for code in np.unique(types[sessions]):
        own = types[sessions] == code
        place[own] = np.cumsum(types == code)[sessions[own]] - 1
    rows = futures.rows(series, int(place.max()) + 1)
    return np.asarray(rows[place] * series.factor)


def _ticks(minutes: Floats, source: _Source) -> Ints:
    step, file, line = source.where
    return to_ticks(minutes, f"step '{step}'", file, line)


def to_ticks(minutes: Floats, what: str, file: str | None = None, line: int | None = None) -> Ints:
    """`what` names the owner of these draws, for an error."""
    if not (longest := minutes.max()) <= LONGEST / MINUTE:
        problem = f"{what} drew a duration of {longest:g} minutes"
        raise InputError(problem, "check its parameters, or give its distribution a max.", file, line)
    return np.asarray(np.rint(np.maximum(minutes, 0) * MINUTE), np.int64)
