"""Where tasks run: on local processes, or on a Dask cluster."""

import os
import pickle
import time
import warnings
from concurrent.futures import BrokenExecutor, CancelledError, Future
from importlib import import_module
from typing import Any, Protocol

from sbe_core.errors import InputError
from sbe_core.experiments.execution import child
from sbe_core.experiments.execution.worker import Done, PackedJob, Task, run_task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10


class WorkerDiedError(Exception):
    """The task was lost with its worker."""


class Executor(Protocol):
    def size(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Task) -> Future[Done]: ...

    def result(self, future: Future[Done]) -> Done:
        """Of a future that has ended. Raises WorkerDiedError."""

    def close(self) -> None: ...


def cores() -> int:
    """Those that this process may use, which in a container may be fewer than the machine has."""
    from loky import cpu_count

    return int(cpu_count())


class Processes:
    """loky's processes do not import the user's script again, so that needs no `__main__` guard."""

    def __init__(self, job: PackedJob, count: int) -> None:
        self._job, self._count = pickle.dumps(job), count
        self._pool = self._start()

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        arguments = (os.getpid(), self._job)
        return ProcessPoolExecutor(self._count, initializer=child.begin, initargs=arguments, env=_ONE_THREAD)

    def size(self) -> int:
        return self._count

    def submit(self, task: Task) -> Future[Done]:
        try:
            future: Future[Done] = self._pool.submit(child.run, task)
        except BrokenExecutor:
            self.close()
            self._pool = self._start()
            future = self._pool.submit(child.run, task)
        return future

    def result(self, future: Future[Done]) -> Done:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerDiedError from error

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


class Cluster:
    """Dask itself runs a dead worker's tasks again, and gives a task up when it has killed several."""

    def __init__(self, job: PackedJob, address: str) -> None:
        try:
            distributed = import_module("distributed")
        except ImportError:
            fix = "install simulation-by-example with its extra, [dask], here and on the cluster."
            raise InputError("--scheduler needs Dask", fix) from None
        self._address, self._size, self._asked = address, 0, -float("inf")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            fix = "start one with dask scheduler, and give its address as tcp://HOST:8786."
            raise InputError(f"no Dask scheduler answers at {address}: {error}", fix) from None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, since scattered data would be lost with the last worker that holds it.
            self._job = self._client.submit(pickle.loads, pickle.dumps(job), pure=False)
        self._executor = self._client.get_executor(pure=False)

    def size(self) -> int:
        """Workers may come and go."""
        if time.monotonic() > self._asked + 2:
            try:
                self._size, self._asked = len(self._client.nthreads()), time.monotonic()
            except Exception as error:
                raise self._lost() from error
        return self._size

    def submit(self, task: Task) -> Future[Done]:
        try:
            future: Future[Done] = self._executor.submit(_run_packed, self._job, pickle.dumps(task))
        except Exception as error:
            raise self._lost() from error
        return future

    def result(self, future: Future[Done]) -> Done:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise WorkerDiedError from error
        except (CancelledError, ConnectionError) as error:
            raise self._lost() from error
        except (ImportError, RuntimeError) as error:
            if not isinstance(error, ImportError) and "deserialization" not in str(error):
                raise
            fix = "install the same version of simulation-by-example for the scheduler and every worker."
            raise InputError(f"the cluster at {self._address} cannot load the job", fix) from error

    def _lost(self) -> InputError:
        return InputError(f"the Dask scheduler at {self._address} was lost", "start it again.")

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _run_packed(job: PackedJob, task: bytes) -> Done:
    """Dask looks into its arguments, and would take some of the user's values for its own."""
    return run_task(job, pickle.loads(task))
