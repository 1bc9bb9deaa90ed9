"""`batch --accounts`: each row is a `solve`, and the batch's files hold only today's orders."""

import json
import shutil
import signal
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from minimax_cli import load_config
from minimax_cli.config.parsing.overrides import Cell
from minimax_cli.output.files import folder_name
from minimax_cli.sharing import Memo
from tests.running.advisers import HOUSE, clients, house, saved
from tests.running.faults import HANG, codes, worker_that
from tests.support import files, finish, says, start, table, write

CHOICES = {
    "holdings.where.Account": ["1001", "1002", "1003", "1009"],
    "model.target_risk": ["", "18%", "40%", "1%"],
    "orders.cash": ["", "5000", "-300"],
    "constraints.no_sell": ["", "", "[A]"],
    "returns.doom": ["", "", "[0.01, 0.07]", "doom.csv"],
    "risks.given": ["", "", "[[0.03, 0.01], [0.01, 0.05]]"],
    "units": ["", "", "", "percent"],
}
ROWS = st.lists(st.tuples(*map(st.sampled_from, CHOICES.values())), min_size=10, max_size=12)


def results(folder):
    """A folder's files, less what says when and how the run was started."""
    found = files(folder)
    if record := json.loads(found.pop("solve.json", "{}")):
        del record["created"], record["arguments"]
        record["inputs"] = list(record["inputs"].items())
        for key in ("notes", "warnings"):
            record[key] = len(record[key])  # each names the cell, or else --set
    return found, record


@settings(max_examples=3, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rows=ROWS, workers=st.integers(1, 3), shuffle=st.randoms(use_true_random=False))
def test_each_row_gives_what_solve_would(minimax, rows, workers, shuffle):
    shutil.rmtree("out", ignore_errors=True)
    house()
    write("doom.csv", "asset,doom\nA,0.02\nB,0.03")
    named = [(f"row{number}", *row) for number, row in enumerate(rows)]
    shuffle.shuffle(named)
    minimax(*saved([("name", *CHOICES), *named]), "--jobs", workers)
    for name, *row in named:
        pairs = zip(("name", *CHOICES), (name, *row), strict=True)
        changes = [f"--set={key}={text}" for key, text in pairs if text]
        alone = minimax("solve", "house.yaml", *changes, "--out", f"out/alone/{name}")
        assert alone.code == codes()[name]
        assert results(f"out/{name}") == results(f"out/alone/{name}")


def test_what_accounts_share_is_read_and_estimated_once(minimax, monkeypatch):
    minimax("init", ".", "--example", "accounts")
    opened, real, memo = Counter(), Path.open, Memo()

    def counting(path, *others, **named):
        opened.update([path.name] * (path.suffix in (".csv", ".yaml")))
        return real(path, *others, **named)

    def account(number, *overrides):
        with memo.job():
            cell = Cell("holdings.where.Account", str(number), "a cell", ".")
            return load_config("config.yaml", [*overrides, cell])

    monkeypatch.setattr(Path, "open", counting)
    first, second, third = account(1001), account(1002), account(1003, "risks.crisis.to=2015")
    assert opened == {"config.yaml": 1, "prices.csv": 2, "custodian.csv": 1, "fund_prices.csv": 1}
    risks = [each.problem.market.risks["crisis"] for each in (first, second, third)]
    assert risks[0] is risks[1]
    assert (risks[0].variances != risks[2].variances).all()
    assert first.problem.account.value != second.problem.account.value
    assert list(first.notices.inputs) == list(second.notices.inputs)


def test_one_file_holds_every_order_and_another_their_net(minimax):
    house()
    names = ["../<b>x</b>", "=1+1", "plain"]
    rows = [f"{names[0]},1001,18%", f"{names[1]},1002,40%,5000", "plain,1003,18%", "lost,1009"]
    outcome = minimax(*clients(*rows), "--format", "csv,xlsx", "--json")
    assert (outcome.code, list(codes().values())) == (2, [0, 0, 0, 2])
    expected, net = [], Counter()
    for name, shown in zip(names, [names[0], "'=1+1", "plain"], strict=True):
        own = table(Path("out", folder_name(name), "orders.csv"))
        for side, sign in (("sell", -1), ("buy", 1)):
            for order in (each for each in own if each["side"] == side):
                expected.append({"account": shown, **order})
                net[order["asset"]] += sign * int(order["quantity"])
    assert (len(expected), table("out/batch_orders.csv")) == (6, expected)
    assert {x["asset"]: int(x["net_quantity"]) for x in table("out/batch_net.csv")} == net
    row, record = table("out/batch.csv")[2], json.loads(Path("out/plain/solve.json").read_bytes())
    assert float(row["turnover"]) == record["turnover"]
    assert (float(row["worst_risk"]), row["value"]) == (pytest.approx(0.18), "21000.0")
    attention = [(x["account"], x["kind"]) for x in table("out/batch_attention.csv")]
    assert attention[:2] == [("lost", "failure"), ("'=1+1", "target")]
    book = openpyxl.load_workbook("out/batch.xlsx")
    assert book.sheetnames[:3] == ["batch_attention", "batch", "batch_orders"]
    assert (book["batch"]["B3"].value, book["batch"]["B3"].data_type) == ("=1+1", "s")


def test_the_example_shows_each_kind_of_thing_to_check(minimax):
    minimax("init", ".", "--example", "accounts")
    arguments = ("config.yaml", "--accounts", "clients.csv", "--format", "csv", "--strict")
    code, out, _ = minimax("batch", *arguments)
    attention = {(x["account"], x["kind"]) for x in table("out/batch_attention.csv")}
    assert attention >= {("balanced-1007", "broken limit"), ("balanced-1007", "turnover")}
    assert [name for name, kind in attention if kind == "target"] == ["growth-1009"]
    assert (code, says(out, 'no row uses: "1013"')) == (0, True)


def test_a_warning_that_many_share_is_counted_for_each_and_said_once(minimax):
    house(holdings={"A": 0.5, "B": 0.5}, orders=None)
    arguments = clients(*(f"n{k},{k}" for k in range(1, 6)), header="name,model.alpha")
    outcome = minimax(*arguments, "--as-of", "2020", "--format", "html")
    assert outcome.err.count("changes nothing") == 1
    assert [row["warnings"] for row in table("out/batch.csv")] == ["1"] * 5
    assert "5 accounts with warnings" in Path("out/batch.html").read_text("utf-8")
    assert not Path("out/batch_orders.csv").exists()


def accounts_with_orders():
    path = Path("out/batch_orders.csv")
    return {row["account"] for row in table(path)} if path.exists() else None


def test_no_order_outlives_its_row_or_its_batch(minimax):
    house()
    assert minimax(*clients("a,1001", "b,1002", "c,1003")).code == 0
    assert accounts_with_orders() == {"a", "b", "c"}
    assert minimax(*clients("a,1001", "b,1009")).code == 2
    assert (accounts_with_orders(), list(Path("out").glob("stale*"))) == ({"a"}, [])
    assert [path.parent.name for path in Path("out").glob("*/orders.csv")] == ["a"]
    before = Path("out/batch_orders.csv").read_bytes()
    code, _, message = minimax(*clients("a,1001", "a,1002"))
    assert (code, accounts_with_orders(), list(Path("out").glob("*/orders.csv"))) == (2, None, [])
    assert says(message, "batch_orders.csv is from an earlier run")
    assert [path.read_bytes() for path in Path("out").glob("stale-batch_orders*")] == [before]


@pytest.mark.parametrize(("stop", "left"), [(signal.SIGINT, {"a"}), (signal.SIGKILL, None)])
def test_a_batch_that_is_stopped_leaves_no_earlier_order(minimax, faults, stop, left):
    house()
    header = "name,holdings.where.Account,model.alpha"
    assert minimax(*clients("a,1001", "b,1002", "c,1003", header=header)).code == 0
    process = start(*clients("a,1001", f"b,1002,{HANG}", "c,1003", header=header), "--jobs", 1)
    worker_that("hung")
    process.send_signal(stop)
    finish(process)
    assert accounts_with_orders() == left


def test_an_edited_file_of_orders_is_kept(minimax):
    house()
    minimax(*clients("a,1001"))
    write("out/batch_orders.csv", edited := Path("out/batch_orders.csv").read_text() + "mine\n")
    assert says(minimax(*clients("a,1001")).out, "batch_orders.csv", "renamed")
    assert [path.read_text() for path in Path("out").glob("stale*")] == [edited]


def test_orders_that_trade_the_same_positions_are_flagged_however_that_came_about(minimax):
    house(holdings=HOUSE["holdings"] | {"where": {"Account": "1001"}})
    header = "name,holdings.where.account,holdings.others"
    batch = clients("a,01001,", "b,,cash", "c,1002,", header=header)
    outcome = minimax(*batch)
    assert outcome.code == 0
    flagged = [row for row in table("out/batch_attention.csv") if row["kind"] == "warning"]
    assert [row["account"] for row in flagged] == ["a", "b", "b"]
    assert says(flagged[0]["detail"], '"a" and "b" read the same positions', "account 1001")

    batch = clients("a,01001,", "b,1001,cash", "c,1002,", header=header)
    assert says(minimax(*batch, "--command", "validate").err, "read the same positions")
    assert minimax(*batch, "--strict").code == 2
    assert codes() == {"a": 2, "b": 2, "c": 0}
    assert {row["account"] for row in table("out/batch_orders.csv")} == {"c"}
    assert not Path("out/a/orders.csv").exists()

    for name in "xy":
        write(f"folder/{name}.yaml", "extends: ../house.yaml")
    assert says(minimax("batch", "folder", "--out", "o").err, '"x" and "y" read the same')


def test_a_removed_account_is_marked_though_the_config_has_another_name(minimax):
    house()
    minimax(*clients("a,1001", "b,1002"))
    shutil.copy("house.yaml", "other.yaml")
    assert Path("out/b/orders.csv").exists()
    minimax("batch", "other.yaml", *clients("a,1001")[2:])
    assert not Path("out/b/orders.csv").exists()


def test_a_refused_row_is_named_by_its_line(minimax):
    house()
    minimax(*clients("a,1009", "b,,18%", "c,1001,6"))
    lost, blank, bad = (row["message"] for row in table("out/batch.csv"))
    assert lost.startswith("clients.csv:2: export.csv")
    assert blank.startswith("clients.csv:3: this row leaves holdings.where.Account blank")
    assert bad.startswith("clients.csv:4, column C")


def test_an_account_too_small_for_its_weights_is_flagged(minimax):
    house()
    write("export.csv", "Account,Symbol,Quantity\n1001,A,500\n1002,A,1")
    minimax(*clients("large,1001,18%", "small,1002,18%"), "--format", "csv")
    (item,) = (row for row in table("out/batch_attention.csv") if row["kind"] == "rounding")
    orders = json.loads(Path("out/small/solve.json").read_bytes())["orders"]
    assert item["account"] == "small"
    assert says(item["detail"], f"at a risk of {orders['worst_risk']:.1%}"[:-2], "18.00%")


def test_a_batch_of_frontiers_keeps_the_last_orders(minimax):
    house()
    minimax(*clients("a,1001"), "--format", "csv")
    before = Path("out/batch_orders.csv").read_bytes()
    outcome = minimax(*clients("a,1001"), "--format", "csv", "--command", "frontier")
    assert (outcome.code, says(outcome.out, "batch_orders.csv", "renamed")) == (0, True)
    assert [path.read_bytes() for path in Path("out").glob("stale-batch_orders*")] == [before]
