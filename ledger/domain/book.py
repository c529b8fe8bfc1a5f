"""One agreement in memory: its state, its past when loaded, and the events not yet stored."""

from collections.abc import Iterable, Sequence

from ledger.domain.event import Event
from ledger.domain.evolve import evolve
from ledger.domain.facts import AgreementRecorded
from ledger.domain.history import History
from ledger.domain.state import State


class HistoryNeeded(Exception):
    """A book resumed from a snapshot was asked about its past. Replay it, and decide again."""


class Contradiction(Exception):
    """An event cannot follow from those before it."""

    def __init__(self, version: int, cause: str) -> None:
        super().__init__(version, cause)
        self.version, self.cause = version, cause


class Book:
    def __init__(self, state: State, events: list[Event] | None = None) -> None:
        self.state = state
        self.new: list[Event] = []
        self._events = events
        self._history = None if events is None else History(events)

    @classmethod
    def opened(cls, agreement: AgreementRecorded) -> "Book":
        book = cls.replayed([agreement])
        book.new.append(agreement)
        return book

    @classmethod
    def replayed(cls, events: Sequence[Event]) -> "Book":
        agreement = events[0]
        if not isinstance(agreement, AgreementRecorded):
            raise Contradiction(1, "a stream must begin with its agreement")
        state = State(agreement)
        try:
            for event in events[1:]:
                evolve(state, event)
        except LookupError as error:
            cause = f"it refers to something that is not in the stream ({error})"
            raise Contradiction(state.version, cause) from None
        return cls(state, list(events))

    @property
    def events(self) -> Sequence[Event]:
        """Every event so far, stored or new. An event's version is its index plus one."""
        if self._events is None:
            raise HistoryNeeded
        return self._events

    @property
    def history(self) -> History:
        if self._history is None:
            raise HistoryNeeded
        return self._history.catch_up()

    def add(self, event: Event) -> None:
        evolve(self.state, event)
        self.new.append(event)
        if self._events is not None:
            self._events.append(event)

    def extend(self, events: Iterable[Event]) -> None:
        for event in events:
            self.add(event)
