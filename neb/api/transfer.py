"""The log out of a ledger, and into another."""

import os
from typing import IO, TYPE_CHECKING, Literal

from ledger.domain.refusal import Refused
from ledger.store.log import Log
from neb import values
from neb.api.core import Core

if TYPE_CHECKING:
    from ledger.commands.restoring import Copied


class Transfer(Core):
    def export(
        self,
        out: str | os.PathLike[str] | IO[bytes],
        *,
        format: Literal["jsonl", "beancount"] = "jsonl",
        agreement: str | None = None,
    ) -> "Copied":
        """Writes the whole log with its source files, or the kWh books for beancount."""
        from ledger.commands.restoring import Copied
        from neb.audit.export import write_log
        from neb.audit.outputs import writing
        from projections.audit.beancount import PREAMBLE, beancount_text

        if values.checked("format", format, values.one_of("jsonl", "beancount")) == "jsonl":
            if agreement is not None:
                raise Refused("The log is exported whole. For one agreement's, use `neb evidence`.")
            with writing(out) as file:
                return write_log(self._desk, file)

        copied = Copied()
        journals = self._project(
            self._scope({"agreement": agreement}),
            lambda stream: [(len(stream.entries), beancount_text(stream.id, stream.events))],
        )
        with writing(out) as file:
            file.write(PREAMBLE.encode())
            for events, text in journals:
                file.write(text.encode())
                copied.agreements += 1
                copied.events += events
        return copied

    def restore(self, export: str | os.PathLike[str] | IO[bytes]) -> "Copied":
        """Loads an exported log into this ledger, which must be empty: all of it or none."""
        from ledger.commands.restoring import check_empty, restore
        from neb.audit.export_reader import read_export
        from neb.audit.inputs import opened

        desk = self._desk
        if desk.database.exists():
            with desk.database.reading() as transaction:
                check_empty(desk, Log(transaction))
        if not isinstance(export, str | os.PathLike):
            return restore(desk, read_export(export, "The export", desk.progress))
        with opened(export) as file:
            return restore(desk, read_export(file, str(export), desk.progress))
