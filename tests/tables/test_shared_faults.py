"""The faults in reading tables that `../shared/faults` holds, with its right results."""

import numpy as np
import pytest

from benchmarks.real import SHARED
from minimax_cli import InputError, load_config, solve
from tests.support import needs_shared, says
from tests.tables.support import SHARES, holdings

pytestmark = needs_shared


def fault(folder):
    return load_config(SHARED / "faults" / folder / "config.yaml")


@pytest.mark.parametrize(
    ("folder", "place"),
    [
        ("unsaved-formulas", "cell C2"),
        ("slash-in-name", "scenarios.csv:3"),
        ("blank-quantity", '"BBB"'),
    ],
)
def test_refusals(folder, place):
    with pytest.raises(InputError, match=place):
        fault(folder)


def test_padded_format():
    assert solve(fault("padded-format")).worst_return == pytest.approx(0.0012583, abs=5e-8)


@pytest.mark.parametrize("folder", ["market-values", "two-accounts"])
def test_holdings(folder):
    assert holdings(fault(folder)) == pytest.approx(SHARES)


@pytest.mark.parametrize("folder", ["transactions-below", "prices-by-account"])
def test_an_accounts_value(folder):
    config = fault(folder)
    assert (config.problem.account.value, config.warnings) == (12_000, ())


def test_lots_under_symbol():
    config = fault("lots-under-symbol")
    assert (holdings(config), config.warnings) == (pytest.approx([0.4, 0.32, 0.24]), ())


def test_pooled_accounts():
    assert says(fault("pooled-accounts").notes, '"Smith" and "Jones"', "`where: ")


@pytest.mark.parametrize("folder", ["fund-short-of-100", "fund-footer"])
def test_benchmarks(folder):
    config = fault(folder)
    assert (config.problem.market.benchmarks["index"], config.warnings) == (
        pytest.approx(SHARES),
        (),
    )


@pytest.mark.parametrize(
    ("folder", "means"),
    [
        ("labels-over-header", [-0.0464, 0.1833]),
        ("zipped", [0.1440, 0.1646]),
        ("staircase-header", [0.02, 0.042, 0.081]),
    ],
)
def test_returns(folder, means):
    assert fault(folder).problem.market.returns["r"] == pytest.approx(means, abs=5e-5)


def test_merged_heading():
    matrix = fault("merged-heading").problem.market.risks["r"].matrix
    assert np.sqrt(matrix.diagonal()) == pytest.approx([0.19, 0.05, 0.22])


@pytest.mark.parametrize(
    ("folder", "series"),
    [("dates-above-header", 2), ("label-rows-and-flags", 1), ("unusual-id-heading", 3)],
)
def test_histories(folder, series):
    config = fault(folder)
    assert config.inputs.generator.histories["past"].returns.shape == (119, series)
    assert config.warnings == ()


def test_footnote_row():
    config = fault("footnote-row")
    assert config.problem.market.returns["r"][0] == pytest.approx(0.1145, abs=5e-5)
    assert says(config.notes, "data.csv:26", "remark")


def test_staircase_volatilities():
    matrix = fault("staircase-header").problem.market.risks["s"].matrix
    assert np.sqrt(matrix.diagonal()) == pytest.approx([0.01, 0.05, 0.16])
