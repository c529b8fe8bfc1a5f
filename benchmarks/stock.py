"""The peer for writing: the eventsourcing library as it comes, saving events to SQLite.

It has the easier task. It reads no file, decides nothing, hashes nothing, its events are smaller
than the ledger's, and it commits as seldom as the ledger does.

    python -m benchmarks.stock FILE AGGREGATES EVENTS
"""

import sys
from itertools import islice
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

AGGREGATES_PER_SAVE = 50


class Agreement(Aggregate):
    def __init__(self) -> None:
        self.bank_wh = 0

    @event("Posted")
    def post(self, effective: str, account: str, wh: int) -> None:
        self.bank_wh += wh


def save_events(path: str, aggregates: int, events: int) -> None:
    settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": path}
    application = Application[UUID](env=settings)
    each, over = divmod(events, aggregates)
    unsaved = (_with_events(each + (number < over)) for number in range(aggregates))
    while some := list(islice(unsaved, AGGREGATES_PER_SAVE)):
        application.save(*some)
    application.close()


def _with_events(count: int) -> Agreement:
    agreement = Agreement()  # Its creation is the first event.
    for wh in range(count - 1):
        agreement.post("2024-01-01", "00000010", wh)
    return agreement


if __name__ == "__main__":
    save_events(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
