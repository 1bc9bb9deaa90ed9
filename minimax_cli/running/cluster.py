"""The same jobs on a Dask cluster whose machines share the file system."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Iterator, Sequence
from typing import Any

from minimax_cli.errors import InputError, MinimaxError
from minimax_cli.running.job import Job
from minimax_cli.running.worker import Pool, Result

_PATIENCE = 30  # seconds to wait for the scheduler, and then for a worker
_POOL = Pool()
"""On a Dask worker. Jobs run in its child processes, so that a crash spares the Dask worker."""


def run_on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[int, Result]]:
    """Each job's place and result, as it finishes."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install minimax-cli[cluster].") from None
    dask: Any = distributed
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = dask.Client(address, timeout=_PATIENCE, set_as_default=False)
        client.wait_for_workers(1, timeout=_PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no cluster with a worker answers ({error}). Check the address."
        ) from None
    with client:
        started, futures = time.monotonic(), client.map(_run, jobs, folder=os.getcwd(), pure=False)
        places = {future.key: place for place, future in enumerate(futures)}
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                lost = MinimaxError(f"The cluster lost this job ({error!r}). Run it again.")
                result = Result.failed(lost, time.monotonic() - started)
            yield places[future.key], result


def _run(job: Job, folder: str) -> Result:
    return _POOL.run(job, folder, threads=1)
