"""How much a disagreement comes to: in kWh, in dollars and with interest."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.energy import kwh, kwh_text
from ledger.domain.refusal import Refused
from projections.audit.comparison import Pair
from projections.money.interest import InterestRates, interest
from projections.money.worth import Worth, total

# Ways to measure the customer's loss, each with the sign that its columns' gaps take.
_BILL = {"billed": -1, "refunded": 1}
_BANK = {"bank": 1, "owed": -1}
_WITHOUT_A_BANK = (
    _BILL,
    {"allocated": 1, "true_up": 1, "expired": -1},
    {"applied": 1, "drawn": 1},
    {"out": 1, "uncredited": -1, "in": -1},
    {"usage": -1},
    {"spent": 1},
)


class StakePart(Struct, frozen=True):
    account: str
    period_end: date
    kwh: Decimal
    worth_usd: Decimal | None
    interest_usd: Decimal | None = None


class Stake(Struct, frozen=True):
    """Positive where the books give the customer more than the utility does."""

    agreement: str
    parts: list[StakePart]
    other_way_kwh: Decimal = Decimal(0)  # At accounts where it is the other party that loses.
    interest_to: date | None = None

    @property
    def kwh(self) -> Decimal:
        return sum((part.kwh for part in self.parts), Decimal(0))

    @property
    def worth_usd(self) -> Decimal | None:
        return total(part.worth_usd for part in self.parts) if self.parts else None

    @property
    def interest_usd(self) -> Decimal | None:
        return total(part.interest_usd for part in self.parts) if self.interest_to else None

    @property
    def amount_text(self) -> str:
        worth = "" if self.worth_usd is None else f", worth ${abs(self.worth_usd):,}"
        return f"{_energy_text(self.kwh)}{worth}"

    @property
    def direction_text(self) -> str:
        if not self.kwh:
            return "The differences cancel out: in the end, the bills and the bank are the same."
        more, less = ("more", "less") if self.kwh > 0 else ("less", "more")
        text = f"The books give the customer that much {more} than the utility's figures do."
        if self.other_way_kwh:
            text += f" At other accounts they give {_energy_text(self.other_way_kwh)} {less}."
        return text

    @property
    def interest_text(self) -> str:
        worth, earned = self.worth_usd, self.interest_usd
        if worth is None or earned is None:
            return ""
        return (
            f"Interest to {self.interest_to} is ${abs(earned):,}, which makes "
            f"${abs(worth + earned):,}."
        )


def stated_stake(agreement: str, pairs: Sequence[Pair], tolerance_wh: int, worth: Worth) -> Stake:
    """What was billed otherwise, and what the bank differs by at the last row that states it."""
    by_account: dict[str, list[Pair]] = {}
    for pair in pairs:
        by_account.setdefault(pair.account, []).append(pair)
    sides: dict[bool, list[StakePart]] = {True: [], False: []}
    for name, own in by_account.items():
        losses_wh = _losses_wh(own, tolerance_wh)
        if net_wh := sum(losses_wh.values()):
            sides[net_wh > 0] += [
                StakePart(name, end, kwh(wh), worth.of_energy(name, end, wh))
                for end, wh in losses_wh.items()
            ]
    larger, smaller = sorted(
        (Stake(agreement, parts) for parts in sides.values()), key=lambda side: -abs(side.kwh)
    )
    return replace(larger, other_way_kwh=smaller.kwh)


def claimed_stake(
    agreement: str, wh: int, accounts: Sequence[str], period_end: date, worth: Worth
) -> Stake:
    """A claim does not say where each kWh falls, so it is priced in equal shares."""
    share_wh, spare_wh = divmod(wh, len(accounts))
    shares_wh = {name: share_wh + (index < spare_wh) for index, name in enumerate(accounts)}
    parts = [
        StakePart(name, period_end, kwh(part_wh), worth.of_energy(name, period_end, part_wh))
        for name, part_wh in shares_wh.items()
    ]
    return Stake(agreement, parts)


def with_interest(stake: Stake, rates: InterestRates, paid: date) -> Stake:
    """Each part bears interest from the end of its period."""
    parts = []
    for part in stake.parts:
        if part.worth_usd is None:
            raise Refused(
                f"Interest needs an amount in dollars, and {part.account} has no rate for the "
                f"period that ends {part.period_end}. Import its rates, or leave out --interest."
            )
        earned = interest(part.worth_usd, part.period_end, paid, rates)
        parts.append(replace(part, interest_usd=earned))
    return replace(stake, parts=parts, interest_to=paid)


def _losses_wh(pairs: Sequence[Pair], tolerance_wh: int) -> dict[date, int]:
    def measured(some: Sequence[Pair], signs: dict[str, int]) -> dict[date, int]:
        losses_wh = {
            pair.period_end: sum(
                signs.get(c, 0) * pair.gaps[c] for c in pair.differing(tolerance_wh)
            )
            for pair in some
        }
        return {end: wh for end, wh in losses_wh.items() if wh}

    banked = [pair for pair in pairs if not _BANK.keys().isdisjoint(pair.utility)]
    if not banked:
        # The measures overlap, as a credit that expired is billed later, so only one is taken.
        measures = [measured(pairs, signs) for signs in _WITHOUT_A_BANK]
        measures.append(measured(pairs[-1:], {"opening": 1}))
        return max(measures, key=lambda losses_wh: abs(sum(losses_wh.values())))
    losses_wh = measured(pairs, _BILL)
    for end, wh in measured(banked[-1:], _BANK).items():
        losses_wh[end] = losses_wh.get(end, 0) + wh
    return losses_wh


def _energy_text(amount_kwh: Decimal) -> str:
    return kwh_text(int(abs(amount_kwh) * 1000))
