"""`assets: {history: NAME}`."""

import pytest

from minimax_cli import InputError
from minimax_cli.tables import reading
from tests.histories.support import month_ends, text, walk
from tests.histories.test_histories import GROWTH, LAYOUTS, rows
from tests.support import load, says, write


def every(content, exclude=(), **keys):
    return load(
        assets={"history": "h", "exclude": list(exclude)},
        histories={"h": {"file": write("h.csv", content), "kind": "prices", **keys}},
        returns={"past": {"history": "h"}},
        risks={"past": {"history": "h"}},
    )


def fault(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        every(*arguments, **keys)
    return str(caught.value)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_names_its_series(layout):
    market = every(LAYOUTS[layout], ["z"] * (layout == "long")).problem.market
    assert market.assets == ("A", "B")
    assert market.returns["past"] == pytest.approx(12 * GROWTH.mean(axis=0))


def test_names_that_are_numbers_down_a_column():
    content = "DATE,SHROUT,PERMNO,PRC\n" + rows("{0},7,90001,{1}\n{0},8,90002,{2}\n")
    assert every(content, column="PRC").problem.market.assets == ("90001", "90002")


def test_words_and_totals_are_no_series():
    config = every("date,A,Note,B,Total\n" + rows("{0},{1},final,{2},1\n"))
    assert config.problem.market.assets == ("A", "B")
    assert says(config.notes, '"Note"')
    assert says(config.notes, '"Total"')


def test_the_file_is_parsed_once(monkeypatch):
    parsed, split = [], reading.split_text
    monkeypatch.setattr(reading, "split_text", lambda *given: parsed.append(1) or split(*given))
    every(text(month_ends(9), *walk(9)))
    assert len(parsed) == 1


def test_refusals():
    content = text(month_ends(9), *walk(9))
    assert says(fault(content, ["Q"]), "assets.exclude", '"Q"', "A and B")
    assert says(fault(content, "AB"), "leaves no asset")
    assert says(fault(content.replace("A,B", "Open,Close")), "`files`")
    assert says(fault(content.replace("A,B", "A,A")), "twice")


@pytest.mark.parametrize("count", [9, 300])
def test_summary_rows_under_a_history_are_not_read(count):
    content = text(month_ends(count), *walk(count))
    config = every(f"{content}\nTotal,5,6\nAverage,1,2\n")
    expected = every(content).problem.market.returns["past"]
    assert config.problem.market.returns["past"] == pytest.approx(expected)
    assert says(config.notes, f"h.csv:{count + 2}", "not read")


def test_two_spellings_of_a_name_are_pointed_out():
    config = every(text(month_ends(9), *walk(9)).replace("A,B", "Aa,AA"))
    assert says(config.warnings, '"Aa" and "AA"')
