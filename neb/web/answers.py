"""What a route hands back to be sent."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from tempfile import SpooledTemporaryFile
from typing import IO
from urllib.parse import quote

from msgspec import Struct

from neb.formats import WRITERS

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "ics": "text/calendar",
    "zip": "application/zip",
}
BYTES_IN_MEMORY = 8 << 20
BYTES_PER_CHUNK = 1 << 18
MAX_STEM_LENGTH = 100


class Answer(Struct, frozen=True):
    body: bytes | Iterator[bytes]
    media_type: str
    status: int = 200
    headers: dict[str, str] = {}


def redirect(location: str) -> Answer:
    return Answer(b"", "text/plain", 302, {"location": location})


def attachment(stem: str, suffix: str, write: Callable[[IO[bytes]], object]) -> Answer:
    """Written out whole before a byte is sent, so that a refusal cannot leave half a file."""
    file = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115  # `_chunks` closes it.
    try:
        write(file)
    except BaseException:
        file.close()
        raise
    headers = {
        "content-disposition": _disposition(stem, suffix),
        "content-length": str(file.seek(0, 2)),
    }
    return Answer(_chunks(file), MEDIA_TYPES.get(suffix, "application/octet-stream"), 200, headers)


def rows_file(stem: str, format_name: str, kind: type[Struct], rows: Iterable[Struct]) -> Answer:
    return attachment(stem, format_name, lambda file: WRITERS[format_name](kind, rows, file))


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(BYTES_PER_CHUNK):
            yield chunk


def _disposition(stem: str, suffix: str) -> str:
    """RFC 6266. Only letters and digits of the user's text reach the header, or the disk."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", stem))
    name = f"{'-'.join(words)[:MAX_STEM_LENGTH] or 'ledger'}.{suffix}"
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
