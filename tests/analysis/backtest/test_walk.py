"""The walk, against a simulation written apart, against `solve`, and against the future."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from minimax_cli import InfeasibleError, backtest, load_config, solve
from tests.analysis.backtest.simulation import Simulation
from tests.analysis.backtest.support import LONG, SHORT, made_up, run, settings, typed_in, weights
from tests.support import says

few = hypothesis_settings(
    max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


def agree(found, name, simulated, within=1e-14):
    (dates, returns), trades = zip(*simulated[0], strict=True), simulated[1]
    track = found.tracks[name]
    assert found.dates == list(dates)
    assert track.returns == pytest.approx(returns, abs=within)
    assert [each.date for each in track.trades] == [each[0] for each in trades]
    for ours, (_, vector, turnover, cost) in zip(track.trades, trades, strict=True):
        assert ours.vector == pytest.approx(vector, abs=20 * within)
        assert (ours.turnover, ours.cost) == pytest.approx((turnover, cost), abs=50 * within)


@pytest.mark.parametrize(
    ("freq", "periods", "rebalance", "lag"),
    [
        ("ME", 26, 1, 0),
        ("ME", 36, 4, 2),
        ("ME", 35, "quarterly", 1),
        ("ME", 52, "yearly", 0),
        ("B", 45, "weekly", 1),
        ("B", 95, "monthly", 3),
        ("W-FRI", 40, "monthly", 0),
    ],
)
def test_a_simulation_written_apart_agrees_period_by_period(freq, periods, rebalance, lag):
    frame = made_up(periods, freq)
    found = run(
        frame,
        only_minimax=False,
        costs="40bp",
        constraints={"max_weight": 0.6},
        backtest={"rebalance": rebalance, "lag": lag},
    )
    per_year = {"ME": 12, "B": 252, "W-FRI": 52}[freq]
    apart = Simulation(frame, per_year, LONG, SHORT, 3, 0.004, lag, rebalance, bounds=(0, 0.6))
    alone = apart.minimax(found.tracks["optimal:short/long"], ["short"], ["long"])
    agree(found, "minimax", apart.run(apart.minimax(found.tracks["minimax"])))
    agree(found, "optimal:short/long", apart.run(alone))
    agree(found, "equal", apart.run(apart.equal))
    assert found.warnings == () or freq != "ME"  # a mean of 8 days is rightly called large


def test_it_agrees_with_cash_shorts_holdings_and_a_turnover_cap():
    frame, held = made_up(28, seed=1), [0.5, 0.3, 0.0, 0.0]
    limits = {"budget": 0.8, "min_weight": -0.2, "max_turnover": 0.15}
    found = run(frame, costs="20bp", risk_free="6%", holdings=held, constraints=limits)
    apart = Simulation(
        frame, 12, LONG, SHORT, cost=0.002, risk_free=0.06, budget=0.8, bounds=(-0.2, 1)
    )
    apart.max_turnover, apart.holdings = 0.15, np.array(held)
    agree(found, "minimax", apart.run(apart.minimax(found.tracks["minimax"])))
    assert weights(found).min() < -0.01
    assert found.tracks["minimax"].trades[0].turnover == pytest.approx(0.15)


def test_it_agrees_where_assets_start_late_and_stop_early():
    frame = made_up(36)
    frame.iloc[:7, 0] = frame.iloc[25:, 1] = np.nan
    found = run(frame, only_minimax=False, costs="30bp", backtest={"rebalance": 3})
    apart = Simulation(frame, 12, LONG, SHORT, cost=0.003, rebalance=3)
    agree(found, "minimax", apart.run(apart.minimax(found.tracks["minimax"])))
    agree(found, "equal", apart.run(apart.equal))
    assert (weights(found, "equal") > 0).sum(axis=0).tolist() == [3, 3, 6, 6]
    assert says(found.warnings, '"B" after the trade of 2011-12-31', "earns 0")
    assert len(found.warnings) == 1


def test_a_strategy_that_cannot_meet_its_constraints_keeps_its_drifted_weights():
    frame = made_up(26, seed=2)
    frame.iloc[20] = [0.5, -0.1, -0.1, -0.1]
    frame.iloc[23] = [-0.3, 0.05, 0.05, 0.05]
    found = run(frame, constraints={"min_weight": 0.2, "max_weight": 0.3, "max_turnover": 0.05})
    apart = Simulation(frame, 12, LONG, SHORT, bounds=(0.2, 0.3), max_turnover=0.05)
    agree(found, "minimax", apart.run(apart.minimax(found.tracks["minimax"])))
    trades = found.tracks["minimax"].trades
    held = [each for each in trades if each.status == "held"]
    assert (trades[3].status, trades[-1].status) == ("held", "optimal")
    assert {(each.turnover, each.worst_risk) for each in held} == {(0, None)}
    assert says(found.warnings, f"{len(held)} for minimax", str(held[0].date), "max_turnover")


@pytest.mark.parametrize("changes", [{}, {"holdings": {}}])
def test_constraints_that_never_allow_a_first_purchase_are_infeasible(changes):
    with pytest.raises(InfeasibleError, match=r"could not trade at any date.*2011-06-30"):
        run(made_up(20), constraints={"max_weight": 0.2}, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"model": {"type": "M3", "target_risk": "14%"}},
        {"model": {"type": "M3", "alpha": 2, "objective": "regret"}},
        {"constraints": {"max_holdings": 2, "min_trade": "3%"}},
        {"constraints": {"limits": [{"name": "vol", "risk": "long", "max": "13%"}]}},
        {
            "benchmarks": {"index": [0.4, 0.3, 0.2, 0.1]},
            "constraints": {"max_active": {"index": "15%"}},
            "model": {"type": "M3", "alpha": 5, "objective": "relative"},
        },
    ],
    ids=["target", "regret", "rules", "cap", "benchmark"],
)
@pytest.mark.parametrize("name", ["minimax", "plain"])
def test_each_trade_is_what_solve_gives_as_of_that_date(changes, name):
    frame = made_up(23, seed=3)
    changes = changes | {"costs": "25bp", "holdings": [0.4, 0.3, 0.2, 0.1], "backtest": {"lag": 1}}
    changes["compare"] = {"plain": {"type": "M0", "returns": "short", "risks": "long"}}
    track = run(frame, only_minimax=False, **changes).tracks[name]
    assert len(track.trades) == 4
    for now, trade in enumerate(track.trades, start=LONG + 1):
        known = frame.index[now - 2].date()
        best = solve(load_config(settings(frame, **changes), [], {"plain": name}.get(name), known))
        assert trade.vector == pytest.approx(best.vector, abs=2e-6)
        assert trade.worst_return == pytest.approx(best.worst_return, abs=1e-6)
        assert trade.worst_risk == pytest.approx(best.worst_risk, abs=1e-6)
        grown = trade.vector * (1 + frame.iloc[now].to_numpy())
        changes["holdings"] = (grown / grown.sum()).tolist()


@pytest.mark.parametrize("uncertainty", [None, {"ellipsoid": "long", "radius": 0.3}])
def test_what_is_kept_from_date_to_date_without_costs_is_never_stale(uncertainty):
    frame = made_up(25)
    frame.iloc[:5, 0] = np.nan
    returns = {"long": {"history": "h", "last": LONG}, "era": {"history": "h", "from": "2010-07"}}
    returns["era"]["to"] = "2011-08"
    path = settings(
        frame, returns=returns, model={"type": "M3", "alpha": 3, "uncertainty": uncertainty}
    )
    for trade in backtest(path, only_minimax=True).tracks["minimax"].trades:
        best = solve(load_config(path, as_of=trade.date))
        assert trade.vector == pytest.approx(best.vector, abs=2e-6)
        assert list(trade.multipliers) == list(best.multipliers)


@few
@given(st.integers(0, 99), st.integers(24, 38), st.sampled_from(["ME", "B"]), st.data())
def test_nothing_after_a_date_changes_a_weight_before_it(seed, cut, freq, data):
    prices = 100 * (1 + made_up(40, freq, seed=seed)).cumprod()
    prices.iloc[:3, 0] = np.nan
    changes = {"costs": "30bp", "risk_free": "5%", "constraints": {"budget": [0.5, 0.9]}}
    changes |= {"kind": "prices", "backtest": {"rebalance": 2, "lag": seed % 2}}
    before, other = run(prices, **changes), prices.copy()
    match data.draw(st.sampled_from(["change", "remove", "stop", "slow down", "add"])):
        case "change":
            other.iloc[cut:] *= 1 + made_up(40 - cut, seed=seed + 1).to_numpy()
        case "remove":
            other = other.iloc[:cut]
        case "stop":
            other.iloc[cut:, 1] = np.nan
        case "slow down":
            other = other.iloc[:cut]
            for week in range(1, 60):
                other.loc[other.index[-1] + np.timedelta64(7 if freq == "B" else 91, "D")] = (
                    other.iloc[-1] * (1 + np.sin(week * np.arange(1, 5)) / 50)
                )
        case "add":
            other = 100 * (1 + made_up(60, freq, seed=seed + 1)).cumprod()
            other.iloc[:40] = prices
    last = prices.index[cut - 1].date()
    ours, theirs = (
        [(t.date, t.vector.tolist()) for t in each.tracks["minimax"].trades if t.date < last]
        for each in (before, run(other, **changes))
    )
    assert len(ours) >= 2
    assert ours == theirs


def test_the_accounts_by_hand():
    """Half in each, until A gains 20% and B loses 20%. Going back trades 0.2 at 1%."""
    found = typed_in([[0.2, -0.2], [0.1, 0.0]], costs="1%", model={"type": "M0", "alpha": "inf"})
    track, row = found.tracks["minimax"], found.summary["minimax"]
    assert [str(each.date) for each in track.trades] == ["2009-12-31", "2010-01-31"]
    assert [each.turnover for each in track.trades] == pytest.approx([0, 0.2])
    assert track.returns == pytest.approx([0, 0.998 * 1.05 - 1])
    assert (row.turnover, row.cost) == pytest.approx((1.2, 0.012))
    assert row.growth == pytest.approx((0.998 * 1.05) ** 6 - 1)
    assert says(found.warnings, "returns.core and risks.given", "hindsight")


def test_a_strategy_that_loses_everything_ends_there():
    found = typed_in(
        [[0.01, 0.02], [-0.4, -0.4], [0.1, 0.1]], constraints={"budget": 3, "max_weight": 3}
    )
    assert found.tracks["minimax"].returns == pytest.approx([0.045, -1.2])
    assert (found.summary["minimax"].growth, found.summary["equal"].periods) == (-1, 3)
    assert says(found.warnings, "minimax lost all", "2010-01-31")


def test_benchmarks_are_rescaled_over_the_universe_and_set_the_tracking_error():
    frame = made_up(26)
    frame.iloc[:4, 0] = np.nan
    changes = {"benchmarks": {"index": [0.5, 0.25, 0.125, 0.125]}, "costs": "10bp"}
    found = run(frame, only_minimax=False, **changes)
    index = weights(found, "benchmark:index")
    assert index[[0, -1]].tolist() == [[0, 0.5, 0.25, 0.25], [0.5, 0.25, 0.125, 0.125]]
    active = found.tracks["minimax"].returns - found.tracks["benchmark:index"].returns
    for each in (found, run(frame, **changes)):
        assert each.summary["minimax"].tracking_error == pytest.approx(active.std(ddof=1) * 12**0.5)


def test_realised_risk_is_measured_as_the_model_measures_risk():
    frame = made_up(24)
    for benchmarks in ({}, {"a": [1, 0, 0, 0], "b": [0, 0, 0.5, 0.5]}):
        found = run(frame, benchmarks=benchmarks, backtest={"rebalance": 6})
        (trade,) = found.tracks["minimax"].trades
        growth = (1 + frame.iloc[LONG:]).cumprod().to_numpy()

        def returns(mix, growth=growth):
            values = np.append(1, growth @ mix)
            return values[1:] / values[:-1] - 1

        actives = [returns(trade.vector) - returns(mix) for mix in benchmarks.values()]
        risk = max(each.std(ddof=1) for each in actives or [returns(trade.vector)]) * 12**0.5
        assert trade.realised_risk == pytest.approx(risk)
        assert found.promises[:2] == (1, risk > trade.worst_risk)


def test_one_scenario_aims_at_the_same_target_and_alpha_replaces_it():
    path = settings(made_up(22), model={"type": "M3", "target_risk": "15%"})
    risks = [each.worst_risk for each in backtest(path).tracks["optimal:long/long"].trades]
    assert max(risks) == pytest.approx(0.15)
    assert {each.alpha for each in backtest(path, 7).solved} == {7}


def test_a_scenario_joins_when_its_window_has_ended():
    returns = {"long": {"history": "h", "last": LONG}, "era": {"history": "h", "to": "2011-09"}}
    found = run(
        made_up(24), False, returns=returns, model={"type": "M1", "alpha": 3, "risks": "long"}
    )
    assert [len(t.multipliers) for t in found.tracks["minimax"].trades] == [1, 1, 1, 2, 2, 2]
    assert list(found.tracks) == ["minimax", "optimal:long", "equal"]
    assert says(found.notes, "no `optimal:` strategy", '"era"')
    apart = Simulation(made_up(24), 12, LONG, SHORT)
    alone = apart.minimax(found.tracks["optimal:long"], ["long"], ["long"])
    agree(found, "optimal:long", apart.run(alone))


def test_a_holiday_is_no_stop_and_its_move_is_earned_the_day_after():
    prices = 100 * (1 + made_up(50, "B")).cumprod()
    whole = run(prices, False, kind="prices", backtest={"rebalance": 99}).tracks["equal"]
    prices.iloc[30, 0] = np.nan
    found = run(prices, False, kind="prices", backtest={"rebalance": 99})
    assert found.tracks["equal"].values[-1] == pytest.approx(whole.values[-1])
    assert not says(found.warnings, "while held")


def test_a_warning_at_every_date_is_told_once():
    found = run(made_up(40), risks={"thin": {"history": "h", "last": 3}})
    assert len(found.warnings) == 1
    assert says(found.warnings, "risks.thin", "rank")


@pytest.mark.parametrize(("freq", "warned"), [("MS", True), ("ME", False)])
def test_a_slower_history_dated_by_its_first_days_may_show_the_future(freq, warned):
    made_up(12, freq).to_csv("months.csv")
    files = {"h": "history.csv", "m": "months.csv"}
    found = run(
        made_up(140, "B"),
        histories={name: {"file": file, "kind": "returns"} for name, file in files.items()},
        returns={"slow": {"history": "m", "last": 5}},
        backtest={"history": "h"},
    )
    assert str(found.tracks["minimax"].trades[0].date) == ("2010-05-03" if warned else "2010-05-31")
    assert says(found.warnings, "histories.m", "start of a month") == warned


def test_holdings_that_can_never_be_mended_are_not_called_optimal():
    limits = {"max_weight": 0.3, "max_turnover": 0.01}
    assert run(made_up(20), holdings=[1, 0, 0, 0], constraints=limits).status == "held"


def test_max_sharpe_holds_at_a_date_when_its_ratio_has_no_maximum():
    frame = made_up(14, assets="AB")
    frame.iloc[4:10, 0] = 0.0  # six months in which A shows no risk
    given = {"returns": {"core": [0.05, 0.08]}, "risks": {"short": {"history": "h", "last": 6}}}
    found = run(frame, **given, model={"type": "M0", "max_sharpe": True})
    statuses = [each.status for each in found.tracks["minimax"].trades]
    assert statuses == ["optimal"] * 4 + ["held"] + ["optimal"] * 3
    assert says(found.warnings, "held", "2010-10-31", "a portfolio with no risk")
