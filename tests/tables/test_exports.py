"""Tables as custodians and analysts lay them out. None may be misjoined or cut short in silence."""

import pytest

from minimax_cli import solve
from tests.support import RIVALS, config, load, refusal, says, table, write
from tests.tables.support import workbook


def held(content):
    return list(load(holdings=write("h.csv", content)).problem.constraints.holdings)


@pytest.mark.parametrize("heading", ["Benchmark", "asset", "Country"])
def test_tables_side_by_side_are_never_joined_by_position(heading):
    file = write("f.csv", f"Portfolio,weight,,{heading},index\nA,0.4,,B,0.7\nB,0.6,,A,0.3")
    index = {"benchmarks": {"index": {"file": file, "column": "index"}}}
    assert says(refusal(**index), "f.csv:1", "different orders")
    assert list(load(holdings=file).problem.constraints.holdings) == [0.4, 0.6]
    write(file, "Portfolio,weight,,Benchmark,index\nA,0.4,,A,0.3\nB,0.6,,B,0.7")
    assert list(load(**index).problem.market.benchmarks["index"]) == [0.3, 0.7]


def test_a_footnote_mark_is_no_digit():
    assert says(refusal(returns=write("r.csv", "asset,r\nA,0.05\nB,0.01²")), "r.csv:3", "0.01²")


def test_the_first_asset_is_not_lost_as_a_header():
    assets = write("a.csv", "C,CHF\nA,USD\nB,EUR")
    returns = write("r.csv", "asset,r\nA,0.05\nB,0.08\nC,0.02")
    assert says(refusal(assets=assets, returns=returns), "a.csv:1", '"C" is taken for a heading')
    write(assets, "bond,ccy\nA,USD\nB,EUR")
    assert load(assets=assets, returns=returns).problem.assets == ("A", "B")


def test_rows_below_a_break_are_not_lost():
    content = "asset,weight\nA,0.4\n\nAsia\nB,0.6"
    assert says(refusal(holdings=write("h.csv", content)), "h.csv:5", "below a break")
    assets = write("a.csv", "asset,ccy,dur\nA,USD,5\n\nB,JPY,")
    assert says(refusal(assets=assets), "a.csv:4", "below a break")
    assert held("asset,weight\nA,0.4\nB,0.6\n\nLast year\nasset,weight\nA,1") == [0.4, 0.6]


def test_a_preamble_with_an_account_number():
    assert held("Account,12345\nAs of,2024-01-31\n\nasset,weight\nA,0.4\nB,0.6") == [0.4, 0.6]


def test_a_short_needs_its_sign():
    content = "asset,side,weight\nA,Long,0.7\nB,Short,0.2"
    assert says(refusal(holdings=write("h.csv", content)), "h.csv:3", "negative weight")
    assert held(content.replace("0.2", "-0.2")) == [0.7, -0.2]


def limited(values, **limit):
    assets = write("a.csv", "asset,{}\nA,{}\nB,{}".format(*values))
    return load(assets=assets, constraints={"limits": [{"name": "cap", **limit}]})


def test_a_failed_lookup_does_not_escape_a_limit_in_silence():
    loaded = limited(("ccy", "EUR", "#N/A"), where={"ccy": "EUR"}, max=0.5)
    assert says(loaded.warnings, '"B" is "#N/A"')
    assert not limited(("region", "EU", "NA"), each="region", max=0.6).warnings
    assert not limited(("grade", "AA", "N/A"), where={"grade": "N/A"}, max=0.6).warnings


def test_equal_numbers_are_one_group():
    (limit,) = limited(("tenor", "5", "5.0"), each="tenor", max=1).problem.constraints.limits
    assert list(limit.term.slopes) == [1, 1]


def test_an_exposure_and_its_limit_in_unlike_units():
    assert says(limited(("y (%)", 4.5, 2), exposure="y (%)", min="3%").warnings, "450.00%")
    assert not limited(("y (%)", 4.5, 2), exposure="y (%)", min=3).warnings


@pytest.mark.parametrize("content", ["asset,r\n,%\nA,0.5\nB,0.2", "asset,r\nA,0.5\nB,4%"])
def test_other_signs_of_percent(content):
    assert says(load(returns=write("r.csv", content)).warnings, "is read as 50.00%")


def test_a_percent_sign_that_a_format_only_appends():
    def change(sheet):
        sheet["B2"].number_format, sheet["B3"].number_format = '0.0"%"', '0" bp"'

    file = workbook(("asset", "r"), ("A", 0.5), ("B", 25), change=change)
    assert list(load(returns=file).problem.market.returns["r"]) == [0.005, 0.0025]


@pytest.mark.parametrize(("side", "key"), [("row_dimensions", 3), ("column_dimensions", "C")])
def test_hidden_cells_are_warned_of(side, key):
    rows = [("asset", "new", "old"), ("A", 0.05, 0.01), ("B", 0.08, 0.02)]
    assert not load(returns=workbook(*rows)).warnings
    file = workbook(*rows, change=lambda sheet: setattr(getattr(sheet, side)[key], "hidden", True))
    assert says(load(returns=file).warnings, "hidden")


def test_headings_that_contradict_their_use():
    file = write("v.csv", "asset,variance\nA,0.04\nB,0.09")
    risk = {"volatility": file, "correlation": [[1, 0], [0, 1]]}
    assert says(refusal(risks={"given": risk}), '"variance"', "square roots")
    assert says(load(returns=file).warnings, 'every column, "variance"')
    file = write("c.csv", "asset,core\nA,0.05\nB,0.08")
    assert says(load(returns={"core": file, "doom": file}).warnings, "returns.doom", '"core"')


def test_a_factor_with_no_loadings():
    risk = {
        "loadings": write("b.csv", "asset,mkt\nA,1\nB,0.8"),
        "factor_covariance": write("f.csv", ",mkt,val\nmkt,0.03,0\nval,0,0.01"),
        "specific_volatility": [0.1, 0.2],
    }
    assert says(load(risks={"given": risk}).warnings, 'leaves out the factor "val"')


def test_our_own_workbook_reads_back_as_weights(minimax):
    config()
    minimax("solve", "--format", "xlsx", "--out", "first")
    assert minimax("evaluate", "--weights", "first/solve.xlsx", "--out", "second").code == 0
    (row,) = (
        each for each in table("second/evaluation_summary.csv") if each["strategy"] == "solve"
    )
    assert float(row["worst_objective"]) == pytest.approx(solve(load()).objective, abs=1e-14)


def test_pool_says_what_it_leaves_out(minimax):
    config(returns=RIVALS | {"ruin": [-0.1, -0.1]})
    printed = minimax("pool", "--between", "core/given", "doom/given").out
    assert says(printed, "Of two scenarios", "leaves out 1 scenario", "worst return is -10.00%")


def test_a_target_under_compare_is_named(minimax):
    config(compare={"bold": {"type": "M0", "target_return": "9%"}})
    checked, failed = minimax("validate"), minimax("evaluate")
    assert (checked.code, failed.code) == (0, 3)
    assert all(says(each.err, "compare.bold", "cannot be met") for each in (checked, failed))
