"""Draw a workload's unlogged work: the wrap-up of each need, and the breaks of each unit."""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from sbe_core.errors import InputError
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import LONGEST, MINUTE
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import Distribution, Series, Session, ShareOfTask, WrapUp
from sbe_core.model.workload import Catalog, UnloggedWork, Workload
from sbe_core.scenario.changes.draw_names import source_names
from sbe_core.workload.breaks import due_breaks
from sbe_core.workload.chance import Bits, RandomStreams, key_of, uniforms
from sbe_core.workload.demands import from_trace
from sbe_core.workload.futures import Futures

WRAP_UP_KEY = key_of("wrap_up")


def add_unlogged(workload: Workload, rules: Rules, seed: int, replication: int = 1) -> None:
    """Give a workload that no scenario made the wrap-ups and breaks of these rules."""
    chance = RandomStreams(seed, replication)
    tokens = chance.tokens("unlogged", np.arange(len(workload)))
    UnloggedDraws(rules, workload.catalog).fill(workload, tokens, Futures({}, chance, {}))


class _Layer:
    """For each need in the catalog, its wrap-up where one of several alike groups serves it."""

    def __init__(self) -> None:
        self.fixed: list[int] = []
        self.share: list[float] = []
        """NaN where it is a time."""
        self.source: list[int] = []
        """Its place in `UnloggedDraws.sources`, from 1; 0 where nothing is drawn."""


class UnloggedDraws:
    """Keeps pace with one catalog. A need has the same random number whichever group serves it."""

    def __init__(self, rules: Rules, catalog: Catalog) -> None:
        self.rules, self.catalog = rules, catalog
        self.unlike, self.layer_of = _unlike_groups(rules.groups)
        self.layers = [_Layer() for _ in range(max(map(len, self.unlike.values()), default=1))]
        self.sources: list[Distribution | Series | ShareOfTask] = []
        self.keys: list[np.uint64] = []
        self._numbers: dict[int, int] = {}
        self._key_of = cache(key_of)
        self._entered = 0

    def fill(self, load: Workload, tokens: Bits, futures: Futures) -> None:
        """Set `load.unlogged`. There is a token for each session."""
        for session in self.catalog.sessions[self._entered :]:
            self._add(session)
        self._entered = len(self.catalog.sessions)
        sessions = load.session_of_step[load.step_of_need]
        luck = uniforms(tokens[sessions] ^ np.array(self.keys, dtype=np.uint64)[load.need_entry], WRAP_UP_KEY)
        ticks, is_share = [], []
        for layer in self.layers:
            share = np.array(layer.share, dtype=float)[load.need_entry]
            amounts = np.nan_to_num(share) * load.duration + np.array(layer.fixed)[load.need_entry]
            numbers = np.array(layer.source, dtype=np.int32)[load.need_entry]
            for number in np.unique(numbers[numbers > 0]).tolist():
                rows, source = np.flatnonzero(numbers == number), self.sources[number - 1]
                if isinstance(source, Series):
                    amounts[rows] = from_trace(load, futures, source, sessions[rows]) * MINUTE
                else:
                    amounts[rows] = _drawn(source, luck[rows], amounts[rows])
            ticks.append(_whole(amounts))
            is_share.append(~np.isnan(share))
        breaks = partial(due_breaks, start=self.rules.start, chance=futures.chance)
        load.unlogged = UnloggedWork(ticks, is_share, self.layer_of, breaks)

    def _add(self, session: Session) -> None:
        for step, _, names in source_names(session):
            for need, name in zip(step.needs, names, strict=True):
                self.keys.append(self._key_of(*name))
                groups = self.unlike.get(need.role, [])
                for place, layer in enumerate(self.layers):
                    wrap_up = (
                        groups[place].wrap_up_of(step, need) if place < len(groups) else need.wrap_up or 0
                    )
                    layer.fixed.append(wrap_up if isinstance(wrap_up, int) else 0)
                    layer.share.append(wrap_up.share if isinstance(wrap_up, ShareOfTask) else np.nan)
                    layer.source.append(self._number(wrap_up))

    def _number(self, wrap_up: WrapUp) -> int:
        if isinstance(wrap_up, int) or (isinstance(wrap_up, ShareOfTask) and not wrap_up.cv):
            return 0
        if id(wrap_up) not in self._numbers:
            self.sources.append(wrap_up)
            self._numbers[id(wrap_up)] = len(self.sources)
        return self._numbers[id(wrap_up)]


def _unlike_groups(
    groups: Iterable[ResourceGroup],
) -> tuple[dict[str, list[ResourceGroup]], dict[tuple[str, str], int]]:
    """By role, one group for each way of wrapping up; and by group and role, the place of its way there."""
    unlike: dict[str, list[ResourceGroup]] = {}
    places = {}
    for group in groups:
        way = (group.wrap_up, group.wrap_up_by_step)
        for role in group.offered:
            known = unlike.setdefault(role, [])
            ways = [(each.wrap_up, each.wrap_up_by_step) for each in known]
            places[group.name, role] = [*ways, way].index(way)
            if way not in ways:
                known.append(group)
    return unlike, places


def _drawn(source: Distribution | ShareOfTask, luck: Floats, mean: Floats) -> Floats:
    """Ticks. A share varies about its `mean`."""
    with np.errstate(all="ignore"):
        if not isinstance(source, ShareOfTask):
            return source.quantile(luck) * MINUTE
        return mean * share_factors(source, luck)


def share_factors(share: ShareOfTask, luck: Floats) -> Floats:
    """What each wrap-up is as a multiple of its mean."""
    if not share.cv:
        return np.ones(len(luck))
    from scipy.special import gammaincinv

    variance = share.cv * share.cv
    return np.asarray(gammaincinv(1 / variance, luck) * variance)


def _whole(ticks: Floats) -> Ints:
    if not (longest := ticks.max(initial=0)) <= LONGEST:
        problem = f"a wrap-up of {longest / MINUTE:g} minutes was drawn"
        raise InputError(problem, "check its parameters, or give its distribution a max.")
    return np.rint(np.maximum(ticks, 0)).astype(np.int64)
