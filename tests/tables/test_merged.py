"""Headings that are merged over several columns, and headers that lack their corner."""

import pytest

from tests.support import load, refusal, says, write
from tests.tables.support import advised, workbook

BODY = [("A", 0.01, 0.02, 0.03), ("B", 0.04, 0.05, 0.06)]
TOPS = {
    "first": [("Fund", "Return", None, "Carry"), (None, "5 year", "10 year", None)],
    "last": [("Fund", "Carry", "Return", None), (None, None, "5 year", "10 year")],
    "named below": [(None, "Return", None, "Carry"), ("Asset", "5 year", "10 year", None)],
    "named twice": [("Data", "Carry", "Return", None), ("Asset", None, "5 year", "10 year")],
    "titled": [("Outlook",), (), ("Asset", "Carry", "Return"), (None, None, "5 year", "10 year")],
}


def as_text(*rows):
    lines = (",".join(str(cell or "") for cell in (*row, *[""] * (4 - len(row)))) for row in rows)
    return write("r.csv", "\n".join(lines))


def forecast(file, **keys):
    return list(load(returns={"r": {"file": file, **keys}}).problem.market.returns["r"])


def under(top, heading):
    place = next(row.index(heading) for row in top if heading in row)
    return [row[place] for row in BODY]


@pytest.mark.parametrize("save", [as_text, workbook])
@pytest.mark.parametrize("top", TOPS.values(), ids=TOPS)
def test_each_column_under_merged_headings(save, top):
    file = save(*top, *BODY)
    assert forecast(file, column="Carry") == under(top, "Carry")
    assert forecast(file, column="10 year") == under(top, "10 year")
    assert forecast(file, column="Return 10 year") == under(top, "10 year")
    message = refusal(returns={"r": {"file": file, "column": "Return"}})
    assert says(message, '"Return" stands over several columns')
    assert forecast(file, **advised(message, "column")) == under(top, "5 year")


def test_subheadings_that_repeat():
    file = write(
        "r.csv", ",Low,,High,\nAsset,2030,2040,2030,2040\nA,.01,.02,.03,.04\nB,.05,.06,.07,.08"
    )
    assert forecast(file, column="High 2030") == [0.03, 0.07]


@pytest.mark.parametrize("save", [as_text, workbook])
def test_a_last_heading_that_may_be_merged_is_not_taken_for_a_missing_corner(save):
    message = refusal(returns={"r": {"file": save(("x", "y", "z"), *BODY), "column": "y"}})
    assert says(message, "the last column has no heading", "insert an empty cell")
    assert forecast(save(("x", "y", "z", "w"), *BODY), column="y") == [0.01, 0.04]
    assert forecast(save((None, "x", "y", "z"), *BODY), column="y") == [0.02, 0.05]


def test_a_header_as_r_writes_it():
    file = write("r.csv", "x,y\nA,0.01,0.02\nB,0.04,0.05")
    assert forecast(file, column="y") == [0.02, 0.05]
    assert load(risks={"s": write("s.csv", "A,B,\nA,0.04,0\nB,0,0.09")}).warnings == ()
