"""Proving that the ledger is as it was recorded."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from ledger.domain.refusal import Refused
from ledger.domain.text import check_name
from neb.api.core import Core
from neb.values import optional

if TYPE_CHECKING:
    from neb.audit.checkpoints import Checkpoint
    from projections.audit.findings import Verification


class Proofs(Core):
    def verify(
        self,
        *,
        agreement: str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        key: str | os.PathLike[str] | None = None,
        jobs: int | None = None,
    ) -> "Verification":
        """Checks every hash, cache and source file, and derives every posting again.

        With a `checkpoint`, the ledger must continue the history that it describes. With a
        public `key` too, the checkpoint must bear that key's signature.
        """
        from projections.audit.findings import Finding
        from projections.audit.verification import verify

        named = optional("agreement", agreement, check_name)
        if checkpoint is None:
            if key is not None:
                raise Refused("A key checks a checkpoint's signature. Add --checkpoint FILE.")
            return verify(self._desk, named, {}, jobs)

        from neb.audit.checkpoints import read_checkpoint
        from neb.audit.keys import public_key

        kept = read_checkpoint(checkpoint, None if key is None else public_key(key))
        if isinstance(kept, Finding):
            verified = verify(self._desk, named, {}, jobs)
            return replace(verified, findings=[kept, *verified.findings])
        verified = verify(self._desk, named, kept.marks, jobs)
        if named is not None and named not in kept.marks:
            raise Refused(f"The checkpoint has no agreement {named!r}, so it proves nothing of it.")
        return replace(verified, checkpoint_made=kept.made, checkpoint_signer=kept.signer)

    def checkpoint(
        self,
        out: str | os.PathLike[str],
        *,
        key: str | os.PathLike[str] | None = None,
        agreement: str | None = None,
    ) -> "Checkpoint":
        """Writes each stream's length and head hash, signed if a private `key` is given."""
        from neb.audit.checkpoints import make_checkpoint, mark_of
        from neb.audit.keys import check_not_overwritten, private_key
        from neb.files import replacing

        signing = None if key is None else private_key(key)
        check_not_overwritten(key, out)
        scope = self._scope({"agreement": agreement})
        marks = dict(self._project(scope, lambda stream: [(stream.id, mark_of(stream))]))
        checkpoint, content = make_checkpoint(marks, signing)
        with replacing(Path(out)) as file:
            file.write(content)
        return checkpoint
