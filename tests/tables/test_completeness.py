"""An export that has lost lines is not read in silence. All the figures are made up."""

import pytest

from tests.support import says
from tests.tables.support import advised, refused, three
from tests.tables.test_tie_out import HEADER, KINDS, LINES, assert_read, keys

SUMMARIES = pytest.mark.parametrize(
    "summary",
    [
        "Summary\nAccount,Net Account Value,Gain,Cash\nSmith,{},2000,0\n\n",
        'Account,Smith\nTotal Value,"${:,}"\n\n',
    ],
)


def test_a_file_that_ends_in_the_middle_of_a_line():
    cut = HEADER + LINES.removesuffix(",100,2000\n")
    assert says(three(**keys(cut[:-1], "quantities")).warnings, "p.csv:4", "cut short")
    assert_read(cut + "\n", "quantities")
    assert_read(HEADER + LINES.strip(), "quantities")
    assert_read(f"{HEADER}{LINES}Generated,2024-01-02", "values")


@KINDS
@SUMMARIES
def test_the_accounts_value_above_the_table(kind, summary):
    assert_read(summary.format(10_000) + HEADER + LINES, kind)
    short = summary.format(12_000) + HEADER + LINES
    (warning,) = three(**keys(short, kind)).warnings
    assert says(warning, "come to 10,000")
    assert_read(short, kind, **advised(warning, "range"))


def test_cash_beside_the_accounts_value_explains_it():
    content = f"Total Value,12000\nCash,2000\n\n{HEADER}{LINES}"
    assert_read(content, "quantities", others="drop")
    config = three(**keys(f"Market Value,10000\n\n{HEADER}{LINES}Cash,,,2000", "values"))
    assert (config.problem.account.value, config.warnings) == (12_000, ())


@pytest.mark.parametrize("shares", ["50% 30% 20%", "50 30 20", "0.5 0.3 0.2", "49% 29% 20%"])
def test_shares_of_the_account_that_fall_short(shares):
    lines = [f"{x},{share}\n" for x, share in zip(LINES.split(), shares.split(), strict=True)]
    header = HEADER.replace("\n", ",% of Account\n")
    assert_read(header + "".join(lines), "quantities")
    config = three(**keys(header + "".join(lines[:2]), "quantities"))
    assert says(config.warnings, '% under "% of Account"')


def test_cash_that_only_the_summary_lists():
    content = f"Account,Net Account Value,Cash\nSmith,12000,2000\n\n{HEADER}{LINES}"
    assert says(three(**keys(content, "values")).warnings, "p.csv:2", "above the table")


def test_the_advised_range_takes_in_the_header():
    content = f"Owner,Smith\nAge,52\n\n{HEADER}{LINES}"
    assert_read(content, "values", **advised(refused(**keys(content, "values")), "range"))
