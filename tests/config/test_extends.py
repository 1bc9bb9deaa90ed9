"""`extends`: how configs merge, where their paths lead, and whom an error blames."""

import hashlib
import json
from pathlib import Path

import jsonschema
import pytest

from minimax_cli import InputError, load_config, solve
from tests.support import BASE_WEIGHT, config, says, write

LIMITS = [{"name": "a", "assets": "A", "max": 0.5}, {"name": "b", "assets": "B", "max": 0.9}]


def child(text, extends="../house/house.yaml"):
    return write("clients/smith.yaml", f"extends: {extends}\n{text}\n")


def house(**changes):
    return config("house/house.yaml", **changes)


def caps(path, *overrides):
    limits = load_config(path, overrides).problem.constraints.limits
    return {each.name: each.upper for each in limits}


def test_mappings_merge_null_removes_and_the_rest_replaces():
    house(returns={"core": [0.05, 0.08], "doom": [0, 0]}, constraints={"max_weight": 0.55})
    path = child("returns: {doom: null, boom: [0.2, 0.2]}\nconstraints: {max_weight: null}")
    solution = solve(load_config(path))
    assert solution.problem.labels == ("core/given", "boom/given")
    assert solution.weights["A"] == pytest.approx(BASE_WEIGHT)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ("[{name: b, max: 0.7}, {name: c, assets: A, max: 0.4}]", {"a": 0.5, "b": 0.7, "c": 0.4}),
        ("{a: null, b: {max: 1}}", {"b": 1}),
        ("null", {}),
        ("[]", {"a": 0.5, "b": 0.9}),
    ],
)
def test_limits_merge_by_name(limits, expected):
    house(constraints={"limits": LIMITS})
    assert caps(child(f"constraints: {{limits: {limits}}}")) == expected


def test_set_reaches_an_inherited_limit_and_a_slip_removes_none():
    house(constraints={"limits": LIMITS})
    assert caps(child(""), "constraints.limits.a=null", "constraints.limits.b.max=1") == {"b": 1}
    with pytest.raises(InputError, match=r"smith\.yaml:2: .* inherits no limit"):
        caps(child("constraints: {limits: {aa: null}}"))


def test_a_goal_replaces_the_inherited_one_and_a_name_is_not_inherited(minimax):
    house(name="house", output={"directory": "theirs", "formats": ["csv"]})
    record = minimax("solve", child("model: {target_risk: 20%}"), "--json").record
    assert record["worst_risk"] == pytest.approx(0.2)
    assert (record["name"], Path("out/smith/weights.csv").exists()) == ("smith", True)


def test_a_later_config_wins_and_one_reached_twice_counts_once():
    house(constraints={"max_weight": 0.9})
    write("clients/tight.yaml", "extends: ../house/house.yaml\nconstraints: {max_weight: 0.52}")
    write("clients/other.yaml", "extends: ../house/house.yaml\nrisk_free: 1%")
    problem = load_config(child("", "[tight.yaml, other.yaml]")).problem
    assert (problem.constraints.upper[0], problem.market.risk_free) == (0.52, 0.01)


def test_a_path_is_relative_to_the_file_that_holds_it(minimax):
    write("house/views.csv", "asset,core,doom\nA,0.05,0.01\nB,0.08,0.02")
    write("clients/views.csv", "asset,core,doom\nA,0.9,0.9\nB,0.9,0.9")
    write("clients/held.csv", "asset,weight\nA,0.3\nB,0.7")
    house(returns={"core": {"file": "views.csv", "column": "core"}})
    path = child("holdings: held.csv\nreturns: {core: {column: doom}}")
    record = minimax("solve", path, "--json").record
    assert 0.01 < record["worst_return"] < 0.02
    assert record["settings"]["returns"]["core"]["column"] == "doom"
    for name in (path, "house/house.yaml", "house/views.csv", "clients/held.csv"):
        digest = hashlib.sha256(Path(name).read_bytes()).hexdigest()
        assert record["inputs"][str(Path(name).resolve())] == digest


def test_validate_says_where_each_value_came_from(minimax):
    write("house/house.yaml", "assets: [A]\nrisks: {r: [[0.04]]}\nmodel:\n  type: M0\n  alpha: 1")
    path = child("model: {alpha: inf}")
    origins = minimax("validate", path, "--set", "risk_free=1%", "--json").record["origins"]
    assert origins["model.type"].endswith("house.yaml:4")
    assert origins["model.alpha"].endswith("smith.yaml:2")
    assert origins["risk_free"].endswith("--set")
    assert says(minimax("validate", path).out.splitlines(), "model.type", "M0", "house.yaml:4")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("assets: [A]\ncosts: {bye: [}", ["house.yaml:2", "not YAML"]),
        ("assets: [A]\nmodle: 1", ["house.yaml:2: modle", '"model"']),
        ("extends: ../clients/smith.yaml", ["house.yaml:1", "circle", "smith.yaml extends"]),
        ("extends: gone.yaml", ["house.yaml:1: extends", "gone.yaml"]),
        ("extends: {a: b}", ["house.yaml:1: extends must be"]),
        ("version: 2", ["house.yaml:1: version"]),
    ],
)
def test_an_error_names_the_file_that_holds_it(minimax, text, parts):
    write("house/house.yaml", text)
    code, _, message = minimax("solve", child("version: 1"))
    assert code == 2
    assert says(message, *parts)


def test_a_circle_stops_a_batch_before_any_job(minimax):
    config("clients/good.yaml")
    code, _, message = minimax("batch", "clients", child("", "smith.yaml"))
    assert (code, "circle" in message, Path("out").exists()) == (2, True, False)


def test_the_schema_takes_a_part_only_if_it_extends(minimax):
    schema = json.loads(minimax("schema").out)
    jsonschema.validate({"extends": "house.yaml", "costs": "1bp"}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"costs": "1bp"}, schema)


def test_a_mistyped_removal_is_not_taken_for_a_file():
    house(returns={"core": [0.05, 0.08], "doom": [0, 0]})
    with pytest.raises(InputError, match=r'removes "dom", but inherits nothing.*mean "doom"'):
        load_config(child("returns: {dom: null}"))
