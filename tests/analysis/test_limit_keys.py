"""The keys for limits on risk and return, ranges and uncertainty."""

import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.stats import chi2

from benchmarks.instances import factor_book, rebalancing
from benchmarks.real import SHARED
from minimax_cli import FactorRisk, InfeasibleError, Limit, build_problem, load_config, solve
from minimax_cli.model.terms.linear import Linear
from tests.reference import agree
from tests.support import BASE, RIVALS, config, load, needs_shared, refusal, says, table, write

RISKS = {"given": BASE["risks"]["given"], "storm": [[0.09, 0.03], [0.03, 0.16]]}
BOLD = {"type": "M0", "alpha": 0, "returns": "core", "risks": "given"}


def limited(*limits, **changes):
    return {
        "returns": RIVALS,
        "risks": RISKS,
        "model": BOLD,
        "constraints": {"limits": list(limits)},
    } | changes


def rows():
    return {row["constraint"]: row for row in table("constraints.csv")}


def test_a_cap_on_a_risk_outside_the_model(minimax):
    path = config(**limited({"name": "vol", "risk": "storm", "max": "30%"}))
    assert minimax("solve", path, "--out", ".").code == 0
    # 0.09 (1 - w)² + 0.06 w (1 - w) + 0.16 w² = 0.09, in the weight of B
    assert float(table("weights.csv")[1]["weight"]) == pytest.approx(12 / 19, abs=1e-10)
    vol = rows()["vol"]
    assert (float(vol["value"]), vol["max"], vol["binding"]) == (pytest.approx(0.3), "0.3", "true")
    assert float(vol["shadow_price"]) == pytest.approx(0.03 * 0.6 / 0.12)


def test_several_scenarios_get_a_row_each(minimax):
    limits = [
        {"name": "te", "risk": "all", "relative_to": "equal", "max": "5%"},
        {"name": "stress", "return": ["core", "doom"], "min": "1.5%"},
    ]
    assert minimax("solve", config(**limited(*limits, benchmarks="equal")), "--out", ".").code == 0
    assert {"te:given", "te:storm", "stress:core", "stress:doom"} < rows().keys()
    assert float(table("weights.csv")[1]["weight"]) == pytest.approx(0.045 / 0.08)
    assert float(rows()["stress:doom"]["shadow_price"]) == pytest.approx(0.03 / 0.08)


def test_a_conflict_names_the_cap_and_the_least_risk_which_then_solves(minimax):
    limits = [
        {"name": "vol", "risk": "given", "max": "17%"},
        {"name": "idle", "assets": "A", "min": "1%"},
        {"name": "growth", "assets": "B", "min": "50%"},
    ]
    code, _, error = minimax("validate", config(**limited(*limits)))
    assert code == 3
    assert says(error, "vol (at most 17%)", "growth", "18.03%")
    assert "idle" not in error
    limits[0]["max"] = re.search(r"\((0\.\d+)\)", error)[1]
    assert solve(load(**limited(*limits))).weights == pytest.approx({"A": 0.5, "B": 0.5})


def test_the_least_risk_is_rounded_up_so_that_it_can_be_typed_back(minimax):
    limits = [{"name": "vol", "risk": "given", "max": "1%"}]
    risks = {"given": [[0.04, 0.0], [0.0, 0.09]]}  # the least is 16.641%
    error = minimax("validate", config(**limited(*limits, risks=risks))).err
    assert "risk is 16.65% (0.16641" in error
    limits[0]["max"] = "16.65%"
    assert minimax("validate", config(**limited(*limits, risks=risks))).code == 0


def test_a_remedy_takes_in_the_caps_on_risk_that_it_would_break(minimax):
    limits = [
        {"name": "vol", "risk": "storm", "max": "30%"},
        {"name": "stress", "return": "core", "min": "50%"},
    ]
    error = minimax("validate", config(**limited(*limits))).err
    best = f"{100 * max(RIVALS['core']):g}%"
    assert says(
        error, "stress (at least 50%)", f"stress to {best}. Then raise the max of vol to 40%"
    )
    limits[0]["max"], limits[1]["min"] = "40%", best
    assert minimax("validate", config(**limited(*limits))).code == 0
    limits[0]["max"], limits[1]["min"] = "45%", "50%"
    assert "Then raise" not in minimax("validate", config(**limited(*limits))).err


def test_a_remedy_is_rounded_outwards_so_that_it_can_be_typed_back(minimax):
    path = config(holdings={"A": 0.4, "B": 0.427423598}, constraints={"max_turnover": "10%"})
    assert "raise max_turnover to 17.2577%" in minimax("validate", path).err
    assert minimax("validate", path, "--set", "constraints.max_turnover=17.2577%").code == 0


def test_the_limit_offered_for_a_target_says_that_it_leaves_out_interest():
    model = {"type": "M1", "target_return": "3%", "beliefs": {"core": 0.5, "doom": 0.5}}
    error = refusal(returns=RIVALS, model=model, risk_free="2%", constraints={"budget": [0, 1]})
    assert "min: 3%} (which leaves out the interest on cash)" in error


def test_a_portfolio_with_no_risk_has_no_sources_of_it(minimax):
    limits = [{"name": "te", "risk": "all", "relative_to": "equal", "max": 0}]
    model = {**BOLD, "alpha": 1}
    out = minimax("solve", config(**limited(*limits, benchmarks="equal", model=model))).out
    assert says(out, "tracking error")
    assert "comes most from" not in out
    assert "(return less α × variance)" not in out


@pytest.mark.parametrize(("given", "variance"), [(0, 0.0), ("20%", 0.04), (0.1, 0.01)])
def test_one_specific_volatility_serves_every_asset(given, variance):
    write("loadings.csv", "asset,market\nA,1\nB,2\n")
    risk = {"loadings": "loadings.csv", "factor_covariance": [[0.01]], "specific_volatility": given}
    found = load(risks={"given": risk}).problem.market.risks["given"].variances
    assert found == pytest.approx([0.01 + variance, 0.04 + variance])


def test_a_cap_on_risk_that_names_a_forecast_is_told_so():
    error = refusal(**limited({"name": "vol", "risk": "core", "max": "30%"}))
    assert says(error, "under `returns`, not `risks`", "given and storm")


def test_two_caps_that_can_each_hold_but_not_together():
    limits = [
        {"name": "calm", "risk": "given", "max": "17%"},
        {"name": "close", "risk": "given", "relative_to": "bold", "max": "5%"},
    ]
    with pytest.raises(InfeasibleError, match=r"calm .* close .* attainable together"):
        solve(load(**limited(*limits, benchmarks={"bold": {"B": 1}})))


def test_max_active_is_priced_and_named_in_a_conflict(minimax):
    changes = {"benchmarks": "equal", "model": {"type": "M0", "alpha": 0}}
    path = config(constraints={"max_active": {"equal": "2%"}}, **changes)
    assert minimax("solve", path, "--out", ".").code == 0
    assert float(table("weights.csv")[1]["weight"]) == pytest.approx(0.52)
    assert float(rows()["max_active:equal"]["shadow_price"]) == pytest.approx(0.03)
    code, _, error = minimax("solve", path, "--set", "constraints.bounds={A: [0, 40%]}")
    assert code == 3
    assert says(error, "max_active:equal (at most 2%)", "bounds:A")


@pytest.mark.parametrize(("budget", "invested"), [([0, 1], 0.375 + 0.06 / 0.18), ([0.9, 1], 0.9)])
def test_what_is_not_invested_earns_the_rate(budget, invested):
    best = solve(load(risk_free="2%", constraints={"budget": budget}))
    weights = best.vector
    assert weights.sum() == pytest.approx(invested)
    assert best.worst_return == pytest.approx(weights @ [0.05, 0.08] + 0.02 * (1 - invested))


def test_a_confidence_gives_a_radius_and_returns_are_net_of_it():
    uncertainty = {"ellipsoid": "given", "confidence": "95%", "years": 10}
    best = solve(load(model=BASE["model"] | {"uncertainty": uncertainty}))
    taken = np.sqrt(chi2.ppf(0.95, 2) / 10) * best.worst_risk
    assert best.worst_return == pytest.approx(best.vector @ [0.05, 0.08] - taken)


def test_the_api_takes_the_same_keys():
    limits = [
        {"name": "vol", "risk": "storm", "max": 0.27},
        {"name": "s", "return": "doom", "min": 0},
    ]
    model = BOLD | {"uncertainty": {"box": [0.01, 0.02]}}
    keys = {"budget": [0.5, 1], "limits": limits, "max_active": {"index": 0.3}}
    index = {"index": [0.5, 0.5]}
    built = build_problem("AB", RIVALS, RISKS, index, model=model, risk_free=0.01, **keys)
    read = load(**limited(benchmarks=index, model=model, risk_free=0.01, constraints=keys))
    assert solve(built).weights == pytest.approx(solve(read).weights, abs=1e-12)
    for problem in (built, read.problem):
        assert [each.name for each in problem.constraints.every] == ["budget", "s", "vol"]


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"risk": "given", "min": "5%"}, "not convex"),
        ({"risk": "strom", "max": "5%"}, 'Did you mean "storm"'),
        ({"risk": "given", "return": "core", "max": "5%"}, "Keep one"),
        ({"return": "core", "assets": "A", "max": "5%"}, "Keep one"),
        ({"risk": "given", "max": "-5%"}, "negative"),
        ({"risk": [], "max": "5%"}, "empty"),
    ],
)
def test_a_limit_that_cannot_work(limit, reason):
    assert says(refusal(**limited({"name": "x", **limit})), "constraints.limits[0]", reason)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ({"uncertainty": {"box": "1%"}, "objective": "regret"}, "regret"),
        ({"uncertainty": {"box": "1%"}, "objective": "relative"}, "one benchmark"),
        ({"uncertainty": {"box": "-1%"}}, "negative"),
        ({"uncertainty": {"ellipsoid": "given"}}, "radius"),
        ({"uncertainty": {"box": "1%", "ellipsoid": "given", "radius": 1}}, "Choose one"),
    ],
)
def test_uncertainty_that_cannot_work(model, reason):
    benchmarks = {"one": {"A": 1}, "two": {"B": 1}}
    assert says(refusal(model=BASE["model"] | model, benchmarks=benchmarks), "uncertainty", reason)


@pytest.mark.parametrize(("goal", "value"), [("target_risk", 0.28), ("target_return", 0.045)])
def test_a_refused_target_offers_the_limit_that_says_the_same(goal, value):
    pairs = {
        "calm": {"returns": "core", "risk": "given"},
        "bad": {"returns": "doom", "risk": "storm"},
    }
    model = {"type": "M2", "pairs": pairs}
    offered = re.search(r"\{name.*\}", refusal(**limited(model=model | {goal: value})))[0]
    alpha = 0 if goal == "target_risk" else "inf"
    best = solve(load(**limited(yaml.safe_load(offered), model=model | {"alpha": alpha})))
    assert (
        best.worst_risk <= 0.28 + 1e-9
        if goal == "target_risk"
        else best.worst_return == pytest.approx(value)
    )


@pytest.mark.parametrize(
    "given", ["caps.csv", {"file": "caps.csv", "column": "Max"}, {"A": 0.2, "B": 0.9}]
)
def test_bounds_from_a_vector(given):
    write("caps.csv", "asset,Max\nB,90%\nA,20%\n")
    assert solve(load(constraints={"max_weight": given})).weights == pytest.approx(
        {"A": 0.2, "B": 0.8}
    )
    assert says(
        refusal(constraints={"max_weight": given, "min_weight": 0.3}), "above the max_weight", '"A"'
    )


def test_a_file_of_the_other_bound_and_a_vector_cut_short():
    floors = write("floors.csv", "asset,min_weight\nA,60%\nB,50%\n")
    assert says(load(constraints={"max_weight": floors}).warnings, "the other bound")
    assert not load(constraints={"max_weight": {"file": floors, "column": "min_weight"}}).warnings
    assert says(refusal(constraints={"max_weight": {"A": 0.1}}), '"B"', "`bounds`")


def test_many_bounds_of_their_own_conflict_as_one():
    names, caps = [f"a{n}" for n in range(200)], np.linspace(0.001, 0.005, 200)
    problem = build_problem(names, {"r": 0.05 + caps}, {"c": 0.04 * np.eye(200)}, max_weight=caps)
    with pytest.raises(InfeasibleError, match=r"total 60% .* raise max_weight by 0.2% for every"):
        solve(problem, 1)


def test_a_limit_on_each_of_many_groups_is_held_sparse_and_solves_the_same():
    dense = rebalancing(factor_book("M3", 800, 5))
    market, issuers = dense.market, [f"issuer {n // 4}" for n in range(800)]
    risks = {
        k: FactorRisk(r.loadings, r.covariance, r.specific**0.5) for k, r in market.risks.items()
    }
    limits = [{"name": "issuer", "each": "issuer", "min": 0, "max": 0.02}]
    keys = {"holdings": dense.constraints.holdings, "costs": 0.001, "max_turnover": 0.8}
    sparse = build_problem(
        market.assets, market.returns, risks, limits=limits, attributes={"issuer": issuers}, **keys
    )
    rows = tuple(
        replace(each, term=Linear(each.term.slopes.in_full())) if "issuer" in each.name else each
        for each in sparse.constraints.limits
    )
    dense = replace(sparse, constraints=replace(sparse.constraints, limits=rows))
    assert sparse.constraints.inequalities.rows.linear.nnz == 4 * 800  # both sides of two kinds
    for alpha in (0, 5):
        best = solve(sparse, alpha)
        assert best.vector.reshape(-1, 4).sum(axis=1).max() == pytest.approx(0.02)
        assert agree(best.objective, solve(dense, alpha).objective)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"max_weight": 0.0004}, "caps total 80% .* raise max_weight to 0.05%"),
        (
            {"max_weight": 0.01, "limits": [Limit("few", np.arange(2000) < 10, min=0.3)]},
            r"few \(at least 30%\) and max_weight .* lower the min of few to 10%",
        ),
    ],
)
def test_a_conflict_in_a_large_book(keys, said):
    risk = FactorRisk(np.ones((2000, 1)), [[0.02]], np.full(2000, 0.2))
    problem = build_problem(
        list(map(str, range(2000))), {"r": np.full(2000, 0.05)}, {"c": risk}, **keys
    )
    with pytest.raises(InfeasibleError, match=said):
        solve(problem, 1)


@needs_shared
def test_the_real_layouts():
    dollars, bounds = (
        solve(load_config(SHARED / "faults" / name / "config.yaml"))
        for name in ("limit-in-dollars", "bounds-from-file")
    )
    assert dollars.objective == pytest.approx(-0.04613538, abs=1e-8)
    assert list(bounds.weights.values()) == pytest.approx([0.2, 0.4, 0.4])
