"""Exhibits 1 and 2: who gets the facility's credits."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec import Struct

WHOLE_PPM = 1_000_000  # Four decimals of a percent are parts per million.
MAX_ACCOUNTS = 5_000


class Allocation(Struct, frozen=True, omit_defaults=True):
    """Percentages when it has `ppm`, one for each account; otherwise a cascade."""

    accounts: tuple[str, ...]
    ppm: tuple[int, ...] = ()

    @property
    def is_cascade(self) -> bool:
        return not self.ppm

    def percent_of(self, account: str) -> Decimal:
        return _percent(self.ppm[self.accounts.index(account)])

    def __str__(self) -> str:
        if self.is_cascade:
            return ", then ".join(("cascade: the facility", *self.accounts))
        pairs = zip(self.accounts, self.ppm, strict=True)
        return ", ".join(f"{account} {_percent(ppm)}%" for account, ppm in pairs)


def by_percent(percentages: Mapping[str, Decimal]) -> Allocation:
    """Exhibit 1. Raises ValueError with the cause."""
    _check_size(len(percentages))
    for account, percent in percentages.items():
        if not percent.is_finite() or not 0 <= percent <= 100:
            raise ValueError(f"{account} has {percent}%; a percentage runs from 0 to 100.")
        if percent != percent.quantize(Decimal("0.0001")):
            raise ValueError(f"{account} has {percent}%; give at most four decimals.")
    ppm = tuple(int(percent.scaleb(4)) for percent in percentages.values())
    if sum(ppm) != WHOLE_PPM:
        raise ValueError(
            f"the percentages sum to {_percent(sum(ppm))}, not 100 (Exhibit 1). "
            "Adjust them so that they sum to exactly 100."
        )
    return Allocation(tuple(percentages), ppm)


def by_cascade(accounts: Sequence[str], facility: str) -> Allocation:
    """Exhibit 2. Raises ValueError with the cause."""
    _check_size(len(accounts))
    secondary = tuple(accounts[1:] if accounts and accounts[0] == facility else accounts)
    if facility in secondary:
        raise ValueError(f"the facility, {facility}, always comes first; leave it off the list.")
    seen = set()
    for account in secondary:
        if account in seen:
            raise ValueError(f"the cascade lists {account} twice; list each account once.")
        seen.add(account)
    return Allocation(secondary)


def split(credits_wh: int, allocation: Allocation, facility: str) -> dict[str, int]:
    """Shares that sum to the credits exactly: by largest remainder, ties to the first listed."""
    if allocation.is_cascade:
        return {facility: credits_wh}
    parts = [divmod(credits_wh * ppm, WHOLE_PPM) for ppm in allocation.ppm]
    shares = [whole for whole, _ in parts]
    spare_wh = credits_wh - sum(shares)
    if spare_wh:
        for index in sorted(range(len(parts)), key=lambda index: -parts[index][1])[:spare_wh]:
            shares[index] += 1
    return dict(zip(allocation.accounts, shares, strict=True))


def _percent(ppm: int) -> Decimal:
    return Decimal(ppm) / 10_000


def _check_size(count: int) -> None:
    if count > MAX_ACCOUNTS:
        raise ValueError(f"an allocation may list at most {MAX_ACCOUNTS:,} accounts.")
