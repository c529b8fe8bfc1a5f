"""Article XVI (XII on the single-owner form): ten days with the representatives."""

from collections.abc import Iterator

from ledger.domain.disputes import disputes_in
from ledger.domain.standing.record import Record
from ledger.domain.terms import DISPUTES_ARTICLE
from projections.deadlines.rows import Deadline, duty_status


def disputes(record: Record) -> Iterator[Deadline]:
    article = DISPUTES_ARTICLE[record.agreement.form]
    for dispute in disputes_in(record.book.events, record.day).values():
        if (due := dispute.commission_due) is not None:
            what = f"Dispute {dispute.number} goes to the Commission unless resolved"
            # The ten days are the representatives', so a referral after them is not late.
            status = (
                "met" if dispute.at_commission else duty_status(due, dispute.resolved, record.day)
            )
            yield Deadline(due, article, f"{what}: {dispute.opened.about}", status)
