"""What all events share. A class's name and fields are the stored format: never rename them."""

from datetime import date

from msgspec import Struct


class Event(Struct, frozen=True, omit_defaults=True, gc=False):
    effective: date


class Fact(Event, frozen=True):
    """Came from outside."""


class Posting(Event, frozen=True):
    """Follows from the facts before it, by the rules."""
