"""A checkpoint: each stream's length and head hash, for the other party to keep."""

from codecs import BOM_UTF8
from datetime import UTC, datetime
from typing import Annotated

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from msgspec import Meta, Struct

from ledger.domain.refusal import Problem, Refused
from ledger.store.chain import Stream
from neb.audit.inputs import AnyPath, small_file
from neb.audit.keys import fingerprint, signer
from projections.audit.findings import Finding, Mark

FORMAT, VERSION = "neb-checkpoint", 1
MAX_CHECKPOINT_BYTES = 256 * 2**20  # Over a million agreements.


class _Label(Struct):
    format: str
    version: int


class _Document(_Label, omit_defaults=True, forbid_unknown_fields=True):
    made: Annotated[str, Meta(pattern=r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$")]
    streams: dict[str, Mark]
    public_key: str | None = None
    signature: str | None = None

    @property
    def message(self) -> bytes:
        """What is signed: plain lines, so that the JSON may be laid out in any way."""
        marks = sorted(self.streams.items())
        lines = [f"{mark.length} {mark.hash} {agreement}\n" for agreement, mark in marks]
        return f"{FORMAT} {VERSION}\n{self.made}\n{''.join(lines)}".encode()


class Checkpoint(Struct, frozen=True):
    made: datetime
    marks: dict[str, Mark]  # By agreement.
    signer: str | None  # The fingerprint of the key.


def mark_of(stream: Stream) -> Mark:
    return Mark(stream.head.version, stream.head.hash.decode())


def make_checkpoint(
    marks: dict[str, Mark], key: Ed25519PrivateKey | None
) -> tuple[Checkpoint, bytes]:
    made = datetime.now(UTC).replace(microsecond=0)
    document = _Document(FORMAT, VERSION, f"{made:%Y-%m-%dT%H:%M:%SZ}", marks)
    if key is not None:
        document.public_key = key.public_key().public_bytes_raw().hex()
        document.signature = key.sign(document.message).hex()
    content = msgspec.json.format(msgspec.json.encode(document), indent=1) + b"\n"
    return Checkpoint(made, marks, fingerprint(key.public_key()) if key else None), content


def read_checkpoint(path: AnyPath, expected: Ed25519PublicKey | None) -> Checkpoint | Finding:
    """A finding when it is a checkpoint, but not one that can be trusted."""
    document, made = _parse(path)
    is_signed = document.public_key is not None or document.signature is not None
    key = signer(document.public_key or "", document.signature or "", document.message)
    if is_signed and key is None:
        problem = "its signature does not match, so it was altered after it was signed"
    elif expected is not None and key is None:
        problem = f"it is not signed, though it should be, by the key {fingerprint(expected)}"
    elif expected is not None and key is not None and key != expected:
        problem = f"it is signed by the key {fingerprint(key)}, not {fingerprint(expected)}"
    else:
        return Checkpoint(made, document.streams, fingerprint(key) if key else None)
    return Finding(None, None, "checkpoint", f"the checkpoint {path} proves nothing: {problem}")


def _parse(path: AnyPath) -> tuple[_Document, datetime]:
    content = small_file(path, MAX_CHECKPOINT_BYTES, "checkpoint").removeprefix(BOM_UTF8)
    try:
        label = msgspec.json.decode(content, type=_Label)
        if label.format != FORMAT or label.version < VERSION:
            raise ValueError(f"its format is {label.format[:40]!r}, version {label.version}")
        if label.version > VERSION:
            cause = f"this checkpoint is of the newer version {label.version}. Upgrade neb-ledger."
            raise Refused(Problem(cause, str(path)))
        document = msgspec.json.decode(content, type=_Document)
        for agreement, mark in document.streams.items():
            if mark.length < 1 or not mark.hash.isalnum() or min(agreement, default="") < " ":
                raise ValueError(f"its entry for {agreement[:40]!r} is impossible")
        return document, datetime.fromisoformat(document.made)
    except (ValueError, RecursionError, msgspec.DecodeError) as error:
        cause = f"this is not a checkpoint as `neb checkpoint` writes them ({error})."
        raise Refused(Problem(cause, str(path))) from None
