"""Bad input is refused with its file, row and cause, and the ledger stays as it was."""

import pytest

from ledger.domain.refusal import MAX_PROBLEMS
from tests.support.books import agreement, change, corrections, monthly, reads

GOOD = reads(monthly("array", out=[100, 100]), monthly("hall", 20, 20))
OPENING = '[[opening]]\naccount = "hall"\naccrued = 2022-09-01\nkwh = 5'


def other(allocation="percent = { pool = 100 }", **named):
    return agreement(allocation, **{"id": "other", "facility": "roof"} | named)


def line_of(text, words):
    return max(number for number, line in enumerate(text.split("\n"), 1) if words in line)


@pytest.fixture
def refuse(neb, run, write, tmp_path):
    run(a_toml=agreement(more=OPENING), r_csv=GOOD)
    before = (tmp_path / "neb.db").read_bytes()

    def refuse(**files):
        fine = write(fine_csv=reads("array,2023-03-01,2023-04-01,0,100"))
        result = neb("import", *fine, *write(**files))
        assert (result.status, result.out) == (2, "")
        assert (tmp_path / "neb.db").read_bytes() == before
        return result.err

    return refuse


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (
            "hall,2023-03-03,2023-04-01,5,0",
            "gap: one read ends 2023-03-01 and the next starts 2023-03-03",
        ),
        ("hall,2023-02-28,2023-04-01,5,0", "overlaps that of 2023-02-01 to 2023-03-01"),
        ("hall,2023-02-01,2023-03-02,20,0", "overlaps that of 2023-02-01 to 2023-03-01"),
        ("hall,2023-03-01,2023-04-01,-5,0", "negative"),
        ("hall,2023-03-01,2023-04-01,five,0", "five"),
        ("hall,2023-04-01,2023-03-01,5,0", "before"),
        ("hal,2023-03-01,2023-04-01,5,0", "unknown account 'hal'"),
        ("hall,2023-03-01,2023-04-01,5,1", "only the facility's account may"),
        ("array,2023-04-01,2023-05-01,5,", "An empty cell is not zero"),
        ("array,2022-12-01,2023-01-01,0,5", "periods close in order"),
        (
            "hall,2023-02-01,2023-03-01,21,0",
            "already recorded as In 20 kWh, Out 0 kWh (r.csv, row 5); this row says In 21 kWh",
        ),
    ],
)
def test_a_bad_read_is_refused(refuse, row, cause):
    said = refuse(bad_csv=reads("hall,2023-01-01,2023-02-01,20,0", row))
    assert "bad.csv, row 3: " in said
    assert cause in said


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (other("percent = { pool = 60, rink = 39.9999 }"), "percent", "sum to 99.9999, not 100"),
        (other("percent = { pool = 99.99999, rink = 0.00001 }"), "percent", "four decimals"),
        (other("percent = { pool = 110, rink = -10 }"), "percent", "from 0 to 100"),
        (other("percent = { pool = nan }"), "percent", "out of range"),
        (other('cascade = ["pool", "pool"]'), "cascade", "lists pool twice"),
        (other('cascade = ["pool", "roof"]'), "cascade", "always comes first"),
        (other(top="custmer = 1"), "custmer", "Did you mean 'customer'?"),
        (other(top="existing = true"), "commercial_operation", "exactly one of"),
        (other(top="terminated = 2020-01-01"), "terminated", "before the Effective Date"),
        (other(top="designees = [Clerk]"), "designees", "not valid TOML"),
        (other(form="single-owner", capacity_kw=5000), "capacity_kw", "under 5,000 kW"),
        (other(capacity_kw="5\nout_adjustment = 98"), "out_adjustment", "a multiplier"),
        (other(more="[terms]\ncredit_life_months = 0"), "credit_life", "from 1 to 120"),
        (other(more='[terms]\nexpiry = "never"'), "expiry", '"nearest-bill" or "anniversary"'),
        (agreement("percent = { pool = 100 }"), "[[allocation]]", "Add a new [[allocation]]"),
        (
            agreement(more='[terms]\nallocate = "gross"'),
            "allocate",
            "recorded with allocate = excess",
        ),
        (agreement(more=OPENING.replace("5", "6")), "[[opening]]", "never changes"),
        (agreement(more=f"{OPENING}\n{OPENING}"), "[[opening]]", "once a period has closed"),
        (
            agreement(start="commercial_operation = 2023-01-02"),
            "commercial_op",
            "recorded as 2023-01-01",
        ),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_bad_agreement_is_refused(refuse, text, line, cause):
    said = refuse(bad_toml=text)
    assert f"bad.toml, row {line_of(text, line)}: " in said
    assert cause in said


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (
            change("percent = { pool = 100 }", "2023-05-01").replace("Town Manager", "Mayor"),
            "Mayor is not the contact person or a designee",
        ),
        (change("percent = { pool = 100 }", "2023-05-01", "2023-04-30"), "before it was made"),
        (
            change("percent = { pool = 100 }", "2023-12-01", "2023-12-31", "from = 2024-03-01"),
            "between 2024-01-01 and 2024-02-29",
        ),
        (
            change('cascade = ["hall"]', "2023-05-01", "2023-05-02", "from = 2023-06-01"),
            "only a change that adds an account",
        ),
    ],
    ids=["stranger", "early answer", "late start", "needless start"],
)
def test_a_bad_allocation_change_is_refused(refuse, asked, cause):
    text = agreement(more=asked)
    said = refuse(bad_toml=text)
    assert f"bad.toml, row {line_of(text, '[[allocation]]')}: " in said
    assert cause in said


def test_an_agreement_past_a_limit_is_refused(refuse):
    assert "at most 1,001 [[allocation]] tables" in refuse(
        bad_toml=other(more="[[allocation]]\n" * 1001)
    )
    assert "too long or too nested" in refuse(bad_toml=other(top=f"designees = {'[' * 5000}"))


def test_two_corrections_of_one_read_on_one_day_are_refused(refuse):
    rows = [f"hall,2023-01-01,2023-02-01,{kwh},0,2023-03-05,Misread" for kwh in (1, 2)]
    assert "bad.csv, row 3: this correction" in refuse(bad_csv=corrections(*rows))


def test_every_bad_row_is_listed_up_to_a_limit(refuse):
    said = refuse(bad_csv=reads(monthly("pool", *[1] * 80)))
    assert said.count("unknown account") == MAX_PROBLEMS
    assert "there may be more" in said


def test_an_edited_request_is_refused_and_an_added_answer_is_recorded(neb, write):
    def take(asked):
        return neb("import", *write(a_toml=agreement(more=asked)))

    assert take(change('cascade = ["hall"]', "2023-05-01")).status == 0
    assert "changes the recorded request" in take(change('cascade = ["pool"]', "2023-05-01")).err
    assert (
        "Recorded 1 allocation change"
        in take(change('cascade = ["hall"]', "2023-05-01", "2023-05-02")).out
    )
    assert (
        "recorded as accepted" in take(change('cascade = ["hall"]', "2023-05-01", "2023-05-03")).err
    )


def test_an_account_that_lost_its_zeros_is_never_matched(neb, write):
    files = write(a_toml=agreement("percent = { 0012 = 100 }"), r_csv=reads(monthly("12", 5)))
    result = neb("import", *files)
    assert result.status == 2
    assert "differs from '0012' only in leading zeros" in result.err


@pytest.mark.parametrize("option", [(), ("--dry-run",)])
def test_a_refused_or_tried_first_import_leaves_no_ledger(neb, write, tmp_path, option):
    files = write(a_toml=agreement(), r_csv=GOOD if option else reads(monthly("pool", 1)))
    assert neb("import", *files, *option).status == (0 if option else 2)
    assert list(tmp_path.glob("neb.db*")) == []


@pytest.mark.parametrize(
    "command",
    [
        "balance",
        "aging",
        "statement",
        "reads",
        "trail",
        "calendar",
        "close",
        "explain --account hall",
        "allocation accept",
    ],
)
def test_a_command_on_a_ledger_that_does_not_exist_says_so_and_creates_nothing(
    neb, tmp_path, command
):
    result = neb(*command.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "There is no ledger at neb.db" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("balance --as-of 2023-02-30", "is not a date"),
        ("balance --known-at noon", "is not a date or a time"),
        ("statement --agreement twon", "Did you mean 'town'?"),
        ("aging --account hal", "Did you mean 'hall'?"),
        ("explain --account hall --period 2024-01", "periods end from 2023-02-01 to 2023-03-01"),
        ("balance --format csv --out neb.db", "will not be overwritten"),
        ("import missing.csv", "missing.csv"),
    ],
)
def test_a_bad_argument_is_named(neb, run, arguments, cause):
    run(a_toml=agreement(), r_csv=GOOD)
    result = neb(*arguments.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
