"""`import`, `close` and `run`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ledger.commands.closing import Closing
from ledger.commands.desk import today
from ledger.commands.importing import Imported
from ledger.domain.text import counted
from neb import Ledger, ReadOptions, values
from neb.cli import session
from neb.cli.output import paragraph, say
from neb.cli.reading import with_read_options
from neb.cli.session import Agreement, By, Jobs
from neb.cli.terminal import tell

MOST_AGREEMENTS_NAMED = 20

app = typer.Typer()
command = partial(app.command, rich_help_panel="Record")

Paths = Annotated[list[Path], typer.Argument(help="Files, or folders of them.")]
FileAccount = Annotated[
    str | None, typer.Option(metavar="NUMBER", help="The account of files that name none.")
]
Start = Annotated[
    str | None, typer.Option(metavar="DATE", help="Of a first bill that has only a read date.")
]
Correction = Annotated[
    str | None,
    typer.Option(metavar="REASON", help="Figures that differ from the record correct it."),
]
Identified = Annotated[
    str | None, typer.Option(metavar="DATE", help="When the need for correction was identified.")
]
Through = Annotated[
    str | None, typer.Option(metavar="DATE", help="Only periods that end on or before this day.")
]


@command("import")
@with_read_options
def import_files(
    paths: Paths,
    options: ReadOptions,
    account: FileAccount = None,
    start: Start = None,
    correction: Correction = None,
    identified: Identified = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check, and record nothing.")] = False,
    by: By = None,
) -> None:
    """Record agreements, reads, intervals and corrections: all the files or none."""
    imported = session.ledger(by).import_files(
        *paths,
        account=account,
        start=start,
        correction=correction,
        identified=identified,
        options=options,
        dry_run=dry_run,
    )
    _report_import(imported, "Would record" if dry_run else "Recorded")


@command()
def close(
    agreement: Agreement = None, through: Through = None, jobs: Jobs = None, by: By = None
) -> None:
    """Close every period that is ready, and say what the others wait for."""
    if not _report_close(session.ledger(by).close(agreement=agreement, through=through, jobs=jobs)):
        raise typer.Exit(1)


@command()
@with_read_options
def run(
    paths: Paths,
    options: ReadOptions,
    account: FileAccount = None,
    start: Start = None,
    correction: Correction = None,
    identified: Identified = None,
    through: Through = None,
    jobs: Jobs = None,
    by: By = None,
) -> None:
    """Import, close, then show the balances and what is due next."""
    values.optional("through", through, values.any_day)  # Refused before anything is written.
    ledger = session.ledger(by)
    imported = ledger.import_files(
        *paths,
        account=account,
        start=start,
        correction=correction,
        identified=identified,
        options=options,
    )
    _report_import(imported, "Recorded")
    closings = ledger.close(through=through, jobs=jobs)
    all_closed = _report_close(closings)
    sound = [closing.agreement for closing in closings if closing.failure is None]
    concerned = sorted(set(sound).intersection(imported.agreements)) or sound
    if len(concerned) > MOST_AGREEMENTS_NAMED:
        say(paragraph("`neb balance`, `neb aging` and `neb calendar` show the books."))
    elif concerned:
        say(_summary(ledger, concerned))
    if not all_closed:
        raise typer.Exit(1)


def _summary(ledger: Ledger, agreements: list[str]) -> Iterator[str]:
    from neb.cli.layouts.aging import expiring_table
    from neb.cli.layouts.balance import balance_table
    from neb.cli.layouts.calendar import calendar_tables
    from projections.aging import aging_day
    from projections.deadlines.calendar import SOON, is_pressing

    yield ""
    yield from balance_table(row for one in agreements for row in ledger.balance(agreement=one))
    for agreement in agreements:
        if lots := list(ledger.aging(agreement=agreement)):
            yield ""
            yield from expiring_table(lots, aging_day(lots, None))
    yield ""
    day = today()
    deadlines = (row for one in agreements for row in ledger.calendar(agreement=one))
    # What expires is in the table above.
    pressing = [row for row in deadlines if is_pressing(row, day) and row.article != "IV.C"]
    if pressing:
        yield from calendar_tables(pressing, f"overdue, or due within {SOON.days} days")
    else:
        yield from paragraph(f"No other deadline is overdue or due within {SOON.days} days.")


def _report_import(imported: Imported, verb: str) -> None:
    session.progress.clear()
    tell(*(f"Warning: {warning}" for warning in imported.warnings))
    recorded, skipped = (
        ", ".join(counted(count, noun) for noun, count in counts.items())
        for counts in (imported.recorded, imported.skipped)
    )
    text = f"{verb} {recorded or 'nothing new'} from {counted(len(imported.files), 'file')}."
    say(paragraph(text + (f" Skipped, as already recorded: {skipped}." if skipped else "")))


def _report_close(closings: list[Closing]) -> bool:
    """Whether no agreement failed. Among many, only those that need attention are named."""
    is_few = len(closings) <= MOST_AGREEMENTS_NAMED
    if not is_few:
        periods = counted(sum(closing.periods for closing in closings), "period")
        say([f"Closed {periods} of {counted(sum(c.periods > 0 for c in closings), 'agreement')}."])
    for closing in closings:
        name, through = closing.agreement, closing.closed_through
        if closing.failure is not None:
            tell(f"{name} was not closed. {closing.failure}")
        elif is_few and closing.periods:
            say(
                paragraph(
                    f"{name}: closed {counted(closing.periods, 'period')}, through {through}."
                )
            )
        elif is_few:
            so_far = f"; closed through {through}" if through else ""
            say(paragraph(f"{name}: no period to close{so_far}."))
        for waiting in closing.waiting:
            if is_few or not waiting.routine:
                say(paragraph(f"{name} waits: {waiting.reason}"))
    return all(closing.failure is None for closing in closings)
