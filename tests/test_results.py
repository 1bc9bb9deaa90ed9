"""What a result shows in Python and in a notebook, against what the command writes."""

import pickle
import sys
from html import unescape
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest
from matplotlib.figure import Figure

import minimax_cli
from minimax_cli import InputError, backtest, build_problem, load_config, solve
from tests.analysis.backtest.support import LONG, SHORT, made_up, settings
from tests.support import load

ANALYSES = ["solve", "frontier", "evaluate", "backtest"]


@pytest.mark.parametrize("name", ANALYSES)
def test_frames_and_figures_are_those_of_the_files(minimax, name):
    path = settings(made_up())
    outputs = minimax(name, path, "--out", "o", "--json", "--format", "csv,png").record["outputs"]
    result = getattr(minimax_cli, name)(load_config(path))
    tables, charts = ([Path(x).stem for x in outputs if x.endswith(end)] for end in ("csv", "png"))
    for stem in tables:
        frame, saved = result.to_frame(stem), pd.read_csv(f"o/{stem}.csv")
        assert (list(frame), len(frame)) == (list(saved), len(saved))
        for heading in saved.select_dtypes("number"):
            numbers = frame[heading].astype(float).tolist()
            assert numbers == pytest.approx(saved[heading].tolist(), abs=1e-7, nan_ok=True)
    assert result.to_frame().equals(result.to_frame(f"{tables[0]}.csv"))
    assert isinstance(result.plot(charts[-1]), Figure)
    assert result.plot().get_suptitle() == result.plot(charts[0]).get_suptitle()
    assert repr(result).startswith(f"<{name.title()}Result, optimal")
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize("example", ["m4", "limits", "orders", "views", "bonds", "tails"])
def test_configs_and_results_can_be_sent_to_another_process(minimax, example):
    minimax("init", ".", "--example", example)
    config = load_config("config.yaml")
    best = solve(config)
    assert pickle.loads(pickle.dumps(best)).to_frame().equals(best.to_frame())
    if "histories:" not in Path("config.yaml").read_text("utf-8"):
        assert solve(pickle.loads(pickle.dumps(config))).objective == pytest.approx(best.objective)


def test_a_wrong_name_lists_the_right_ones_and_pandas_is_optional(monkeypatch):
    result = solve(load())
    with pytest.raises(InputError, match=r'no table "weight".*"weights"'):
        result.to_frame("weight")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_a_name_stays_text_in_a_notebook():
    name = "<script>alert(1)</script>"
    shown = solve(load(assets=[name, "B"]))._repr_html_()
    assert "<script" not in shown
    assert name in unescape(shown)


def test_a_backtest_from_frames_equals_one_from_files():
    frame = made_up()
    windows = {"long": {"history": "h", "last": LONG}, "short": {"history": "h", "last": SHORT}}
    given = {"rebalance": "quarterly"}
    problem = build_problem(
        list(frame),
        windows,
        windows,
        histories={"h": {"values": frame, "kind": "returns"}},
        model={"type": "M3", "alpha": 3},
        backtest=given,
    )
    ours, theirs = backtest(problem), backtest(settings(frame, backtest=given))
    assert len(ours.tracks["minimax"].trades) == len(theirs.tracks["minimax"].trades) < 6
    assert ours.to_frame("backtest")["return"].tolist() == pytest.approx(
        theirs.to_frame("backtest")["return"].tolist(), abs=1e-8
    )


def test_a_backtest_of_bare_numbers_says_what_it_needs():
    with pytest.raises(InputError, match="histories"):
        backtest(build_problem(["A"], {"core": [0.05]}, {"given": [[0.04]]}))


def test_a_real_kernel_shows_each_table_and_each_chart_once(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").resolve()))
    cells = [f"from minimax_cli import *\nconfig = load_config({str(settings(made_up()))!r})"]
    for name in ANALYSES:
        cells += [f"found = {name}(config)\nfound", "found.plot()"]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(book, kernel_name="python3", timeout=120).execute()
    shown = [[each.data for each in cell.outputs] for cell in book.cells[1:]]
    for (result,), (chart,) in zip(shown[::2], shown[1::2], strict=True):
        assert "<table" in result["text/html"]
        assert "optimal" in result["text/plain"]
        assert "image/png" in chart


def test_each_point_of_a_frontier_carries_its_warnings():
    found = minimax_cli.frontier(load(benchmarks={"b": [0.5, 0.4999]}), [1, 2])
    assert "with 1 warning" in repr(found.points[0])
