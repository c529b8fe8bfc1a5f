"""Checks on the names and reasons that people type."""

import re
from collections.abc import Iterable

MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 10_000


def check_text(text: str) -> str:
    """Raises ValueError, worded to follow the field's name."""
    if not text.strip():
        raise ValueError("is empty")
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_TEXT_LENGTH:,} characters")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise ValueError("is not valid Unicode") from None
    return text.strip()


def check_name(name: str) -> str:
    """For ids, account numbers and people: one short line. Raises ValueError."""
    name = check_text(name)
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_NAME_LENGTH} characters")
    if any(character < " " or "\x7f" <= character <= "\x9f" for character in name):
        raise ValueError("holds a line break or another control character")
    return name


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def suggestion(unknown: str, known: Iterable[str]) -> str:
    """A question to add to a refusal, or nothing when no known word is near."""
    from difflib import get_close_matches

    by_folded = {word.casefold(): word for word in known}
    nearest = get_close_matches(unknown.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def words(name: str) -> str:
    """`CreditsTakenBack` or `true_up_kwh`, as a person would write it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name.removesuffix("_kwh")).capitalize()
    return re.sub(r"(?<=rue) up\b", "-up", spaced)
