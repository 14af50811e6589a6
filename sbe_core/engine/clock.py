"""SimPy's event loop, taken an instant at a time. No other file touches the environment's private state."""

from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from math import inf
from typing import Any, Final

import simpy
from simpy.events import NORMAL, URGENT

TIME: Final = 0
EVENT: Final = 3
"""Fields of an entry in SimPy's schedule."""
Phase = Callable[[], None]


class Due:
    """An event for SimPy's schedule that has no value and cannot fail, and so needs only its callbacks."""

    __slots__ = ("callbacks",)
    callbacks: list[Callable[[Any], object]]


Life = Generator[Due | simpy.Timeout, Any, None]
"""The generator of a LeanProcess."""


class LeanProcess(simpy.Process):
    """A process that nothing waits for or interrupts, and that waits only for events still to come.

    So it needs no event of its own at either end: it runs to its first `yield` at once, and ends silently.
    """

    def __init__(self, generator: Life) -> None:
        self._generator = generator  # type: ignore[assignment]
        self._resume(None)

    def _resume(self, event: object) -> None:
        for awaited in self._generator:
            awaited.callbacks.append(self._resume)
            return


class Clock:
    """The time of a run, in ticks."""

    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.now = 0
        self.open = 0
        """How many things the run must still wait for."""
        self.aside = 0
        """How many of those keep no other staff at work: sessions that have yet to arrive, and wrap-ups."""
        self.schedule: list[tuple[Any, ...]] = self.env._queue
        """A heap. The hot paths push `(time, NORMAL, next(serials), event)` on it, as `env.schedule` does."""
        self.serials: Iterator[int] = self.env._eid
        self.env.timeout(inf)  # It never comes due, and so the schedule is never empty.

    def at(self, time: int, priority: int = NORMAL) -> Due:
        """`env.timeout` for the hot paths."""
        event = Due()
        event.callbacks = []
        heappush(self.schedule, (time, priority, next(self.serials), event))
        return event

    def start(self, generator: Life) -> None:
        """`env.process`: it begins in this instant, once the event under way is over."""
        self.at(self.now, URGENT).callbacks.append(lambda _: LeanProcess(generator))

    def run(self, until: int, settle: Phase, when_empty: Phase) -> None:
        """Go on while anything is open. A round is all that is due in an instant, and then `settle`.

        An instant that gains events in a round has another. `when_empty` ends each round that leaves nothing
        open but what is aside.
        """
        env, schedule = self.env, self.schedule
        # Python 3.11 optimizes a function that is called only once if its loop is `while True`.
        while True:
            now = schedule[0][TIME]
            if now > until or not self.open:
                return
            self.now = env._now = now
            # This is `env.step`, less its calls. No event fails: an error in a LeanProcess is raised at once.
            while True:
                event = heappop(schedule)[EVENT]
                for callback in event.callbacks:
                    callback(event)
                if schedule[0][TIME] != now:
                    break
            settle()
            if self.open == self.aside:
                when_empty()

    def is_instant_over(self) -> bool:
        """Whether nothing more is due now."""
        return bool(self.schedule[0][TIME] > self.now)
