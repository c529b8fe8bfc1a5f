"""Bytes to text, as Windows editors, spreadsheets and portals save it."""

import codecs
import re

from ledger.intake.report import Report

_MARKS = (  # The UTF-32 mark begins with that of UTF-16, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 65_536
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]{1,40})")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}


def decode(content: bytes, chosen: str | None, report: Report) -> str:
    """What the file marks, or proves by being valid UTF-8, comes before what the user chose."""
    sample = content[:_SAMPLE_BYTES]
    if not _marked(content) and len(_CONTROL.findall(sample)) > 2 + len(sample) // 20:
        raise report.refusal(
            "This is not a table, a Green Button file or an agreement. "
            "Save meter data as CSV, xlsx or Green Button XML."
        )
    try:
        text, report.encoding = _decode(content, chosen, report)
    except UnicodeError:
        raise report.refusal(
            "The text is damaged, or not in the encoding that it or --encoding names. "
            "Save it as UTF-8, or name its encoding with --encoding."
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def is_text_encoding(name: str) -> bool:
    try:
        b"    ".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True


def _decode(content: bytes, chosen: str | None, report: Report) -> tuple[str, str]:
    marked = _marked(content)
    if marked and marked != "utf-8-sig":
        return content.decode(marked), marked
    try:
        return content.decode("utf-8"), marked or "utf-8"
    except UnicodeDecodeError:
        pass
    if named := _declared(content) or chosen:
        return content.decode(named), named
    if marked or _is_mostly_utf8(content):
        report.warn("The file mixes UTF-8 with single bytes, which were read as Windows-1252.")
        return content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), "utf-8"
    code_page = _code_page(content)
    if code_page != "cp1252":
        report.warn(f"The text was read as {code_page}. If names look wrong, give --encoding.")
    return content.decode(code_page), code_page


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with every ASCII letter.
    sample = content[:1000]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 3 and min(even, odd) <= len(sample) // 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(content: bytes) -> str | None:
    match = _DECLARED.match(content[:1000])
    name = match[1].decode().lower() if match else ""
    return name if name and not name.startswith("utf") and is_text_encoding(name) else None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return sum(not char.isascii() for char in text) >= 2 * stray


def _code_page(content: bytes) -> str:
    # Western text has accents here and there, and detectors misjudge so few.
    run = re.search(rb"(?:[\x80-\xff][@-~]?){4}", content)
    if run is None and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in content.splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:500])[:_SAMPLE_BYTES], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
