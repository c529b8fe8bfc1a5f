"""Each event in a few plain words."""

from functools import singledispatch

from ledger.domain import facts, postings
from ledger.domain.days import clock_text
from ledger.domain.energy import kwh_text
from ledger.domain.event import Event


@singledispatch
def detail(event: Event) -> str:
    """What a trail's other columns do not show. Outside settlement, an event words itself."""
    return getattr(event, "summary", "")


@detail.register
def _(event: facts.AgreementRecorded) -> str:
    return f"{event.customer}, {event.form} form; {event.allocation}"


@detail.register
def _(event: facts.AgreementTerminated) -> str:
    return event.cause


@detail.register
def _(event: facts.ContactChanged) -> str:
    contact = event.contact and f"contact {event.contact}"
    designees = event.designees is not None and f"designees {', '.join(event.designees) or 'none'}"
    return "; ".join(part for part in (contact, designees) if part)


@detail.register
def _(event: facts.CapacityChanged) -> str:
    return f"{event.capacity_kw:,} kW"


@detail.register
def _(event: facts.AllocationRequested) -> str:
    return f"request {event.request} by {event.requester}: {event.allocation}"


@detail.register
def _(event: facts.AllocationAccepted) -> str:
    return f"request {event.request}" + (f", from {event.starts}" if event.starts else "")


@detail.register
def _(event: facts.AllocationDenied) -> str:
    return f"request {event.request}: {event.basis}"


@detail.register
def _(event: facts.MeterRead | facts.ReadCorrected | postings.IntervalsSummed) -> str:
    text = f"{event.start} to {event.end}: In {kwh_text(event.in_wh)}"
    text += f", Out {kwh_text(event.out_wh)}" if event.out_wh else ""
    return f"{text}; {event.reason}" if isinstance(event, facts.ReadCorrected) else text


@detail.register
def _(event: facts.IntervalsRecorded) -> str:
    span = event.span
    text = f"{span.channel.title()} Energy, {clock_text(span.start)} to {clock_text(span.stop)}"
    return f"{text}; {event.reason}" if event.reason else text


@detail.register
def _(event: facts.UsageHandedOn) -> str:
    return f"left billed of {event.start} to {event.end} by an earlier arrangement"


@detail.register
def _(event: postings.ReadsSettled) -> str:
    if event.usage_wh == event.in_wh and not event.out_wh:
        return ""
    text = f"usage, from In {kwh_text(event.in_wh)}"
    text += f", Out {kwh_text(event.out_wh)}" if event.out_wh else ""
    return text + (f", uncredited {kwh_text(event.uncredited_wh)}" if event.uncredited_wh else "")


@detail.register
def _(event: postings.PeriodRecomputed | postings.TrueUp) -> str:
    return f"for the period that ended {event.period_end}"


@detail.register
def _(event: postings.CreditsTakenBack) -> str:
    return "from this period's credits" if event.lot is None else f"lot {event.lot}"


@detail.register
def _(event: postings.CreditsApplied) -> str:
    return "" if event.holder == event.account else f"from {event.holder}"


@detail.register
def _(event: postings.CreditsDrawn) -> str:
    return f"lot {event.lot}" + ("" if event.holder == event.account else f" of {event.holder}")


@detail.register
def _(event: facts.OpeningLotRecorded | postings.CreditsAccrued) -> str:
    return f"lot {event.lot}"


@detail.register
def _(event: postings.CreditsExpired) -> str:
    return f"lot {event.lot}" + (", as the Delivery Period ended" if event.cause == "term" else "")


@detail.register
def _(event: postings.PeriodClosed) -> str:
    text = f"{event.start} to {event.effective}; banked {kwh_text(event.bank_wh)}"
    return text + (f", owed {kwh_text(event.owed_wh)}" if event.owed_wh else "")
