"""Workbooks' cells, archives and Parquet."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from minimax_cli import ceilings
from minimax_cli.notices import Notices
from minimax_cli.tables.reading import Source, read_table
from minimax_cli.tables.workbook import Workbook
from tests.support import load, refusal, says, write
from tests.tables.support import SHARES, holdings, three, workbook

CSV = b"asset,r\nA,0.05\nB,0.08\n"
DAYS = ["2020-01-31", "2020-02-29", "2020-03-31"]
RETURNS = {"A": [0.01, 0.03, 0.02], "B": [0.02, 0.04, 0.06]}


def forecast(source):
    return load(returns={"r": source}).problem.market.returns["r"].tolist()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def with_results(formulas, results, calculated):
    """A workbook whose column C has those formulas, and those saved results."""
    rows = [[name, 0.05, formula] for name, formula in zip("AB", formulas, strict=True)]
    with zipfile.ZipFile(workbook(["asset", "base", "r"], *rows)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = parts["xl/worksheets/sheet1.xml"].replace("<v />", "<v/>").replace("<v></v>", "<v/>")
    for result in results:
        sheet = sheet.replace("<v/>", f"<v>{result}</v>", 1)
    parts["xl/worksheets/sheet1.xml"] = sheet
    if calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    return write("f.xlsx", zipped(parts))


@pytest.mark.parametrize(
    ("formulas", "results", "calculated", "cell"),
    [
        (["=B2-0.12", "=B3+0.02"], [0, 0], False, "C2"),
        (["=MAX(B2:B3)", "=MIN(B2:B3)"], [0, 0], False, "C2"),
        (["=B2*2", "=$B$3/2"], [0.1, 0], False, "C3"),
        (["=B2*2", "=C2"], [0, 0], True, "C2"),  # saved again, by a program that did not calculate
        (["=B2", "=B3"], [], False, "C2"),
    ],
)
def test_a_formula_that_was_never_calculated(formulas, results, calculated, cell):
    file = with_results(formulas, results, calculated)
    assert says(refusal(returns=file), f"cell {cell}", "never calculated", "save it")
    assert forecast({"file": file, "column": "base"}) == [0.05, 0.05]


@pytest.mark.parametrize(
    ("formulas", "calculated"),
    [(["=MIN(B2,0)", "=IF(B3>1,1,0)"], True), (["=B2-B3", "=C2*2"], False)],
)
def test_a_formula_that_really_gives_zero(formulas, calculated):
    config = load(returns=with_results(formulas, [0, 0], calculated))
    assert (config.problem.market.returns["r"].tolist(), config.warnings) == ([0, 0], ())


def test_a_zero_among_results_that_a_program_supplied():
    formulas = ["=MAX(B2,0)", "=MIN(B3,0)"]
    assert says(load(returns=with_results(formulas, [0.05, 0], False)).warnings, "the 0 in C3")
    assert load(returns=with_results(formulas, [0.05, 0], True)).warnings == ()


@pytest.mark.parametrize(
    ("shown", "value"),
    [
        (r"#,##0.00_%_);\(#,##0.00\)_%", 0.005),
        ("0.00*%", 0.005),
        ('0.0;-0.0;"-";@%', 0.005),
        ("[$%-409]0.00", 0.005),
        ('0.0" of 100%"', 0.005),
        (r"0.0%_);[Red]\(0.0%\)", 0.5),
        ("0.0__%", 0.5),
        ('0.0" % a year"', 0.005),
        (r"0.0\ \b\p", 0.00005),
    ],
)
def test_only_a_percent_sign_that_shows_is_a_unit(shown, value):
    def change(sheet):
        sheet["B2"].number_format = shown

    file = workbook(["asset", "r"], ["A", 0.5], ["B", 0], change=change)
    assert forecast({"file": file, "units": "percent"}) == pytest.approx([value, 0])


def test_hidden_cells_outside_a_range_are_no_matter():
    def hide(sheet):
        sheet.column_dimensions["C"].hidden = sheet.row_dimensions[4].hidden = True

    file = workbook(["asset", "r", "old"], ["A", 0.05, 0], ["B", 0.08, 0], ["C", 0, 0], change=hide)
    for cells, hidden in (("A1:B3", False), ("A1:C3", True), ("A1:B4", True)):
        assert says(load(returns={"file": file, "range": cells}).warnings, "hidden") == hidden


def test_a_workbook_keeps_the_time_of_day():
    rows = [[datetime(2020, 1, 2, hour), 1.5] for hour in (0, 9)]
    table = read_table(Source(Path(workbook(["date", "A"], *rows))), Notices())
    assert table.text(0) == ["2020-01-02", "2020-01-02 09:00:00"]


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"data/R.CSV": data, "__MACOSX/data/._R.CSV": "x", "README.txt": "x"}),
        lambda data: zipped({"r.csv.gz": gzip.compress(data)}),
    ],
)
def test_a_compressed_table(pack):
    assert forecast(write("r.any", pack(CSV))) == [0.05, 0.08]
    book = Path(workbook(["asset", "r"], ["A", 0.05], ["B", 0.08])).read_bytes()
    assert forecast({"file": write("r.any", pack(book)), "sheet": "Sheet"}) == [0.05, 0.08]


def test_sheet_chooses_among_the_files_of_an_archive():
    file = write("r.zip", zipped({"old.csv": "asset,r\nA,x", "new.csv": CSV}))
    assert says(refusal(returns=file), "old.csv and new.csv", "`sheet`")
    assert forecast({"file": file, "sheet": "new.csv"}) == [0.05, 0.08]
    assert says(refusal(returns={"file": file, "sheet": "old"}), "r.zip[old.csv]:1")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"r.csv": data})])
def test_the_limit_on_size_holds_once_unpacked(pack, monkeypatch):
    monkeypatch.setattr(ceilings, "FILE_BYTES", ceilings.FILE_BYTES._replace(most=10**4))
    assert says(refusal(returns=write("r.z", pack(CSV + b"\n" * 10**5))), "unpacked", "limit")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"r.csv": data})])
def test_a_small_file_may_not_unpack_to_very_much(pack, monkeypatch):
    monkeypatch.setattr(ceilings, "UNPACKED_BYTES", ceilings.UNPACKED_BYTES._replace(floor=20))
    monkeypatch.setattr(ceilings, "UNPACKED_LINES", ceilings.UNPACKED_LINES._replace(floor=20))
    monkeypatch.setattr("minimax_cli.tables.containers._CHUNK", 16)
    assert forecast(write("r.z", pack(CSV))) == [0.05, 0.08]  # measured, and then read
    for padding, what in (
        (b" " * 10**5, "bytes"),
        (b"\n" * 2000, "lines"),
        (b"\r" * 2000, "lines"),
    ):
        message = refusal(returns=write("r.z", pack(CSV + padding)))
        assert says(message, f"{what} for a file of", "plain CSV")
        assert forecast(write("r.csv", CSV + padding)) == [0.05, 0.08]


@pytest.mark.parametrize("cell", [b",", b";", b"\t", b"|", b"1 "])
def test_a_small_file_may_not_unpack_to_very_many_cells(cell, monkeypatch):
    monkeypatch.setattr(ceilings, "UNPACKED_CELLS", ceilings.UNPACKED_CELLS._replace(floor=20))
    assert forecast(write("r.gz", gzip.compress(CSV))) == [0.05, 0.08]
    message = refusal(returns=write("r.gz", gzip.compress(CSV + cell * 2000)))
    assert says(message, "cells for a file of", "plain CSV")


def test_far_cells_that_hold_only_a_style_are_not_read():
    def style(sheet):
        for line in (1, 2, 3, 4, 2**20):
            sheet.cell(line, 2**14).number_format = "0.0"

    file = workbook(["asset", "r"], ["A", 0.05], ["B", 0.08], change=style)
    rows, _ = Workbook(Path(file).read_bytes(), file, Notices()).read(None, None, ())
    assert [row.cells for row in rows] == [["asset", "r"], ["A", "0.05"], ["B", "0.08"]]


def test_a_small_workbook_may_not_span_very_many_cells(monkeypatch):
    monkeypatch.setattr(ceilings, "UNPACKED_CELLS", ceilings.UNPACKED_CELLS._replace(floor=20))
    assert says(refusal(returns=workbook(*[{"XFD": 1}] * 9)), "cells for a file of")


@pytest.mark.parametrize(
    ("content", "way_out"),
    [
        (zipped({"mimetype": "x", "content.xml": "x"}), "OpenDocument file, which is not read"),
        (zipped({"xl/workbook.xml": "http://purl.oclc.org/ooxml/"}), "ordinary Excel workbook"),
        (zipped({"xl/workbook.bin": "x"}), "binary workbook"),
        (zipped({}), "holds no table"),
        (zipped({"r.csv": CSV})[:40], "download it again"),
        (gzip.compress(CSV)[:-6], "download it again"),
        (gzip.compress(gzip.compress(gzip.compress(CSV))), "Unpack it"),
        (b'<?xml version="1.0"?><ss:Workbook>', "web page or XML"),
    ],
    ids=range(8),
)
def test_a_file_that_is_not_read_has_a_way_out(content, way_out):
    assert says(refusal(returns=write("r.bin", content)), "r.bin", way_out)


@pytest.fixture
def pandas():
    pytest.importorskip("pyarrow")
    return pytest.importorskip("pandas")


def parquet(frame, name="t.parquet", **options):
    frame.to_parquet(name, **options)
    return name


def test_parquet_wherever_a_table_goes(pandas):
    names = pandas.Index(["CCC", "AAA", "BBB"])
    lines = {"Symbol": ["AAA", "BBB", "CCC", "Total"], "Value": [50, 30, 20, 100]}
    covariance = pandas.DataFrame([[3, 0, 0], [0, 1, 0], [0, 0, 2]], names, names) / 100
    config = three(
        assets=parquet(pandas.DataFrame({"asset": sorted(names)}, [7, 3, 5]), "a.parquet"),
        returns=parquet(pandas.DataFrame({"r": [0.07, 0.05, 0.06]}, names, dtype="float32")),
        risks={"s": parquet(covariance, "s.parquet")},
        holdings={"file": parquet(pandas.DataFrame(lines), "h.parquet"), "kind": "values"},
    )
    assert config.problem.market.returns["r"].tolist() == [0.05, 0.06, 0.07]
    assert config.problem.market.risks["s"].matrix.diagonal().tolist() == [0.01, 0.02, 0.03]
    assert (holdings(config), config.warnings) == (pytest.approx(SHARES), ())


@pytest.mark.parametrize(
    "arrange",
    [
        lambda frame: frame,
        lambda frame: frame.tz_localize("Asia/Tokyo"),
        lambda frame: frame.to_period("M"),
        lambda frame: frame.reset_index(names="Date"),
        lambda frame: frame.assign(day=frame.index.date).reset_index(drop=True),
        lambda frame: frame.stack().rename_axis(["date", "ticker"]).to_frame("return"),
        lambda frame: frame.T.assign(field="Return").set_index("field", append=True).T,
    ],
)
def test_a_history_in_parquet(pandas, arrange):
    file = parquet(arrange(pandas.DataFrame(RETURNS, pandas.to_datetime(DAYS))))
    config = load(
        histories={"h": {"file": file, "kind": "returns"}}, returns={"r": {"history": "h"}}
    )
    assert config.problem.market.returns["r"] == pytest.approx([0.24, 0.48])
    assert says(config.provenance[0].window, DAYS[0], DAYS[-1])


def test_an_index_that_pandas_only_describes(pandas):
    frame = pandas.DataFrame(RETURNS, pandas.RangeIndex(2018, 2021, name="year"))
    assert read_table(Source(Path(parquet(frame))), Notices()).text(0) == ["2018", "2019", "2020"]


def test_faults_in_parquet(pandas):
    for odd, fault in ((None, "gap"), (float("inf"), "not a number")):
        file = parquet(pandas.DataFrame({"r": [0.05, odd], "s": [0.05, 0.08]}, ["A", "B"]))
        assert says(refusal(returns=file), "t.parquet:3", fault)
    assert forecast({"file": file, "range": "A1:A,C1:C"}) == [0.05, 0.08]
    assert says(refusal(returns=write(file, Path(file).read_bytes()[:99])), "not a readable Parq")


def arrow(columns, about=None, **options):
    pyarrow, writer = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = pyarrow.table(columns, metadata=about and {"pandas": about})
    writer.write_table(table, "t.parquet", compression="zstd", **options)
    return "t.parquet"


@pytest.mark.parametrize(
    ("about", "is_read"),
    [
        ({"index_columns": None, "columns": None}, True),
        ({"index_columns": [{"name": "n", "start": 0, "stop": 10**15, "step": 1}]}, True),
        ({"index_columns": [{"name": "n", "start": 0, "stop": 2, "step": 0}]}, False),
        *(({"index_columns": odd}, False) for odd in (3, "asset", [None], [[1]], [{}])),
        *(({"columns": odd}, False) for odd in (3, [None], [{}])),
        ({"columns": [{"field_name": "r", "numpy_type": 3}]}, False),
        ({"columns": [{"field_name": "asset", "numpy_type": "period[M]"}]}, False),
        ([1], False),
    ],
)
def test_malformed_pandas_metadata(about, is_read):
    file = arrow({"asset": ["A", "B"], "r": [0.05, 0.08]}, json.dumps(about))
    if is_read:
        assert forecast(file) == [0.05, 0.08]
    else:
        assert says(refusal(returns=file), "not a readable Parquet", "Save it again")


@pytest.mark.parametrize(
    ("value", "rows"),
    [("x" * 1000, 1000), (["x" * 1000], 1000), ({"a": "x" * 1000}, 1000), (0.5, 10**5)],
    ids=["text", "list", "struct", "number"],
)
def test_a_small_parquet_file_may_not_decode_to_very_much(monkeypatch, value, rows):
    monkeypatch.setattr(ceilings, "UNPACKED_BYTES", ceilings.UNPACKED_BYTES._replace(floor=20))
    assert says(refusal(returns=arrow({"asset": [value] * rows})), "bytes for a file of")


def test_text_that_parquet_stores_by_shared_prefixes(monkeypatch):
    options = {"use_dictionary": False, "column_encoding": {"asset": "DELTA_BYTE_ARRAY"}}
    assert forecast(arrow({"asset": ["A", "B"], "r": [0.05, 0.08]}, **options)) == [0.05, 0.08]
    monkeypatch.setattr(ceilings, "UNPACKED_BYTES", ceilings.UNPACKED_BYTES._replace(floor=20))
    file = arrow({"asset": ["x" * 1000] * 1000}, **options)
    assert says(refusal(returns=file), "bytes for a file of")


def test_parquet_without_pyarrow(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert says(refusal(returns=write("r.parquet", b"PAR1....PAR1")), "minimax-cli[parquet]")


def test_an_uncalculated_formula_is_no_attribute():
    assets = with_results(["=LOWER(A2)", "=LOWER(A3)"], [0, 0], False)
    assert says(refusal(assets=assets), "cell C2", "never calculated")
