"""Telling agreements and documents from meter data."""

import re
from pathlib import PurePosixPath

_TOML_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_TOML_LINE = re.compile(
    rf"\[\[?\s*[\w.\"' -]+\]\]?\s*(?:#.*)?$|(?!sep=){_TOML_KEY}(?:\.{_TOML_KEY})*\s*="
)
_DATED_ROW = re.compile(r"\d[-/. ]\w{1,9}[-/. ]\d|\d{5}")
_FIGURE_CELL = re.compile(r"(?:^|[,;|\t]|  )\s*\"?-?\d[\d.,]*\"?\s*(?:$|[,;|\t])")
_HEAD_CHARS = 65_536

_DATA_SUFFIXES = ".csv .tsv .toml .xml .xls .xlsx .xlsm .xlsb .ods .zip .json"
_DOCUMENT_SUFFIXES = (
    ".md .markdown .rst .pdf .doc .docx .odt .rtf .ppt .pptx .odp .pages .htm .html .eml .msg "
    ".png .jpg .jpeg .gif .bmp .tif .tiff .heic .webp .svg .xsl .xslt .xsd .css .ics "
    ".lnk .url .ini .log .bak .tmp .pem .key .pub"
)
_DOCUMENT_OPENINGS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"{\\rtf", b"SQLite format 3")
_LEDGER_ENDINGS = (".db", ".sqlite", ".sqlite3", "-wal", "-shm", "-journal")


def is_toml(text: str, name: str) -> bool:
    """Also when it has faults, so that the agreement's reader can name them."""
    lines = [line for line in _head_lines(text) if not line.startswith(("#", "```"))]
    settings = sum(bool(_TOML_LINE.match(line)) for line in lines)
    if name.lower().endswith(".toml") and not _has_figures(lines):
        return True
    if not settings:
        return False
    return 2 * settings >= len(lines) or (bool(_TOML_LINE.match(lines[0])) and not _is_table(lines))


def is_passed_over(name: str, head: bytes) -> bool:
    """Whether a file in a folder or a zip is evidently no input, by its name and first bytes."""
    path = PurePosixPath(name.lower().replace("\\", "/"))
    if path.name.startswith((".", "~$")) or path.name.endswith("~") or "__macosx" in path.parts:
        return True
    if head.startswith(_DOCUMENT_OPENINGS) or path.name.endswith(_LEDGER_ENDINGS):
        return True
    if path.suffix in _DOCUMENT_SUFFIXES.split():
        return True
    if path.suffix in _DATA_SUFFIXES.split() or head.startswith((b"PK", b"\xd0\xcf", b"\x1f\x8b")):
        return False
    # Without its zeros and high bytes, text in any usual encoding is ASCII enough to judge.
    text = head.replace(b"\0", b"").decode("ascii", "ignore")
    is_input = text.lstrip().startswith("<") or is_toml(text, "") or _has_figures(_head_lines(text))
    return not is_input


def _head_lines(text: str) -> list[str]:
    lines = (line.strip()[:500] for line in text[:_HEAD_CHARS].splitlines())
    return [line for line in lines if line]


def _is_data_row(line: str) -> bool:
    return "=" not in line and bool(_DATED_ROW.search(line) and _FIGURE_CELL.search(line))


def _has_figures(lines: list[str]) -> bool:
    # Prose has dates and figures too, but a space after each comma.
    rows = [line for line in lines if _is_data_row(line)]
    return any(len(line.split()) <= 3 * len(re.split(r"[,;|\t]|  +", line)) - 3 for line in rows)


def _is_table(lines: list[str]) -> bool:
    return 2 * sum(map(_is_data_row, lines)) >= len(lines) - 2 and _has_figures(lines)
