"""Looking for the one other assumption under which the utility's figures would be right."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.days import DAY
from ledger.domain.facts import OpeningLotRecorded
from ledger.domain.postings import PeriodRecomputed
from ledger.domain.terms import MAX_CREDIT_LIFE_MONTHS, TERM_CHOICES
from projections.audit.comparison import Pair, figures_of
from projections.audit.replay import Scenario, Stalled, replay

NOTHING_EXPLAINS = (
    "No other value of a term, and no allocation change applied a period early or late, explains "
    "them all."
)

_Hypothesis = tuple[str, Scenario]


def explanations(books: Book, pairs: Sequence[Pair], tolerance_wh: int) -> list[str]:
    """Every single change that explains all the differences; failing that, a compound one."""
    first = next(pair.period_end for pair in pairs if pair.differing(tolerance_wh))
    last = pairs[-1].period_end

    def explains(hypothesis: _Hypothesis) -> bool:
        # Most fail by the first difference, and a replay that stops there costs less.
        return all(_agrees(books, hypothesis[1], pairs, tolerance_wh, end) for end in (first, last))

    lives = _other_lives(books, last)
    choices = [{name: value} for name, value in other_choices(books)]
    found = [*filter(explains, map(_with_terms, choices))]
    # Lives that outlast the history cannot be told apart, so only the nearest is named.
    if life := next(filter(explains, map(_with_terms, lives)), None):
        found.insert(0, life)
    found += filter(explains, _mistimed_changes(books))
    if not found and (compound := next(filter(explains, _less_likely(books, lives[:2])), None)):
        found = [compound]
    return [label for label, _ in found]


def _agrees(
    books: Book, scenario: Scenario, pairs: Sequence[Pair], tolerance_wh: int, through: date
) -> bool:
    try:
        figures = figures_of(replay(books, scenario, through), through)
    except Stalled:
        return False
    return not any(
        replace(pair, ledger=figures[pair.period_end].get(pair.account, {})).differing(tolerance_wh)
        for pair in pairs
        if pair.period_end <= through
    )


def _with_terms(terms: dict[str, str] | dict[str, int] | dict[str, str | int]) -> _Hypothesis:
    label = " and ".join(f"{name}={value}" for name, value in terms.items())
    return label, Scenario(terms=terms)


def other_choices(books: Book) -> list[tuple[str, str]]:
    terms = books.state.agreement.terms
    return [
        (name, value)
        for name, choices in TERM_CHOICES.items()
        for value in choices
        if value != getattr(terms, name)
    ]


def _other_lives(books: Book, last: date) -> list[dict[str, int]]:
    """Nearest first, up to the one under which nothing would yet have expired."""
    agreed = books.state.agreement.terms.credit_life_months
    openings = (event.effective for event in books.events if isinstance(event, OpeningLotRecorded))
    oldest = min([*books.history.periods, *openings])
    outlasting = (last.year - oldest.year) * 12 + last.month - oldest.month + 2
    lives = set(range(1, min(outlasting, MAX_CREDIT_LIFE_MONTHS) + 1)) - {agreed}
    nearest_first = sorted(lives, key=lambda months: (abs(months - agreed), months))
    return [{"credit_life_months": months} for months in nearest_first]


def _mistimed_changes(books: Book) -> Iterator[_Hypothesis]:
    periods = [closed.period for closed in books.history.periods.values()]
    for request in books.state.requests:
        begins = request.governs_from
        if begins is None:
            continue
        named = f"allocation change of {request.accepted} applied one period"
        before = [period.start for period in periods if period.start < begins]
        if before and begins <= periods[-1].end + DAY:
            yield f"{named} early", Scenario(moved={request.number: before[-1]})
        if governed := periods[len(before) :]:
            yield f"{named} late", Scenario(moved={request.number: governed[0].start + DAY})


def _less_likely(books: Book, lives: list[dict[str, int]]) -> Iterator[_Hypothesis]:
    for request in books.state.requests:
        if request.accepted:
            label = f"allocation change of {request.accepted} never applied"
            yield label, Scenario(moved={request.number: date.max})
    if books.state.adjustments or any(isinstance(e, PeriodRecomputed) for e in books.events):
        yield "corrections restated, not trued up", Scenario(restate=True)
    options: list[list[dict[str, str] | dict[str, int]]] = [[{}, *lives]]
    options += [[{}, {name: value}] for name, value in other_choices(books)]
    combined = (
        {name: value for option in chosen for name, value in option.items()}
        for chosen in product(*options)
    )
    yield from map(_with_terms, sorted((terms for terms in combined if len(terms) > 1), key=len))
