"""Small random scenarios that need no random draw to run: fixed durations and listed arrivals.

Each seed switches on its own share of the features, so that some scenarios have everything together and
others press hard on a few rules (Groce et al., "Swarm Testing"). Times lie on a coarse grid, for many ties.
"""

import random
from datetime import date, timedelta

FEATURES = (  # noqa: SIM905
    "branches delays zeros teams overlap departments groups count holds async same shifts calendar "
    "patience balking strict exclusions window affinity names faults crowds"
).split()
PRESSED = [{"same", "shifts", "crowds"}, {"same", "branches", "async"}, {"holds", "zeros", "async"}]
"""Features that meet too seldom by chance. Some scenarios have much of one such set."""
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
MONDAY = date(2025, 3, 3)


def random_scenario(seed):
    """The scenario of a seed, as the dict that its YAML file would hold."""
    generator = _Generator(seed)
    scenario = generator.scenario()
    if generator.random.random() < 0.4:
        generator.add_unlogged_work(scenario)
    return scenario


class _Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        share = self.random.choice([0.15, 0.3, 0.5, 0.7, 1])
        self.features = {feature for feature in FEATURES if self.random.random() < share}
        self.pressed = self.random.choice(PRESSED) if self.random.random() < 0.3 else set()
        self.features |= self.pressed
        self.grid = self.random.choice([60, 60, 120] if "shifts" in self.features else [0.1, 1, 60])
        self.roles = ["Nurse", "Doctor", "Bed"][: self.random.randint(1, 3)]
        self.groups = {}

    def sometimes(self, feature, chance):
        chance = (1 + chance) / 2 if feature in self.pressed else chance
        return feature in self.features and self.random.random() < chance

    def some(self, items, most):
        return self.random.sample(items, self.random.randint(1, min(most, len(items))))

    def minutes(self, low, high):
        return round(self.random.randint(low, high) * self.grid, 6)

    def scenario(self):
        for role in self.roles + self.random.choices(self.roles, k=self.random.randint(0, 2)):
            self.groups[f"G{len(self.groups) + 1}"] = self.group(role)
        sessions = {name: self.session() for name in "abc"[: self.random.randint(1, 3)]}
        day, hour = self.random.choice([(0, 0), (0, 0), (0, 9), (4, 14), (6, 22)])
        return {
            "start": f"{MONDAY + timedelta(day)} {hour:02}:00",
            "replications": 1,
            "policy": self.random.choice(["fcfs", "priority", "oldest_session"]),
            "resources": self.groups,
            "sessions": sessions,
            "arrivals": {
                f"to_{name}": self.stream(name) for name in self.random.sample([*sessions], len(sessions))
            },
            **self.scope([*sessions]),
            **self.window(),
        }

    def add_unlogged_work(self, scenario):
        chance = self.random.choice([0.3, 0.7])
        steps = [step for session in scenario["sessions"].values() for step in session["steps"]]
        for need in (need for step in steps for need in step["needs"]):
            if self.random.random() < chance / 3:
                need["wrap_up"] = self.wrap_up()
        for group in self.groups.values():
            if self.random.random() < chance:
                group["wrap_up"] = self.wrap_up()
            if self.random.random() < chance / 2:
                group["wrap_up_by_step"] = {self.random.choice(steps)["name"]: self.wrap_up()}
            if self.random.random() < chance:
                kinds = self.some(["tea", "rounds"], 2)
                group["breaks"] = {kind: self.a_break(scenario["start"]) for kind in kinds}

    def wrap_up(self):
        return self.random.choice([self.minutes(0, 3), self.minutes(1, 3), "50%", "100%"])

    def a_break(self, start):
        """On a fine grid they are at set times only, or a stuck run would take millions of them."""
        written = {"duration": self.minutes(1, 2)}
        if self.grid >= 60 and self.random.random() < 0.5:
            written["every"] = self.minutes(5, 8)
        elif self.grid >= 60:
            written["at"] = f"{self.random.randrange(24):02}:00"
        else:
            written["at"] = f"{start[-5:-3]}:{self.random.randint(0, 1 if self.grid < 1 else 9):02}"
        if "at" in written and self.random.random() < 0.3:
            written["days"] = self.some(DAYS, 6)
        if self.random.random() < 0.5:
            written["stagger"] = self.minutes(1, 2)
            written |= self.random.choice([{}, {"sittings": 2}])
        return written

    def stream(self, name):
        last = self.random.choice([2, 8, 8, 40])
        count = self.random.randint(1, 16 if self.sometimes("crowds", 0.15) else 5)
        return {"session": name, "at": sorted(self.minutes(0, last) for _ in range(count))}

    def scope(self, types):
        keys, exclude = {}, {}
        if self.sometimes("strict", 0.5):
            keys["overtaking"] = False
        if self.sometimes("affinity", 0.4):
            keys["affinity"] = {self.random.choice(self.roles): self.random.choice([0, 0, 1])}
        for key, names in {"roles": self.roles, "groups": [*self.groups], "sessions": types[1:]}.items():
            if names and self.sometimes("exclusions", 0.2):
                exclude[key] = self.some(names, 1)
        return keys | ({"exclude": exclude} if exclude else {})

    def window(self):
        keys = {}
        if self.sometimes("window", 0.5):
            keys["warmup"] = self.minutes(1, 4)
        if self.sometimes("window", 0.5):
            keys["horizon"] = self.minutes(5, self.random.choice([10, 60]))
        if self.sometimes("window", 0.15):
            keys["max_sessions"] = self.random.randint(2, 6)
        return keys

    def group(self, role):
        others = self.some(self.roles, 2) if self.sometimes("overlap", 0.6) else []
        group = {"roles": sorted({role, *others}), "cost_per_hour": self.random.choice([0, 30, 45])}
        if self.random.random() < 0.5:
            group["overtime_cost_per_hour"] = 70
        if "departments" in self.features:
            group["department"] = self.random.choice(["East", "West"])
        if self.sometimes("count", 0.15):
            group["extra"] = self.random.choice([-1, 1, 1])
        if not self.sometimes("shifts", 0.7):
            return group | {"quantity": self.random.choice([1, 2, 2, 3, 4])}
        shifts = []
        for _ in range(self.random.randint(1, 3)):
            shifts.append(self.shift(shifts[-1] if shifts else None))
        return group | {"at_shift_end": self.random.choice(["finish", "pause", "extend"]), "shifts": shifts}

    def shift(self, before):
        start, end = (f"{self.random.randrange(0, 24, 2):02}:00" for _ in range(2))
        if before and self.random.random() < 0.4:
            start = before["end"]
        shift = {"start": start, "end": end, "quantity": self.random.choice([1, 1, 2, 2, 3])}
        if before and self.sometimes("overlap", 0.4):
            shift["roles"] = self.some(self.roles, 2)
        dates = [str(MONDAY + timedelta(day)) for day in range(-1, 10)]
        if self.sometimes("calendar", 0.4):
            shift["days"] = self.some(DAYS, 6)
        elif self.sometimes("calendar", 0.3 if before else 0.05):
            return shift | {"dates": self.some(dates, 8)}
        if self.sometimes("calendar", 0.2):
            shift["except"] = self.some(dates, 3)
        return shift

    def session(self):
        steps = []
        for place in range(self.random.randint(1, 5)):
            steps.append(self.step(f"s{place}", [step["id"] for step in steps]))
        for _ in range(self.random.randint(1, 2)):
            if len(steps) > 1 and self.sometimes("holds", 0.7):
                self.add_hold(steps)
        if self.sometimes("faults", 0.04):
            self.spoil(self.random.choice(steps), steps)
        if self.sometimes("branches", 0.15):
            self.random.shuffle(steps)
        else:
            for place, step in enumerate(steps):
                if step["after"] == [earlier["id"] for earlier in steps[:place][-1:]]:
                    del step["after"]
        return {"priority": self.random.randint(0, 2), "steps": steps}

    def step(self, label, earlier):
        name = self.random.choice(["See", "Treat"]) if self.sometimes("names", 0.7) else label.upper() + "x"
        step = {"name": name, "id": label, "after": earlier[-1:]}
        if earlier and self.sometimes("branches", 0.5):
            step["after"] = self.some(earlier, 3) if self.random.random() < 0.8 else []
        if self.sometimes("delays", 0.3):
            step["delay"] = self.minutes(0, 5)
        if self.sometimes("patience", 0.3):
            step["patience"] = self.minutes(0, 6)
        if self.sometimes("balking", 0.3):
            step["balk_at"] = self.random.randint(0, 2)
        size = self.random.choice([0, 1, 1, 1, 1, 2, 2, 3]) if "teams" in self.features else 1
        step["needs"] = [self.need(self.random.choice(self.roles)) for _ in range(size)]
        for role in self.roles:
            single = [need for need in step["needs"] if need["role"] == role and "count" not in need]
            if single and self.sometimes("same", 0.4):
                self.random.choice(single)["same"] = self.random.choice([True, "on_duty"])
        return step

    def need(self, role):
        need = {"role": role, "duration": 0 if self.sometimes("zeros", 0.3) else self.minutes(1, 4)}
        name = self.random.choice([name for name, group in self.groups.items() if role in group["roles"]])
        if self.sometimes("groups", 0.2):
            need["group"] = name
        if self.sometimes("departments", 0.2):
            need["department"] = self.groups[name]["department"]
        if self.sometimes("async", 0.3):
            need["async"] = True
        if self.sometimes("count", 0.08):
            need["count"] = 2
        return need

    def add_hold(self, steps):
        """A keep, perhaps more keeps, and a release, along one path through the steps."""
        path = [self.random.choice(steps[1:])]
        while path[0]["after"]:
            label = self.random.choice(path[0]["after"])
            path.insert(0, next(step for step in steps if step["id"] == label))
        if len(path) == 1:
            return
        places = sorted(self.random.sample(range(len(path)), min(len(path), self.random.choice([2, 2, 3]))))
        first = self.need(self.random.choice(self.roles))
        for place in places:
            need = dict(first) if place == places[0] else self.later_use(first)
            need["hold_over"] = "release" if place == places[-1] else "keep"
            needs = path[place]["needs"]
            if self.random.random() < 0.6:
                needs[:] = [other for other in needs if other["role"] != need["role"] or "hold_over" in other]
            needs.insert(self.random.randint(0, len(needs)), need)

    def later_use(self, first):
        need = {key: value for key, value in self.need(first["role"]).items() if key in ("duration", "async")}
        named = ("role", "count", "group", "department") if self.random.random() < 0.6 else ("role", "count")
        return {key: first[key] for key in named if key in first} | need

    def spoil(self, step, steps):
        """A change that rule 7 may or may not refuse."""
        need = self.need(self.random.choice(self.roles))
        change = self.random.choice(
            [{"hold_over": "keep"}, {"hold_over": "release"}, {"role": "Nobody"}, {"count": 5}, None]
        )
        if change:
            step["needs"].append(need | change)
        else:
            step["after"] = [self.random.choice(steps)["id"]]
