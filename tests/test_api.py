"""The Python API."""

import numpy as np
import pandas as pd
import pytest

import minimax_cli
from minimax_cli import FactorRisk, InputError, Limit, build_problem, evaluate, frontier, solve
from tests.support import BASE_WEIGHT, load, write

ARRAYS = {
    "assets": ["A", "B"],
    "returns": {"core": [0.05, 0.08]},
    "risks": {"given": np.diag([0.04, 0.09])},
}


def test_the_public_names():
    promised = "FactorRisk InfeasibleError InputError Limit MinimaxError NotConvergedError "
    promised += "__version__ backtest build_problem evaluate frontier load_config solve"
    assert minimax_cli.__all__ == promised.split()
    assert all(getattr(minimax_cli, name) for name in minimax_cli.__all__)


def test_result_fields_are_the_records_keys(minimax):
    solution, record = solve(load()), minimax("solve", "--json").record
    for key in (
        "status",
        "alpha",
        "objective",
        "gap",
        "iterations",
        "worst_return",
        "worst_risk",
        "weights",
        "multipliers",
    ):
        assert getattr(solution, key) == record[key]


def test_pandas_is_joined_by_name():
    returns = pd.Series({"B": 0.08, "A": 0.05})
    risk = pd.DataFrame([[0, 0.09], [0.04, 0]], index=["B", "A"], columns=["A", "B"])
    problem = build_problem(["A", "B"], {"core": returns}, {"given": risk}, model={"alpha": 1})
    assert solve(problem).weights["A"] == pytest.approx(BASE_WEIGHT)


def test_a_problem_from_arrays_takes_every_analysis():
    problem = build_problem(**ARRAYS, limits=[Limit("a", {"A": 1}, max=0.5)])
    assert [point.weights["A"] for point in frontier(problem, [0, 1]).points] == pytest.approx(
        [0, 0.5]
    )
    mine = evaluate(problem, 1, weights={"mine": {"B": 1}}).appraisals[-1]
    assert (mine.strategy, mine.worst_objective) == ("mine", pytest.approx(0.01))


@pytest.mark.parametrize(
    ("arguments", "keys", "text"),
    [
        ({"returns": {"core": [0.05, np.nan]}}, {"returns": "a.csv"}, "asset,core\nA,0.05\nB,nan"),
        ({"returns": {"core": [0.05]}}, {"returns": "a.csv"}, "asset,core\nA,0.05"),
        (
            {"risks": {"given": [[0.04, 0.1], [0.1, 0.09]]}},
            {"risks": {"given": "a.csv"}},
            ",A,B\nA,0.04,0.1\nB,0.1,0.09",
        ),
        (
            {"limits": [Limit("a", [1, np.nan], max=0.5)]},
            {"constraints": {"limits": [{"name": "a", "exposure": "a.csv", "max": 0.5}]}},
            "asset,a\nA,1\nB,#REF!",
        ),
        (
            {"limits": [Limit("a", [1, 0], max=np.nan)]},
            {"constraints": {"limits": [{"name": "a", "exposure": "a.csv", "max": np.nan}]}},
            "asset,a\nA,1\nB,0",
        ),
        ({"benchmarks": {"b": [0.5, 0.1]}}, {"benchmarks": "a.csv"}, "asset,b\nA,0.5\nB,0.1"),
        (
            {"max_weight": [np.inf, np.inf]},
            {"constraints": {"max_weight": "a.csv"}},
            "asset,max\nA,inf\nB,inf",
        ),
        ({"costs": 0.001}, {"costs": "a.csv"}, "asset,cost\nA,0.001\nB,0.001"),
        ({"model": {"alpah": 1}}, {"model": {"type": "M3", "alpah": 1}}, ""),
    ],
)
def test_arrays_are_checked_as_files_are(arguments, keys, text):
    write("a.csv", text)
    with pytest.raises(InputError, match=r"a\.csv|config\.yaml"):
        load(**keys)
    with pytest.raises(InputError):
        build_problem(**ARRAYS | arguments)


def test_a_repair_is_not_silent():
    with pytest.warns(UserWarning, match="rescaled"):
        build_problem(**ARRAYS, benchmarks={"b": [0.5, 0.4999]})


def test_a_frame_of_forecasts_is_a_scenario_per_column():
    forecasts = pd.DataFrame({"core": [0.08, 0.05]}, index=["B", "A"])
    problem = build_problem(**ARRAYS | {"returns": forecasts})
    assert solve(problem, 1).weights["A"] == pytest.approx(BASE_WEIGHT)


@pytest.mark.parametrize(
    "changes",
    [
        {"returns": {"A": 0.05, "B": 0.08}},
        {"returns": pd.Series({"A": 0.05, "B": 0.08})},
        {"returns": np.array([0.05, 0.08])},
        {"risks": pd.DataFrame(np.eye(2), list("AB"), list("AB"))},
        {"limits": [{"name": "cap"}]},
        {"limits": [Limit("cap", [1, 0], max="plenty")]},
    ],
)
def test_arguments_of_the_wrong_shape_are_input_errors(changes):
    with pytest.raises(InputError):
        build_problem(**ARRAYS | changes)


LOADINGS = pd.DataFrame({"market": [0.5, 1.0]}, index=["B", "A"])
VOLATILITIES = pd.Series({"B": 0.3, "A": 0.2})
CORRELATIONS = pd.DataFrame(np.eye(2), ["B", "A"], ["B", "A"])
FACTORS = {"loadings": LOADINGS, "factor_covariance": [[0.04]], "specific_volatility": VOLATILITIES}


@pytest.mark.parametrize(
    ("risk", "plain"),
    [
        (FactorRisk(LOADINGS, [[0.04]], VOLATILITIES.to_numpy()), "specific_volatility"),
        (FactorRisk(LOADINGS.to_numpy(), [[0.04]], VOLATILITIES), "loadings"),
        (FACTORS | {"specific_volatility": [0.3, 0.2], "repair": True}, "specific_volatility"),
        ({"volatility": dict(VOLATILITIES), "correlation": [[1], [0, 1]]}, "correlation"),
        ({"volatility": {"values": [0.3, 0.2]}, "correlation": CORRELATIONS}, "volatility"),
    ],
)
def test_a_plain_part_beside_labels_in_another_order_is_refused(risk, plain):
    with pytest.raises(InputError, match=f"could follow either. Label `{plain}` by asset too"):
        build_problem(**ARRAYS | {"risks": {"given": risk}})


@pytest.mark.parametrize(
    ("risk", "variances"),
    [
        (FactorRisk(LOADINGS, [[0.04]], VOLATILITIES), [0.08, 0.1]),
        (FactorRisk(LOADINGS.loc[["A", "B"]], [[0.04]], [0.2, 0.3]), [0.08, 0.1]),
        (FactorRisk(LOADINGS, [[0.04]], 0.1), [0.05, 0.02]),
        (FACTORS | {"repair": True}, [0.08, 0.1]),
        ({"volatility": VOLATILITIES, "correlation": CORRELATIONS}, [0.04, 0.09]),
    ],
)
def test_parts_whose_order_is_beyond_doubt_are_joined(risk, variances):
    problem = build_problem(**ARRAYS | {"risks": {"given": risk}})
    assert problem.market.risks["given"].variances == pytest.approx(variances)


def test_bounds_replace_the_common_ones_for_a_few_assets():
    problem = build_problem(**ARRAYS, max_weight=0.5, bounds={"B": (0.7, 0.9)})
    assert solve(problem, 1).weights == pytest.approx({"A": 0.3, "B": 0.7})
    assert problem.constraints.own_bounds == {1}


@pytest.mark.parametrize(
    ("change", "start"),
    [
        ({"budget": (1, 0)}, "budget has a min of 1 above its max of 0"),
        ({"bounds": {"A": (0.5, 0.1)}}, "bounds.A has a min of 0.5 above"),
        ({"bounds": {"A": 0.5}}, "bounds.A is .* a pair"),
        ({"bounds": {"C": (0, 1)}}, "bounds.C"),
    ],
)
def test_an_error_names_the_argument_and_no_line(change, start):
    with pytest.raises(InputError, match=f"^build_problem: {start}"):
        build_problem(**ARRAYS | change)


def test_results_repeat_the_warnings_of_building():
    with pytest.warns(UserWarning, match="percent") as caught:
        problem = build_problem(**ARRAYS, limits=[{"name": "vol", "risk": "given", "max": 12}])
    assert solve(problem, 1).warnings == (str(caught[0].message),)
    assert frontier(problem, [1]).warnings == (str(caught[0].message),)
