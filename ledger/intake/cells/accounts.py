"""Account numbers, which are text and keep their zeros."""

import re
import unicodedata

from ledger.intake.cells.text import tidy

MAX_ACCOUNT_CHARS = 100
_MANGLED = re.compile(r"\d(?:[.,]\d+[eE]\+?|[eE]\+)\d+")
_WHOLE_FLOAT = re.compile(r"[1-9]\d*\.0")
_NAMED = re.compile(
    r"\b(?:account|acct)\.?(?: ?(?:number|num|nbr|no|id)\b\.?)?[ #:=]*(\d[\d-]{2,}\d)(?![\w/*])",
    re.IGNORECASE,
)


def parse_account(cell: str) -> str:
    """Raises ValueError, worded to follow the cell."""
    text = tidy(cell)
    if not cell.isascii():  # A name keeps its own dashes and apostrophes.
        spelled = unicodedata.normalize("NFC", " ".join(cell.split()))
        text = spelled if spelled.isprintable() and re.search("[A-Za-z]", spelled) else text
    text = text.removeprefix("'")
    if not text:
        raise ValueError("is empty; give the account on every row")
    if _MANGLED.fullmatch(text):
        raise ValueError(
            "has lost digits: a spreadsheet turned it into scientific notation. Format the column "
            "as text and type the number again"
        )
    if len(text) > MAX_ACCOUNT_CHARS or not text.isprintable():
        raise ValueError("is not an account number")
    return text.removesuffix(".0") if _WHOLE_FLOAT.fullmatch(text) else text


def account_named_in(title: str) -> str | None:
    """The number in a title such as `Town Hall, account no. 0012345678`."""
    named = _NAMED.search(tidy(title))
    return named[1] if named and not re.fullmatch(r"(19|20)\d\d(-\d+)?", named[1]) else None
