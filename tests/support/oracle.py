"""The rules once more, as one pass over a whole history, sharing no code with the ledger."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from fractions import Fraction

from tests.support.histories import FACILITY, kwh

COLUMNS = (
    *("in", "out", "uncredited", "usage", "applied", "drawn", "billed", "refunded"),
    *("opening", "allocated", "true_up", "spent", "expired", "bank", "owed"),
)


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month + months, 12)
    last = date(year, month + 1, 1) - timedelta(1)
    return last.replace(day=min(day.day, last.day))


class Oracle:
    def __init__(self, history):
        self.history, self.terms = history, history.terms
        self.last_day = history.terminated or months_after(history.first_day, 240)
        self.lots, self.owed = defaultdict(list), Counter()
        for account, accrued, wh in sorted(history.openings, key=lambda lot: lot[1]):
            self.lots[account].append([accrued, wh])
        self.first_middles, self.settled, self.closed = {}, set(), []

    def statement(self):
        """By period end and account, without the rows of zeros."""
        statement = {}
        for period in (read for read in self.history.reads if read.account == FACILITY):
            rows = self.close(period)
            if rows is None:
                break
            for account, row in rows.items():
                if any(row.values()):
                    statement[str(period.end), account] = {f"{c}_kwh": kwh(row[c]) for c in COLUMNS}
        return statement

    def governing(self, period):
        first, *changes = self.history.allocations
        begun = [
            c
            for c in changes
            if period.start > c.accepted and period.start >= (c.starts or date.min)
        ]
        return begun[-1] if begun else first

    def is_live(self, period):
        return period.end > self.history.first_day and period.start < self.last_day

    def shares_and_usage(self, period, taken):
        usage = Counter()
        for read in taken:
            usage[read.account] += read.in_wh
        if not self.is_live(period):
            return Counter(), usage
        allocation = self.governing(period)
        credits = round(sum(read.out_wh for read in taken) * self.history.out_adjustment)
        if allocation.ppm is None or self.terms["allocate"] == "excess":
            netted = min(credits, usage[FACILITY])
            credits, usage[FACILITY] = credits - netted, usage[FACILITY] - netted
        if allocation.ppm is None:
            return Counter({FACILITY: credits}), usage
        exact = [Fraction(credits * ppm, 10**6) for ppm in allocation.ppm]
        shares = [int(share) for share in exact]
        while sum(shares) < credits:
            shares[max(range(len(exact)), key=lambda i: exact[i] - shares[i])] += 1
        return Counter(dict(zip(allocation.accounts, shares, strict=True))), usage

    def take_reads(self, period, listed):
        middle = period.start + timedelta((period.end - period.start).days // 2)
        reads = [read for read in self.history.reads if read.account != FACILITY]
        for account in set(listed) - {FACILITY}:
            if not any(read.account == account and read.end > middle for read in reads):
                return None
        for account in (*listed, *(lot[0] for lot in self.history.openings)):
            self.first_middles.setdefault(account, middle)
        taken = [
            read
            for read in reads
            if read.start <= middle and id(read) not in self.settled
            if read.end > self.first_middles.get(read.account, date.max)
        ]
        self.settled.update(map(id, taken))
        return [period, *taken]

    def as_corrected(self, read, day):
        due = [
            c
            for c in self.history.corrections
            if (c.account, c.start) == (read.account, read.start) and c.identified <= day
        ]
        return max(due, key=lambda c: c.identified, default=read)

    def true_up(self, day, rows, credits, usage):
        for period, taken, accounted, unrefunded in self.closed:
            shares, used = self.shares_and_usage(period, [self.as_corrected(r, day) for r in taken])
            allocation = self.governing(period)
            for account in {*shares, *used}:
                more = shares[account] - accounted[0][account]
                rows[account]["true_up"] += more
                credits[account] += max(more, 0)
                self.owed[account] += max(-more, 0)
                more = used[account] - accounted[1][account]
                usage[account] += max(more, 0)
                refund = min(max(-more, 0), unrefunded[account])
                unrefunded[account] -= refund
                rows[account]["refunded"] += refund
                in_cascade = allocation.ppm is None and account in allocation.accounts
                holder = FACILITY if in_cascade else account
                rows[holder]["true_up"] += max(-more, 0) - refund
                credits[holder] += max(-more, 0) - refund
            accounted[:] = shares, used

    def expire(self, rows, has_expired):
        for account, lots in self.lots.items():
            for lot in lots:
                if has_expired(months_after(lot[0], self.terms["credit_life_months"])):
                    rows[account]["expired"] += lot[1]
                    lot[1] = 0

    def cover(self, allocation, order, rows, credits, usage):
        cascade = allocation.accounts if allocation.ppm is None else []
        for holder, account in [*((a, a) for a in order), *((FACILITY, a) for a in cascade)]:
            wh = min(credits[holder], usage[account])
            credits[holder] -= wh
            usage[account] -= wh
            rows[account]["applied"] += wh
            rows[holder]["spent"] += wh
        for account in order:
            pool = [(account, lot) for lot in self.lots[account]]
            if account in cascade and self.terms["cascade_bank"] == "shared":
                pool += [(FACILITY, lot) for lot in self.lots[FACILITY]]
            for holder, lot in sorted(pool, key=lambda held: held[1][0]):
                wh = min(lot[1], usage[account])
                lot[1] -= wh
                usage[account] -= wh
                rows[account]["drawn"] += wh
                rows[holder]["spent"] += wh

    def bank(self, account):
        return sum(wh for _, wh in self.lots[account])

    def close(self, period):
        allocation, end = self.governing(period), period.end
        taken = self.take_reads(period, allocation.accounts)
        if taken is None:
            return None
        order = list(dict.fromkeys([FACILITY, *allocation.accounts, *self.first_middles]))
        rows = {a: Counter(opening=self.bank(a) - self.owed[a]) for a in order}
        for read in taken:
            rows[read.account].update({"in": read.in_wh, "out": read.out_wh})
        shares, used = self.shares_and_usage(period, taken)
        credits, usage = Counter(shares), Counter(used)
        self.true_up(end, rows, credits, usage)
        on_the_day = self.terms["expiry"] == "anniversary"
        self.expire(rows, lambda anniversary: on_the_day and anniversary < end)
        for account in order:
            rows[account].update(allocated=shares[account], usage=usage[account])
            fresh = [end, credits[account]]
            for lot in (fresh, *self.lots[account]):
                wh = min(lot[1], self.owed[account])
                lot[1] -= wh
                self.owed[account] -= wh
            credits[account] = fresh[1]
        if self.is_live(period):
            self.cover(allocation, order, rows, credits, usage)
        for account in order:
            self.lots[account].append([end, credits[account]])
        grace = timedelta(0 if on_the_day else 15)
        self.expire(rows, lambda anniversary: end >= min(anniversary - grace, self.last_day))
        for account in order:
            rows[account].update(
                billed=usage[account], bank=self.bank(account), owed=self.owed[account]
            )
        self.closed.append((period, taken, [shares, used], usage))
        return rows
