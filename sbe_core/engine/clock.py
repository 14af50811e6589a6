"""SimPy's event loop, taken an instant at a time. No other file touches the environment's private state."""

from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from math import inf
from typing import Any, Final

import simpy
from simpy.events import ProcessGenerator

TIME: Final = 0
EVENT: Final = 3
"""Fields of an entry in SimPy's schedule."""
Phase = Callable[[], None]


class _Spawned(simpy.Process):
    """A process that runs to its first `yield` at once, which saves the event that would start it."""

    def __init__(self, env: simpy.Environment, ready: simpy.Event, generator: ProcessGenerator) -> None:
        self.env, self.callbacks, self._generator = env, [], generator
        self._resume(ready)


class Clock:
    """The time of a run, in ticks."""

    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.now = 0
        self.open = 0
        """How many things the run must still wait for."""
        self.aside = 0
        """How many of those keep no other staff at work: sessions that have yet to arrive, and wrap-ups."""
        self._schedule: list[tuple[Any, ...]] = self.env._queue
        self.push = partial(heappush, self._schedule)
        """`push((time, NORMAL, next(serials), event))` is `env.schedule` for the hot paths."""
        self.serials: Iterator[int] = self.env._eid
        self.env.timeout(inf)  # It never comes due, and so the schedule is never empty.
        ready = self.env.event()
        ready._ok, ready._value = True, None
        self.spawn = partial(_Spawned, self.env, ready)
        """`env.process` for the hot paths."""

    def run(self, until: int, settle: Phase, when_empty: Phase) -> None:
        """Go on while anything is open. A round is all that is due in an instant, and then `settle`.

        An instant that gains events in a round has another. `when_empty` ends each round that leaves nothing
        open but what is aside.
        """
        env, schedule = self.env, self._schedule
        # Python 3.11 optimizes a function that is called only once if its loop is `while True`.
        while True:
            now = schedule[0][TIME]
            if now > until or not self.open:
                return
            self.now = env._now = now
            # This is `env.step`, less its calls.
            while True:
                event = heappop(schedule)[EVENT]
                callbacks = event.callbacks
                event.callbacks = None
                for callback in callbacks:
                    callback(event)
                if not event._ok:
                    raise event.value
                if schedule[0][TIME] != now:
                    break
            settle()
            if self.open == self.aside:
                when_empty()

    def is_instant_over(self) -> bool:
        """Whether nothing more is due now."""
        return bool(self._schedule[0][TIME] > self.now)
