import pytest

import sbe_core

THREE = """
    policy: {policy}
    resources: {{Desk: {{roles: [Clerk], quantity: 1}}}}
    sessions:
      slow: {{steps: [{{name: See, needs: [{{role: Clerk, duration: 9}}]}}]}}
      quick: {{steps: [{{name: See, needs: [{{role: Clerk, duration: 2}}]}}]}}
    arrivals:
      slow: {{session: slow, at: [0, 1]}}
      quick: {{session: quick, at: [2]}}
"""


class ShortestFirst(sbe_core.Policy):
    kind = "test_shortest_first"

    def key(self, step):
        return step.duration


class Unsortable(sbe_core.Policy):
    kind = "test_unsortable"

    def key(self, step):
        return None


def test_a_policy_is_a_sort_key(load, logs):
    assert logs(load(THREE.format(policy="fcfs")))["demands"].start.tolist() == [0, 9, 18]
    assert logs(load(THREE.format(policy=ShortestFirst.kind)))["demands"].start.tolist() == [0, 11, 9]


def test_a_key_that_cannot_be_sorted_names_the_policy(load, logs):
    with pytest.raises(sbe_core.InputError, match=Unsortable.kind):
        logs(load(THREE.format(policy=Unsortable.kind)))
