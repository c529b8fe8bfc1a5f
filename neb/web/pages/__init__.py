"""Every page, with its address and parameters. People keep links, so none of these may change."""

from ledger.domain.terms import Terms
from neb.web.page import Page
from neb.web.pages import (
    account,
    agreement,
    agreements,
    compare,
    event,
    evidence,
    lot,
    period,
    source,
    trail,
    verify,
    whatif,
)

PAGES = (
    Page("/", agreements.agreements, ("q", "after", "before"), needs_agreement=False),
    Page("/agreement", agreement.agreement, ("agreement",)),
    Page("/account", account.account, ("agreement", "account")),
    Page("/lot", lot.lot, ("agreement", "lot")),
    Page("/period", period.period, ("agreement", "account", "period")),
    Page("/event", event.event, ("agreement", "version")),
    Page("/source", source.source, ("agreement", "version")),
    Page("/source/file", source.source_file, ("agreement", "version")),
    Page("/trail", trail.trail, ("agreement", "account", "event", "since", "q")),
    Page("/compare", compare.compare, ("agreement", "earlier")),
    Page(
        "/whatif",
        whatif.whatif,
        ("agreement", "restate", *Terms.__struct_fields__, "percent.", "from_start"),
    ),
    Page("/verify", verify.verify, ("agreement",), needs_agreement=False, is_heavy=True),
    Page("/evidence", evidence.evidence, ("agreement", "dispute"), is_heavy=True),
)
