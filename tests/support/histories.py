"""Generated agreements with their reads and corrections, and the files that hold them."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from hypothesis import strategies as st

from tests.support import books

FACILITY = "array"
ACCOUNTS = ["hall", "library", "garage", "0012"]


def kwh(wh):
    return Decimal(wh).scaleb(-3)


@dataclass
class Read:
    account: str
    start: date
    end: date
    in_wh: int
    out_wh: int
    identified: date | None = None

    def __str__(self):
        row = f"{self.account},{self.start},{self.end},{kwh(self.in_wh)},{kwh(self.out_wh)}"
        return f"{row},{self.identified},Meter test" if self.identified else row


@dataclass
class Allocation:
    accounts: list[str]
    ppm: list[int] | None  # None in a cascade.
    accepted: date | None = None
    starts: date | None = None

    def __str__(self):
        if self.ppm is None:
            return f"cascade = {self.accounts!r}"
        shares = zip(self.accounts, self.ppm, strict=True)
        return f"percent = {{ {', '.join(f'{a} = {Decimal(p) / 10_000}' for a, p in shares)} }}"


@dataclass
class History:
    terms: dict
    adjustment: str
    first_day: date
    terminated: date | None
    allocations: list[Allocation]
    openings: list[tuple[str, date, int]]
    reads: list[Read]
    corrections: list[Read] = field(default_factory=list)

    @property
    def out_adjustment(self):
        return Fraction(self.adjustment)

    @property
    def period_ends(self):
        return [read.end for read in self.reads if read.account == FACILITY]

    def agreement_toml(self, **named):
        more = "[terms]\n" + "".join(f"{key} = {value!r}\n" for key, value in self.terms.items())
        for change in self.allocations[1:]:
            extra = f"from = {change.starts}" if change.starts else ""
            more += books.change(change, change.accepted, change.accepted, extra)
        for account, accrued, wh in self.openings:
            more += f'[[opening]]\naccount = "{account}"\naccrued = {accrued}\nkwh = {kwh(wh)}\n'
        return books.agreement(
            self.allocations[0],
            capacity_kw=f"500\nout_adjustment = {self.adjustment}",
            start=f"commercial_operation = {self.first_day}",
            top=f"terminated = {self.terminated}" if self.terminated else "",
            more=more,
            **named,
        )

    def files(self):
        return {
            "agreement_toml": self.agreement_toml(),
            "reads_csv": books.reads(*map(str, self.reads)),
            "corrections_csv": books.corrections(*map(str, self.corrections)),
        }


def energy(random, scale):
    return random.choice([0, random.randint(0, 9), *[random.randint(0, scale)] * 5])


def series(random, account, first, until, *, generates=False):
    days, gap = [first], timedelta(random.random() < 0.3)
    while days[-1] < until:
        days.append(days[-1] + timedelta(random.choice([27, 29, 30, 31, 31, 34, 61])))
    scale = random.choice([200_000, 900_000])
    return [
        Read(
            account, start + gap, end, energy(random, scale), generates * energy(random, 2_500_000)
        )
        for start, end in pairwise(days)
    ]


def allocation(random, accepted=None):
    accounts = random.sample(ACCOUNTS, random.randint(1, len(ACCOUNTS)))
    if random.random() < 0.4:
        return Allocation(accounts, None, accepted)
    if random.random() < 0.3:
        accounts.insert(random.randint(0, len(accounts)), FACILITY)
    step = random.choice([1, 250_000])
    cuts = sorted(random.randrange(0, 1_000_001, step) for _ in accounts[1:])
    return Allocation(accounts, [b - a for a, b in pairwise([0, *cuts, 1_000_000])], accepted)


def history(random):
    first = date(2023, 1, 1) + timedelta(random.randint(0, 60))
    span = random.randint(60, 750)

    def some_day():
        return first + timedelta(random.randint(0, span))

    allocations = [allocation(random)]
    for accepted in sorted({some_day() for _ in range(random.randint(0, 3))}):
        change = allocation(random, accepted)
        if set(change.accounts) - {FACILITY, *allocations[-1].accounts} and random.random() < 0.5:
            change.starts = accepted + timedelta(random.randint(1, 59))
        allocations.append(change)
    openings = [
        (random.choice([FACILITY, *ACCOUNTS]), first - timedelta(random.randint(0, 400)), wh)
        for wh in random.sample(range(1, 900_000), random.choice([0, 0, 3]))
    ]
    reads = series(random, FACILITY, first, first + timedelta(span), generates=True)
    named = {name for one in allocations for name in one.accounts} | {o[0] for o in openings}
    for account in sorted(named - {FACILITY}):
        since = first + timedelta(random.randint(-70, 25))
        reads += series(random, account, since, first + timedelta(span + random.randint(-50, 60)))

    corrections = {}
    for read in random.choices(reads, k=random.choice([0, 2, 8])):
        identified = read.end + timedelta(random.randint(-20, 150))
        out_wh = energy(random, 2_500_000) if read.account == FACILITY else 0
        corrected = Read(
            read.account, read.start, read.end, energy(random, 900_000), out_wh, identified
        )
        corrections[read.account, read.start, identified] = corrected
    first_day = first + timedelta(random.choice([0, 0, -30, 45]))
    return History(
        {
            "allocate": random.choice(["excess", "gross"]),
            "cascade_bank": random.choice(["shared", "facility-only"]),
            "credit_life_months": random.choice([1, 3, 11, 12]),
            "expiry": random.choice(["nearest-bill", "anniversary"]),
        },
        random.choice(["1", "1", "0.5", "0.9825", "1.015"]),
        first_day,
        max(some_day(), first_day) if random.random() < 0.2 else None,
        allocations,
        openings,
        reads,
        list(corrections.values()),
    )


randoms = st.randoms(use_true_random=True)
histories = randoms.map(history)
