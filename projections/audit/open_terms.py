"""What hangs on each question that the agreement leaves open."""

from collections.abc import Iterator
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.terms import Terms
from projections.audit.differences import difference_rows
from projections.audit.hypotheses import other_choices
from projections.audit.replay import Scenario, Stalled, replay
from projections.money.worth import total
from projections.scope import Scope


class Hanging(Struct, frozen=True):
    """A replay less the books, over all accounts and closed periods."""

    reading: str  # As `whatif` would be asked: "expiry=anniversary", or "restated".
    billed_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal  # Less what is owed.
    billed_usd: Decimal | None
    expired_usd: Decimal | None


def what_hangs(agreement: str, books: Book) -> Iterator[Hanging]:
    usual, agreed = Terms().credit_life_months, books.state.agreement.terms.credit_life_months
    life = "credit_life_months", usual - 1 if agreed == usual else usual
    others: list[tuple[str, str | int]] = [life, *other_choices(books)]
    scenarios = {f"{name}={value}": Scenario(terms={name: value}) for name, value in others}
    for reading, scenario in (scenarios | {"restated": Scenario(restate=True)}).items():
        try:
            rows = list(difference_rows(agreement, books, replay(books, scenario), Scope()))
        except Stalled:
            continue  # A late allocation names an account whose reads have not come.
        yield Hanging(
            reading,
            sum((row.billed_kwh for row in rows), Decimal(0)),
            sum((row.expired_kwh for row in rows), Decimal(0)),
            sum((row.bank_kwh - row.owed_kwh for row in rows), Decimal(0)),
            total(row.billed_usd for row in rows) if rows else None,
            total(row.expired_usd for row in rows) if rows else None,
        )
