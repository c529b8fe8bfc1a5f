"""A database as one request sees it: a single read transaction, and no way to write."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext

from ledger.domain.refusal import Refused
from ledger.store.database import Database, Transaction


class Snapshot(ExitStack):
    """So the tables of a page agree with each other, and cost one connection between them."""

    def __init__(self, database: Database) -> None:
        super().__init__()
        self.name, self._database = database.name, database
        self._transaction: Transaction | None = None

    def exists(self) -> bool:
        return self._transaction is not None or self._database.exists()

    def reading(self) -> AbstractContextManager[Transaction]:
        if self._transaction is None:
            self._transaction = self.enter_context(self._database.reading())
        return nullcontext(self._transaction)

    def writing(self, *, alone: bool) -> AbstractContextManager[Transaction]:
        raise Refused("The explorer only reads.")

    def __reduce__(self) -> tuple[Callable[[Database], Database], tuple[Database]]:
        """A worker process of `verify` has to connect for itself."""
        return _same, (self._database,)


def _same(database: Database) -> Database:
    return database
