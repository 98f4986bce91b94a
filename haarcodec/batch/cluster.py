"""Runs jobs on Dask distributed. The workers need this package, and the same paths as we see."""

import logging
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from haarcodec.batch.jobs import Job, Outcome
from haarcodec.errors import HaarcodecError, OptionError

_IN_FLIGHT = 4096  # keeps a large cluster busy, without handing the scheduler a million tasks


def run_jobs(jobs: Iterable[Job], address: str, threads: int) -> Generator[Outcome, None, None]:
    """Give each job's outcome as it ends. The scheduler gives a dead worker's jobs to another."""
    if not address:  # Dask would start a cluster of its own
        raise OptionError("the scheduler's address is empty")
    dask = _import_dask()
    try:
        client = dask.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HaarcodecError(f"cannot reach the scheduler {address}: {error}") from error

    waiting = iter(jobs)
    running: dict[Any, Job] = {}
    with client:
        ended = dask.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(job.run, threads, pure=False)
                running[future] = job
                ended.add(future)

        try:
            submit(_IN_FLIGHT)
            for future in ended:
                job = running.pop(future)
                try:
                    yield future.result()
                except dask.KilledWorker:
                    yield job.died()
                submit(1)
        except Exception as error:  # a job raises nothing, so the fault is the cluster's
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise HaarcodecError(
                    f"lost the scheduler {address}; run again to resume"
                ) from error
            raise HaarcodecError(f"the workers of {address} cannot run jobs: {error}") from error


def _import_dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise HaarcodecError(
            "--scheduler needs Dask: install the extra 'dask', or run: pip install distributed"
        ) from None
    logging.disable()  # Dask logs, with tracebacks, what it also raises or recovers from
    return distributed
