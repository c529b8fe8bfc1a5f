"""One file to what it holds, told from its content: grids, XML feeds and TOML."""

from collections.abc import Iterator

from msgspec import Struct

from ledger.intake.formats.archive import Allowance, Archive, is_zip
from ledger.intake.formats.decoding import decode
from ledger.intake.formats.delimited import read_delimited
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.kinds import is_passed_over, is_toml
from ledger.intake.formats.markup import is_markup, markup_grids
from ledger.intake.formats.workbook import is_old_workbook, read_workbook
from ledger.intake.limits import MAX_FILE_BYTES, MAX_ZIP_DEPTH, size_text
from ledger.intake.report import Report, quoted

HEAD_BYTES = 65_536
TOO_LARGE = f"It is past the limit of {size_text(MAX_FILE_BYTES)} for one file. Split it by date."


class Sheets(Struct, frozen=True):
    """A workbook's sheets, or the single grid of a text file."""

    report: Report
    grids: list[Grid]


class Xml(Struct, frozen=True):
    report: Report
    text: str


class Toml(Struct, frozen=True):
    report: Report
    text: str


Document = Sheets | Xml | Toml


def unpack(report: Report, encoding: str | None) -> Iterator[Document]:
    """The file itself or, of a zip, each member. Members passed over are noted in the report."""
    return _Unpacker(report, encoding).documents(report.file.content, report.inside(""), depth=0)


class _Unpacker:
    def __init__(self, whole: Report, encoding: str | None) -> None:
        self._whole = whole
        self._encoding = encoding
        self._allowance = Allowance(len(whole.file.content))

    def documents(self, content: bytes, report: Report, depth: int) -> Iterator[Document]:
        if len(content) > MAX_FILE_BYTES:
            raise report.refusal(TOO_LARGE)
        if is_old_workbook(content):
            yield Sheets(report, read_workbook(content, None, report))
        elif not is_zip(content):
            yield self._text_document(content, report)
        elif (archive := Archive(content, self._allowance, report)).is_workbook:
            yield Sheets(report, read_workbook(content, archive, report))
        else:
            yield from self._members(archive, report, depth)

    def _members(self, archive: Archive, report: Report, depth: int) -> Iterator[Document]:
        if "[Content_Types].xml" in archive.names:
            raise report.refusal("This is a document. Copy its table into a spreadsheet.")
        if depth >= MAX_ZIP_DEPTH:
            raise report.refusal(f"Zips are nested past the limit of {MAX_ZIP_DEPTH}. Unpack it.")
        for name in archive.names:
            content = archive.read(name)
            if is_passed_over(name, content[:HEAD_BYTES]):
                self._whole.skip(f"Member {quoted(name)}: not meter data.")
            else:
                yield from self.documents(content, report.inside(name), depth + 1)

    def _text_document(self, content: bytes, report: Report) -> Document:
        if content.startswith(b"%PDF"):
            raise report.refusal("This is a PDF. Type the bill's figures into a reads sheet.")
        if content.startswith(b"\x1f\x8b"):
            raise report.refusal("This is a gzip file. Unpack it first.")
        text = decode(content, self._encoding, report)
        if not text or text.isspace():
            raise report.refusal("The file is empty. Download or save it again.")
        if is_markup(text):
            grids = markup_grids(text, report)
            return Xml(report, text) if grids is None else Sheets(report, grids)
        if not is_toml(text, report.part or report.file.name):
            return Sheets(report, [read_delimited(text, report)])
        return Toml(report, text.replace("\r\n", "\n").replace("\r", "\n"))
