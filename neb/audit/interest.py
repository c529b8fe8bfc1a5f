"""From `--interest FILE` to interest on a stake."""

from collections.abc import Callable

from ledger.commands.desk import today
from ledger.domain.refusal import Refused
from ledger.intake.files import gather
from ledger.intake.parts import ReadOptions
from ledger.intake.rates_interest import read_interest
from neb import values
from neb.audit.inputs import AnyPath
from projections.audit.stakes import Stake, with_interest
from projections.money.interest import InterestRates


def interest_adder(rates_file: AnyPath | None, paid: values.Day | None) -> Callable[[Stake], Stake]:
    """The agreement gives no interest, so without a file none is added."""
    day = values.optional("interest_to", paid, values.day)
    if rates_file is None:
        if day is not None:
            raise Refused("Interest needs its quarterly rates. Add --interest FILE.")
        return lambda stake: stake
    rates = interest_rates(rates_file)
    return lambda stake: with_interest(stake, rates, day or today())


def interest_rates(path: AnyPath) -> InterestRates:
    file, *others = gather([path])
    if others:
        raise Refused(f"{path} is a folder. Name the one file that has the interest rates.")
    return InterestRates(file.name, read_interest(file, ReadOptions()))
