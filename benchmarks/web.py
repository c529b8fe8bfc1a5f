"""The explorer's list of agreements, over HTTP from a real `neb serve`."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from benchmarks.measuring import Failed, in_turn, neb, peak_bytes
from benchmarks.report import Comparison, Within
from benchmarks.shelf import Book, Shelf

ROUNDS = 41
TARGET = Within(1.2)

Visit = Callable[..., str]


def list_page(shelf: Shelf) -> Iterator[Comparison]:
    """A large book begins with the small one, so both sides show the same agreements."""
    large, small = shelf.whole, shelf.few
    pages = {
        "the explorer's list": {},
        "a search of it for one account": {"q": small.account},
        "a search that every agreement matches": {"q": "customer"},
    }
    with _served(large) as (visit_large, _), _served(small) as (visit_small, _):
        for work, parameters in pages.items():
            sides = partial(visit_large, **parameters), partial(visit_small, **parameters)
            if not all(f">{small.agreement}</a>" in side() for side in sides):
                raise Failed(f"{small.agreement} is missing from {work}.")
            yield Comparison(
                f"{work}, {large.agreements:,} agreements",
                f"the same at {small.agreements}",
                *in_turn(*sides, ROUNDS),
                TARGET,
            )


def serving_peak_bytes(book: Book) -> int:
    """While it lists the agreements, searches them all and shows one."""
    with _served(book) as (visit, pid):
        visit()
        visit(q=book.account)
        visit("agreement", agreement=book.agreement)
        return peak_bytes(pid)


@contextmanager
def _served(book: Book) -> Iterator[tuple[Visit, int]]:
    """A visit is a fresh one, so it includes the redirect that pins the dates."""
    command, opener = neb(book.ledger, "serve", "--port", "0"), build_opener(ProxyHandler({}))
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            said = server.stdout.readline().split() if server.stdout else []
            if not said:
                raise Failed("`neb serve` did not start.")

            def visit(page: str = "", **parameters: str) -> str:
                with opener.open(f"{said[-1]}{page}?{urlencode(parameters)}") as response:
                    return str(response.read().decode())

            yield visit, server.pid
        finally:
            server.terminate()
