"""The life of a local worker process. It imports nothing heavy, to be set up before Ctrl-C can come."""

import os
import pickle
import signal
import threading
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbe_core.experiments.execution.worker import Done, PackedJob, Task

_packed: list[bytes] = []
_job: list["PackedJob"] = []


def begin(parent: int, job: bytes) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _packed.append(job)


def _end_with(parent: int) -> None:
    """An orphan is given another parent. On Windows it is not, and a launcher may stand in between."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def run(task: "Task") -> "Done":
    from sbe_core.experiments.execution.worker import run_task

    if _packed:
        _job.append(pickle.loads(_packed.pop()))
    return run_task(_job[0], task)
