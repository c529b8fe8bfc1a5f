"""Reading an export back, a stream at a time, and refusing at the first line that is wrong."""

import os
from codecs import BOM_UTF8, BOM_UTF16_LE
from collections import deque
from collections.abc import Iterator
from hashlib import sha256
from itertools import groupby
from typing import IO, TypeVar

import msgspec
from msgspec import Struct

from ledger.commands.desk import Progress
from ledger.commands.restoring import CheckedRows, Copied
from ledger.domain.refusal import Problem, Refused
from ledger.domain.text import check_name
from ledger.intake.limits import MAX_FILE_BYTES
from ledger.intake.parts import InputFile
from ledger.store.chain import BrokenStream, Row, unseal
from neb.audit.export import FORMAT, VERSION
from projections.audit.verification import citations, time_finding

MAX_LINE_BYTES = 64 * 2**20
_EVENT, _FILE, _END = b'{"agreement":', b'{"file":', b'{"end":'
T = TypeVar("T")


class _Header(Struct):
    format: str
    version: int


class _Place(Struct, gc=False):
    agreement: str
    version: int
    event: str
    hash: str


class _Chunk(Struct):
    file: str
    name: str
    offset: int
    base64: bytes


class _End(Struct):
    end: Copied
    sha256: str


_decode_place = msgspec.json.Decoder(_Place).decode


def read_export(
    file: IO[bytes], name: str, progress: Progress
) -> Iterator[CheckedRows | InputFile]:
    """Refuses a damaged file before it returns, so that no ledger is created for one.

    A pipe can be read only once, and is refused when the damage is reached.
    """
    if not file.seekable():
        return iter(_Reader(file, name))
    start = file.tell()
    size = file.seek(0, os.SEEK_END) - start

    def rewound() -> IO[bytes]:
        file.seek(start)
        return file

    def contents() -> Iterator[CheckedRows | InputFile]:
        for item in _Reader(rewound(), name):
            progress("Restoring bytes", file.tell() - start, size)
            yield item

    _Reader(rewound(), name)
    if not _looks_intact(rewound()):
        deque(_Reader(rewound(), name), maxlen=0)
    return contents()


def _looks_intact(file: IO[bytes]) -> bool:
    """By the last line's hash of the others alone, which is quick."""
    digest, last = sha256(), b""
    for line in _trimmed_lines(file):
        digest.update(last)
        last = line + b"\n"
    return digest.hexdigest().encode() in last


def _trimmed_lines(file: IO[bytes]) -> Iterator[bytes]:
    """An editor's or a version control system's line endings do no harm."""
    line = file.readline(MAX_LINE_BYTES).removeprefix(BOM_UTF8)
    while line:
        yield line.rstrip(b"\r\n")
        line = file.readline(MAX_LINE_BYTES)


class _Reader:
    def __init__(self, file: IO[bytes], name: str) -> None:
        """Refuses at once what is not an export, or is of a newer format."""
        self._name, self._row, self._digest = name, 0, sha256()
        self._lines = self._counted(_trimmed_lines(file))
        self._line = next(self._lines, b"")
        self._counted_so_far = Copied()
        self._cited: dict[str, str] = {}  # Names by hash.
        try:
            header = msgspec.json.decode(self._line, type=_Header)
        except (ValueError, RecursionError, msgspec.DecodeError):
            header = _Header("", 0)
        if self._line.startswith(BOM_UTF16_LE):
            raise self._refusal("a shell has saved this as UTF-16. Export it again, with --out.")
        if header.format != FORMAT or header.version < 1:
            raise self._refusal("this is not a log as `neb export` writes it.")
        if header.version > VERSION:
            raise self._refusal(
                f"this export is in format {header.version}, which is newer than this program's "
                f"({VERSION}). Upgrade neb-ledger to restore it."
            )

    def __iter__(self) -> Iterator[CheckedRows | InputFile]:
        self._line = next(self._lines, b"")
        yield from self._streams()
        yield from self._files()
        self._check_end()

    def _counted(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        for line in lines:
            self._row += 1
            if len(line) >= MAX_LINE_BYTES:
                raise self._refusal(f"the line is past the limit of {MAX_LINE_BYTES:,} bytes.")
            if line and not line.startswith(_END):
                self._digest.update(line + b"\n")
            if line:
                yield line

    def _streams(self) -> Iterator[CheckedRows]:
        seen = set()
        for agreement, group in groupby(self._event_rows(), lambda pair: pair[0]):
            first_row, rows = self._row, [row for _, row in group]
            try:
                if check_name(agreement) != agreement or agreement in seen:
                    raise ValueError("appears in two places")
                stream = unseal(agreement, rows)
                if finding := time_finding(stream):
                    raise BrokenStream(agreement, finding.version or 1, finding.problem)
            except ValueError as error:
                raise self._refusal(f"the agreement's id {error}.", first_row) from None
            except BrokenStream as broken:
                cause = (
                    f"agreement {agreement} is broken at event {broken.version}: {broken.cause}."
                )
                raise self._refusal(cause, first_row + broken.version - 1) from None
            seen.add(agreement)
            self._cited |= {source.sha256: source.name for _, source in citations(stream)}
            self._counted_so_far.agreements += 1
            self._counted_so_far.events += len(rows)
            yield CheckedRows(stream, rows)

    def _event_rows(self) -> Iterator[tuple[str, Row]]:
        while self._line.startswith(_EVENT):
            # No string can hold this separator, since its quotation marks would be escaped.
            label, _, rest = self._line.partition(b',"data":')
            try:
                place = _decode_place(label + b"}")
            except (ValueError, RecursionError, msgspec.DecodeError):
                raise self._unreadable() from None
            state = b'%b{"data":%b' % (place.hash.encode(), rest)
            yield place.agreement, (place.version, place.event, state)
            self._line = next(self._lines, b"")

    def _files(self) -> Iterator[InputFile]:
        for (digest, name), chunks in groupby(self._chunks(), lambda c: (c.file, c.name)):
            first_row, content = self._row, bytearray()
            for chunk in chunks:
                content += chunk.base64
                if len(content) > MAX_FILE_BYTES:
                    raise self._refusal(f"{name} is past the limit of {MAX_FILE_BYTES:,} bytes.")
            if sha256(content).hexdigest() != digest:
                raise self._refusal(f"the source file {name} does not match its hash.", first_row)
            self._cited.pop(digest, None)
            self._counted_so_far.source_files += 1
            yield InputFile(name, bytes(content), digest)

    def _chunks(self) -> Iterator[_Chunk]:
        while self._line.startswith(_FILE):
            yield self._decoded(_Chunk)
            self._line = next(self._lines, b"")

    def _check_end(self) -> None:
        if not self._line:
            raise self._refusal("the export stops here, without its last line. It was cut short.")
        end, found = self._decoded(_End), self._counted_so_far
        for name in self._cited.values():
            raise self._refusal(f"the source file {name} is cited, but is not in the export.")
        if end.end != found:
            raise self._refusal(
                f"the export was made with {end.end.events:,} events in {end.end.agreements:,} "
                f"agreements, and now has {found.events:,} in {found.agreements:,}."
            )
        if end.sha256 != self._digest.hexdigest():
            raise self._refusal("the lines above do not have this hash, so they were altered.")
        if next(self._lines, None) is not None:
            raise self._refusal("there is more after the export's last line.")

    def _decoded(self, kind: type[T]) -> T:
        try:
            return msgspec.json.decode(self._line, type=kind)
        except (ValueError, RecursionError, msgspec.DecodeError):
            raise self._unreadable() from None

    def _unreadable(self) -> Refused:
        return self._refusal("the line is not as `neb export` wrote it: it was altered or cut.")

    def _refusal(self, cause: str, row: int | None = None) -> Refused:
        return Refused(Problem(cause, self._name, row or self._row or None))
