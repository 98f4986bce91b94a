"""Runs jobs in worker processes on this machine.

The standard library's pools give up, or hang, when the system kills one worker for its memory.
Here each worker holds one job at a time, so a death costs only that job, which is tried again.
"""

import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait

from haarcodec.batch.jobs import Job, Outcome

_ATTEMPTS = 2  # a file that kills this many workers is the cause, and not a victim


class _Worker:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is for the parent, which then stops its workers
            )


def _stop(*workers: _Worker) -> None:
    for worker in workers:
        worker.process.terminate()
    for worker in workers:
        worker.process.wait()
        worker.connection.close()


def run_jobs(jobs: Sequence[Job], cores: int) -> Generator[Outcome, None, None]:
    """Give each job's outcome as it ends. Closing the generator stops the workers."""
    waiting = deque((job, 1) for job in jobs)
    threads = cores // len(jobs) if 0 < len(jobs) < cores else 1  # a few files share all cores
    idle: list[_Worker] = []
    busy: dict[_Worker, tuple[Job, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < cores:
                worker = idle.pop() if idle else _Worker()
                busy[worker] = waiting.popleft()
                with suppress(OSError):  # a dead worker is noticed below
                    worker.connection.send((busy[worker][0], threads))
            ready = wait([worker.connection for worker in busy])
            for worker in [worker for worker in busy if worker.connection in ready]:
                job, attempt = busy[worker]
                try:
                    outcome = worker.connection.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    _stop(worker)
                    outcome = job.died() if attempt == _ATTEMPTS else None
                del busy[worker]
                if outcome:
                    yield outcome
                else:
                    waiting.append((job, attempt + 1))  # last, when memory may be less tight
    finally:
        _stop(*busy, *idle)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwind, to drop an unfinished file
    with suppress(EOFError, OSError):  # the parent was killed
        while True:
            job, threads = connection.recv()
            connection.send(job.run(threads))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
