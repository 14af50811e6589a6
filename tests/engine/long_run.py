"""Check many random scenarios, and cut each kind of failure down to a small one.

PYTHONPATH=tests python -m engine.long_run 5000 [--pathways] [--first SEED] [--save FOLDER]
"""

import argparse
import copy
import sys
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from .comparison import disagreement, product_answer, reference_answer
from .properties import broken_properties
from .random_pathways import has_pathways, random_pathway
from .random_scenarios import random_scenario
from .timeline import Timeline, with_distinct_names


def examine(scenario, folder):
    """How the reference's run ends, and what is wrong with the product's, if anything."""
    expected = reference_answer(scenario, folder)
    try:
        fast, slow = (product_answer(scenario, folder, short_cuts) for short_cuts in (True, False))
    except Exception as error:
        return expected.ending, f"crash, {type(error).__name__}: {error}"
    fault = disagreement(expected, fast) or disagreement(expected, slow)
    return expected.ending, fault or _broken_property(scenario, folder)


def _broken_property(scenario, folder):
    if has_pathways(scenario):
        return None
    distinct = with_distinct_names(scenario)
    found = product_answer(distinct, folder)
    if found.ending != "finished":
        return None
    broken = broken_properties(Timeline(distinct, found.sessions, found.demands, found.unlogged))
    return f"{broken[0]}: does not hold" if broken else None


def kind(fault):
    """A refusal keeps its reason, or any scenario could shrink to one that is simply empty."""
    return fault and (fault if "not refused" in fault else fault.partition(":")[0])


def shrink(scenario, folder):
    """Drop keys and list items for as long as the same kind of fault stays."""
    wanted, before = kind(examine(scenario, folder)[1]), None
    while scenario != before:
        before = scenario
        for path in _paths(before):
            try:
                smaller = _without(scenario, path)
                fault = examine(smaller, folder)[1]
            except (LookupError, TypeError, StopIteration):  # What is left is not a scenario.
                continue
            if kind(fault) == wanted:
                scenario = smaller
    return scenario


def _paths(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else []
    for key in reversed(keys):
        yield (key,)
        yield from ((key, *rest) for rest in _paths(node[key]))


def _without(scenario, path):
    node = smaller = copy.deepcopy(scenario)
    for key in path[:-1]:
        node = node[key]
    del node[path[-1]]
    return smaller


def main(folder):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--save", type=Path, help="write a small scenario of each kind of failure here")
    parser.add_argument("--pathways", action="store_true", help="add routes, beds and interruptions")
    options = parser.parse_args()
    generate = random_pathway if options.pathways else random_scenario
    endings, failures = Counter(), defaultdict(list)
    for seed in range(options.first, options.first + options.count):
        ending, fault = examine(generate(seed), folder)
        endings[ending] += 1
        if fault:
            failures[kind(fault)].append(seed)
            print(f"seed {seed}: {fault}", flush=True)
    print(f"{dict(endings)}; {sum(map(len, failures.values()))} failed")
    for seed, *_ in failures.values() if options.save else []:
        small = shrink(generate(seed), folder)
        text = yaml.safe_dump(small, sort_keys=False, default_flow_style=None, width=110)
        (options.save / f"seed{seed}.yaml").write_text(
            f"# {examine(small, folder)[1]!r}\n{text}", encoding="utf-8"
        )
    return 1 if failures else 0


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
