"""Interval data, packed as runs of equal intervals, and the arithmetic on them."""

from typing import Literal

from msgspec import Struct

Channel = Literal["in", "out"]
MAX_SPAN_INTERVALS = 3000  # A month of quarter hours.


class Span(Struct, frozen=True, gc=False):
    """Back-to-back intervals of one length. A 23- or 25-hour day is a span of its own."""

    channel: Channel
    start: int  # Unix time.
    seconds: int
    milliwh: tuple[int, ...]  # Thousandths of a watt-hour, since meters and mean kW give them.

    @property
    def stop(self) -> int:
        return self.start + self.seconds * len(self.milliwh)
