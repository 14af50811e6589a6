"""The life of a local worker process. It imports nothing heavy, to be set up before Ctrl-C can come."""

import os
import pickle
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbe_core.experiments.execution.worker import Done, PackedJob, Task

_NO_SUCH_PROCESS = 87
"""Windows' ERROR_INVALID_PARAMETER, as OpenProcess gives it."""

_packed: list[bytes] = []
_job: list["PackedJob"] = []


def begin(parent: int, job: bytes) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _packed.append(job)


def _end_with(parent: int) -> None:
    if _wait_for(parent):
        os._exit(1)


def _wait_for(parent: int) -> bool:
    """Return once the parent has ended, or with False if that cannot be known."""
    if sys.platform == "win32":
        # An orphan keeps its parent's id here, and a launcher may stand in between: wait on the process.
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        except OSError as error:
            return error.winerror == _NO_SUCH_PROCESS
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:  # An orphan is given another parent.
            time.sleep(0.5)
    return True


def run(task: "Task") -> "Done":
    from sbe_core.experiments.execution.worker import run_task

    if _packed:
        _job.append(pickle.loads(_packed.pop()))
    return run_task(_job[0], task)
