"""The commands, as a user or a script meets them."""

import hashlib
import math
import os
from pathlib import Path

import numpy as np
import pytest

from minimax_cli import __version__, frontier, load_config
from minimax_cli.running.examples import examples
from tests.support import (
    BASE_WEIGHT,
    CONFIGS,
    RIVALS,
    column,
    config,
    files,
    finish,
    says,
    start,
    table,
    write,
)

SCENARIO = "scenario,return_scenario,risk_scenario,benchmark"
HEADERS = {
    "solve": {
        "weights.csv": "asset,weight",
        "risk_contributions.csv": "risk_scenario,benchmark,kind,name,contribution,share",
        "multipliers.csv": f"{SCENARIO},lambda,return,risk,objective",
        "constraints.csv": "constraint,value,min,max,binding,shadow_price",
    },
    "frontier": {
        "frontier.csv": "strategy,alpha,worst_return,worst_risk,objective,gap",
        "frontier_weights.csv": "strategy,alpha,asset,weight",
        "frontier_multipliers.csv": f"strategy,alpha,{SCENARIO},lambda,return,risk,objective",
    },
    "evaluate": {
        "evaluation.csv": f"strategy,alpha,{SCENARIO},return,risk,objective,regret",
        "evaluation_summary.csv": "strategy,alpha,worst_objective,worst_scenario,"
        "worst_regret,least_damaging",
    },
    "pool": {"pool.csv": "lambda,objective_a,objective_b,pooled_objective"},
}
RISKS = {"given": [[0.04, 0], [0, 0.09]], "storm": [[0.09, 0], [0, 0.16]]}
M1 = {"type": "M1", "alpha": 1, "risks": "given"}


def sha(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@pytest.mark.parametrize("command", HEADERS)
def test_files_columns_and_the_run_record(minimax, command):
    config(returns=RIVALS)
    outcome = minimax(command, "--out", "o", "--json")
    record = outcome.record
    assert (outcome.code, outcome.err, record["status"]) == (0, "", "optimal")
    assert set(files("o")) == {*HEADERS[command], f"{command}.json"}
    for name, header in HEADERS[command].items():
        assert Path("o", name).read_text().startswith(header)
    assert record["outputs"] == {name: sha(f"o/{name}") for name in HEADERS[command]}
    assert record["inputs"] == {str(Path("config.yaml").resolve()): sha("config.yaml")}
    assert (record["format_version"], record["version"]) == (1, __version__)
    assert record["settings"]["solver"]["tolerance"] == 1e-9
    assert Path("o", f"{command}.json").read_text() == outcome.out


def test_solve_reports_the_closed_form(minimax):
    code, out, _ = minimax("solve", config("book.yaml"))
    assert code == 0
    assert column("out/book/weights.csv", "weight") == pytest.approx([BASE_WEIGHT, 1 - BASE_WEIGHT])
    assert says(out, "at least 6.26%", "at most 17.16%", "Certified optimal", "57.69%")
    assert minimax("solve", "book.yaml", "--alpha", "inf", "--json").record["alpha"] == "inf"
    assert minimax("solve", "book.yaml", "--quiet") == (0, "", "")


def test_negative_returns_leave_no_negative_zero(minimax):
    minimax("solve", config(returns={"r": [-0.05, -0.08]}), "--alpha", "0", "--out", "o")
    assert Path("o/weights.csv").read_text() == "asset,weight\nA,1.0\nB,0.0\n"
    assert "-0.0," not in Path("o/constraints.csv").read_text().replace("\n", ",")


def test_model_takes_a_type_or_a_name_to_compare(minimax):
    other = {"type": "M0", "returns": "core", "risks": "given"}
    config(returns=RIVALS, risks=RISKS, model=M1, compare={"hope": other})
    assert minimax("solve", "--model", "hope", "--json").record["weights"]["A"] == pytest.approx(
        BASE_WEIGHT
    )
    assert list(minimax("solve", "--model", "M3", "--json").record["multipliers"]) == [
        "core/given",
        "doom/given",
    ]
    aimed = ["--set", "model.target_risk=17%", "--json"]
    assert (
        minimax("solve", "--model", "hope", *aimed).record["alpha"]
        == minimax("solve", *aimed).record["alpha"]
    )


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        ("solve missing.yaml", 2, "invalid"),
        ("solve --alpha -1", 2, "invalid"),
        ("solve --format pdf", 2, "invalid"),
        ("solve --model M9", 2, "invalid"),
        ("solve --timeout nan", 2, "invalid"),
        ("solve --no-such-flag", 2, "invalid"),
        ("solve --set model.alpha=null", 2, "invalid"),
        ("frontier --alpha-grid log:0:1:5", 2, "invalid"),
        ("frontier --alpha-grid auto:99999999", 2, "invalid"),
        ("evaluate --alpha 1 --alpha-grid 1,2", 2, "invalid"),
        ("evaluate --weights minimax=config.yaml", 2, "invalid"),
        ("pool --between core/given nobody", 2, "invalid"),
        ("solve --set constraints.max_weight=0.4", 3, "infeasible"),
        ("solve --set model.target_risk=1%", 3, "infeasible"),
        ("solve rivals.yaml --set solver.max_iterations=1", 4, "not_converged"),
        ("solve --out config.yaml/o", 5, "output_failed"),
    ],
)
def test_failures_exit_as_documented_and_write_no_results(minimax, arguments, code, status):
    config(returns=RIVALS)
    config("rivals.yaml", risks={"a": [[0.04, 0], [0, 0.09]], "b": [[0.16, 0], [0, 0.01]]})
    outcome = minimax(*arguments.split(), "--json")
    assert (outcome.code, outcome.record["exit_code"], outcome.record["status"]) == (
        code,
        code,
        status,
    )
    assert outcome.err == f"Error: {outcome.record['message']}\n"
    assert all(path.match("*.failed.json") for path in Path("out").rglob("[!.]*.*"))


def test_a_bug_exits_1_without_a_traceback(minimax, monkeypatch):
    monkeypatch.setattr("quadprog.solve_qp", lambda *_: 1 / 0)
    outcome = minimax("solve", config(), "--json")
    assert (outcome.code, outcome.record["status"]) == (1, "error")
    assert says(outcome.err, "bug", "ZeroDivisionError")


@pytest.mark.parametrize(
    ("grid", "alphas"),
    [
        ("0,1,10,inf", [0, 1, 10, math.inf]),
        ("log:0.1:1000:5", [0.1, 1, 10, 100, 1000]),
        ("lin:0:10:3", [0, 5, 10]),
    ],
)
def test_grids(minimax, grid, alphas):
    minimax("frontier", config(), "--alpha-grid", grid, "--only-minimax", "--out", "o")
    assert column("o/frontier.csv", "alpha") == alphas


@pytest.mark.parametrize(
    "arguments", ["", "--alpha-grid", "--alpha-grid --quiet", "--alpha-grid config.yaml"]
)
def test_a_bare_grid_is_auto(minimax, arguments):
    config(compare={"again": {"type": "M0"}})
    assert minimax("frontier", "--out", "o", *arguments.split()).code == 0
    rows = table("o/frontier.csv")
    assert [row["strategy"] for row in rows[::40]] == ["minimax", "optimal:core/given", "again"]
    assert (rows[0]["alpha"], rows[39]["alpha"]) == ("inf", "0.0")


@pytest.mark.parametrize("name", ["m1", "m2", "m3", "m4", "rebalance", "history"])
def test_auto_spreads_its_points_evenly(name):
    points = frontier(load_config(CONFIGS / f"{name}.yaml"), "auto:25", only_minimax=True).points
    places = np.array([(point.worst_risk, point.worst_return) for point in points])
    steps = np.hypot(*(np.diff(places, axis=0) / np.ptp(places, axis=0)).T)
    assert len(points) == 25
    assert 0.5 * steps.mean() < steps.min() < steps.max() < 1.5 * steps.mean()


def test_a_frontier_of_one_point_says_so(minimax):
    config(returns={"core": [0.05, 0.05]})
    record = minimax("frontier", "--format", "png", "--json").record
    assert len(record["points"]) == 2
    assert says(record["notes"], "single point")


def test_the_sample_is_instructive():
    points = frontier(load_config(CONFIGS / "m3.yaml"), only_minimax=True).points
    returns, risks = (
        [{label.split("/")[part] for label in p.binding} for p in points] for part in (0, 1)
    )
    assert (returns[3], returns[-3]) == ({"doom"}, {"core", "doom"})
    assert set.union(*risks) == {"historical", "forecast_error"}


def test_evaluate_takes_a_benchmark_by_its_name(minimax):
    config(returns=RIVALS, model=M1 | {"benchmarks": "none"}, benchmarks={"policy": [0, 1]})
    write("mine.csv", "asset,weight\nB,1")
    assert minimax("evaluate", "--out", "o", "--weights=policy", "--weights=mine.csv").code == 0
    rows = {row.pop("strategy"): row for row in table("o/evaluation_summary.csv")}
    assert rows["policy"] == rows["mine"] != rows["minimax"]


def test_evaluate_covers_what_the_model_left_out(minimax):
    config(
        returns=RIVALS, risks=RISKS, model=M1, holdings=[0.5, 0.5], constraints={"max_weight": 0.95}
    )
    minimax("solve", "--out", "o")
    write("mine.csv", "asset,weight\nB,100")
    code, out, err = minimax(
        "evaluate", "--out", "o", "--weights", "mine.csv", "--weights", "last=o/weights.csv"
    )
    rows = {(row["strategy"], row["scenario"]): row for row in table("o/evaluation.csv")}
    summary = {row["strategy"]: row for row in table("o/evaluation_summary.csv")}
    assert code == 0
    assert list(summary) == ["minimax", "optimal:core", "optimal:doom", "current", "mine", "last"]
    assert float(rows["mine", "doom/storm"]["objective"]) == pytest.approx(0.02 + 0.16)
    assert float(rows["optimal:core", "core"]["regret"]) == pytest.approx(0, abs=1e-15)
    assert float(summary["mine"]["worst_objective"]) == pytest.approx(0.02 + 0.09)
    assert summary["last"]["worst_objective"] == summary["minimax"]["worst_objective"]
    assert [name for name in summary if summary[name]["least_damaging"] == "true"] == [
        "optimal:doom"
    ]
    assert says(err, '"mine" breaks', "B is 100% against 95%")
    assert "*-11.000%" in out


def test_pool_has_a_row_where_the_objectives_cross(minimax):
    config(returns=RIVALS, model={"type": "M1", "alpha": 0.01})
    minimax("pool", "--between", "doom", "core", "--steps", "5", "--out", "o")
    rows = table("o/pool.csv")
    (peak,) = (row for row in rows if row["minimax"] == "true")
    assert len(rows) == 6
    assert float(peak["objective_a"]) == pytest.approx(float(peak["objective_b"]), abs=1e-12)
    assert float(peak["lambda"]) == pytest.approx(
        minimax("solve", "--json").record["multipliers"]["doom"]
    )


def test_validate_shows_what_was_understood_and_writes_nothing(minimax):
    code, out, _ = minimax("validate", CONFIGS / "history.yaml")
    assert code == 0
    assert says(out.splitlines(), "crisis", "2015-01-31 to 2016-12-31", "monthly", "24")
    assert says(out.splitlines(), "crisis", "-18.00%", "9.00%")
    assert not os.listdir()


@pytest.mark.parametrize("example", examples())
def test_every_example_runs_clean_once_written(minimax, example):
    assert minimax("init", "demo", "--example", example).code == 0
    assert "made up" in Path("demo/config.yaml").read_text("utf-8")
    for command in ("solve", "evaluate"):
        briefly = ["--set", "solver.max_nodes=20"] * ((example, command) == ("orders", "evaluate"))
        code, out, err = minimax(command, "demo/config.yaml", "--format=csv", "--strict", *briefly)
        assert (code, err) == (0, "")
        assert len(out.splitlines()) <= 40


def test_init_replaces_nothing(minimax):
    write("demo/forecasts.csv", "mine")
    assert minimax("init", "demo").code == 5
    assert files("demo") == {"forecasts.csv": b"mine"}


@pytest.mark.parametrize("command", ["", *HEADERS, "validate", "init", "schema", "batch"])
def test_every_help_has_an_example(minimax, command):
    code, out, _ = minimax(*command.split(), "--help")
    assert code == 0
    assert f"Example: minimax {command}" in out


def test_version(minimax):
    assert minimax("--version") == (0, f"minimax {__version__}\n", "")


def test_it_runs_as_cron_runs_it():
    """No environment to speak of, and a home that cannot be written. The bytes do not vary."""
    config(assets=["A", "日本国債"], returns=RIVALS)
    runs = [
        start(
            "solve",
            "--format",
            "csv,png",
            "--out",
            seed,
            env={"LANG": "C", "HOME": os.devnull, "PYTHONHASHSEED": seed, "FORCE_COLOR": "1"},
        )
        for seed in "12"
    ]
    for outcome in map(finish, runs):
        assert (outcome.code, outcome.err) == (0, "")
        assert "日本国債" in outcome.out
        assert "\x1b" not in outcome.out
    first, second = ({k: v for k, v in files(seed).items() if k != "solve.json"} for seed in "12")
    assert len(first) == 7
    assert first == second


def test_a_closed_pipe_is_no_failure():
    process = start("solve", config(), "--out", "o")
    process.stdout.close()
    assert (process.wait(), process.stderr.read()) == (0, "")
    process.stderr.close()
    assert "solve.json" in files("o")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")
def test_a_terminal_gets_a_progress_bar():
    ours, theirs = os.openpty()
    at_once = "import minimax_cli.cli.present as p; p._BAR_AFTER = 0"
    arguments = ("frontier", config(), "--alpha-grid", "1,2")
    assert finish(start(*arguments, before=at_once)).err == ""
    assert finish(start(*arguments, before=at_once, stderr=theirs, env={"TERM": "xterm"})).code == 0
    assert b"Solving" in os.read(ours, 10_000)
