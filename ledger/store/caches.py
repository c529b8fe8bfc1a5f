"""Snapshots and stored views. Losing one changes what an answer costs, never the answer."""

from collections.abc import Callable, Sequence

import msgspec
from msgspec import Struct

from ledger.domain.event import Event
from ledger.domain.state import State
from ledger.store.date_hooks import date_from, date_text

# Change a cache's name whenever its shape or meaning changes; older ones are then passed over.
SNAPSHOT = "state/1"


class View(Struct, frozen=True):
    """A projection that is stored with each write. `advance` starts from None."""

    name: str
    advance: Callable[[bytes | None, Sequence[Event]], bytes]


pack = msgspec.msgpack.Encoder(enc_hook=date_text).encode
_state_decoder = msgspec.msgpack.Decoder(State, dec_hook=date_from)


def unpack_state(snapshot: bytes) -> State:
    return _state_decoder.decode(snapshot)
