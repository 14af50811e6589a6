"""Random scenarios with routes, beds and interruptions: a plain random scenario, edited key by key.

An edit that the reference refuses is undone, bar a few. So most scenarios run, and some test the refusals.
"""

import copy
import random

from .random_scenarios import DAYS, random_scenario
from .reference.loading import in_order, load_types
from .reference.nouns import Refused
from .reference.routes import beside, is_routed, reachable

GROUP_EDITS = ["preempt", "failures", "places", "slots", "unlimited"]
STEP_EDITS = ["next", "choose", "on_abandon", "on_balk", "queue_limit", "lead_time", "batch"]
NEED_EDITS = ["overflow", "keep_free", "until_next"]
EDITS = [*GROUP_EDITS, *STEP_EDITS, *NEED_EDITS, "arrival_batch"]
KEYS = [*GROUP_EDITS, *STEP_EDITS, "keep_free", "until_next", "overflow_after", "today"]
"""Words that show in a scenario's text when it has been edited."""
REFUSALS_KEPT = 0.02


def random_pathway(seed):
    """The scenario of a seed, as the dict that its YAML file would hold."""
    chance = random.Random(f"pathway {seed}")
    scenario = next(each for k in range(100) if _loads(each := random_scenario(100 * seed + k)))
    kinds = chance.sample(EDITS, chance.choice([1, 2, 3, 5, 8, len(EDITS)]))
    for kind in chance.choices(kinds, k=chance.randint(3, 16)):
        edited = copy.deepcopy(scenario)
        getattr(_Editor(edited, chance), kind)()
        if _loads(edited):
            scenario = edited
        elif chance.random() < REFUSALS_KEPT:
            return edited
    if chance.random() < 0.3:
        _Editor(scenario, chance).today()
    return scenario


def has_pathways(scenario):
    return "'role': [" in str(scenario) or any(f"'{key}'" in str(scenario) for key in KEYS)


def _loads(scenario):
    try:
        load_types(scenario)
    except Refused:
        return False
    return True


class _Editor:
    """Each edit has its own step, need and group to work on."""

    def __init__(self, scenario, chance):
        self.scenario, self.random = scenario, chance
        self.sessions, self.groups = scenario["sessions"], scenario["resources"]
        self.steps = chance.choice([*self.sessions.values()])["steps"]
        self.step, self.group = chance.choice(self.steps), chance.choice([*self.groups.values()])
        self.need = chance.choice(self.step["needs"] or [{}])
        self.every_step = [step for session in self.sessions.values() for step in session["steps"]]
        self.roles = sorted({role for group in self.groups.values() for role in group["roles"]})
        durations = [need["duration"] for step in self.every_step for need in step["needs"]]
        self.grid = next((grid for grid in (60, 1) if max(durations, default=60) >= grid), 0.1)

    def minutes(self, low, high):
        return round(self.random.randint(low, high) * self.grid, 6)

    def route(self):
        """Only a chance may lead back, or a session that is never served could go round for ever."""
        below = [step["id"] for step in self.steps if step["id"] > self.step["id"]]
        if self.random.random() < 0.4:
            return self.random.choice([*below, *below, "exit"])
        labels = self.random.sample([step["id"] for step in self.steps], min(2, len(self.steps)))
        return dict(zip(labels, self.random.choice([(0.25, 0.5), (0.5, 0.25), (0.5, 0)]), strict=False)) | {
            "exit": "rest"
        }

    def plain_holds(self):
        """The rules do not say which release a routed session that leaves would have wrapped up for."""
        if needs := [
            n for step in self.steps for n in step["needs"] if n.get("hold_over") in ("keep", "release")
        ]:
            for need in needs:
                need.pop("wrap_up", None)
            for group in self.groups.values():
                group.pop("wrap_up_by_step", None)

    def next(self):
        self.step["next"] = self.route()
        self.plain_holds()

    def choose(self):
        if len(below := [step["id"] for step in self.steps if step["id"] > self.step["id"]]) > 1:
            rule = self.random.choice(["shortest_queue", "fewest_present"])
            way = self.random.choice(["next", "next", "on_abandon", "on_balk"])
            self.step[way] = {"choose": rule, "among": self.random.sample(below, 2)}
            self.plain_holds()

    def on_abandon(self):
        self.step |= {"patience": self.minutes(0, 3), "on_abandon": self.route()}
        self.plain_holds()

    def on_balk(self):
        self.step |= {
            self.random.choice(["queue_limit", "balk_at"]): self.random.randint(0, 1),
            "on_balk": self.route(),
        }
        self.plain_holds()

    def queue_limit(self):
        if self.step["needs"]:
            self.step["queue_limit"] = self.random.randint(0, 2)

    def lead_time(self):
        if self.step["needs"]:
            self.step["lead_time"] = self.minutes(1, 3)

    def batch(self):
        batch = {"size": self.random.randint(1, 3), "max_wait": self.minutes(0, 3)}
        for step in (step for step in self.every_step if step["name"] == self.step["name"]):
            if step is self.step or self.random.random() < 0.5:
                step |= {"batch": batch, "needs": copy.deepcopy(self.step["needs"])}
            else:
                step.pop("batch", None)

    def overflow(self):
        if len(self.roles) > 1 and "department" not in self.need and "duration_with" not in self.need:
            self.need["role"] = roles = self.random.sample(
                self.roles, self.random.randint(2, len(self.roles))
            )
            if self.random.random() < 0.5:
                self.need["overflow_after"] = self.minutes(1, 3)
            if self.random.random() < 0.5:
                self.need["duration_with"] = {roles[-1]: self.minutes(0, 4)}

    def keep_free(self):
        """With patience, or many runs would be stuck."""
        if "hold_over" not in self.need and self.need:
            self.need["keep_free"] = self.random.choice([1, 1, 2])
            self.step.setdefault("patience", self.minutes(2, 6))

    def until_next(self):
        self.need.setdefault("hold_over", "until_next")

    def arrival_batch(self):
        stream = self.random.choice([*self.scenario["arrivals"].values()])
        stream["batch"] = 2 if len(stream["at"]) < 6 else 1

    def preempt(self):
        self.group["preempt"] = self.random.choice(["resume", "restart", "evict"])
        self.group["victim"] = self.random.choice(["newest", "oldest", "random"])
        if self.random.random() < 0.9:
            self.scenario |= {"policy": "priority", "overtaking": True}

    def failures(self):
        """On a fine grid a stuck run would take millions of failures by the clock."""
        clock = self.random.choice(["up", "worked"]) if self.grid >= 60 else "worked"
        self.group["failures"] = {"every": self.minutes(2, 7), "repair": self.minutes(1, 3), "clock": clock}
        if self.random.random() < 0.6:
            self.group["failures"]["role"] = self.random.choice(self.roles)

    def not_people(self, *keys):
        for key in ("at_shift_end", "breaks", "failures", "places", "slots", *keys):
            self.group.pop(key, None)

    def places(self):
        if "shifts" in self.group:
            self.not_people()
            self.group["places"] = True

    def slots(self):
        self.not_people("quantity", "extra", "wrap_up", "wrap_up_by_step", "preempt", "victim")
        by_day = {day: self.random.randint(1, 3) for day in self.random.sample(DAYS, 4)}
        self.group["slots"] = "shifts" in self.group or self.random.choice(
            [self.random.randint(1, 4), by_day]
        )

    def unlimited(self):
        self.not_people("shifts", "extra", "preempt", "victim")
        self.group["quantity"] = "unlimited"

    def today(self):
        """Where nothing is drawn, and at steps in listed order that a session comes to with no unit."""
        if "random" in str(self.groups) or "slots" in str(self.groups):
            return
        for name, steps in load_types(self.scenario).items():
            is_drawn = any(
                len(route.chances) > 1 and not route.rule for s in steps for route in s.routes.values()
            )
            holding = [step for step in steps if any(need.hold_over for need in step.needs)]
            if in_order(steps) != steps or (holding and "wrap_up" in str(self.scenario)):
                continue
            later = reachable(holding, steps) - {step for step in in_order(steps)[:1] if not is_routed(steps)}
            for step in (
                []
                if is_drawn
                else sorted(reachable([s for s in steps if s.is_first], steps) - later, key=lambda s: s.place)
            ):
                if not beside(step, steps) and sum(other.name == step.name for other in steps) == 1:
                    self.someone_at(name, step)

    def someone_at(self, name, step):
        """They have been there no longer than the step's fixed time."""
        limits = {"in_delay": step.delay} if step.delay else {}
        if step.needs and not step.batch:
            limits["waiting"] = 4 * self.grid * 60e6 if step.patience is None else step.patience
            if not any(need.duration_with for need in step.needs):
                limits["in_service"] = max(need.duration for need in step.needs)
        for state, limit in limits.items():
            if self.random.random() < 0.5:
                entry = {
                    "session": name,
                    "step": step.name,
                    "since": round(limit / 60e6 * self.random.choice([0, 0.5, 1]), 6),
                }
                self.scenario.setdefault("today", {})[f"{name} {step.place} {state}"] = entry | {
                    state: self.random.randint(1, 3)
                }
