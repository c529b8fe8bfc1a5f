"""Putting one agreement's evidence into a bag."""

import io
from collections.abc import Callable, Iterable
from importlib.resources import files
from typing import IO
from zipfile import ZipFile

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from msgspec import Struct

from ledger.domain.days import MAINE, moment_text
from ledger.domain.refusal import Refused
from ledger.intake.parts import InputFile
from ledger.store.chain import unseal
from ledger.store.log import Log
from neb.audit.checkpoints import make_checkpoint, mark_of
from neb.audit.export import event_lines
from neb.evidence.bag import Bag
from neb.evidence.front import Edition
from neb.evidence.report import report_pdf
from neb.evidence.sources import safe_name, source_files
from neb.formats import write_csv
from projections.audit.case import Case
from projections.audit.reconciliation import ReconcileRow
from projections.audit.stakes import Stake
from projections.scope import Scope
from projections.statements import StatementRow, statement_rows


class Bundle(Struct, frozen=True):
    """What was written."""

    agreement: str
    dispute: int | None
    events: int
    source_files: int
    extracted: list[str]  # The source files of which it has only this agreement's rows.
    signer: str | None


class Order(Struct, frozen=True, kw_only=True):
    agreement: str
    dispute: int | None
    folder: str  # Inside the zip.
    edition: Edition
    key: Ed25519PrivateKey | None
    interest_file: InputFile | None
    add_interest: Callable[[Stake], Stake]


def write_bundle(log: Log, order: Order, out: IO[bytes]) -> Bundle:
    """Refuses books that do not follow from their facts."""
    agreement, edition = order.agreement, order.edition
    rows = log.rows(agreement)
    stream = unseal(agreement, rows).known_at(edition.known_at)
    if edition.known_at is not None and not stream.entries:
        when = moment_text(edition.known_at) if edition.known_at.year > 1 else "then"
        raise Refused(f"Nothing of agreement {agreement} had been recorded by {when}.")
    case = Case(stream, order.dispute)
    if case.stake is None and order.interest_file is not None:
        raise Refused(
            "Interest needs a disputed amount. Record the utility's figures with `neb reconcile "
            "--record`, or open a dispute with --kwh."
        )
    stake = None if case.stake is None else order.add_interest(case.stake)
    statement = list(statement_rows(agreement, case.book.events, Scope()))

    with ZipFile(out, "w") as archive:
        bag = Bag(archive, safe_name(order.folder), edition.made.astimezone(MAINE))
        sources = []
        for enclosed, contents in source_files(log, stream):
            sources.append(enclosed)
            for path, content in contents.items():
                bag.add(path, content)
        bag.add("report.pdf", report_pdf(case, stake, statement, sources, edition))
        bag.add("events.jsonl", event_lines(agreement, rows[: len(stream.entries)]))
        bag.add("statements.csv", _csv(StatementRow, statement))
        if case.reconciliation.compared:
            bag.add("reconciliation.csv", _csv(ReconcileRow, case.reconciliation.differences))
        if order.interest_file is not None:
            bag.add(f"interest/{safe_name(order.interest_file.name)}", order.interest_file.content)
        bag.add("sources.json", msgspec.json.format(msgspec.json.encode(sources)) + b"\n")
        bag.add("checkpoint.json", make_checkpoint({agreement: mark_of(stream)}, order.key)[1])
        bag.finish(
            {
                "External-Identifier": agreement,
                "External-Description": f"Net energy billing credits of {case.agreement.customer}. "
                "Read data/report.pdf, and run verify.py.",
                "Bag-Software-Agent": "neb-ledger",
            },
            {"verify.py": files(__package__).joinpath("verify.py").read_bytes()},
            order.key,
        )
    return Bundle(
        agreement,
        case.dispute.number if case.dispute else None,
        len(stream.entries),
        len(sources),
        [source.name for source in sources if not source.whole],
        edition.signer,
    )


def _csv(kind: type[Struct], rows: Iterable[Struct]) -> bytes:
    out = io.BytesIO()
    write_csv(kind, rows, out)
    return out.getvalue()
