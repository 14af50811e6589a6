"""Five stations in a line, four servers each, 85% load, exponential times."""

import math
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simpy

from benchmarks.engine.timing import Row, agree, drawn, load, means, race, timed

STATIONS, SERVERS, SERVICE, LOAD = 5, 4, 10.0, 0.85
GAP = SERVICE / SERVERS / LOAD
SESSIONS = 20_000


def scenario(sessions: int, replications: int = 1) -> dict:
    names = [f"Station{k}" for k in range(STATIONS)]
    service = {"dist": "exponential", "mean": SERVICE}
    steps = [{"name": name, "needs": [{"role": name, "duration": service}]} for name in names]
    return {
        "max_sessions": sessions,
        "replications": replications,
        "resources": {name: {"roles": [name], "quantity": SERVERS} for name in names},
        "sessions": {"job": {"steps": steps}},
        "arrivals": {"jobs": {"rate": f"{60 / GAP}/h"}},
    }


def exact_wait() -> float:
    """By Erlang's C formula and Burke's theorem."""
    offered = SERVERS * LOAD
    full = offered**SERVERS / math.factorial(SERVERS) / (1 - LOAD)
    waits = full / (full + sum(offered**k / math.factorial(k) for k in range(SERVERS)))
    return STATIONS * waits * SERVICE / (SERVERS - offered)


def with_simpy(jobs: list) -> float:
    env = simpy.Environment()
    stations = [simpy.Resource(env, SERVERS) for _ in range(STATIONS)]
    waits = []

    def job(services):
        waited = 0.0
        for station, service in zip(stations, services, strict=True):
            came = env.now
            with station.request() as request:
                yield request
                waited += env.now - came
                yield env.timeout(service)
        waits.append(waited)

    def source():
        for arrival, services, _ in jobs:
            yield env.timeout(max(arrival - env.now, 0))
            env.process(job(services))

    env.process(source())
    env.run()
    return sum(waits) / len(waits)


def with_ciw(jobs: list) -> float:
    import ciw

    class Drawn(ciw.dists.Distribution):
        def __init__(self, station):
            self.station = station

        def sample(self, t=None, ind=None):
            return jobs[ind.id_number - 1][1][self.station]

    times = [0.0, *(job[0] for job in jobs), math.inf]
    gaps = ciw.dists.Sequential([times[k + 1] - times[k] for k in range(len(jobs) + 1)])
    network = ciw.create_network(
        arrival_distributions=[gaps] + [None] * (STATIONS - 1),
        service_distributions=[Drawn(k) for k in range(STATIONS)],
        routing=[[float(to == at + 1) for to in range(STATIONS)] for at in range(STATIONS)],
        number_of_servers=[SERVERS] * STATIONS,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(jobs), method="Finish")
    return sum(record.waiting_time for record in simulation.get_all_records()) / len(jobs)


def with_salabim(jobs: list) -> float:
    import salabim

    salabim.yieldless(False)
    env = salabim.Environment(trace=False)
    stations = [salabim.Resource(capacity=SERVERS) for _ in range(STATIONS)]

    class Job(salabim.Component):
        def process(self, services):
            for station, service in zip(stations, services, strict=True):
                yield self.request(station)
                yield self.hold(service)
                self.release()

    class Source(salabim.Component):
        def process(self):
            for arrival, services, _ in jobs:
                yield self.hold(till=arrival)
                Job(services=services)

    Source()
    env.run()
    return sum(station.requesters().length_of_stay.mean() for station in stations)


def with_prosimos(python: str) -> tuple[float, float]:
    """Its CPU time and its answer. It needs an older pandas, so it has an environment of its own."""
    script = Path(__file__).with_name("line_prosimos.py")
    arguments = map(str, (SESSIONS, STATIONS, SERVERS, SERVICE, GAP))
    printed = subprocess.run([python, "-P", script, *arguments], check=True, capture_output=True, text=True)
    seconds, wait = printed.stdout.split()[-2:]
    return float(seconds), float(wait)


def rows(prosimos_python: str | None) -> Iterator[Row]:
    loaded = load(scenario(SESSIONS))
    (jobs,) = drawn(loaded)
    ours = timed(lambda: means(loaded)["wait"])
    peers = {"plain SimPy": (with_simpy, 1.5, 21), "Ciw": (with_ciw, 4, 11), "salabim": (with_salabim, 10, 3)}
    for name, (model, target, rounds) in peers.items():
        speed, wait, its_wait = race(ours, timed(partial(model, jobs)), rounds)
        agree(name, its_wait, wait)
        yield Row(f"Five stations: speed against {name}", speed, target)
    if prosimos_python:
        # It draws its own numbers. The standard error of one run's mean wait is about 5%.
        speed, wait, its_wait = race(ours, partial(with_prosimos, prosimos_python), 5)
        agree("Prosimos", its_wait, exact_wait(), 0.2)
        agree("sbe", wait, exact_wait(), 0.2)
        yield Row("Five stations: speed against Prosimos", speed, 15)
