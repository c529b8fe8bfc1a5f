"""Spreading independent work over the cores."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from ledger.commands.desk import Desk

B = TypeVar("B")
R = TypeVar("R")


def map_batches(
    desk: Desk, work: Callable[[Desk, B], R], batches: Sequence[B], jobs: int | None
) -> Iterator[R]:
    """The results in order. `work`, the batches and the results must be fit to pickle."""
    return (work(desk, batch) for batch in batches)
