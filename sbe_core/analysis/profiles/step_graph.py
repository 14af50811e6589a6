"""Each session type's steps as a graph.

Where the examples of a type differ, steps of one name are merged, which gives the directly-follows graph of
process mining, and only its common steps and links are kept.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from sbe_core.model.pathways.graph import expected_visits, is_routed, routes
from sbe_core.model.pathways.routes import EXIT
from sbe_core.model.precedence import in_order
from sbe_core.model.session import RoleInStep, Session

MOST_TYPES = 20
MOST_EXAMPLES = 3000
"""Of a type; more are thinned evenly."""
MOST_STEPS = {"alike": 40, "merged": 16}
RARE, RARE_AFTER = 0.03, 8
"""Past this many steps, those in less than this share of the examples are left out."""
MOST_MERGED_LINKS = 24
NODES = ["type", "examples", "all_steps", "node", "step", "depth", "share", "needs"]
LINKS = ["type", "source", "target", "share", "way"]
"""`way` is left out where no session has a route."""
_RARELY = 1e-9
"""In place of no visits, so that a step which is reached only by giving up still has its chances."""
Node = tuple[str, int]
"""A step's name, and its place in the session where steps are not merged."""


def step_graphs(sessions: Iterable[Session]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nodes, numbered within each type in the order of the flow, and the links between them.

    A `share` is that of the type's examples, by weight, in which the step or the link occurs. For a
    route, it is the chance of taking it; and its `way` is `next`, `on_abandon`, `on_balk` or `choice`.
    """
    by_type: dict[str, list[Session]] = defaultdict(list)
    for session in sessions:
        if session.weight > 0:
            by_type[session.type].append(session)
    fullest = sorted(by_type.values(), key=lambda examples: -sum(len(each.steps) for each in examples))
    graphs = [_Graph(examples) for examples in fullest[:MOST_TYPES]]
    nodes = pd.DataFrame([row for graph in graphs for row in graph.node_rows()], columns=NODES)
    links = pd.DataFrame([row for graph in graphs for row in graph.link_rows()], columns=LINKS)
    return nodes, links if links.way.any() else links.drop(columns="way")


def _depths(session: Session) -> list[int]:
    """For each step, the most steps on a path that leads to it. A route back up does not count."""
    depths = [0] * len(session.steps)
    for place in in_order(session):
        depths[place] = max((depths[earlier] + 1 for earlier in session.steps[place].after), default=0)
    for place, step in enumerate(session.steps) if is_routed(session) else ():
        above = enumerate(session.steps[:place])
        sources = [k for k, each in above if any(place in route.targets for route in routes(each).values())]
        depths[place] = max((depths[earlier] + 1 for earlier in (*step.after, *sources)), default=0)
    return depths


def _described(needs: Sequence[RoleInStep]) -> str:
    def one(need: RoleInStep) -> str:
        marks = {"kept": need.hold_over == "keep", "released": need.hold_over == "release"}
        marks["until next"] = need.hold_over == "until_next"
        roles = ", else ".join(key.role for key in need.keys)
        notes = ", ".join(mark for mark, holds in (marks | {"async": need.is_async}).items() if holds)
        return f"{roles} ({notes})" if notes else roles

    texts = [one(need) for need in needs]
    return " + ".join(
        f"{n} x {text}" if (n := texts.count(text)) > 1 else text for text in dict.fromkeys(texts)
    )


class _Graph:
    def __init__(self, examples: list[Session]) -> None:
        self.type, self.count = examples[0].type, len(examples)
        examples = examples[:: -(-len(examples) // MOST_EXAMPLES)]
        self.merged = len({tuple((s.name, s.after) for s in each.steps) for each in examples}) > 1
        self.shares: dict[Node, float] = defaultdict(float)
        self.depths: dict[Node, float] = defaultdict(float)
        self.needs: dict[Node, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.links: dict[tuple[Node, Node], float] = defaultdict(float)
        self.routes: dict[tuple[Node, Node, str], float] = defaultdict(float)
        self.visits: dict[Node, float] = defaultdict(float)
        total = sum(each.weight for each in examples)
        for session in examples:
            self._add(session, session.weight / total)
        self.depths = {node: round(depth / self.shares[node], 6) for node, depth in self.depths.items()}
        common = sorted(self.shares, key=lambda node: -self.shares[node])
        kept = common[: MOST_STEPS["merged" if self.merged else "alike"]]
        kept[RARE_AFTER:] = [node for node in kept[RARE_AFTER:] if self.shares[node] >= RARE]
        self.numbers = {node: number for number, node in enumerate(sorted(kept, key=self.depths.__getitem__))}

    def _add(self, session: Session, share: float) -> None:
        nodes = [(step.name, 0 if self.merged else place) for place, step in enumerate(session.steps)]
        depths = _depths(session)
        longest = max(*depths, 1, 1) if self.merged else 1
        for node in dict.fromkeys(nodes):
            place = nodes.index(node)
            self.shares[node] += share
            self.depths[node] += share * depths[place] / longest
            self.needs[node][_described(session.steps[place].needs)] += share
        pairs = (
            (nodes[earlier], node)
            for node, s in zip(nodes, session.steps, strict=True)
            for earlier in s.after
        )
        for link in dict.fromkeys(pairs):
            self.links[link] += share
        if is_routed(session):
            self._add_routes(session, nodes, share)

    def _add_routes(self, session: Session, nodes: list[Node], share: float) -> None:
        for node, step, visits in zip(nodes, session.steps, expected_visits(session), strict=True):
            weight = share * max(visits, _RARELY)
            self.visits[node] += weight
            for way, route in routes(step).items():
                for target, chance in zip(route.targets, route.chances, strict=True):
                    if target != EXIT and chance:
                        is_choice = route.rule and way == "next"
                        self.routes[node, nodes[target], "choice" if is_choice else way] += weight * chance

    def node_rows(self) -> Iterator[tuple[object, ...]]:
        for node, number in self.numbers.items():
            usual = max(self.needs[node], key=self.needs[node].__getitem__)
            depth = number if self.merged else round(self.depths[node])
            head = (self.type, self.count, len(self.shares))
            yield *head, number, node[0], depth, round(self.shares[node], 4), usual

    def link_rows(self) -> Iterator[tuple[object, ...]]:
        """Of a merged graph: the commonest way into each step, and then the commonest of the rest."""
        links = [link for link in self.links if link[0] in self.numbers and link[1] in self.numbers]
        if self.merged:
            links.sort(key=lambda link: -self.links[link])
            ways_in = {link[1]: link for link in reversed(links) if link[0] != link[1]}
            links = list(dict.fromkeys([*ways_in.values(), *links]))[:MOST_MERGED_LINKS]
        for source, target in links:
            yield (
                self.type,
                self.numbers[source],
                self.numbers[target],
                round(self.links[source, target], 4),
                "",
            )
        for (source, target, way), weight in self.routes.items():
            if source in self.numbers and target in self.numbers:
                yield (
                    self.type,
                    self.numbers[source],
                    self.numbers[target],
                    round(weight / self.visits[source], 4),
                    way,
                )
