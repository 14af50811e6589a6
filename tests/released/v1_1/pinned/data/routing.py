"""A user's routing rule, which reads all that a choice shows."""

from sbe_core import RoutingRule


class PinnedRule(RoutingRule):
    kind = "pinned_rule"

    def choose(self, choice):
        first, last = choice.options[0], choice.options[-1]
        is_urgent = choice.priority < 0 or choice.type == "urgent" or choice.attributes.get("acuity") == "1"
        if is_urgent or choice.free["Doctor"] or choice.now - choice.arrival > 60:
            return first
        is_shorter = choice.waiting[last] < choice.present[first]
        return last if is_shorter and (choice.chance < 0.8 or choice.session % 2) else first
