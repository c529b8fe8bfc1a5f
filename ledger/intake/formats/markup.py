"""XML, parsed with no entity and no network; and the tables that portals save as markup."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, cast

from ledger.intake.cells.text import Typed
from ledger.intake.formats.grid import Grid, check_size, grid_of
from ledger.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_XML_DEPTH
from ledger.intake.report import Report, quoted

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_OPENING = re.compile(r"\s*<[?!A-Za-z]")
_HTML = re.compile(r"<(?:!doctype html|html|table|body)\b", re.IGNORECASE)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_EXCEL_2003 = "urn:schemas-microsoft-com:office:spreadsheet"
_HEAD_CHARS = 4096
_CHUNK_CHARS = 1 << 16


def is_markup(text: str) -> bool:
    return bool(_OPENING.match(text))


def markup_grids(text: str, report: Report) -> list[Grid] | None:
    """The tables of a web page or an Excel 2003 XML file, both often named `.xls`; else None."""
    head = text[:_HEAD_CHARS]
    if _EXCEL_2003 in head and "Workbook" in head and "<html" not in head.lower():
        return [_excel_grid(sheet, report) for sheet in elements(text, ["Worksheet"], report)]
    if _HTML.search(head) and "naesb.org/espi" not in head:
        return [grid_of(_html_rows(text, report), report)]
    return None


def elements(text: str, names: Sequence[str], report: Report) -> Iterator["Element"]:
    """Each element of these names, in any namespace, as soon as it is complete."""
    from lxml import etree

    if "<!DOCTYPE" in text:
        raise report.refusal(
            "The XML has a DOCTYPE, which meter data never needs and which could load other "
            "files or entities. Remove it, or download the file again."
        )
    parser = etree.XMLPullParser(
        events=["end"],
        tag=[f"{{*}}{name}" for name in names],
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for chunk in _chunks(text):
            parser.feed(chunk)
            yield from (cast("Element", element) for _, element in parser.read_events())
        parser.close()
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            cause = f"The XML is nested past the limit of {MAX_XML_DEPTH} levels."
        else:
            cause = f"The XML is damaged or cut short ({quoted(error.msg)}). Download it again."
        raise report.refusal(cause, error.lineno or None) from None
    yield from (cast("Element", element) for _, element in parser.read_events())


def local_name(element: "Element") -> str:
    return element.tag.rpartition("}")[2]


def _chunks(text: str) -> Iterator[bytes]:
    # The text is decoded already, and editors leave declarations that are no longer true.
    declaration = _DECLARATION.match(text)
    start = declaration.end() if declaration else 0
    yield b'<?xml version="1.0"?>' + b"\n" * text.count("\n", 0, start)
    for at in range(start, len(text), _CHUNK_CHARS):
        yield text[at : at + _CHUNK_CHARS].encode("utf-8", "replace")


def _count(element: "Element", attribute: str, default: int) -> int:
    value = element.get(attribute, "")
    return int(value) if re.fullmatch(r"[0-9]{1,9}", value) else default


def _html_rows(text: str, report: Report) -> Iterator[list[str]]:
    from lxml import etree

    parser = etree.HTMLParser(encoding="utf-8", no_network=True)
    page = etree.fromstring(re.sub(r"(?i)<br\b", " <br", text).encode("utf-8", "replace"), parser)
    for row in () if page is None else page.iter("tr"):
        if row.find(".//tr") is not None:
            continue  # A table that only lays out the page.
        cells: list[str] = []
        for cell in row.iterchildren("td", "th"):
            if _count(cell, "rowspan", 1) > 1:
                raise report.refusal(
                    "The table has cells that span rows. Open it in a spreadsheet and save it "
                    "as xlsx."
                )
            cells.append(" ".join("".join(map(str, cell.itertext())).split()))
            cells += [""] * min(_count(cell, "colspan", 1) - 1, MAX_COLUMNS)
            check_size(1, len(cells), MAX_CELLS, report)
        yield cells


def _excel_grid(sheet: "Element", report: Report) -> Grid:
    index, spread = f"{{{_EXCEL_2003}}}Index", f"{{{_EXCEL_2003}}}MergeAcross"
    rows: list[list[str]] = []
    for row in sheet.iter("{*}Row"):
        number = _count(row, index, len(rows) + 1)
        check_size(number, 1, MAX_CELLS, report)
        rows += [[]] * (number - 1 - len(rows))
        cells: list[str] = []
        for cell in row.iterchildren("{*}Cell"):
            place, extra = _count(cell, index, len(cells) + 1), _count(cell, spread, 0)
            check_size(1, place + extra, MAX_CELLS, report)
            cells += [""] * (place - 1 - len(cells)) + [_excel_text(cell)] + [""] * extra
        rows.append(cells)
    grid = grid_of(rows, report)
    grid.sheet = sheet.get(f"{{{_EXCEL_2003}}}Name", "")
    return grid


def _excel_text(cell: "Element") -> str:
    data = cell.find("{*}Data")
    if data is None:
        return ""
    text = "".join(map(str, data.itertext()))
    if data.get(f"{{{_EXCEL_2003}}}Type") == "Number":
        return Typed(text)
    return text.removeprefix("1899-12-31T")  # A time of day alone.
