"""The files of one import, read and checked before the ledger is touched."""

import os
from collections.abc import Callable, Sequence

from msgspec import Struct

from ledger.commands.desk import Progress
from ledger.commands.offers import Router
from ledger.commands.rates import route_money
from ledger.domain.agreement import AgreementFile
from ledger.domain.refusal import Problems, Refused
from ledger.intake.agreement_file import read_agreement
from ledger.intake.files import gather
from ledger.intake.parts import InputFile, IntervalsPart, Part, ReadOptions, ReadsPart, TomlPart
from ledger.intake.rates import Entry, take_money
from ledger.intake.reader import read_file
from ledger.intake.toml_table import Table


class Upload(Struct):
    files: list[InputFile]
    agreements: list[AgreementFile] = []
    routes: list[Callable[[Router], None]] = []  # All else, once the agreements are known.
    money: list[Entry] = []
    accounts: set[str] = set()  # Every name that may have to be looked up.
    warnings: list[str] = []

    def route(self, router: Router) -> None:
        for file in self.agreements:
            router.agreement(file)
        for route in self.routes:
            route(router)
        route_money(router, self.money)


def read_upload(
    paths: Sequence[str | os.PathLike[str]], reading: ReadOptions, progress: Progress
) -> Upload:
    upload, problems = Upload(gather(paths)), Problems()
    for done, file in enumerate(upload.files):
        progress("Reading", done, len(upload.files))
        try:
            for part in read_file(file, reading):
                take_part(upload, part, problems)
        except Refused as refusal:
            problems.extend(refusal.problems)
    problems.refuse_if_any()
    return upload


def take_part(upload: Upload, part: Part, problems: Problems) -> None:
    upload.warnings += [f"{part.source(1).file}: {warning}" for warning in part.warnings]
    upload.accounts.update(filter(None, [part.sheet]))
    if isinstance(part, ReadsPart):
        upload.accounts |= {row.account for row in part.rows if row.account}
        upload.routes.append(lambda router: router.reads(part))
    elif isinstance(part, IntervalsPart):
        upload.accounts |= {name for m in part.meters if (name := m.account or m.label)}
        upload.routes.append(lambda router: router.intervals(part))
    elif isinstance(part, TomlPart):
        _take_toml(upload, Table.parse(part, problems))


def _take_toml(upload: Upload, top: Table) -> None:
    money, is_agreement = take_money(top)
    upload.money += money
    upload.accounts |= {entry.fact.account for entry in money}
    if is_agreement and (file := read_agreement(top)):
        upload.accounts.update(file.accounts)
        upload.agreements.append(file)
