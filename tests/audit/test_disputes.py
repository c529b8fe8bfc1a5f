import pytest

from tests.support.books import agreement

OPEN = ("dispute", "open", "--about", "March expiry", "--referred", "2024-02-20")


def listed(neb, *options):
    return neb("dispute", "list", "--format", "json", *options).rows


def test_a_dispute_goes_to_the_commission_ten_days_after_its_referral(town, neb):
    particulars = ("--account", "library", "--period", "2024-02", "--kwh", "1,200.5")
    assert "on 2024-03-01" in neb(*OPEN, *particulars, "--customer", "Twelve months").text
    early = neb("dispute", "refer", "--date", "2024-02-29")
    assert (early.status, "Article XVI" in early.text) == (2, True)
    assert neb("dispute", "refer", "--date", "2024-03-01", "--utility", "Eleven").status == 0
    assert (
        neb("dispute", "resolve", "1", "--date", "2024-05-01", "--outcome", "Restored").status == 0
    )
    assert listed(neb) == [
        {
            "agreement": "town",
            "dispute": 1,
            "about": "March expiry",
            "status": "resolved",
            "article": "XVI",
            "opened": "2024-02-20",
            "referred": "2024-02-20",
            "commission_due": "2024-03-01",
            "at_commission": "2024-03-01",
            "resolved": "2024-05-01",
            "accounts": "library",
            "first_period_end": "2024-02-01",
            "last_period_end": "2024-02-29",
            "claimed_kwh": "1200.5",
            "customer_position": "Twelve months",
            "utility_position": "Eleven",
            "outcome": "Restored",
        }
    ]
    assert listed(neb, "--as-of", "2024-02-29")[0]["status"] == "with the representatives"
    assert listed(neb, "--account", "hall") == []
    assert "dispute 1: Restored" in neb("trail").text
    assert town.verify().ok


def test_the_single_owner_form_has_its_own_article(run, neb):
    run(agreement_toml=agreement(form="single-owner"))
    assert "Article XII" in neb(*OPEN).text


def test_a_dispute_goes_to_the_representatives_first(town, neb):
    neb("dispute", "open", "--about", "Expiry", "--date", "2024-01-05")
    assert "representatives first" in neb("dispute", "refer", "--to", "commission").text
    assert "Commission on 2024-01-19" in neb("dispute", "refer", "--date", "2024-01-09").text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("open", "--about", " "), "is empty"),
        (("open", "--about", "x", "--account", "libary"), "Did you mean 'library'"),
        (("open", "--about", "x", "--from", "2024-03", "--to", "2024-01"), "backwards"),
        (("open", "--about", "x", "--period", "2024-13"), "not a date"),
        (("open", "--about", "x", "--referred", "2020-01-01"), "before the agreement's"),
        (("open", "--about", "x", "--date", "2024-03-02", "--referred", "2024-03-01"), "cannot be"),
        (("refer",), "give the number of one: 1, 2"),
        (("refer", "9"), "no dispute 9"),
        (("refer", "1", "--to", "representatives"), "went to the representatives on"),
        (("resolve", "1", "--outcome", "x", "--date", "2024-02-19"), "cannot be on 2024-02-19"),
        (("resolve", "3", "--outcome", "x"), "was resolved on"),
    ],
)
def test_a_step_that_contradicts_the_record_is_refused(town, neb, arguments, words):
    for _ in range(3):
        town.open_dispute("Expiry", referred="2024-02-20")
    town.resolve_dispute(3, outcome="Withdrawn")
    before = list(town.trail())
    refused = neb("dispute", *arguments)
    assert (refused.status, words in refused.text) == (2, True), refused.text
    assert list(town.trail()) == before


@pytest.mark.parametrize(
    ("day", "end"),
    [("2023-03-15", "2023-04-01"), ("2023-03-01", "2023-03-01"), ("2024-05-01", "2024-05-01")],
)
def test_a_day_names_the_closed_period_that_has_it(town, day, end):
    row = town.open_dispute("Expiry", since=day, until=day)
    assert (str(row.first_period_end), str(row.last_period_end)) == (end, end)
