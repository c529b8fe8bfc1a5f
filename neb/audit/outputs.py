"""Writing to a path, or to a file that the caller has opened."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO

from neb.files import replacing

Destination = str | os.PathLike[str] | IO[bytes]


def writing(out: Destination) -> AbstractContextManager[IO[bytes]]:
    return replacing(Path(out)) if isinstance(out, str | os.PathLike) else nullcontext(out)
