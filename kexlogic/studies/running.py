"""Where a study's runs take place: on this machine, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from kexlogic.model.errors import InputError
from kexlogic.model.extras import extra
from kexlogic.studies.design import Trial
from kexlogic.studies.tasks import Row
from kexlogic.studies.worker import Children, attempt_here

Outcomes = Generator[tuple[Trial, Row], None, None]

_CONNECTING = 10  # seconds


def locally(trials: Sequence[Trial], workers: int) -> Outcomes:
    children, threads = Children(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(children.attempt, trial): trial for trial in trials}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        children.close()


def on_cluster(trials: Sequence[Trial], address: str) -> Outcomes:
    """Dask gives a lost worker's runs to the others."""
    distributed = extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r} ({error})") from None
    with client:
        futures = {client.submit(attempt_here, trial, pure=False): trial for trial in trials}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = {"status": "crashed", "error": "every worker that tried it was lost"}
            except Exception as error:
                raise InputError(
                    f"the cluster failed ({type(error).__name__}: {error}); check that it is up and that its "
                    "workers have this kexlogic, and run the study again to resume it"
                ) from None
            yield futures.pop(future), row
            future.release()
