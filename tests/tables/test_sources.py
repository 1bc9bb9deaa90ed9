"""Each file is read once and let go, and what we write reads back."""

import csv
import gc
import io
import weakref
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from minimax_cli import InputError, ceilings, evaluate, frontier, load_config, solve
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.sources import arrays
from minimax_cli.notices import Notices
from minimax_cli.output.content import ReportTable, Run
from minimax_cli.output.csvfile import write_csv
from minimax_cli.tables import reading
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.workbook import Workbook
from tests.support import config, load, refusal, says, write
from tests.tables.support import workbook


def counting(monkeypatch, owner, name):
    """What each call of that function returned."""
    results, original = [], getattr(owner, name)

    def spy(*arguments):
        results.append(original(*arguments))
        return results[-1]

    monkeypatch.setattr(owner, name, spy)
    return results


def test_a_file_that_many_sources_name_is_parsed_once(monkeypatch):
    reads, parses = (counting(monkeypatch, reading, each) for each in ("read_bytes", "split_text"))
    file = write("all.csv", "asset,core,index,held\nA,0.05,0.5,0.2\nB,0.08,0.5,0.8")
    load(
        assets=file,
        returns={"core": file},
        benchmarks={"index": f"./{file}"},
        holdings={"file": file, "column": "held"},
    )
    assert (len(reads), len(parses)) == (1, 1)


def test_a_sheet_is_parsed_once_for_all_its_ranges(monkeypatch):
    parses = counting(monkeypatch, Workbook, "_parse")
    file = workbook(["A", 0.05, 0.01], ["B", 0.08, 0.02])
    load(returns={c: {"file": file, "range": f"A1:A2,{c}1:{c}2"} for c in "BC"})
    assert len(parses) == 1


def test_large_tables_are_let_go_after_their_last_use(monkeypatch):
    monkeypatch.setattr(arrays, "_KEPT_CELLS", 0)
    tables = counting(monkeypatch, reading, "_find_table")
    matrix = write("c.csv", ",A,B\nA,0.04,0\nB,0,0.09")
    file = write("r.csv", "asset,x,y\nA,0.05,0\nB,0.08,0")
    loaded = load(risks={"a": matrix, "b": matrix}, returns={"x": file, "y": file})
    alive = list(map(weakref.ref, tables))
    tables.clear()
    gc.collect()
    assert [each() for each in alive] == [None, None]
    assert len(loaded.problem.scenarios) == 4


def test_one_file_of_loadings_is_one_array():
    file = write("l.csv", "asset,Book/Price,Size\nB,1,2\nA,3,4")
    reader = arrays.Sources(AssetIndex(["A", "B"], Notices()))
    place = ConfigLocation(Document(Path("config.yaml"), {}))
    first, names = reader.loadings(file, place)
    assert (first.tolist(), names) == ([[3, 4], [1, 2]], ["Book/Price", "Size"])
    assert reader.loadings(f"./{file}", place)[0] is first


def test_a_dense_matrix_past_the_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(ceilings, "DENSE_ASSETS", ceilings.DENSE_ASSETS._replace(most=1))
    assert says(refusal(risks={"s": "absent.csv"}), "risks.s", "limit", "`loadings`")


_TEXT = st.text("'\"=+-@#/07aA ,;|	.%:é", max_size=6) | st.text().filter(str.isprintable)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(_TEXT.map(str.strip).filter(bool), min_size=1, max_size=4))
@example(["'0700", "''0700", "0700", '="0700"'])
@example(["=1+1", "'=1+1", "-", "two\nlines"])
def test_any_name_reads_back_from_our_own_csv(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    table = ReportTable("", "", ["asset", "weight"], lambda: [(n, 0.25) for n in names])
    with path.open("wb") as stream:
        write_csv(table, stream)
    by_row = replace(table, rows=lambda: [("=a", n, 0.25) for n in names])
    by_run = replace(table, runs=lambda: [Run(("=a",), tuple(names), [0.25] * len(names))])
    write_csv(by_row, expected := io.BytesIO())
    write_csv(by_run, found := io.BytesIO())
    assert found.getvalue() == expected.getvalue()
    assert reading.read_table(reading.Source(path), Notices()).text(0) == names
    with path.open(encoding="utf-8", newline="") as stream:
        assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(stream))


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: solve(load(), alpha=-1), "`alpha`"),
        (lambda: frontier(load(), "log:0:1:5"), "`alpha_grid`"),
        (lambda: evaluate(load(), alpha_grid=[1, 1]), "`alpha_grid`"),
        (lambda: load_config(config(), ["model.alpha"]), "`overrides`"),
        (lambda: load_config(config(), ["model.alpha=x"]), "`overrides`"),
    ],
)
def test_python_errors_name_arguments(call, argument):
    with pytest.raises(InputError, match=argument) as caught:
        call()
    assert "--" not in str(caught.value)
