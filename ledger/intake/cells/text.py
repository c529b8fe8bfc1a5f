"""Cell text, rid of what editors and web pages leave in it."""

import re
import unicodedata

# Not NFKC, which would turn a footnote's raised 2 into a digit of the number before it.
_PLAIN: dict[int, int | str | None] = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys([0x00, 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF]),
    **dict.fromkeys([0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212], "-"),
    0x2019: "'",
}
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z]|kWh)|(?<=To)(?=[A-Z])|(?<=Wh)(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+|[$#%¢€£]")


class Typed(str):
    """A number from a workbook: its point is a decimal point, whatever text cells use."""

    __slots__ = ()


def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    text = " ".join(text.split())
    if text.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(text)):
        return formula[1].strip()
    return text


def words(text: str) -> list[str]:
    """`Delivered (kWh)`, `delivered_kwh` and `DeliveredKWH` all give the same."""
    return _WORD.findall(_WORD_BREAK.sub(" ", tidy(text[:200])).casefold())


def vocabulary(listed: str) -> frozenset[str]:
    return frozenset(listed.split())
