"""`import`: all the files or none."""

import os
from collections.abc import Sequence
from datetime import date
from functools import partial

from msgspec import Struct

from ledger.commands.bills import bills_of
from ledger.commands.desk import Change, Desk, today
from ledger.commands.directory import Directory, bring_meter_data
from ledger.commands.offers import ImportOptions, Offer, Router
from ledger.commands.uploads import Upload, read_upload
from ledger.domain.agreement import check_openings_come_first, record_agreement
from ledger.domain.book import Book
from ledger.domain.corrections import record_corrections
from ledger.domain.intervals import compare_with_bills, record_intervals
from ledger.domain.outcome import Outcome
from ledger.domain.reads import record_reads
from ledger.domain.refusal import Problems, Refused
from ledger.intake.parts import ReadOptions
from ledger.store.log import Log
from ledger.store.sqlite import empty_ledger


class Imported(Struct, frozen=True):
    """Counts are by a singular noun, such as "read"."""

    files: list[str]
    agreements: list[str]
    recorded: dict[str, int]
    skipped: dict[str, int]
    warnings: list[str]


def import_files(
    desk: Desk,
    paths: Sequence[str | os.PathLike[str]],
    reading: ReadOptions,
    options: ImportOptions,
    *,
    dry_run: bool,
) -> Imported:
    upload = read_upload(paths, reading, desk.progress)
    database = desk.database
    decided = None
    if not database.exists():  # Decided first, so that a refusal leaves no ledger behind.
        with empty_ledger() as nothing:
            decided = _decide(desk, Log(nothing), upload, options)
        if dry_run or not decided[0]:
            return decided[1]
    with database.reading() if dry_run else database.writing(alone=True) as transaction:
        log = Log(transaction)
        if decided is None or next(log.agreements(), None) is not None:
            decided = _decide(desk, log, upload, options)
        changes, imported = decided
        if not dry_run:
            cited = {
                s.sha256 for c in changes for e in c.events if (s := getattr(e, "source", None))
            }
            for file in upload.files:
                if file.sha256 in cited:
                    log.keep_source_file(file.sha256, file.name, file.content)
            desk.commit(log, desk.counting("Recording", changes))
    return imported


def _decide(
    desk: Desk, log: Log, upload: Upload, options: ImportOptions
) -> tuple[list[Change], Imported]:
    problems = Problems()
    directory = Directory(log, upload.accounts | set(filter(None, [options.account])))
    router = Router(directory, options, problems)
    upload.route(router)

    total, changes, day = Outcome(problems), [], today()
    for agreement_id, offer in desk.counting("Checking", sorted(router.offers.items())):
        record = partial(_record, log, directory, offer, options, day)
        opening = offer.files[0].agreement if offer.files else None
        change, outcome = desk.decide(log, agreement_id, record, opening)
        problems.extend(outcome.problems.found)
        total.absorb(outcome)
        if change.events:
            changes.append(change)
    if problems:
        raise Refused(*sorted(problems.found, key=lambda p: (p.file or "", p.row or 0)))
    return changes, Imported(
        [file.name for file in upload.files],
        sorted(router.offers),
        dict(+total.recorded),
        dict(+total.skipped),
        upload.warnings + list(dict.fromkeys(total.warnings)),
    )


def _record(
    log: Log,
    directory: Directory,
    offer: Offer,
    options: ImportOptions,
    day: date,
    book: Book,
) -> Outcome:
    outcome = Outcome(Problems())
    for file in offer.files:
        record_agreement(book, file, outcome)
    if outcome.problems:
        return outcome  # Its accounts may not be listed.
    if offer.files:
        bring_meter_data(log, directory.stored, book)
    record_intervals(book, offer.intervals, day, outcome)

    corrections = []
    for name, tables in offer.rows.items():
        reads, corrected = bills_of(book, name, tables, options, outcome)
        corrections += corrected
        if reads:
            record_reads(book, name, reads, outcome)
    if corrections and not outcome.problems:
        record_corrections(book, corrections, day, outcome)
    check_openings_come_first(book, outcome)
    for record in offer.others:
        record(book, outcome)
    outcome.warnings += compare_with_bills(book)
    return outcome
