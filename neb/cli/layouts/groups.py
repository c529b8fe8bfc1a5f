"""Long views are shown a group at a time, so that they start at once and need little memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Protocol, TypeVar


class _OfAccount(Protocol):
    @property
    def agreement(self) -> str: ...

    @property
    def account(self) -> str | None: ...


R = TypeVar("R", bound=_OfAccount)


def by_agreement(rows: Iterable[R]) -> Iterator[list[R]]:
    return (list(group) for _, group in groupby(rows, lambda row: row.agreement))


def by_account(rows: Iterable[R]) -> Iterator[list[R]]:
    """Within each agreement, in the order in which the accounts first appear."""
    for group in by_agreement(rows):
        accounts: dict[str | None, list[R]] = {}
        for row in group:
            accounts.setdefault(row.account, []).append(row)
        yield from accounts.values()


def spaced(groups: Iterable[list[R]], layout: Callable[[list[R]], Iterable[str]]) -> Iterator[str]:
    for number, group in enumerate(groups):
        if number:
            yield ""
        yield from layout(group)
