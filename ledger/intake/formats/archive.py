"""Zip files, opened within limits. Nothing is ever unpacked to disk."""

import io
import lzma
import zipfile
import zlib

from ledger.intake.limits import (
    MAX_UNPACKED_BYTES,
    MAX_ZIP_MEMBERS,
    MAX_ZIP_RATIO,
    MIB,
    size_text,
)
from ledger.intake.report import Report

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_DAMAGED = "The file is damaged or cut short. Download or save it again."
_ENCRYPTED_FLAG = 1
_FREE_BYTES = 16 * MIB  # So little may pack at any ratio.


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Allowance:
    """What one file may expand to, shared by every zip and workbook inside it."""

    def __init__(self, packed_bytes: int) -> None:
        self._bytes = min(MAX_UNPACKED_BYTES, max(_FREE_BYTES, packed_bytes * MAX_ZIP_RATIO))

    def spend(self, size_bytes: int, report: Report) -> None:
        self._bytes -= size_bytes
        if self._bytes < 0:
            raise report.refusal(
                f"It expands past the limit of {size_text(MAX_UNPACKED_BYTES)}, or of "
                f"{MAX_ZIP_RATIO} times its size. Unpack or split it, and import the pieces."
            )


class Archive:
    def __init__(self, content: bytes, allowance: Allowance, report: Report) -> None:
        self._report = report
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (*_DAMAGE, NotImplementedError):
            raise report.refusal(_DAMAGED) from None
        members = [info for info in self._zip.infolist() if not info.filename.endswith("/")]
        if len(members) > MAX_ZIP_MEMBERS:
            raise report.refusal(f"It is past the limit of {MAX_ZIP_MEMBERS:,} members. Split it.")
        allowance.spend(sum(info.file_size for info in members), report)
        self.names = sorted({info.filename for info in members})
        if len(self.names) < len(members):
            raise report.refusal("Two of its members have one name. Unpack it, and import both.")

    @property
    def is_workbook(self) -> bool:
        return self.is_open_document or any(name.startswith("xl/workbook.") for name in self.names)

    @property
    def is_open_document(self) -> bool:
        return "content.xml" in self.names and "mimetype" in self.names

    def read(self, name: str) -> bytes:
        info = self._zip.getinfo(name)
        if info.flag_bits & _ENCRYPTED_FLAG:
            raise self._report.refusal("It is protected by a password. Unpack it first.")
        # Only these two methods can be made to stop at the size that the member declares.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._report.refusal("It is packed by an unusual method. Unpack it first.")
        try:
            with self._zip.open(info) as member:
                return member.read(info.file_size + 1)
        except (*_DAMAGE, NotImplementedError):
            raise self._report.refusal(_DAMAGED) from None
