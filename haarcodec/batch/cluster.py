"""Runs jobs on Dask distributed. The workers need this package, and the same paths as we see."""

import logging
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice

from haarcodec.batch.jobs import Job, Outcome
from haarcodec.errors import HaarcodecError, OptionError

_IN_FLIGHT = 4096  # keeps a large cluster busy, without handing the scheduler a million tasks


def run_jobs(jobs: Iterable[Job], address: str, threads: int) -> Generator[Outcome, None, None]:
    """Give each job's outcome as it ends. The scheduler gives a dead worker's jobs to another."""
    if not address:  # Dask would start a cluster of its own
        raise OptionError("the scheduler's address is empty")
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise HaarcodecError(
            "--scheduler needs Dask: install the extra 'dask', or run: pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs what it also raises
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HaarcodecError(f"cannot reach the scheduler {address}: {error}") from error

    waiting = iter(jobs)
    running = {}
    with client:
        ended = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(job.run, threads, pure=False)
                running[future] = job
                ended.add(future)

        submit(_IN_FLIGHT)
        for future in ended:
            job = running.pop(future)
            try:
                outcome = future.result()
                submit(1)
            except KilledWorker:
                outcome = job.died()
                submit(1)
            except CancelledError as error:
                raise HaarcodecError(
                    f"lost the scheduler {address}; run again to resume"
                ) from error
            except Exception as error:  # a job raises nothing, so the workers cannot run any
                raise HaarcodecError(f"a worker of {address} cannot run jobs: {error}") from error
            yield outcome
