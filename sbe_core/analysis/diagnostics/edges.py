"""The two edges of a run: it starts empty, and its arrivals stop. Whether they are real, and may matter."""

import math
from dataclasses import dataclass

from sbe_core.analysis.diagnostics.doubts import LEAVING, Means
from sbe_core.model.clock import DAY, HOUR, WEEK, ticks
from sbe_core.model.metrics import METRICS, TIMES
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.values.rates import Profile

CLOSED_SHARE = 0.9
"""A day whose last arrival always comes before this share of it has a closing time."""
MOST_MEMORY, MOST_RUN_IN, RUN_OUT = 40, 15, 5
"""In mean stays: the longest that a start is taken to be felt, and how far a trial runs before and after."""
_UNTOUCHED = ("sessions", "busy", "delay", "cost", "makespan")
_OF_LATER_ARRIVALS = (*TIMES, *LEAVING, "completed")


@dataclass(frozen=True)
class Edges:
    """Times are ticks."""

    opens_empty: bool
    closes_doors: bool
    is_inferred: bool
    """Whether the scenario is taken as one day without saying so."""
    span: int
    """The time in which sessions arrive, with the warm-up."""
    ends_by_count: bool
    """Whether it is `max_sessions` that ends that time."""
    stay: int
    """The mean stay of the type that stays longest."""
    utilization: float
    """Of the busiest group."""
    warmup: int
    cooldown: int

    @property
    def memory(self) -> int:
        """About how long a start is felt: the relaxation time of a single queue, 4 W / (1 - utilization)."""
        return round(self.stay * 4 / max(1 - self.utilization, 4 / MOST_MEMORY))

    def start_share(self, metric: str) -> float:
        """A generous guess at the share of a metric that the empty start may hide."""
        if self.opens_empty or self.warmup >= self.memory or METRICS[metric].quantity in _UNTOUCHED:
            return 0
        return self.memory / max(self.span - self.warmup, 1)

    def stop_share(self, metric: str) -> float:
        """The same for the stop of arrivals, after which nobody overtakes or competes."""
        reach = RUN_OUT * self.stay
        if self.closes_doors or self.cooldown >= reach or METRICS[metric].quantity not in _OF_LATER_ARRIVALS:
            return 0
        return reach / max(self.span - self.warmup, 1)


def edges_of(scenario: Scenario, means: Means, last_arrival: int) -> Edges:
    """`last_arrival` is the latest that was counted in any replication."""
    spec = scenario.spec
    ends_by_count = bool(spec.max_sessions) and last_arrival < CLOSED_SHARE * (spec.horizon or math.inf)
    span = spec.horizon if spec.horizon and not ends_by_count else last_arrival + 1

    def longest(*parts: str) -> int:
        sums = (sum(means[part, name] for part in parts) for name in scenario.types)
        return ticks(max((each for each in sums if not math.isnan(each)), default=0))

    listed = [stream for stream in scenario.streams if stream.spec.at is not None or stream.spec.recorded]
    is_listed = len(listed) == len(scenario.streams) or not (spec.horizon or spec.max_sessions)
    has_closing_time = span < DAY or (span == DAY and last_arrival < CLOSED_SHARE * DAY)
    is_one_day = has_closing_time and not spec.warmup and longest("busy", "delay") < max(span, 12 * HOUR)
    # Sessions that are there today, or listed at time 0, are the start that the author chose.
    starts_full = bool(spec.today) or any(0 in stream.at for stream in listed)
    opens, closes = is_listed or is_one_day or starts_full, is_listed or (is_one_day and not spec.cooldown)
    shares = (means["utilization", group.name] for group in scenario.rules.groups)
    return Edges(
        opens_empty=opens if spec.opens_empty is None else spec.opens_empty,
        closes_doors=closes if spec.closes_doors is None else spec.closes_doors,
        is_inferred=is_one_day and closes and not is_listed and spec.opens_empty is spec.closes_doors is None,
        span=span,
        ends_by_count=ends_by_count,
        stay=longest("busy", "delay", "wait"),
        utilization=max((each for each in shares if not math.isnan(each)), default=0),
        warmup=spec.warmup,
        cooldown=spec.cooldown,
    )


def cycle_of(scenario: Scenario) -> int | None:
    """The time after which arrivals and shifts repeat; None if some of them are tied to their dates."""
    if scenario.spec.today:
        return None
    cycles = [HOUR, *(WEEK for target in scenario.targets if target.each)]
    for shift in (shift for group in scenario.rules.groups for shift in group.shifts):
        if not shift.repeats:
            return None
        cycles.append(WEEK if shift.days else DAY)
    for spec in (stream.spec for stream in scenario.streams):
        if spec.at is not None or spec.recorded:
            return None
        if isinstance(spec.rate, Profile):
            cycles += [spec.rate.period * len(spec.rate.per_hour)] * (len(set(spec.rate.per_hour)) > 1)
        elif spec.appointments:
            cycles.append(WEEK if spec.appointments.days else DAY)
        elif spec.rate or spec.counts:
            cycles.append(WEEK)
    return math.lcm(*cycles)


def rounded_up(time: float, cycle: int = HOUR) -> int:
    """To whole cycles, and to whole days where it is more than one."""
    unit = math.lcm(cycle, DAY) if time > DAY else cycle
    return max(math.ceil(time / unit), 1) * unit
