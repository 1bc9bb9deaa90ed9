"""Outcomes, CVaR and risk parity, from a config through to what is written."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from minimax_cli import InputError, backtest, build_problem, evaluate, frontier, load_config, solve
from tests.analysis.backtest.support import made_up, settings, weights
from tests.support import SHARED, column, config, load, needs_shared, refusal, says, table, write

CVAR = {"type": "M3", "risk_measure": "cvar", "level": "80%", "alpha": 1}
GIVEN = [[0.04, 0.01], [0.01, 0.09]]


def drawn(count=60, seed=0, size=1, **columns):
    frame = size * pd.DataFrame(np.random.default_rng(seed).normal(0.05, [0.2, 0.3], (count, 2)))
    return write(
        f"d{seed}.csv", frame.set_axis(["A", "B"], axis=1).assign(**columns).to_csv(index=False)
    )


def tail_mean(losses, share):
    return np.sort(losses)[-round(share * len(losses)) :].mean()


def test_solve_writes_each_tail_with_its_shares(minimax):
    risks = {"one": {"draws": drawn()}, "two": {"draws": drawn(seed=1), "periods_per_year": 12}}
    limits = [{"name": "month", "cvar": "two", "level": "75%", "max": "50%"}]
    path = config(risks=risks, model=CVAR | {"risks": "one"}, constraints={"limits": limits})
    code, out, err = minimax("solve", path, "--out=o", "--strict", "--format=csv,html,xlsx")
    assert (code, err) == (0, "")
    assert "tail loss over one year (80% CVaR) is at most" in out
    held, rows = np.array(column("o/weights.csv", "weight")), table("o/tails.csv")
    assert list(rows[0]) == ["risk_scenario", "benchmark", "level", "years", "var", "cvar", "worst"]
    for row, file, share, years in zip(rows, ("d0", "d1"), (0.2, 0.25), (1, 1 / 12), strict=True):
        losses = -pd.read_csv(f"{file}.csv").to_numpy() @ held
        expected = (
            years,
            np.sort(losses)[-round(share * 60) - 1],
            tail_mean(losses, share),
            losses.max(),
        )
        assert [float(row[key]) for key in ("years", "var", "cvar", "worst")] == pytest.approx(
            expected
        )
    parts = np.reshape(column("o/tail_contributions.csv", "contribution"), (2, 2)).sum(axis=1)
    assert parts == pytest.approx(column("o/tails.csv", "cvar"))
    assert sum(column("o/risk_contributions.csv", "contribution")) == pytest.approx(parts[0])
    assert "What the portfolio could lose under each rival" in Path("o/solve.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("command", ["frontier", "evaluate", "pool", "validate"])
def test_every_command_says_what_period_the_loss_is_of(minimax, command):
    risks = {
        x: {"draws": drawn(seed=k, size=0.1), "periods_per_year": 52} for k, x in enumerate("xy")
    }
    grid = ["--alpha-grid=auto:4"] * (command == "frontier")
    code, out, err = minimax(command, config(risks=risks, model=CVAR), *grid)
    assert (code, err) == (0, "")
    assert "tail loss over one week (80% CVaR)" in " ".join(out.split())


def test_a_horizon_compounds_every_run_of_periods():
    frame = made_up(40, assets="AB")
    risks = {"year": {"history": "h", "horizon": 11}}
    market = load_config(settings(frame, risks=risks)).problem.market
    expected = (1 + frame).rolling(11).apply(np.prod).dropna() - 1
    assert market.distributions["year"].returns == pytest.approx(expected.to_numpy())
    assert np.asarray(market.risks["year"]) == pytest.approx(expected.cov().to_numpy() * 12 / 11)
    assert market.distributions["year"].horizon == (11 / 12, "11 months")


@pytest.mark.parametrize("degrees", [None, 6])
def test_simulated_draws_have_the_tail_of_their_law(degrees):
    simulated = {"simulate": 200_000, "returns": "core", "risk": "given", "degrees": degrees}
    risks = {"given": GIVEN, "drawn": simulated}
    found = solve(load(risks=risks, model=CVAR | {"risks": "drawn", "level": "95%"}))
    law = stats.t(degrees, scale=np.sqrt((degrees - 2) / degrees)) if degrees else stats.norm()
    held = found.vector
    expected = law.expect(lb=law.ppf(0.95)) / 0.05 * np.sqrt(held @ GIVEN @ held) - held @ [
        0.05,
        0.08,
    ]
    assert found.worst_risk == pytest.approx(expected, rel=0.015)


def test_probabilities_are_the_same_as_repeated_rows_and_a_blend_is_their_mixture():
    first, second = pd.read_csv(drawn(60)), pd.read_csv(drawn(60, 1))
    write("repeated.csv", pd.concat([first, first, first, second]).to_csv(index=False))
    weighted = pd.concat([first.assign(p=0.75 / 60), second.assign(p=0.25 / 60)])
    risks = {
        "first": {"draws": "d0.csv"},
        "second": {"draws": "d1.csv"},
        "repeated": {"draws": "repeated.csv"},
        "weighted": {"draws": write("w.csv", weighted.to_csv()), "probability": "p"},
        "blend": {"blend": {"first": 0.75, "second": 0.25}},
    }
    found = [solve(load(risks=risks, model=CVAR | {"risks": x})).objective for x in list(risks)[2:]]
    assert found == pytest.approx([found[0]] * 3, abs=1e-9)


def test_python_takes_draws_as_a_frame_or_an_array():
    frame = pd.read_csv(drawn())
    expected = solve(load(risks={"d": {"draws": "d0.csv"}}, model=CVAR)).objective
    for draws in (
        {"draws": frame.to_numpy()},
        {"draws": frame[["B", "A"]].assign(p=1 / 60), "probability": "p"},
    ):
        problem = build_problem(["A", "B"], {"core": [0.05, 0.08]}, {"d": draws}, model=CVAR)
        assert solve(problem).objective == pytest.approx(expected, abs=1e-9)
        assert frontier(problem, [1], only_minimax=True).points[0].tails[0].level == 0.8


def limited(**keys):
    return {"constraints": {"limits": [{"name": "tail", "max": "50%", **keys}]}}


TWO_HORIZONS = {"y": {"draws": "d0.csv"}, "m": {"draws": "d0.csv", "periods_per_year": 12}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"model": CVAR},
            ['"given" is only a covariance', "{simulate: 20000, returns: core, risk: given}"],
        ),
        (limited(cvar="all"), ["limits[0].cvar needs outcomes"]),
        ({"risks": TWO_HORIZONS, "model": CVAR}, ['one year in "y"', 'one month in "m"']),
        ({"risks": TWO_HORIZONS, **limited(cvar="all")}, ["a limit of its own"]),
        ({"model": CVAR | {"level": 95}}, ["model.level is 95", "below 1"]),
        (limited(cvar="given", level=0), ["level is 0", "above 0"]),
        (limited(risk="given", level=0.9), ["is for a limit on `cvar`"]),
        (limited(cvar="given", min=0), ["is a floor on risk"]),
        ({"model": {"type": "M3", "alpha": 1, "level": 0.9}}, ["is for `risk_measure: cvar`"]),
        ({"model": CVAR | {"alpha": None, "max_sharpe": True}}, ["max_sharpe", "is a CVaR"]),
        (
            {"risks": {"g": GIVEN, "s": {"simulate": 10**9, "risk": "g"}}},
            ["200,000,000 outcomes × assets"],
        ),
        (
            {"risks": {"g": GIVEN, "s": {"simulate": 9, "risk": "g", "degrees": 2}}},
            ["degrees is 2"],
        ),
        ({"risks": {"d": {"draws": "short.csv", "probability": "p"}}}, ["totals 0.9 in short.csv"]),
        (
            {"risks": {"d": {"draws": "minus.csv", "probability": "p"}}},
            ["minus.csv:3: the probability is -0.5"],
        ),
        ({"risks": {"d": {"draws": "gap.csv"}}}, ['gap.csv:3: "B" has no usable return']),
        ({"risks": {"d": {"draws": "gross.csv"}}}, ["look like prices or gross returns"]),
    ],
)
def test_bad_input_is_refused(changes, words):
    drawn()
    write("short.csv", "A,B,p\n0.1,0.2,0.5\n-0.1,0.0,0.4\n")
    write("minus.csv", "A,B,p\n0.1,0.2,1.5\n-0.1,0.0,-0.5\n")
    write("gap.csv", "A,B\n0.1,0.2\n-0.1,\n0.2,0.1\n")
    write("gross.csv", "A,B\n1.1,1.2\n0.9,1.0\n")
    assert says(refusal(**changes), *words)


def test_doubtful_draws_get_a_warning():
    assert says(load(risks={"d": {"draws": drawn(45)}}, model=CVAR).warnings, "about 9 of its 45")
    assert not load(risks={"d": {"draws": drawn(50)}}, model=CVAR).warnings
    assert says(load(risks={"d": {"draws": drawn(p=1 / 60)}}).warnings, 'add `probability: "p"`')
    write("percent.csv", (100 * pd.read_csv(drawn())).to_csv(index=False))
    assert says(load(risks={"d": {"draws": "percent.csv"}}).warnings, "set `units: percent`")


def test_evaluate_leaves_out_a_risk_that_it_cannot_measure():
    risks = {"given": GIVEN, "d": {"draws": drawn()}, "e": {"draws": drawn(seed=1)}}
    found = evaluate(load(risks=risks, model=CVAR | {"risks": "d"}))
    assert found.scenarios == ("core/d", "core/e")
    assert says(found.notes, 'leaves out "given"')


def test_orders_keep_a_limit_on_tail_loss():
    risks, free = {"d": {"draws": drawn()}}, {"type": "M3", "alpha": 0}
    ends = (solve(load(risks=risks, model=CVAR), alpha).worst_risk for alpha in (0, np.inf))
    most = sum(ends) / 2
    orders = {"prices": {"A": 70, "B": 110}, "cash": 5000}
    limit = limited(cvar="d", level="80%", max=most)
    found = solve(load(risks=risks, model=free, orders=orders, **limit))
    held = np.array([row.weight_after for row in found.orders.rows])
    assert found.tails[0].cvar == pytest.approx(most, abs=1e-9)
    assert most - 0.02 < tail_mean(-pd.read_csv("d0.csv").to_numpy() @ held, 0.2) <= most + 1e-9


def test_a_backtest_solves_each_date_as_solve_would_and_checks_the_promise():
    frame, window = made_up(36), {"long": {"history": "h", "last": 26}}
    model = CVAR | {"level": "60%", "alpha": 5}
    path = settings(frame, returns=window, risks=window, model=model)
    found = backtest(path, only_minimax=True)
    last = found.tracks["minimax"].trades[-1]
    assert last.worst_risk == pytest.approx(solve(load_config(path, as_of=last.date)).worst_risk)
    assert found.tail.realised == pytest.approx(tail_mean(-found.tracks["minimax"].returns, 0.4))
    assert found.promises is None


def shares(held, covariance):
    parts = held * (np.asarray(covariance) @ held)
    return parts / parts.sum()


def test_risk_parity_meets_its_budgets_and_implies_returns():
    parity = {"risk_parity": "given", "budgets": {"A": "30%", "B": "70%"}}
    returns = {"implied": {"implied": "parity", "risk": "given", "risk_aversion": 3}}
    market = load(
        risks={"given": GIVEN}, benchmarks={"parity": parity}, returns=returns
    ).problem.market
    held = market.benchmarks["parity"]
    assert (held.sum(), *shares(held, GIVEN)) == pytest.approx((1, 0.3, 0.7), abs=1e-9)
    assert market.returns["implied"] == pytest.approx(3 * np.array(GIVEN) @ held)


@pytest.mark.parametrize("seed", range(4))
def test_under_rivals_the_shares_hold_in_the_blend_of_those_that_bind(seed):
    rng = np.random.default_rng(seed)
    roots = rng.normal(0.2, 1, (2, 12, 6)) * 10.0 ** rng.uniform(-3, -1, 6)
    first, second = (each.T @ each for each in roots)
    problem = build_problem(
        list("ABCDEF"), None, {"one": first, "two": second}, {"p": {"risk_parity": ["one", "two"]}}
    )
    held = problem.market.benchmarks["p"]
    parts = np.array([held * (each @ held) for each in (first, second)])
    worst = parts.sum(axis=1).max()
    blend = np.linalg.lstsq(parts.T, np.full(6, worst / 6))[0]
    assert blend @ parts / worst == pytest.approx(np.full(6, 1 / 6), abs=1e-7)
    assert (blend.sum(), min(blend.min(), 0)) == pytest.approx((1, 0), abs=1e-6)


def test_risk_parity_is_made_afresh_at_each_trade():
    frame = made_up(24)
    frame.iloc[21:, 3] = np.nan
    found = backtest(settings(frame, benchmarks={"parity": {"risk_parity": "long"}}))
    held = weights(found, "benchmark:parity")
    assert shares(held[1], frame.iloc[1:19].cov()) == pytest.approx([1 / 4] * 4)
    assert shares(held[-1, :3], frame.iloc[5:23, :3].cov()) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("risk", "budgets", "words"),
    [
        ([[0.04, 0], [0, 0]], None, '"B", which has none'),
        ([[0.04, -0.04], [-0.04, 0.04]], None, "some long-only mix of its assets has no risk"),
        (GIVEN, {"A": 0.5, "B": 0.2}, "total 0.7"),
        (GIVEN, {"A": 1.5, "B": -0.5}, 'below 0 for "B"'),
    ],
)
def test_risk_parity_that_cannot_be_is_refused(risk, budgets, words):
    benchmarks = {"parity": {"risk_parity": "given", "budgets": budgets}}
    with pytest.raises(InputError, match=words):
        load(risks={"given": risk}, benchmarks=benchmarks)


@needs_shared
@pytest.mark.parametrize(
    ("spans", "expected"),
    [([(1990, 2022)], 0.022534326), ([(2000, 2002), (2007, 2009), (2020, 2022)], 0.028827908)],
)
def test_twenty_real_stocks(spans, expected):
    history = {"file": str(SHARED / "data/tails/stocks20.csv.gz"), "kind": "prices"}
    found = load(
        assets={"history": "h"},
        histories={"h": history},
        returns=None,
        risks={str(a): {"history": "h", "from": a, "to": b} for a, b in spans},
        model={"type": "M4", "risk_measure": "cvar", "alpha": "inf"},
    )
    assert solve(found).worst_risk == pytest.approx(expected, abs=1e-9)


@needs_shared
def test_rockafellar_and_uryasev():
    given = json.loads((SHARED / "data/tails/rockafellar_uryasev.json").read_text())
    risks = {
        "normal": given["cov"],
        "draws": {"simulate": 200_000, "returns": "mean", "risk": "normal"},
    }
    for level, var, cvar in zip(given["beta"], given["var"], given["cvar"], strict=True):
        model = {"risk_measure": "cvar", "level": level, "risks": "draws"}
        model["target_return"] = given["min_return"]
        found = solve(build_problem(given["assets"], {"mean": given["mean"]}, risks, model=model))
        assert found.tails[0][4:6] == pytest.approx((var, cvar), rel=0.01)
        assert found.vector == pytest.approx(given["weights"], abs=0.03)


@needs_shared
@pytest.mark.parametrize(("case", "digits"), [(0, 1e-4), (1, 2e-6)])
def test_published_risk_budgets(case, digits):
    given = json.loads((SHARED / "data/tails/risk_budgets.json").read_text())[case]
    risk = {key: given[key] for key in ("volatility", "correlation")}
    parity = {"risk_parity": "r", "budgets": given["budget"]}
    problem = build_problem(
        list("ABCDEFGH"[: len(given["budget"])]), None, {"r": risk}, {"p": parity}
    )
    assert problem.market.benchmarks["p"] == pytest.approx(given["weights"], abs=digits)


MONTHS = pd.date_range("2010-01-31", periods=60, freq="ME").strftime("%Y-%m-%d")


@pytest.mark.parametrize(
    ("labels", "more", "words", "mended"),
    [
        (MONTHS, {}, "Set `periods_per_year` to 12", {"periods_per_year": 12}),
        ([*range(58), "Mean", "VaR 95%"], {}, 'd.csv:60: "Mean"', {"range": "A1:C59"}),
        (range(60), {"Odds": [0.01] * 40 + [0.03] * 20}, "`probability: ", {"probability": "Odds"}),
    ],
)
def test_draws_that_may_be_something_else_warn_until_that_is_settled(labels, more, words, mended):
    pd.read_csv(drawn(**more)).set_axis(labels).to_csv("d.csv")
    model = CVAR | {"level": "70%"}
    assert says(load(risks={"d": {"draws": "d.csv"}}, model=model).warnings, words)
    assert not load(risks={"d": {"draws": "d.csv", **mended}}, model=model).warnings


def test_losses_a_level_for_the_tail_and_a_table_on_its_side_are_noticed():
    write("d.csv", "Annual losses\n" + Path(drawn(size=-1)).read_text())
    assert says(load(risks={"d": {"draws": "d.csv"}}, model=CVAR).warnings, "change every sign")
    risks = {"d": {"draws": drawn()}}
    assert says(load(risks=risks, model=CVAR | {"level": "5%"}).warnings, "write 95%")
    pd.read_csv(drawn()).T.to_csv("d.csv")
    assert "transpose" in refusal(risks={"d": {"draws": "d.csv"}}, model=CVAR)


def test_percent_covers_probabilities_that_total_100():
    risks = {"d": {"draws": drawn(50, size=100, p=2), "probability": "p", "units": "percent"}}
    same = {"d": {"draws": write("plain.csv", Path(drawn(50, seed=0)).read_text())}}
    drawn(50, size=100, p=2)
    first, second = (solve(load(risks=each, model=CVAR)).worst_risk for each in (risks, same))
    assert first == pytest.approx(second)


def test_the_automatic_grid_gives_each_corner_once():
    loaded = load(risks={"d": {"draws": drawn()}}, model=CVAR)
    found = frontier(loaded, only_minimax=True)
    held = [point.weights["B"] for point in found.points]
    grid = [solve(loaded, alpha).weights["B"] for alpha in np.geomspace(0.01, 10, 25)]
    assert np.diff(held).min() > 1e-6
    assert np.abs(np.subtract.outer(grid, held)).min(axis=1).max() < 1e-6
    assert says(found.notes, "fewer corners")
