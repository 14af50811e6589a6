"""A network with loops, a pre-emptive queue and a blocked line. The peers are given our draws free."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import simpy

from benchmarks.engine.timing import Row, agree, drawn, load, means, race, timed
from sbe_core.experiments.execution.simulator import Simulator

SESSIONS = 20_000
ROUTES = {"A": {"B": 0.6, "C": "rest"}, "B": {"A": 0.3, "C": "rest"}, "C": {"A": 0.3, "exit": "rest"}}


def _exponential(mean: float) -> dict:
    return {"dist": "exponential", "mean": mean}


def _scenario(resources: dict, sessions: dict, gap: float, **keys: object) -> dict:
    return {
        "max_sessions": SESSIONS,
        "replications": 1,
        "resources": {name: {"roles": [name], **group} for name, group in resources.items()},
        "sessions": sessions,
        "arrivals": {"jobs": {"rate": f"{60 / gap}/h", "mix": dict.fromkeys(sessions, 1)}},
        **keys,
    }


def _in_simpy(env: simpy.Environment, jobs: list, job) -> float:
    """The mean response. `job` is a process that takes a job's fields after its arrival."""
    responses = []

    def source():
        for arrival, *rest in jobs:
            yield env.timeout(max(arrival - env.now, 0))
            env.process(job(responses, *rest))

    env.process(source())
    env.run()
    return sum(responses) / len(responses)


def _gaps(times: list[float]):
    import ciw

    times = [0.0, *times, math.inf]
    return ciw.dists.Sequential([later - time for time, later in pairwise(times)])


def _asked(sample):
    """A distribution of Ciw's that asks `sample` for each individual's time."""
    import ciw

    class Asked(ciw.dists.Distribution):
        def sample(self, t=None, ind=None):
            return sample(ind)

    return Asked()


def _in_ciw(count: int, **network) -> float:
    import ciw

    simulation = ciw.Simulation(ciw.create_network(**network))
    simulation.simulate_until_max_customers(count, method="Finish")
    records = (each.data_records for each in simulation.nodes[-1].all_individuals)
    return sum(rows[-1].exit_date - rows[0].arrival_date for rows in records) / count


class Loops:
    """Three stations of four servers. A job makes five visits on average."""

    title = "A network with loops"

    def __init__(self) -> None:
        steps = [
            {"name": name, "needs": [{"role": name, "duration": _exponential(10)}], "next": route}
            for name, route in ROUTES.items()
        ]
        self.scenario = load(
            _scenario({name: {"quantity": 4} for name in "ABC"}, {"job": {"steps": steps}}, 5)
        )
        logs = Simulator(self.scenario).replicate(1, log=True).logs
        self.jobs = [(arrival, []) for arrival in logs["sessions"].arrival]
        for row in logs["demands"].sort_values("start").itertuples():
            self.jobs[row.session - 1][1].append(("ABC".index(row.step), row.end - row.start))

    def with_simpy(self) -> float:
        env = simpy.Environment()
        stations = [simpy.Resource(env, 4) for _ in range(3)]

        def job(responses, path):
            came = env.now
            for station, service in path:
                with stations[station].request() as request:
                    yield request
                    yield env.timeout(service)
            responses.append(env.now - came)

        return _in_simpy(env, self.jobs, job)

    def with_ciw(self) -> float:
        import ciw

        paths = [path for _, path in self.jobs]
        service = _asked(lambda ind: paths[ind.id_number - 1][len(ind.data_records)][1])
        return _in_ciw(
            len(paths),
            arrival_distributions=[_gaps([arrival for arrival, _ in self.jobs]), None, None],
            service_distributions=[service] * 3,
            routing=ciw.routing.ProcessBased(lambda ind, _: [k + 1 for k, _ in paths[ind.id_number - 1][1:]]),
            number_of_servers=[4] * 3,
        )


class Preemptive:
    """One server at 80% load. Half of the jobs interrupt the others, which resume."""

    title = "A pre-emptive queue"

    def __init__(self) -> None:
        steps = [{"name": "Serve", "needs": [{"role": "Server", "duration": _exponential(8)}]}]
        sessions = {name: {"priority": rank, "steps": steps} for rank, name in enumerate(("high", "low"))}
        resources = {"Server": {"quantity": 1, "preempt": "resume"}}
        self.scenario = load(_scenario(resources, sessions, 10, policy="priority"))
        self.jobs = [
            (arrival, minutes[0], int(each.priority)) for arrival, minutes, each in drawn(self.scenario)[0]
        ]

    def with_simpy(self) -> float:
        env = simpy.Environment()
        server = simpy.PreemptiveResource(env, 1)

        def job(responses, left, priority):
            came = env.now
            while left is not None:
                # The time of arrival keeps an interrupted job's place in its class.
                with server.request(priority=(priority, came)) as request:
                    try:
                        began = None
                        yield request
                        began = env.now
                        yield env.timeout(left)
                        left = None
                    except simpy.Interrupt:
                        left -= 0 if began is None else env.now - began
            responses.append(env.now - came)

        return _in_simpy(env, self.jobs, job)

    def with_ciw(self) -> float:
        jobs, classes = self.jobs, {"high": 0, "low": 1}
        service = _asked(lambda ind: jobs[ind.id_number - 1][1])
        return _in_ciw(
            len(jobs),
            arrival_distributions={
                name: [_gaps([job[0] for job in jobs if job[2] == rank])] for name, rank in classes.items()
            },
            service_distributions={name: [service] for name in classes},
            priority_classes=(classes, ["resume"]),
            number_of_servers=[1],
        )


class Blocked:
    """Five single stations with no room between them, so that each blocks the one before."""

    title = "A blocked line"
    names = "ABCDE"

    def __init__(self) -> None:
        need = {"duration": _exponential(4), "hold_over": "until_next"}
        steps = [{"name": name, "needs": [{"role": name, **need}]} for name in self.names]
        resources = {name: {"quantity": 1} for name in self.names}
        self.scenario = load(_scenario(resources, {"job": {"steps": steps}}, 10))
        self.jobs = [(arrival, minutes) for arrival, minutes, _ in drawn(self.scenario)[0]]

    def with_simpy(self) -> float:
        env = simpy.Environment()
        stations = [simpy.Resource(env, 1) for _ in self.names]

        def job(responses, services):
            came, held = env.now, None
            for station, service in zip(stations, services, strict=True):
                request = station.request()
                yield request
                if held:
                    held.resource.release(held)
                held = request
                yield env.timeout(service)
            held.resource.release(held)
            responses.append(env.now - came)

        return _in_simpy(env, self.jobs, job)

    def with_ciw(self) -> float:
        jobs, count = self.jobs, len(self.names)
        service = _asked(lambda ind: jobs[ind.id_number - 1][1][len(ind.data_records)])
        return _in_ciw(
            len(jobs),
            arrival_distributions=[_gaps([job[0] for job in jobs])] + [None] * (count - 1),
            service_distributions=[service] * count,
            routing=[[float(to == at + 1) for to in range(count)] for at in range(count)],
            queue_capacities=[math.inf] + [0] * (count - 1),
            number_of_servers=[1] * count,
        )


def rows() -> Iterator[Row]:
    for kind in (Loops, Preemptive, Blocked):
        case = kind()
        ours = timed(partial(lambda scenario: means(scenario)["response"], case.scenario))
        peers = {"plain SimPy": (case.with_simpy, 1.3, 11), "Ciw": (case.with_ciw, 3, 5)}
        for name, (model, target, rounds) in peers.items():
            speed, response, its_response = race(ours, timed(model), rounds)
            agree(name, its_response, response)
            yield Row(f"{case.title}: speed against {name}", speed, target)
