"""Each piece of work beside its peer. Where both give an answer, the answers must agree."""

import json
import re
import sys
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from benchmarks import books
from benchmarks.measuring import BIN, Command, Failed, in_turn, neb, output, run
from benchmarks.replay import count_events, replayed_balances, select_and_decode
from benchmarks.report import Comparison, Faster, Within
from benchmarks.shelf import Book, Shelf
from benchmarks.web import list_page
from ledger.domain.days import add_months
from neb import Ledger

PAST_DAY = date(2023, 10, 15)
QUICK_ROUNDS = 21


def writing(shelf: Shelf) -> Iterator[Comparison]:
    book, stock, serial = shelf.tenth, shelf.folder / "stock.db", shelf.folder / "serial.db"
    events = count_events(book.ledger)
    peer: Command = [sys.executable, "-m", "benchmarks.stock"]
    run([*peer, shelf.folder / "stock-warm-up.db", "1", "1"])
    peer_seconds = run([*peer, stock, str(book.agreements), str(events)]).seconds
    _agree(count_events(stock), events)
    beside = f"stock `Aggregate` saving {events:,} events"
    seconds = book.runs["import"].seconds + book.runs["close"].seconds
    yield Comparison(f"import and close, {_size(book)}", beside, seconds, peer_seconds, Faster(2))

    seconds = run(neb(serial, "import", book.files)).seconds
    seconds += run(neb(serial, "close", "--jobs", "1")).seconds
    _agree(count_events(serial), events)
    yield Comparison("the same with `--jobs 1`", "the same", seconds, peer_seconds, Faster(2))


def replay(shelf: Shelf) -> Iterator[Comparison]:
    book = shelf.tenth
    ours = partial(replayed_balances, book.ledger, date.max)
    yield Comparison(
        f"full replay into balances, {_size(book)}",
        "bare `SELECT` and msgspec decode",
        *in_turn(ours, partial(select_and_decode, book.ledger), 3),
        Within(4),
    )


def beancount(shelf: Shelf) -> Iterator[Comparison]:
    book, exported = shelf.tenth, shelf.folder / "book.beancount"
    run(neb(book.ledger, "export", "--format", "beancount", "--out", exported))
    query = (
        f"SELECT sum(number) WHERE account ~ '^Assets:.*:{book.account}$' AND date <= {PAST_DAY}"
    )
    peer: Command = [BIN / "bean-query", "--format", "csv", exported, query]
    theirs = re.findall(r"[\d.]+", output(peer))  # This first run also writes its cache.
    ours = [row["bank_kwh"] for row in json.loads(output(_one_balance(book)))]
    _agree(sum(map(Decimal, theirs)), sum(map(Decimal, ours)))
    is_cached = exported.with_name(f".{exported.name}.picklecache").exists()
    yield Comparison(
        f"one balance on a past date, whole process, {_size(book)}",
        f"`bean-query`, {'its cache warm' if is_cached else 'on a book too small to cache'}",
        *in_turn(partial(output, _one_balance(book)), partial(output, peer), 3),
        Faster(10),
    )


def one_balance(shelf: Shelf) -> Iterator[Comparison]:
    large, small = shelf.whole, shelf.hundredth
    output(_one_balance(small))
    yield Comparison(
        f"that balance at {_size(large)}",
        f"the same at {small.agreements:,}",
        *in_turn(
            partial(output, _one_balance(large)), partial(output, _one_balance(small)), QUICK_ROUNDS
        ),
        Within(1.2),
    )

    def ask(book: Book) -> object:
        return list(Ledger(book.ledger).balance(account=book.account, as_of=PAST_DAY))

    yield Comparison(
        "the same through the API, without the start-up",
        f"the same at {small.agreements:,}",
        *in_turn(partial(ask, large), partial(ask, small), QUICK_ROUNDS * 10),
        Within(1.2),
    )


def all_balances(shelf: Shelf) -> Iterator[Comparison]:
    book, answers = shelf.whole, []
    seconds = in_turn(
        lambda: answers.append(list(Ledger(book.ledger).balance(as_of=PAST_DAY))),
        lambda: answers.append(replayed_balances(book.ledger, PAST_DAY)),
        1,
    )
    _agree(answers[0], answers[1])
    work = f"all balances on a past date, {_size(book)}"
    yield Comparison(work, "a full replay", *seconds, Faster(10))


def year_twenty(shelf: Shelf) -> Iterator[Comparison]:
    """Both ledgers have one year of hours to close, and differ only in the years behind it."""
    files = shelf.town.files
    years = sorted(files.glob("hours-*.csv"))

    def month_by_month(name: str, hours: list[Path]) -> Iterator[None]:
        ledger = Ledger(shelf.folder / name)
        ledger.import_files(files / "agreement.toml", *hours)
        january = add_months(books.TOWN_BEGINS, 12 * (len(hours) - 1))
        ledger.close(through=add_months(january, 1))
        yield
        for month in range(2, 13):
            _agree([c.periods for c in ledger.close(through=add_months(january, month))], [1])
            yield

    old, young = month_by_month("old.db", years), month_by_month("young.db", years[:1])
    for closes in (old, young):
        next(closes)
    yield Comparison(
        f"closing one more period of the town in year {len(years)}",
        "the same in year 1",
        *in_turn(partial(next, old), partial(next, young), 11),
        Within(1.5),
    )


def scaling(shelf: Shelf) -> Iterator[Comparison]:
    large, small = shelf.whole, shelf.tenth
    for command in large.runs:
        yield Comparison(
            f"{command} at {_size(large)}",
            f"the same at {small.agreements:,}",
            large.runs[command].seconds,
            small.runs[command].seconds,
            Within(12),
        )


def start_up(shelf: Shelf) -> Iterator[Comparison]:
    imports = "import typer, eventsourcing.sqlite, msgspec"
    ours = partial(output, neb(shelf.town.ledger, "balance"))
    peer = partial(output, [sys.executable, "-c", imports])
    in_turn(ours, peer, 1)
    yield Comparison(
        "`neb balance` on the town, whole process",
        f'`python -c "{imports}"`',
        *in_turn(ours, peer, QUICK_ROUNDS),
        Within(2),
    )


LINES = {
    line.__name__.replace("_", "-"): line
    for line in (
        writing,
        replay,
        beancount,
        one_balance,
        all_balances,
        year_twenty,
        scaling,
        start_up,
        list_page,
    )
}


def _one_balance(book: Book) -> Command:
    asked = ("--account", book.account, "--as-of", str(PAST_DAY), "--format", "json")
    return neb(book.ledger, "balance", *asked)


def _size(book: Book) -> str:
    return f"{book.agreements:,} agreements"


def _agree(one: object, other: object) -> None:
    if one != other:
        raise Failed(f"The two sides did different work: {one!r:.200} and {other!r:.200}")
