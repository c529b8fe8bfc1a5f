"""What the ledger would read from files. It needs no ledger, and writes nothing."""

import os
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.commands.uploads import Upload, take_part
from ledger.domain.energy import kwh
from ledger.domain.refusal import Problems
from ledger.intake.files import gather
from ledger.intake.inspection import inspect_parts
from ledger.intake.overlaps import counted_once
from ledger.intake.parts import Part, ReadOptions, TomlPart
from ledger.intake.reader import read_file


class InspectRow(Struct, frozen=True):
    kind: str
    account: str | None
    start: date | None
    end: date | None
    rows: int
    in_kwh: Decimal
    out_kwh: Decimal
    meter: str | None
    file: str


def inspect_files(
    paths: Sequence[str | os.PathLike[str]], options: ReadOptions
) -> list[tuple[Part, list[InspectRow]]]:
    """Each file, sheet or zip member, with a row for each of its accounts or meters."""
    parts = [part for file in gather(paths) for part in counted_once(read_file(file, options))]
    return [(part, list(_rows(part))) for part in parts]


def _rows(part: Part) -> Iterator[InspectRow]:
    file = part.source(1).file
    for one in inspect_parts([part]):
        energy = kwh(one.in_wh), kwh(one.out_wh)
        yield InspectRow(
            one.kind, one.account, one.start, one.end, one.rows, *energy, one.meter, file
        )
    if isinstance(part, TomlPart):
        upload, problems = Upload([]), Problems()
        take_part(upload, part, problems)
        problems.refuse_if_any()
        kind, start = "rates", None
        for agreement in upload.agreements:
            kind, start = "agreement", agreement.agreement.effective
        for account in sorted(upload.accounts):
            yield InspectRow(kind, account, start, None, 0, kwh(0), kwh(0), None, file)
