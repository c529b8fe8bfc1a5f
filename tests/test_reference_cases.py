import pytest

from tests.support.shared import CASES, expected, figures, needs_shared


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_reference_case_gives_its_statement_to_the_watt_hour(neb, case):
    assert neb("run", case).status == 0
    assert figures(neb("statement", "--format", "json").rows) == expected(case)
