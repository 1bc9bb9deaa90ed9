"""Small calls run on one BLAS thread, and the user's own settings are the most that any gets."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from minimax_cli import InputError, build_problem, solve
from minimax_cli.solver.qp import adapter
from minimax_cli.threads import environment_for, single_threaded, threads_for

LARGE, SMALL = 2000**2, 500**2


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.mark.parametrize("allowed", [1, 3])
def test_only_a_large_call_gets_the_users_threads(allowed):
    with threadpool_limits(allowed):
        users = threads()
        with single_threaded(), single_threaded():
            with threads_for(SMALL):
                assert threads() == {1}
            with threads_for(LARGE):
                assert threads() == users
            assert threads() == {1}
        assert threads() == users


def test_the_setting_is_put_back_when_callers_overlap_or_fail():
    with threadpool_limits(3):
        users, first, second = threads(), single_threaded(), single_threaded()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        with pytest.raises(InputError):
            build_problem([])
        assert threads() == users


def test_thousands_of_assets_in_factors_are_solved_on_one_thread(monkeypatch):
    rng, seen, real = np.random.default_rng(0), set(), adapter.quadprog.solve_qp
    risk = {"loadings": rng.normal(size=(2000, 2)), "factor_covariance": np.eye(2) / 50}
    risks = {"factors": risk | {"specific_volatility": 0.2}}
    problem = build_problem(range(2000), {"core": rng.normal(0.05, 0.02, 2000)}, risks)
    monkeypatch.setattr(adapter.quadprog, "solve_qp", lambda *a: seen.update(threads()) or real(*a))
    with threadpool_limits(3):
        solve(problem, 1)
    assert seen == {1}


def test_a_worker_gets_its_share_or_the_users_fewer(monkeypatch):
    for name in environment_for(1):
        monkeypatch.delenv(name, raising=False)
    assert set(environment_for(4).values()) == {"4"}
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert [set(environment_for(share).values()) for share in (1, 4)] == [{"1"}, {"2"}]
