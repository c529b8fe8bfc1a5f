"""Spreading independent work over the cores."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import TypeVar

from msgspec.structs import replace

from ledger.commands.desk import Desk, no_progress
from ledger.commands.worker import Worker, WorkerDied
from ledger.domain.refusal import Refused

B = TypeVar("B")
R = TypeVar("R")

SECONDS_WORTH_A_WORKER = 0.4  # About three times what it takes to start one.
BATCHES_AHEAD = 2  # For each worker. It bounds the results that wait their turn in memory.


def map_batches(
    desk: Desk,
    work: Callable[[Desk, B], R],
    batches: Sequence[B],
    jobs: int | None,
    *,
    until: Callable[[R], bool] = lambda result: False,
    if_lost: Callable[[B, WorkerDied], R] | None = None,
) -> Iterator[R]:
    """The results in order. `work`, the batches and the results must be fit to pickle.

    With no `jobs`, the work starts in this process and spreads once its pace shows that it pays.
    After a result that satisfies `until`, only the batches already handed out are finished.
    A batch whose worker dies raises WorkerDied, unless `if_lost` gives a result for it.
    """
    if jobs is not None and jobs < 1:
        raise Refused("jobs must be at least 1.")
    spent_seconds = 0.0
    for done, batch in enumerate(batches):
        left = len(batches) - done
        count = min(left, jobs or _workers_that_pay(spent_seconds * left / max(done, 1)))
        if count > 1:
            portable = partial(work, replace(desk, progress=no_progress))
            yield from _in_workers(portable, batches[done:], count, until, if_lost)
            return
        started = time.monotonic()
        result = work(desk, batch)
        spent_seconds += time.monotonic() - started
        yield result
        if until(result):
            return


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _workers_that_pay(seconds_left: float) -> int:
    return min(cores(), int(seconds_left / SECONDS_WORTH_A_WORKER))


def _in_workers(
    work: Callable[[B], R],
    batches: Sequence[B],
    count: int,
    until: Callable[[R], bool],
    if_lost: Callable[[B, WorkerDied], R] | None,
) -> Iterator[R]:
    from concurrent.futures import ThreadPoolExecutor

    workers = [Worker(work) for _ in range(count)]
    idle = SimpleQueue[Worker[B, R]]()
    for worker in workers:
        idle.put(worker)

    def run(batch: B) -> R:
        worker = idle.get()
        try:
            return worker(batch)
        except WorkerDied as death:
            if if_lost is None:
                raise
            return if_lost(batch, death)
        finally:
            idle.put(worker)

    threads, unsent = ThreadPoolExecutor(count), iter(batches)
    try:
        sent = deque(threads.submit(run, b) for b in islice(unsent, count * BATCHES_AHEAD))
        while sent:
            result = sent.popleft().result()
            if until(result):
                unsent = iter(())
            sent.extend(threads.submit(run, batch) for batch in islice(unsent, 1))
            yield result
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
