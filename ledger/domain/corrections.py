"""Recording corrections (Article VIII). Their true-ups come with a later close."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.facts import ReadCorrected
from ledger.domain.history import ReadHistory
from ledger.domain.outcome import Outcome
from ledger.domain.reads import figures_text, says_the_same


def record_corrections(
    book: Book, corrections: Sequence[ReadCorrected], today: date, outcome: Outcome
) -> None:
    """Records those of files, where the order of rows means nothing and a repeat is skipped."""
    for correction in sorted(corrections, key=lambda c: (c.account, c.start, c.effective)):
        entry = _corrected_entry(book, correction, outcome)
        if entry is None:
            continue
        earlier = [figures for _, figures in entry.versions if isinstance(figures, ReadCorrected)]
        peers = [
            other
            for other in earlier
            if correction.identified == other.identified
            or (correction.identified is None and other.reason == correction.reason)
        ]
        if any(says_the_same(correction, other) for other in peers):
            outcome.skipped["correction"] += 1
        elif rival := next((p for p in peers if _is_rival(p, correction, corrections)), None):
            outcome.problems.at(
                correction.source,
                f"this correction of {correction.account}'s read of {correction.start} to "
                f"{correction.end} says {figures_text(correction)}, but "
                f"{rival.source or 'a recorded one'} says {figures_text(rival)}. To correct a "
                "correction, give it a later `identified` day, or use `neb correct`.",
            )
        else:
            _record(book, entry, correction, today, outcome)


def record_correction(book: Book, correction: ReadCorrected, today: date, outcome: Outcome) -> None:
    """Records one given by hand, unless the read already stands at its figures."""
    entry = _corrected_entry(book, correction, outcome)
    if entry is None:
        return
    standing = entry.standing(correction.identified or date.max)
    if standing is not None and says_the_same(correction, standing[1]):
        outcome.skipped["correction"] += 1
    else:
        _record(book, entry, correction, today, outcome)


def _is_rival(
    other: ReadCorrected, correction: ReadCorrected, offered: Sequence[ReadCorrected]
) -> bool:
    """Two figures for one read and day: nothing would say which came later."""
    return correction.identified is not None or any(other.source == c.source for c in offered)


def _corrected_entry(book: Book, correction: ReadCorrected, outcome: Outcome) -> ReadHistory | None:
    name = correction.account
    reads = book.history.reads.get(name, {})
    entry = reads.get(correction.start)
    if entry is not None:
        ends = {entry.read.end, *(figures.end for _, figures in entry.versions)}
        is_replaceable = entry.period_end is None and correction.identified is None
        may_move_end = is_replaceable and correction.start == max(reads)
        if correction.end in ends or (may_move_end and correction.end > correction.start):
            return entry
    nearest = min(reads, key=lambda start: abs(start - correction.start), default=None)
    hint = (
        f"The nearest runs {nearest} to {reads[nearest].read.end}." if nearest else "It has none."
    )
    outcome.problems.at(
        correction.source,
        f"{name} has no read of {correction.start} to {correction.end} to correct. {hint}",
    )
    return None


def _record(
    book: Book, entry: ReadHistory, correction: ReadCorrected, today: date, outcome: Outcome
) -> None:
    if correction.identified is None and entry.period_end is not None:
        correction = replace(correction, effective=today, identified=today)
    book.add(correction)
    outcome.recorded["correction"] += 1
