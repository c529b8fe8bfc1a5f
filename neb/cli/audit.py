"""The commands that prove the books, replay them, and set them beside the utility's."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ledger.domain.refusal import Refused
from ledger.domain.text import counted
from neb import ReadOptions
from neb.api.replays import Supposed
from neb.cli import session
from neb.cli.output import paragraph, say, show
from neb.cli.reading import pairs, with_read_options
from neb.cli.session import Account, Agreement, AsOf, By, Format, Jobs, KnownAt, OneAgreement, Out
from neb.cli.terminal import tell

FOUND_SOMETHING = 1
MAX_UNMATCHED_SHOWN = 200

app = typer.Typer()
command = partial(app.command, rich_help_panel="Audit")

SigningKey = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Sign with this private key, from `neb keygen`.")
]
Interest = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Add interest to the amount, from these quarterly rates."),
]
InterestTo = Annotated[
    str | None, typer.Option(metavar="DATE", help="The day of payment. By default today.")
]


@command()
def verify(
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The ledger must continue this checkpoint.")
    ] = None,
    key: Annotated[
        Path | None,
        typer.Option(
            "--key", "--public-key", metavar="FILE", help="The checkpoint must be signed by it."
        ),
    ] = None,
    agreement: Agreement = None,
    jobs: Jobs = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Check every hash, cache and source file, and derive every posting again."""
    from neb.cli.layouts.audit import finding_lines, verified_text
    from projections.audit.findings import Finding

    ledger = session.ledger()
    verified = ledger.verify(agreement=agreement, checkpoint=checkpoint, key=key, jobs=jobs)
    show(Finding, verified.findings, finding_lines, format_name, out, verified_text(verified))
    if not verified.ok:
        raise typer.Exit(FOUND_SOMETHING)


@command()
def checkpoint(
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")],
    key: SigningKey = None,
    agreement: Agreement = None,
) -> None:
    """Write each stream's length and head hash, for the other party to keep."""
    made = session.ledger().checkpoint(out, key=key, agreement=agreement)
    events = counted(sum(mark.length for mark in made.marks.values()), "event")
    signed = f"signed by the key {made.signer}" if made.signer else "not signed"
    text = f"Wrote {out}: {events} in {counted(len(made.marks), 'agreement')}, {signed}."
    say(paragraph(f"{text} It proves something only once the other party has a copy."))


@command()
def keygen(
    file: Annotated[Path | None, typer.Argument(help="Where to write the private key.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The same.")] = None,
) -> None:
    """Make an Ed25519 key with which to sign checkpoints and evidence."""
    from neb.audit.keys import make_key

    path = file or out
    if path is None or (file and out):
        raise Refused("Name one file for the key, as in `neb keygen town.key`.")
    public_path, fingerprint = make_key(path)
    say(paragraph(f"Wrote {path}, to keep secret, and {public_path}, for the other party."))
    say([f"The key's fingerprint is {fingerprint}."])


@command()
def whatif(
    restate: Annotated[
        bool, typer.Option("--restate", help="Every correction was known from the start.")
    ] = False,
    term: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Such as credit_life_months=11.")
    ] = None,
    allocation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML, with `percent` or `cascade`.")
    ] = None,
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Replay the books under other assumptions. Nothing is posted."""
    from neb.cli.layouts.audit import difference_tables
    from neb.cli.layouts.statement import statement_tables
    from projections.audit.differences import DifferenceRow
    from projections.statements import StatementRow

    ledger = session.ledger()
    supposed = Supposed(
        restate=restate,
        terms=pairs("--term", term or [], "NAME=VALUE"),
        allocation=allocation,
        agreement=agreement,
        account=account,
        as_of=as_of,
        known_at=known_at,
    )
    if format_name == "table":
        rows = ledger.whatif_differences(**supposed)
        show(DifferenceRow, rows, difference_tables, format_name, out, "No period has closed.")
    else:
        show(StatementRow, ledger.whatif(**supposed), statement_tables, format_name, out)


@command()
@with_read_options
def reconcile(
    options: ReadOptions,
    file: Annotated[
        Path | None, typer.Argument(help="The utility's figures. By default those recorded.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="KWH", help="A difference up to this is rounding.")
    ] = "1",
    record: Annotated[
        bool, typer.Option("--record", help="Record what the utility stated, for the evidence.")
    ] = False,
    echoes: Annotated[
        bool, typer.Option("--echoes", "--all", help="List every figure that differs.")
    ] = False,
    interest: Interest = None,
    interest_to: InterestTo = None,
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
    by: By = None,
) -> None:
    """Compare the books with the utility's figures, and look for what explains a difference."""
    from neb.cli.layouts.audit import reconcile_tables, reconciled_remarks
    from projections.audit.reconciliation import ReconcileRow

    found = session.ledger(by).reconcile(
        file,
        tolerance=tolerance,
        echoes=echoes,
        record=record,
        interest=interest,
        interest_to=interest_to,
        options=options,
        agreement=agreement,
        account=account,
        as_of=as_of,
        known_at=known_at,
    )
    layout = partial(reconcile_tables, with_echoes=echoes)
    agreed = (
        f"{counted(found.compared, 'row')} compared: none differs by more than {tolerance} kWh."
    )
    nothing = agreed if found.compared else "No row could be compared."
    show(ReconcileRow, found.differences, layout, format_name, out, nothing)
    remarks = list(reconciled_remarks(found, was_recorded=record))
    if format_name == "table" and out is None:
        say(line for remark in remarks for line in paragraph(remark))
    else:
        tell(*remarks)
    tell(*found.warnings, *map(str, found.unmatched[:MAX_UNMATCHED_SHOWN]))
    if more := found.unmatched[MAX_UNMATCHED_SHOWN:]:
        tell(f"And {len(more):,} more.")
    if not found.ok:
        raise typer.Exit(FOUND_SOMETHING)


@command()
def evidence(
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="Where to write the bundle.")],
    agreement: OneAgreement = None,
    dispute: Annotated[
        int | None, typer.Option(metavar="N", help="By default the only open one, if any.")
    ] = None,
    known_at: KnownAt = None,
    key: SigningKey = None,
    interest: Interest = None,
    interest_to: InterestTo = None,
    by: By = None,
) -> None:
    """Write one agreement's evidence: a bundle that can be checked without this program."""
    bundle = session.ledger(by).evidence(
        out,
        agreement=agreement,
        dispute=dispute,
        known_at=known_at,
        key=key,
        interest=interest,
        interest_to=interest_to,
    )
    about = f", on dispute {bundle.dispute}" if bundle.dispute else ""
    signed = f" It is signed by the key {bundle.signer}." if bundle.signer else ""
    extracts = (
        f" Of {counted(len(bundle.extracted), 'file')} that may hold other customers' data, it has "
        f"only this agreement's rows: {', '.join(bundle.extracted)}."
    )
    say(
        paragraph(
            f"Wrote {out}: the report on agreement {bundle.agreement}{about}, with "
            f"{counted(bundle.events, 'event')} and {counted(bundle.source_files, 'source file')}."
            f"{extracts if bundle.extracted else ''}{signed}"
        )
    )
