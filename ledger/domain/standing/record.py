"""The notices on file on a day, and the matters that they open and close."""

from collections.abc import Iterator
from datetime import date, timedelta

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import DAY, add_months
from ledger.domain.notices import HolidaysSet, Kind, NoticeRecorded
from ledger.domain.standing.holidays import SATURDAY, maine_holidays

DAYS_TO_CURE = timedelta(30)
DAYS_TO_REIMBURSE = timedelta(90)
MONTHS_TO_BUILD = 24
ATTESTATION_ABOVE_KW = 100
PERIODS_WITHOUT_OUTPUT = 12


class Breach(Struct, frozen=True):
    notice: NoticeRecorded
    curing: date | None
    efforts_ended: date | None
    cured: date | None

    @property
    def deadline(self) -> date:
        """Thirty days, and up to thirty more for as long as diligent efforts last (XI)."""
        plain = self.notice.effective + DAYS_TO_CURE
        if self.curing is None:
            return plain
        return max(plain, min(plain + DAYS_TO_CURE, self.efforts_ended or date.max))


class Battery(Struct, frozen=True):
    notice: NoticeRecorded
    removed: date | None


class Attestation(Struct, frozen=True):
    due: date
    given: date | None


class Record:
    def __init__(self, book: Book, day: date) -> None:
        self.book, self.state, self.day = book, book.state, day
        self.agreement = book.state.agreement
        dated = (e for e in book.events if isinstance(e, NoticeRecorded) and e.effective <= day)
        self.notices = sorted(dated, key=lambda notice: notice.effective)
        overrides = [event for event in book.events if isinstance(event, HolidaysSet)]
        self._holidays = overrides[-1] if overrides else HolidaysSet(day, True, (), ())

    def of_kind(self, *kinds: Kind) -> list[NoticeRecorded]:
        return [notice for notice in self.notices if notice.kind in kinds]

    def first(self, kind: Kind) -> date | None:
        return next((notice.effective for notice in self.of_kind(kind)), None)

    def answered(self, notice: NoticeRecorded, kind: Kind) -> date | None:
        answers = (n.effective for n in self.of_kind(kind) if n.of == notice.effective)
        return next(answers, None)

    def is_business_day(self, day: date) -> bool:
        holidays = self._holidays
        if day.weekday() >= SATURDAY or day in holidays.added:
            return False
        return not holidays.maine or day in holidays.removed or day not in maine_holidays(day.year)

    def business_days_from(self, day: date, count: int) -> date:
        """The day itself is not counted. A negative count goes back."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    @property
    def construction_deadline(self) -> date:
        extended = (notice.takes_effect for notice in self.of_kind("extension"))
        return max([add_months(self.agreement.effective, MONTHS_TO_BUILD), *filter(None, extended)])

    def breaches(self) -> list[Breach]:
        return [
            Breach(
                notice,
                self.answered(notice, "curing"),
                self.answered(notice, "efforts-ended"),
                self.answered(notice, "cure"),
            )
            for notice in self.of_kind("breach")
        ]

    def batteries(self) -> list[Battery]:
        return [Battery(n, self.answered(n, "battery-removed")) for n in self.of_kind("battery")]

    def attestations(self) -> Iterator[Attestation]:
        """Article II: each is due a year after the last, while a battery and its duty last."""
        for battery in self.batteries():
            ends = min(battery.removed or date.max, self.state.last_day or date.max)
            since = self._duty_begins(battery)
            if since is None:
                continue
            given = [
                n.effective for n in self.of_kind("attestation") if since < n.effective <= ends
            ]
            for day in given:
                yield Attestation(add_months(since, 12), day)
                since = day
            if add_months(since, 12) < ends:
                yield Attestation(add_months(since, 12), None)

    def _duty_begins(self, battery: Battery) -> date | None:
        if self.state.first_day is None:
            return None
        paired = max(battery.notice.effective, self.state.first_day)
        days = [paired, *(n.effective for n in self.of_kind("capacity") if n.effective > paired)]
        return next(
            (day for day in days if self.state.capacity_kw(day) > ATTESTATION_ABOVE_KW), None
        )

    def runs_without_output(self) -> Iterator[date]:
        """The end of each twelfth period in a row, after commercial operation, with no output."""
        first_day, count = self.state.first_day or date.max, 0
        for start, entry in sorted(
            self.book.history.reads.get(self.agreement.facility, {}).items()
        ):
            standing = entry.standing(self.day)
            if standing is None or start < first_day or entry.read.end > self.day:
                continue
            count = 0 if standing[1].out_wh else count + 1
            if count == PERIODS_WITHOUT_OUTPUT:
                yield entry.read.end
