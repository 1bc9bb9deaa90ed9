"""Reading a table of accounts as people save it, and checking it before any job."""

from pathlib import Path

import openpyxl
import pytest

from minimax_cli import InputError, load_config
from minimax_cli.config.accounts.checks import check_exports, check_headings
from minimax_cli.config.accounts.table import read_accounts
from minimax_cli.notices import Notices
from tests.running.advisers import HEADER, HOUSE, clients, house
from tests.support import says, write


def read(text, path="clients.csv", **changes):
    """Each row's cells by name, and what was said."""
    config, notices = Path(house(**changes)), Notices()
    table = read_accounts(Path(write(path, text) if text else path), None, notices)
    check_headings(table, config, [])
    return {row.name: row.cells for row in check_exports(table, config, [], notices)}, notices


def loaded(cells):
    return load_config("house.yaml", cells)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nsmith,1001,18.5%,5000,[A]",
        f'\ufeff{HEADER}\r\n smith , 1001 ,0.185,"5,000",A\r\n,,,,\r\n',
        f'Clients,as of today\n\n{HEADER}\nsmith,1001,18.50%,"$5,000.00",A',
        f"{HEADER.replace(',', ';')}\nsmith;1001;18,5 %;5.000;A",
        f"{HEADER.replace(',', ';')}\nsmith;1001;0,185;5.000,00 €;A",
        f",{HEADER},# phone\n,smith,1001,1850bp,5e3,A,555 0100",
    ],
)
def test_a_row_is_read_as_it_is_saved(text):
    rows, notices = read(text)
    problem = loaded(rows["smith"]).problem
    assert (problem.target_risk, problem.account.value) == (pytest.approx(0.185), 32_000)
    assert list(problem.constraints.banned("no_sell")) == [True, False]
    assert not notices.warnings


def test_a_workbook_keeps_its_formats_and_a_formula_with_no_value_fails_its_row():
    book = openpyxl.Workbook()
    for row in (HEADER.split(","), [7, 1001, 0.185, 5000], ["jones", 1002, "=C2"]):
        book.active.append(row)
    book.active["A2"].number_format = "0000"
    book.active["C2"].number_format, book.active["D2"].number_format = "0.0%", '"€"#,##0'
    book.save("clients.xlsx")
    money = {"base": "USD", "rates": {"EUR": 1.1, "in": "USD"}}
    assets = {name: {"currency": "USD"} for name in "AB"}
    rows, _ = read("", "clients.xlsx", currency=money, assets=assets)
    problem = loaded(rows["0007"]).problem
    assert (problem.target_risk, problem.account.value) == (pytest.approx(0.185), 32_500)
    with pytest.raises(InputError, match=r"\]:3, column C: .* never calculated"):
        loaded(rows["jones"])


def test_cash_in_another_currency_than_the_prices_is_not_added():
    write("prices.csv", "asset,price\nA,$50\nB,$20")
    rows, _ = read(f"{HEADER}\na,1001,,$500\nb,1002,,€500", orders={"prices": "prices.csv"})
    assert loaded(rows["a"]).problem.account.value == 27_500
    with pytest.raises(InputError, match="cannot be added up"):
        loaded(rows["b"])


@pytest.mark.parametrize(
    ("row", "parts"),
    [
        ("a,1001,6,,", ["clients.csv:2, column C: model.target_risk", "6%"]),
        ("a,1001,,,[A, B]", ["clients.csv:2, column F", "quotes"]),
        ("a,1009,,,", ["export.csv", '"1009"', '"1001"']),
        ('a,1001,"1,500",,', ["column C", "decimal mark"]),
        ('a,1001,"18,5%","25,000",', ["column D", "decimal mark"]),
        ("a,1001,,25.000,", ["column D", "decimal mark"]),
    ],
)
def test_a_bad_cell_fails_its_own_row(row, parts):
    rows, _ = read(f"{HEADER}\n{row}\nb,1002,,,")
    with pytest.raises(InputError) as caught:
        loaded(rows["a"])
    assert says(str(caught.value), *parts)
    assert loaded(rows["b"]).problem.account.value == 15_000


def test_the_dash_of_an_accounting_format_is_no_money():
    rows, _ = read(f"{HEADER}\na,1001,, $-   ", orders=HOUSE["orders"] | {"cash": 500})
    assert loaded(rows["a"]).problem.account.value == 27_000


def test_a_path_is_relative_to_the_table():
    write("desk/own.csv", "Symbol,Quantity\nA,1\nB,1")
    rows, _ = read("name,holdings.file\nsmith,own.csv", "desk/clients.csv")
    assert loaded(rows["smith"]).problem.account.value == 70


def test_a_key_in_the_first_column_names_the_account_and_is_set():
    rows, _ = read("holdings.where.Account,orders.cash\n1002,1")
    assert loaded(rows["1002"]).problem.account.value == 15_001


def test_rows_are_compared_with_the_export():
    rows, notices = read(
        f'{HEADER}\na,1001\nb,"[1001]"\nc,,,5\n\nMade up for a test',
        holdings=HOUSE["holdings"] | {"repeats": "sum"},
    )
    assert says(notices.notes, "export.csv has 2 accounts that no row uses", "1002", "1003")
    assert says(notices.warnings, "clients.csv:6", "footnote")
    said = {name: loaded(cells).notices.warnings for name, cells in rows.items()}
    assert not said["a"]
    assert says(said["c"], "blank", "all 3 accounts")


def test_a_blank_cell_leaves_the_configs_account_with_a_warning():
    holdings = HOUSE["holdings"] | {"where": {"Account": "1003"}}
    rows, notices = read(f"{HEADER}\na,1001\nb,,,5", holdings=holdings)
    assert (loaded(rows["b"]).problem.account.value, loaded(rows["a"]).warnings) == (21_005, ())
    assert says(loaded(rows["b"]).warnings, "clients.csv:3", "blank", 'positions of "1003"')
    assert says(notices.notes, '1 account that no row uses: "1002"')


@pytest.mark.parametrize(
    ("header", "rows", "parts"),
    [
        ("name,model.target_rsk", ["a,6%"], ["clients.csv:1, column B", '"target_risk"']),
        ("name,model.alpha,email", ["a,1,"], ["column C: email is not a known key", "#"]),
        ("name,holdings.wher.Account", ["a,1001"], ["column B", '"where"']),
        ("name,holdings.where.Acount", ["a,1001"], ["column B", '"Account"']),
        ("name,model.alpha.x", ["a,1"], ["column B", "has no keys under it"]),
        ("name,costs,costs", ["a,1bp,2bp"], ["column C", "twice"]),
        ("id,name", ["1,a"], ["column B", "first column"]),
        ("name,costs", ["a,1bp", "a,2bp"], [":2, column A and", ':3, column A are both named "a"']),
        ("name,costs", ["Ab,1bp", "aB,2bp"], ['"Ab" and "aB"', "share a folder"]),
        ("name,costs", ["batch_orders.csv,1bp"], ["the batch's files"]),
        ("name,costs", [",1bp"], [":2, column A", "no name"]),
        ("name,costs", [], ["no rows"]),
    ],
)
def test_a_bad_table_exits_2_before_any_job(minimax, header, rows, parts):
    house()
    code, _, message = minimax(*clients(*rows, header=header))
    assert (code, Path("out").exists()) == (2, False)
    assert says(message, *parts)


def test_one_config_and_one_sheet(minimax):
    house()
    assert "one config" in minimax(*clients("a,1001"), write("other.yaml", "")).err
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    book.create_sheet("Clients").append(["name", "model.alphaa"])
    book["Clients"].append(["a", 1])
    book.save("book.xlsx")
    arguments = ("batch", "house.yaml", "--accounts", "book.xlsx")
    assert "--sheet" in minimax(*arguments).err
    assert "book.xlsx[Clients]:1, column B" in minimax(*arguments, "--sheet", "Clients").err


def test_a_row_with_two_goals_fails():
    rows, _ = read("name,model.alpha,model.target_risk\na,2,20%\nb,,20%")
    with pytest.raises(InputError, match=r"clients.csv:2, column C.*model.alpha and model.target"):
        loaded(rows["a"])
    assert not any(cell.fault for cell in rows["b"])


def test_accounts_that_differ_only_in_their_zeros_are_kept_apart():
    rows, _ = read(f"{HEADER}\na,001002\nb,1002", holdings=HOUSE["holdings"] | {"repeats": "sum"})
    write("export.csv", "Account,Symbol,Quantity\n001002,A,1\n1002,A,10\n1002,B,5")
    a, b = loaded(rows["a"]), loaded(rows["b"])
    assert (a.problem.account.value, b.problem.account.value) == (50, 600)
    assert says(a.warnings, "leading zeros", 'keeps just "001002"')


def test_a_cell_that_is_merged_down_counts_for_each_account():
    sheet = (book := openpyxl.Workbook()).active
    for row in (HEADER.split(","), ["a", 1001, 0.19], ["b", 1002], ["c", 1003]):
        sheet.append(row)
    sheet.merge_cells("C2:C3")
    book.save("clients.xlsx")
    rows, _ = read("", "clients.xlsx")
    assert [loaded(cells).problem.target_risk for cells in rows.values()] == [0.19, 0.19, None]


def test_cash_in_another_currency_than_the_exports_values_is_not_added():
    rows, _ = read(f"{HEADER}\na,1001,,$500\nb,1001,,€500")
    write("export.csv", "Account,Symbol,Quantity,Market Value\n1001,A,2,$100\n1001,B,5,$100")
    assert loaded(rows["a"]).problem.account.value == 700
    with pytest.raises(InputError, match="cannot be added up"):
        loaded(rows["b"])


def test_a_profile_that_the_config_overrules_gets_a_warning():
    write("careful.yaml", "model: {target_risk: 18%}")
    write("capped.yaml", "constraints: {max_weight: 60%}")
    rows, _ = read("name,holdings.where.Account,extends\na,1001,careful.yaml\nb,1002,capped.yaml")
    assert says(loaded(rows["a"]).warnings, "clients.csv:2", "keeps its own model.alpha")
    assert not loaded(rows["b"]).warnings
