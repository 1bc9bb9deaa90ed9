"""Risk in factors stays in factors, and equals its dense twin."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from minimax_cli import FactorRisk, InputError, build_problem, ceilings
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.scenarios import estimators
from minimax_cli.scenarios.covariance import rank
from tests.scenarios.support import ASSETS, MONTHS, RETURNS, covariance, market, mean
from tests.support import refusal, write

pytestmark = pytest.mark.filterwarnings("ignore:The largest")
DERIVED = {
    "pooled": {"blend": {"a": 0.3, "b": 0.7}},
    "beside": {"blend": {"a": 0.5, "c": 0.25, "storm": 0.25}},
    "storm": {"base": "a", "scale": 1.5, "toward_one": 0.4},
    "worse": {"base": "storm", "toward_one": 1},
    "louder": {"base": "a", "scale": 2},
    "after": {"posterior": "mine"},
}


def factor_risks(random, count):
    def one(loadings):
        root = random.normal(0, 0.1, (loadings.shape[1],) * 2)
        specific = random.uniform(0.1, 0.3, count) * (random.random(count) < 0.7)
        return FactorRisk(loadings, root @ root.T, specific)

    shared = random.normal(size=(count, 3))
    return {"a": one(shared), "b": one(shared), "c": one(random.normal(size=(count, 2)))}


def multiplied(risk):
    common = risk.loadings @ risk.factor_covariance @ risk.loadings.T
    return common + np.diag(risk.specific_volatility**2)


def made_from(risks, count):
    views = [
        {"exposure": {"0": 1, "1": -1}, "return": 0.03, "confidence": 0.7},
        {"exposure": {"2": 1}, "return": 0.05, "confidence": 1},
    ]
    returns = {
        "market": {"implied": "equal", "risk": "a", "risk_aversion": 2},
        "mine": {"base": "market", "risk": "a", "views": views, "tau": 0.3},
    }
    names, equal = list(map(str, range(count))), {"equal": np.full(count, 1 / count)}
    return build_problem(
        names, returns, risks | DERIVED, equal, model={"benchmarks": "none"}
    ).market


@given(st.integers(0, 10**6), st.integers(3, 14))
def test_each_recipe_agrees_in_both_forms(seed, count):
    risks = factor_risks(np.random.default_rng(seed), count)
    matrices = {name: multiplied(each) for name, each in risks.items()}
    factored, dense = made_from(risks, count), made_from(matrices, count)
    for name, returns in dense.returns.items():
        assert_allclose(factored.returns[name], returns, atol=1e-10)
    for name, risk in factored.risks.items():
        if name == "beside" and count < 3 + 2 + 4:  # its parts' factors outnumber the assets
            assert isinstance(risk, DenseRisk)
        else:
            assert len(set(risk.factors)) == risk.loadings.shape[1]
        assert_allclose(risk, dense.risks[name].matrix, atol=1e-11)
        assert rank(risk) == np.linalg.matrix_rank(dense.risks[name].matrix, 1e-12)
    a, deviations = matrices["a"], np.sqrt(matrices["a"].diagonal())
    storm = 2.25 * (0.6 * a + 0.4 * np.outer(deviations, deviations))
    assert_allclose(dense.risks["storm"], storm, atol=1e-12)
    assert_allclose(dense.risks["beside"], a / 2 + matrices["c"] / 4 + storm / 4, atol=1e-12)
    assert len({id(factored.risks[name].loadings) for name in ("a", "b", "pooled", "louder")}) == 1


def test_nothing_is_quadratic_in_the_assets():
    count = 20_000
    risks = factor_risks(np.random.default_rng(0), count)
    tracemalloc.start()
    ranks = [rank(each) for each in made_from(risks, count).risks.values()]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ranks[0] == np.count_nonzero(risks["a"].specific_volatility) + 3
    assert peak < 8 * count**2 / 100


@pytest.mark.parametrize("shape", [(40, 9), (9, 40)])
def test_the_estimators_in_factors(shape):
    returns = np.random.default_rng(3).normal(0, 0.05, shape)
    _, sizes, directions = np.linalg.svd(returns - returns.mean(axis=0), full_matrices=False)
    expected = directions[:3].T * sizes[:3] ** 2 @ directions[:3] / (shape[0] - 1)
    np.fill_diagonal(expected, returns.var(axis=0, ddof=1))
    assert_allclose(estimators.principal_components(returns, 3), expected, atol=1e-15)
    risk, shrinkage = estimators.ledoit_wolf_in_factors(returns)
    assert_allclose(risk, estimators.ledoit_wolf(returns)[0], atol=1e-15)
    assert shrinkage == pytest.approx(estimators.ledoit_wolf(returns)[1])


@pytest.mark.parametrize(("periods", "form"), [(12, FactoredRisk), (30, DenseRisk)])
def test_ledoit_wolf_is_in_factors_where_periods_are_few(periods, form):
    returns = np.random.default_rng(3).normal(0, 0.05, (periods, 40))
    histories = {"h": {"values": returns, "kind": "returns", "periods_per_year": 12}}
    risks = {"s": {"history": "h", "estimator": "ledoit_wolf"}}
    with pytest.warns(UserWarning, match="no dates"):
        risk = build_problem(range(40), None, risks, histories=histories).market.risks["s"]
    assert isinstance(risk, form)
    assert_allclose(risk, 12 * estimators.ledoit_wolf(returns)[0], atol=1e-14)


def test_risks_share_one_files_loadings_in_any_universe():
    file = write("b.csv", "asset,level,slope\nA,1,0.5\nB,0.8,-0.2\nC,1.2,0\n")
    model = {"loadings": file, "specific_volatility": [0.1, 0.1, 0.1]}
    risks = {
        "calm": model | {"factor_covariance": [[0.02, 0], [0, 0.01]]},
        "wild": model | {"factor_covariance": [[0.08, 0], [0, 0.01]]},
        "pca": {"history": "h", "estimator": "factor", "factors": 1},
    }
    data = RETURNS.copy()
    data[:20, 2] = np.nan
    found = market(data, "2004", risks=risks).risks
    assert found["calm"].loadings is found["wild"].loadings
    assert (found["calm"].factors, found["pca"].factors) == (("level", "slope"), ("PC1",))
    assert_allclose(found["calm"].variances, [0.0325, 0.0232, 0])


def test_too_many_assets_for_a_dense_risk_are_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(ceilings, "DENSE_ASSETS", ceilings.DENSE_ASSETS._replace(most=1))
    assert "`loadings`" in refusal(risks={"given": "no_such_file.csv"})
    with pytest.raises(InputError, match="estimator: factor"):
        market()
    with pytest.raises(InputError, match="dense"):
        build_problem(["A", "B"], None, {"s": np.eye(2)})
    shrunk = market(risks={"s": {"history": "h", "estimator": "ledoit_wolf"}}).risks["s"]
    assert isinstance(shrunk, FactoredRisk)


def test_pandas_objects_are_joined_by_name():
    loadings = pd.DataFrame({"x": [1.0, 2.0], "y": [0.0, 1.0]}, index=["B", "A"])
    factors = pd.DataFrame([[0.01, 0], [0, 0.04]], index=["y", "x"], columns=["y", "x"])
    risk = FactorRisk(loadings, factors, pd.Series({"B": 0.1, "A": 0.0}))
    found = build_problem(["A", "B"], None, {"s": risk}).market.risks["s"]
    assert_allclose(found, [[0.17, 0.08], [0.08, 0.05]])
    assert found.factors == ("x", "y")


@pytest.mark.parametrize(
    "index", [pd.to_datetime(MONTHS), pd.PeriodIndex(MONTHS, freq="M"), MONTHS]
)
def test_build_problem_takes_a_frame_as_a_history(index):
    frame = pd.DataFrame(RETURNS, index, ASSETS)[["C", "A", "B"]]
    recent = {"history": "h", "last": "2y"}
    histories = {"h": {"values": frame, "kind": "returns"}}
    found = build_problem(
        ASSETS, {"r": recent}, {"s": recent}, histories=histories, as_of="2003", risk_free=0.02
    ).market
    assert_allclose(found.returns["r"], mean(RETURNS[24:48]))
    assert_allclose(found.risks["s"], covariance(RETURNS[24:48]))
    assert found.risk_free == 0.02


@pytest.mark.parametrize(
    ("risk", "words"),
    [
        (FactorRisk(np.ones(2), [[0.04]], 0.1), "loadings.* must be a list"),
        (FactorRisk(np.ones((2, 2)), [[0.04]], 0.1), "factor_covariance has 1 row for the 2"),
        (FactorRisk(np.ones((2, 2)), [[0.01, 0.05], [0.05, 0.01]], 0.1), "positive semidefinite"),
        (FactorRisk(np.ones((2, 1)), [[0.04]], [0.1, -0.1]), 'negative for "B"'),
        ({"base": "calm", "scale": 2}, 'risks.s.base names "calm"'),
        ({"history": "h"}, 'risks.s.history names "h"'),
    ],
)
def test_a_bad_risk_from_a_caller_is_refused(risk, words):
    with pytest.raises(InputError, match=words):
        build_problem(["A", "B"], None, {"s": risk})


def test_factors_are_limited_by_the_data_and_a_small_universe_uses_all_it_has():
    pca, data = {"history": "h", "estimator": "factor"}, RETURNS.copy()
    for keys in ({"factors": 4}, {"factors": 3, "last": 3}):
        with pytest.raises(InputError, match="Lower `factors`"):
            market(risks={"s": pca | keys})
    data[:20, 2] = np.nan
    risk = market(data, "2004", risks={"s": pca | {"factors": 3}}).risks["s"]
    assert_allclose(np.asarray(risk)[:2, :2], covariance(RETURNS[:60, :2]))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(2, 3), (301, 67), (40, 129)])
def test_estimates_are_exactly_symmetric(shape, order):
    returns = np.array(np.random.default_rng(5).normal(size=shape), order=order)
    for matrix in (estimators.sample(returns), estimators.ewma(returns, 9)):
        assert np.array_equal(matrix, matrix.T)


def test_blends_of_blends_never_have_more_factors_than_assets():
    risks = factor_risks(np.random.default_rng(0), 7)
    matrices, older, newer = {name: multiplied(risks[name]) for name in "ac"}, "a", "c"
    for name in map(str, range(12)):
        risks[name] = {"blend": {older: 0.25, newer: 0.75}}
        matrices[name] = 0.25 * matrices[older] + 0.75 * matrices[newer]
        older, newer = newer, name
    found = build_problem("ABCDEFG", {"core": np.zeros(7)}, risks).market.risks
    assert [isinstance(found[name], FactoredRisk) for name in ("0", "1", "2", "11")] == [1, 1, 0, 0]
    for name, matrix in matrices.items():
        assert_allclose(found[name], matrix, atol=1e-13)
