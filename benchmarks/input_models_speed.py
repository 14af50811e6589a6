"""Speed of the input models, as ratios to peers and to a plain copy measured in the same run.

    pip install arch tsbootstrap recombinator numba
    python -m benchmarks.input_models_speed

A peer that is not installed is left out, with a word. Times are CPU time on one thread. The sides take
turns, and each is given its best of several rounds.
"""

import os
import time
import tracemalloc
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

import input_models

REPLICATES = 1_000
Jobs = dict[str, Callable[[], object]]


def best_seconds(jobs: Jobs, rounds: int) -> dict[str, float]:
    """Each job runs twice in a row, so that none pays for the memory that another gave back."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            for _ in range(2):
                start = time.process_time()
                job()
                best[name] = min(best[name], time.process_time() - start)
    return best


def autoregressive(rows: int, columns: int) -> np.ndarray:
    trace = np.random.default_rng(0).standard_normal((rows, columns))
    for row in range(1, rows):
        trace[row] += 0.7 * trace[row - 1]
    return trace


def arch_jobs(trace: np.ndarray, block: int) -> Jobs:
    from arch.bootstrap import CircularBlockBootstrap

    def job() -> list[np.ndarray]:
        return [data[0] for data, _ in CircularBlockBootstrap(block, trace, seed=1).bootstrap(REPLICATES)]

    return {"arch": job}


def tsbootstrap_jobs(trace: np.ndarray, block: int) -> Jobs:
    from tsbootstrap import CircularBlock, bootstrap

    def job(**options: str):
        return bootstrap(trace, method=CircularBlock(block_length=block), n_bootstraps=REPLICATES, **options)

    jobs: Jobs = {"tsbootstrap": job}
    if find_spec("numba"):
        jobs["tsbootstrap with numba, as its own result object"] = lambda: job(backend="compiled")
        jobs["tsbootstrap with numba, as one array"] = lambda: job(backend="compiled").values()
    return jobs


def recombinator_jobs(trace: np.ndarray, block: int) -> Jobs:
    from recombinator.block_bootstrap import circular_block_bootstrap, circular_block_bootstrap_vectorized

    return {
        "recombinator": lambda: circular_block_bootstrap(trace, block, REPLICATES),
        "recombinator, vectorized": lambda: circular_block_bootstrap_vectorized(trace, block, REPLICATES),
    }


def peers(trace: np.ndarray, block: int) -> Jobs:
    """Each makes all the replicates of a circular block bootstrap, and keeps them."""
    jobs: Jobs = {}
    makers = {"arch": arch_jobs, "tsbootstrap": tsbootstrap_jobs, "recombinator": recombinator_jobs}
    for name, make in makers.items():
        if find_spec(name):
            jobs |= make(trace, block)
        else:
            print(f"{name} is not installed, and is left out")
    return jobs


def turing() -> None:
    trace = autoregressive(1_000, 4)

    def job() -> None:
        input_models.best_block(trace)
        input_models.turing_test(trace, "nearest_neighbor")

    took = best_seconds({"all": job}, 2)["all"]
    print(f"Turing test on 1,000 x 4, every block length and the nearest neighbor: {took:.2f} s")


def blocks(rows: int, columns: int, against_peers: bool) -> None:
    """At the block length that the Turing test picks."""
    trace = autoregressive(rows, columns)
    block = input_models.best_block(trace).block

    def ours() -> np.ndarray:
        return input_models.create("block_bootstrap", block=block).fit(trace).sample(REPLICATES, seed=1)

    others = peers(trace, block) if against_peers else {}
    jobs = {"ours": ours, "copy": np.ascontiguousarray(ours()).copy, **others}
    took = best_seconds(jobs, 15 if against_peers else 3)
    print(f"{REPLICATES:,} replicates of {rows:,} x {columns}, block {block}, with fitting:")
    print(
        f"  {took['ours'] * 1e3:.1f} ms, {took['ours'] / took['copy']:.2f} times a plain copy of the output"
    )
    for name in others:
        print(f"  {name}: {took[name] / took['ours']:.1f} times as long")


def neighbors(name: str, trace: np.ndarray, replicates: int, length: int) -> None:
    def job() -> None:
        input_models.create("nearest_neighbor").fit(trace).sample(replicates, length, seed=1)

    start = time.process_time()
    job()
    took = time.process_time() - start
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"Nearest neighbor on {name}, fit and {replicates} x {length:,} rows: {took:.1f} s, {peak:.0f} MB")


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    turing()
    blocks(1_000, 4, against_peers=True)
    blocks(10_000, 8, against_peers=False)
    counts = np.random.default_rng(0).poisson(7 * np.exp(autoregressive(40_000, 1) / 4))
    neighbors("40,000 counts", counts, 30, 40_000)
    neighbors("40,000 x 1 measurements", autoregressive(40_000, 1), 30, 168)
    neighbors("40,000 x 8 measurements", autoregressive(40_000, 8), 30, 168)
