"""Draws that only a run can know it needs: later visits of a step, routes, overflows and failures.

Each is keyed by the session, the step and the number of the visit, and by nothing else.
"""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import proxy

import numpy as np

from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.session import Distribution, Series, Session, ShareOfTask
from sbe_core.model.workload import SESSION_BITS, VISIT_BITS, Draw, TiledDraw, Workload
from sbe_core.scenario.changes.draw_names import Name, source_names
from sbe_core.workload.chance import Bits, key_of, uniforms
from sbe_core.workload.demands import from_trace, to_ticks
from sbe_core.workload.futures import Futures
from sbe_core.workload.unlogged import WRAP_UP_KEY, share_factors

_SESSION_MASK, _VISIT_MASK = (1 << SESSION_BITS) - 1, (1 << VISIT_BITS) - 1
_FAILURES_AT_ONCE = 64
_STRIDE = 0xD1B54A32D192ED03
"""Odd, so each visit of a session has another token. Visit 0 has the session's own."""


def _drawn(amount: Distribution, where: tuple[str, str | None, int | None], shares: Floats) -> Ints:
    with np.errstate(all="ignore"):
        return to_ticks(amount.quantile(shares), *where)


class _Table(TiledDraw):
    """The draws of one source, by session and visit."""

    def __init__(self, tokens: Bits, key: np.uint64, values: Callable[[Floats], Floats | Ints]) -> None:
        self._tokens, self._key, self._values = tokens, key, values
        self._tiles: dict[tuple[int, int], Any] = {}

    def __call__(self, session: int, visit: int) -> Any:
        corner = (session >> SESSION_BITS, visit >> VISIT_BITS)
        tile = self._tiles.get(corner) or self._draw(*corner)
        return tile[(session & _SESSION_MASK) << VISIT_BITS | visit & _VISIT_MASK]

    def tile(self, row: int, column: int) -> Any:
        return self._tiles.get((row, column)) or self._draw(row, column)

    def _draw(self, row: int, column: int) -> Any:
        tokens = self._tokens[row << SESSION_BITS : row + 1 << SESSION_BITS]
        visits = np.arange(column << VISIT_BITS, column + 1 << VISIT_BITS, dtype=np.uint64)
        shares = uniforms((tokens[:, None] + visits * _STRIDE).ravel(), self._key)
        tile = self._tiles[row, column] = self._values(shares).data
        return tile


class VisitDraws:
    """Those of one replication, as `model.workload.Draws` describes them."""

    def __init__(self, load: Workload, tokens: Bits, futures: Futures) -> None:
        # The workload holds this object, and a cycle would keep both long after their replication.
        self._load, self._tokens, self._futures = proxy(load), tokens, futures
        self._made: dict[tuple[object, ...], Any] = {}

    def _once(self, name: tuple[object, ...], make: Callable[[], Any]) -> Any:
        """Examples that share a source share what is made for it."""
        if name not in self._made:
            self._made[name] = make()
        return self._made[name]

    def _named(self, example: int, place: int) -> tuple[Session, Name, list[Name]]:
        session = self._load.catalog.sessions[example]
        _, name, need_names = self._once((example,), lambda: list(source_names(session)))[place]
        return session, name, need_names

    def _table(self, source: object, key: np.uint64, values: Callable[[Floats], Floats | Ints]) -> Draw:
        table: _Table = self._once((id(source), key), partial(_Table, self._tokens, key, values))
        return table

    def _ticks(self, amount: int | Distribution, key: np.uint64, session: Session, place: int) -> Draw:
        if isinstance(amount, int):
            return lambda session, visit: amount
        step = session.steps[place]
        return self._table(
            amount, key, partial(_drawn, amount, (f"step '{step.name}'", session.file, step.line))
        )

    def shares(self, example: int, place: int, what: str) -> Draw:
        session, name, _ = self._named(example, place)
        if what == "next" and (route := session.steps[place].next):
            name = route.source or name
        return self._table(None, key_of(*name, what), np.asarray)

    def times(self, example: int, place: int, what: str) -> Draw:
        session, name, _ = self._named(example, place)
        amount = getattr(session.steps[place], what)
        if not isinstance(amount, Distribution):
            return partial(_as_first, getattr(self._load, what), self._load.first_step, place)
        return self._ticks(amount, key_of(*name, what), session, place)

    def durations(self, example: int, place: int, number: int, option: int = 0) -> Draw:
        session, _, names = self._named(example, place)
        need = session.steps[place].needs[number]
        own = need.overflow[option - 1].duration if option else None
        amount = need.duration if own is None else own
        if isinstance(amount, Series):
            row = sum(len(each.needs) for each in session.steps[:place]) + number
            return partial(_as_first, self._load.duration, self._load.first_need, row)
        draw = self._ticks(amount, key_of(*names[number]), session, place)
        return partial(self._scaled, draw, need.scale) if need.scale else draw

    def _scaled(self, draw: Draw, scale: Series, session: int, visit: int) -> int:
        factors = self._once((scale,), lambda: self._futures.at(scale, self._load.arrival))
        return round(float(draw(session, visit) * factors[session]))

    def wrap_ups(
        self, example: int, place: int, number: int, group: ResourceGroup
    ) -> Callable[[int, int, int], int]:
        session, _, names = self._named(example, place)
        step, key = session.steps[place], key_of(*names[number]) ^ WRAP_UP_KEY
        wrap_up = group.wrap_up_of(step, step.needs[number])
        if isinstance(wrap_up, ShareOfTask):
            factor = self._table(wrap_up, key, partial(share_factors, wrap_up))
            return lambda session, visit, duration: round(wrap_up.share * duration * factor(session, visit))
        if isinstance(wrap_up, Series):
            ticks = self._once((wrap_up, wrap_up.factor), partial(self._of_every_session, wrap_up))
            return lambda session, visit, duration: int(ticks[session])
        draw = self._ticks(wrap_up, key, session, place)
        return lambda session, visit, duration: int(draw(session, visit))

    def _of_every_session(self, series: Series) -> Ints:
        sessions = np.arange(len(self._tokens), dtype=np.int32)
        return to_ticks(from_trace(self._load, self._futures, series, sessions), "a wrap-up")

    def failure(self, group: ResourceGroup, what: str, unit: int, number: int) -> int:
        amount = getattr(group.failures, what)
        if isinstance(amount, int):
            return amount
        drawn: list[int] = self._once((group.name, what, unit), list)
        while number >= len(drawn):
            places = np.arange(len(drawn), len(drawn) + _FAILURES_AT_ONCE)
            tokens = self._futures.chance.tokens(f"failures of {group.name}", places)
            where = (f"a failure of {group.name}", None, None)
            drawn += _drawn(amount, where, uniforms(tokens, key_of(what, unit))).tolist()
        return drawn[number]


def _as_first(amounts: Ints, first_rows: Ints, row: int, session: int, visit: int) -> int:
    """A time that is the same at every visit."""
    return int(amounts[first_rows[session] + row])
