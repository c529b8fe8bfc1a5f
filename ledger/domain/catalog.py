"""Every event type, by the name under which it is stored."""

from types import ModuleType

from ledger.domain import disputes, facts, notices, postings
from ledger.domain.event import Event
from ledger.domain.money import events as money


def _event_types(*modules: ModuleType) -> dict[str, type[Event]]:
    defined = [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Event)
        if value.__module__ == module.__name__
    ]
    return {kind.__name__: kind for kind in defined if not kind.__subclasses__()}


EVENT_TYPES = _event_types(facts, postings, notices, disputes, money)
