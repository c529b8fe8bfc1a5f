"""The command line: a thin shell over `Ledger`."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ledger.domain.refusal import Refused
from neb.cli import session
from neb.cli.parser import parser_for
from neb.cli.terminal import tell

REFUSED, FAULT, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        try:
            parser_for(arguments)(arguments, prog_name="neb")
        finally:
            session.progress.clear()
            sys.stdout.flush()
    except Refused as refusal:
        tell(*map(str, refusal.problems))
        sys.exit(REFUSED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        place = f"{Path(error.filename)}: " if isinstance(error.filename, str) else ""
        tell(f"{place}{error.strerror or error}.")
        sys.exit(REFUSED)
    except Exception as error:
        if os.environ.get("NEB_DEBUG"):
            raise
        tell(
            f"This is a fault in neb ({type(error).__name__}: {error}). Nothing was half written. "
            "NEB_DEBUG=1 shows the details."
        )
        sys.exit(FAULT)
