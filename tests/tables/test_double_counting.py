"""Lines in a made-up statement that would count twice, or as the wrong thing."""

import pytest

from minimax_cli import InputError
from tests.support import says, write
from tests.tables.support import SHARES, advised, holdings, refused, three, workbook

WITH_CASH = pytest.approx([0.4, 0.24, 0.16])
LINES = "AAA,5000\nBBB,3000\nCCC,2000\nCash,2500\n"


def source(content, **keys):
    usual = {"kind": "values", "others": "cash", "repeats": "sum"}
    return {"file": write("p.csv", content), **usual, **keys}


def read(content, **keys):
    return three(holdings=source(content, **keys))


@pytest.mark.parametrize(
    "name", ["Net Liquidation Value", "NAV", "Account Value", "Balance", "My Portfolio"]
)
@pytest.mark.parametrize("layout", ["{lines}{name},12500", "{name},12500\n{lines}"])
def test_the_accounts_worth_under_another_name(name, layout):
    config = read("Symbol,Value\n" + layout.format(lines=LINES, name=name))
    assert (holdings(config), config.warnings) == (WITH_CASH, ())


def test_a_balance_that_is_no_total_is_cash():
    config = read("Symbol,Value\n" + LINES.replace("Cash", "Balance"))
    assert (holdings(config), config.warnings) == (WITH_CASH, ())


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (LINES + "Smith Family Trust,12500", "as large as the lines"),
        (LINES + "Unrealized gain,730", "remark on the account"),
        (LINES + "Total,12500\nMargin limit,900", "remark on the account"),
        (LINES + "Total,12500\nCash to withdraw,900", "remark on the account"),
        (LINES.replace("BBB", ",1000\nBBB"), "has no name"),
        (LINES + "DDD,#N/A", "counts as nothing"),
    ],
)
def test_what_is_no_money_is_not_cash_in_silence(lines, warning):
    assert says(read(f"Symbol,Value\n{lines}").warnings, warning)


def test_a_range_leaves_out_the_remarks():
    config = read(f"Symbol,Value\n{LINES}Total,12500\nBuying power,900", range="A1:B6")
    assert (holdings(config), config.warnings) == (WITH_CASH, ())


def test_cash_below_the_total_of_the_securities():
    config = read("Symbol,Value\n" + LINES.replace("Cash", "Total,10000\nCash"))
    assert (holdings(config), config.warnings) == (WITH_CASH, ())


def test_cash_above_the_table():
    top = "Account,123\nCash balance,2500\n\nSymbol,Qty,Value\nAAA,1,5000\nBBB,1,3000\nCCC,1,2000\n"
    assert says(read(top).warnings, "p.csv:2", "Cash balance", "a line in the table")
    config = read(top + "Cash,,2500")
    assert (holdings(config), config.warnings) == (WITH_CASH, ())


@pytest.mark.parametrize(
    "lots",
    [
        "AAA,Various,5000\nAAA,2020-01-02,4000\nAAA,2021-01-04,1000",
        "AAA,Main,4000\nAAA,Pension,1000\nAAA,Total,5000",
        "AAA,SUMMARY,4000\nAAA,LOT,4000\nAAA,SUMMARY,1000\nAAA,LOT,1000",
        "AAA,Various,2500\nAAA,2020-01-02,2500",
        "AAA,Main,2500\nAAA,Pension,1500\nAAA,Trust,1000",
    ],
)
def test_an_asset_counts_once_beside_its_own_total(lots):
    config = read(f"Symbol,Detail,Value\n{lots}\nBBB,x,3000\nCCC,x,2000")
    assert (holdings(config), config.warnings) == (pytest.approx(SHARES), ())


@pytest.mark.parametrize("first", ["AAA,,5000", "AAA,Total,5500"])
def test_what_may_be_an_assets_total(first):
    content = f"Symbol,Detail,Value\n{first}\nAAA,Main,4000\nAAA,Pension,1000"
    assert says(read(content).warnings, "p.csv:2", 'the total of "AAA"')


def test_an_option_is_not_its_stock():
    lines = "AAA,AAA,5000\nAAA,AAA 240621C100,2500\nBBB,BBB,3000\nCCC,CCC,2000"
    assert holdings(read(f"Underlying,Symbol,Value\n{lines}")) == WITH_CASH


def test_a_short_that_only_its_quantity_shows():
    content = "Symbol,Quantity,Value\nAAA,10,8000\nBBB,10,4000\nCCC,-10,{}"
    assert says(read(content.format(2000)).warnings, "p.csv:4", "is a short")
    config = read(content.format(-2000))
    assert (holdings(config), config.warnings) == (pytest.approx([0.8, 0.4, -0.2]), ())


@pytest.mark.parametrize("keys", [{}, {"range": "A1:D9"}])
@pytest.mark.parametrize("between", ["", "\n", "\nPension\n"])
def test_accounts_with_their_columns_in_different_orders(between, keys):
    first = "Symbol,Cost,Value\nAAA,1,4000\nBBB,1,3000\n"
    second = "Symbol,Value,Qty,Cost\nAAA,1000,5,7\nCCC,2000,5,7\n"
    config = read(first + between + second, **keys)
    assert (holdings(config), config.warnings) == (pytest.approx(SHARES), ())


def test_reading_on_into_other_columns_is_refused():
    given = source("Symbol,Cost,Value\nAAA,1,5\nBBB,1,3\n\nSymbol,Value,Qty\nCCC,2,70\n")
    onward = advised(refused(holdings=given), "range")
    assert says(refused(holdings=given | onward), "p.csv:5", "other columns")


def test_a_funds_smallest_weights():
    fund = source("Ticker,Weight\nAAA,50%\nBBB,30%\nCCC,20%\nDDD,<0.01%", others="drop")
    benchmark = three(benchmarks={"index": fund}).problem.market.benchmarks["index"]
    assert benchmark == pytest.approx(SHARES)


def formatted(heading, values, formats):
    def change(sheet):
        for line, shown in enumerate(formats, start=2):
            sheet.cell(line, 2).number_format = shown

    rows = zip(["AAA", "BBB", "CCC"], values, strict=True)
    return workbook(("Symbol", heading), *rows, change=change)


def test_currencies_that_only_a_format_shows():
    def read(last):
        file = formatted("Value", [50, 30, 20], ["[$$-409]#,##0", "[$-409]0", last])
        return three(holdings={"file": file, "kind": "values"})

    assert not read('"$"#,##0').warnings
    with pytest.raises(InputError, match=r"\$ and EUR"):
        read("[$€-2] #,##0")


@pytest.mark.parametrize(("last", "warned"), [(0.03, True), (3, False)])
def test_a_cell_that_lacks_the_percent_format_of_the_others(last, warned):
    file = formatted("core", [0.05, 0.04, last], ["0%", "0%"])
    config = three(returns={"file": file, "units": "percent"})
    assert says(config.warnings, "shows no %", "0.0300%") == warned


def test_units_in_a_title():
    content = "{}\n\nAsset,core\nAAA,0.5\nBBB,0.4\nCCC,0.3"
    assert not three(returns=write("r.csv", content.format("If stocks fall 20%"))).warnings
    file = write("r.csv", content.format("Expected returns (in %)"))
    (warning,) = three(returns=file).warnings
    config = three(returns={"file": file} | advised(warning, "units"))
    assert config.problem.market.returns["core"] == pytest.approx([0.005, 0.004, 0.003])
    assert not config.warnings


def test_a_columns_own_lines_settle_its_decimal_mark():
    config = read("Symbol;Price;Value\nAAA;$2.50;464,172\nBBB;$3.25;10\nCash;$1.00;1840,25")
    assert holdings(config) == pytest.approx([464.172 / 2314.422, 10 / 2314.422, 0])
