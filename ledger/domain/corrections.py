"""Recording corrections (Article VIII). Their true-ups come with a later close."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.facts import ReadCorrected
from ledger.domain.history import Figures, ReadHistory
from ledger.domain.outcome import Outcome
from ledger.domain.reads import figures_text, says_the_same


def record_corrections(
    book: Book, corrections: Sequence[ReadCorrected], today: date, outcome: Outcome
) -> None:
    """Records those of files, where the order of rows means nothing and a repeat is skipped."""
    in_order = sorted(corrections, key=lambda c: (c.account, c.start, c.identified or date.min))
    for _, group in groupby(in_order, key=lambda c: (c.account, c.start)):
        offered, taken = list(group), list[ReadCorrected]()
        for correction in offered:
            entry = _corrected_entry(book, correction, outcome)
            if entry is None:
                continue
            recorded = [f for _, f in entry.versions if isinstance(f, ReadCorrected)]
            if _is_repeat(correction, entry, recorded, today, is_alone=len(offered) == 1):
                outcome.skipped["correction"] += 1
                continue
            # Nothing would say which of two figures for one read and day came later.
            peers = recorded if correction.identified else taken
            if rival := next((p for p in peers if p.identified == correction.identified), None):
                _refuse_rival(correction, rival, outcome)
            else:
                taken.append(correction)
                _record(book, entry, correction, today, outcome)


def record_correction(book: Book, correction: ReadCorrected, today: date, outcome: Outcome) -> None:
    """Records one given by hand, unless the read already stands at its figures."""
    entry = _corrected_entry(book, correction, outcome)
    if entry is None:
        return
    was, last = entry.corrected_by(correction.identified, today), entry.standing()
    if was is not None and says_the_same(correction, was):
        outcome.skipped["correction"] += 1
    elif was is not None and last is not None and _would_undo(last[1], was, correction):
        outcome.problems.at(
            None,
            f"A correction of this read identified later, on {last[1].effective}, says "
            f"{figures_text(last[1])}, and would undo this one. Identify this one on that day or "
            "after it.",
        )
    else:
        _record(book, entry, correction, today, outcome)


def _is_repeat(
    offered: ReadCorrected,
    entry: ReadHistory,
    recorded: list[ReadCorrected],
    today: date,
    *,
    is_alone: bool,
) -> bool:
    same = [other for other in recorded if says_the_same(offered, other)]
    if offered.identified is not None:
        return any(other.identified == offered.identified for other in same)
    if entry.corrected_by(None, today) in same:
        return True
    # One that has since been superseded is an old row if it is in its old file or among others.
    file = offered.source and offered.source.file
    return any(
        other.reason == offered.reason
        and (not is_alone or file == (other.source and other.source.file))
        and (other.identified is None or entry.period_end is not None)
        for other in same
    )


def _would_undo(last: Figures, was: Figures, correction: ReadCorrected) -> bool:
    """Whether a later correction merely carries the figure that this one changes."""
    return last is not was and (
        last.in_wh == was.in_wh != correction.in_wh
        or last.out_wh == was.out_wh != correction.out_wh
    )


def _refuse_rival(correction: ReadCorrected, rival: ReadCorrected, outcome: Outcome) -> None:
    outcome.problems.at(
        correction.source,
        f"this correction of {correction.account}'s read of {correction.start} to "
        f"{correction.end} says {figures_text(correction)}, but {rival.source or 'a recorded one'} "
        f"says {figures_text(rival)}. To correct a correction, give it a later `identified` day, "
        "or use `neb correct`.",
    )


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
