"""YAML, the config's keys, and `--set`."""

import copy
import json

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import InputError, load_config, solve
from tests.support import BASE, CONFIGS, RIVALS, config, load, refusal, says, write

TEXT = """\
assets: [A, B]
returns:
  core: {A: 0.05, B: 0.08}
risks:
  given: [[0.04, 0], [0, 0.09]]
model: {type: M0, alpha: 1}
"""
TWO_RISKS = {"calm": [[0.04, 0], [0, 0.09]], "storm": [[0.09, 0], [0, 0.09]]}
TWO_BENCHMARKS = {"x": "equal", "y": {"A": 1}}


def typed(text):
    return load_config(write("c.yaml", text))


def test_tickers_stay_names_and_numbers_become_numbers():
    market = typed(
        "assets: [NO, ON, NULL, 0700, 7203]\n"
        "returns: {r: {NO: 1e-4, ON: -.5, NULL: 5%, 0700: 25bp, 7203: 0}}\n"
        f"risks: {{c: {np.eye(5).tolist()}}}\nmodel: {{type: mean_variance}}"
    ).problem.market
    assert market.assets == ("NO", "ON", "NULL", "0700", "7203")
    assert market.returns["r"].tolist() == [1e-4, -0.5, 0.05, 0.0025, 0]


def test_anchors_and_merges_work():
    text = TEXT.replace(
        "core: {A: 0.05, B: 0.08}", "core: &c {A: 0.05, B: 0.08}\n  low: {<<: *c, B: 0}"
    )
    assert typed(text.replace("M0", "M1")).problem.market.returns["low"].tolist() == [0.05, 0]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (TEXT + "assets: [C]", ["c.yaml:7", "lines 1 and 7"]),
        (TEXT.replace("A: 0.05", "A:0.05"), ["c.yaml:3", "space after the colon"]),
        (TEXT.replace("0.05", "0,05"), ["c.yaml:3", "point"]),
        (TEXT.replace("  core", "\tcore"), ["c.yaml:3", "tabs"]),
        (TEXT.replace("0.05", ".nan"), ["c.yaml:3", "returns.core.A", "not a number"]),
        (TEXT + "histories:\n  h: {kind: prices, to: 2024-02-30}", ["c.yaml:8", "no date"]),
        (TEXT + "name: " + "[" * 600 + "]" * 600, ["c.yaml:7", "limit of 32"]),
        (TEXT + BOMB, ["limit", "aliases"]),
        (TEXT + "name: &a [*a]", ["c.yaml:7", "limit"]),
        (TEXT + "name: !!python/name:os.system", ["c.yaml:7", "tag"]),
        (TEXT + "---\nname: x", ["c.yaml:8", "second document"]),
        (TEXT + "constraint: {}", ["c.yaml:7", 'Did you mean "constraints"']),
        (TEXT + "constraints:\n  max_weight:", ["c.yaml:8", "empty"]),
        (TEXT + "holdings: {file: x.csv, colum: y}", ["c.yaml:7", 'Did you mean "column"']),
        (TEXT + "holdings: nowhere.csv", ["c.yaml:7", "nowhere.csv", "does not exist"]),
        (TEXT + "version: 2", ["c.yaml:7", "version 1"]),
        (TEXT.replace("M0,", "M0, returns: cor,"), ["c.yaml:6", '"cor"', 'Did you mean "core"']),
        (TEXT.replace("alpha: 1", "alpha: -1"), ["c.yaml:6", "model.alpha"]),
        (TEXT.replace("alpha: 1", "target_risk: 2"), ["c.yaml:6", "2%"]),
        (TEXT.replace("alpha: 1", "alpha: 1, target_risk: 2%"), ["c.yaml:6", "Keep one"]),
        (TEXT.replace("core", "a/b"), ["c.yaml:3", "/"]),
        (TEXT.replace("[A, B]", "[A, B, A]"), ["c.yaml:1", "twice"]),
        ("- a list", ["c.yaml:1", "mapping"]),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_line(text, parts):
    with pytest.raises(InputError) as caught:
        typed(text)
    assert says(str(caught.value), *parts)


@pytest.mark.parametrize(
    ("model", "labels"),
    [
        ({"type": "M0", "returns": "doom", "risks": "calm", "benchmarks": "none"}, "doom"),
        ({"type": "rival_returns", "risks": "calm", "benchmarks": "x"}, "core doom"),
        (
            {"type": "M2", "benchmarks": "x", "pairs": {"p": {"returns": "core", "risk": "calm"}}},
            "p",
        ),
        ({"type": "M3", "benchmarks": "y"}, "core/calm core/storm doom/calm doom/storm"),
        ({"type": "M3", "returns": "core", "risks": "calm"}, "core/calm/x core/calm/y"),
        ({"type": "M4", "returns": "core"}, "calm/x calm/y storm/x storm/y"),
    ],
)
def test_labels(model, labels):
    problem = load(returns=RIVALS, risks=TWO_RISKS, benchmarks=TWO_BENCHMARKS, model=model).problem
    assert problem.labels == tuple(labels.split())


def test_a_model_must_say_which_of_several():
    assert says(refusal(risks=TWO_RISKS, model={"type": "M1"}), "calm", "storm", "Say which")


def test_beliefs_pool_unless_there_is_caution():
    model = {"type": "M1", "alpha": 1, "beliefs": {"core": 1}}
    assert solve(load(returns=RIVALS, model=model)).weights == pytest.approx(solve(load()).weights)
    cautious = solve(load(returns=RIVALS, model=model | {"caution": 0.25}))
    assert cautious.multipliers == pytest.approx({"core": 0.75, "doom": 0.25})
    assert says(refusal(returns=RIVALS, model=model | {"beliefs": {"core": 0.7}}), "total 0.7")


def test_too_many_assets_or_scenarios_are_refused():
    assert says(refusal(assets=[f"a{n}" for n in range(100_001)]), "limit of 100,000 assets")
    many = {
        key: {f"n{n}": each for n in range(50)}
        for key, each in (
            ("returns", [0.05, 0.08]),
            ("risks", TWO_RISKS["calm"]),
            ("benchmarks", "equal"),
        )
    }
    assert says(refusal(**many), "limit of 100,000 scenarios")


def test_set_reaches_any_key():
    path = config(constraints={"limits": [{"name": "cap", "assets": "A", "max": 0.9}]})
    changes = ["constraints.limits.cap.max=10%", "model.target_risk=50%", "solver.hessian=bfgs"]
    changed = load_config(path, changes)
    assert changed.problem.constraints.limits[0].upper == 0.1
    assert (changed.problem.alpha, changed.problem.target_risk) == (None, 0.5)
    assert changed.options.hessian == "bfgs"
    with pytest.raises(InputError, match=r"`overrides`: model\.alpah is not a known key"):
        load_config(path, ["model.alpah=3"])


def test_paths_follow_the_config_or_the_working_folder():
    write("sub/held.csv", "asset,weight\nA,1")
    write("held.csv", "asset,weight\nB,1")
    path = config("sub/config.yaml", holdings="held.csv")
    assert load_config(path).name == "sub"
    assert load_config(path).problem.constraints.holdings.tolist() == [1, 0]
    assert load_config(path, ["holdings=held.csv"]).problem.constraints.holdings.tolist() == [0, 1]


def test_the_schema_takes_the_examples_and_refuses_a_stranger(minimax):
    schema = json.loads(minimax("schema").out)
    validator = jsonschema.validators.validator_for(schema)(schema)
    for path in CONFIGS.glob("*.yaml"):
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    with pytest.raises(jsonschema.ValidationError):  # this call checks the schema itself too
        jsonschema.validate(BASE | {"modle": {}}, schema)


RICH = BASE | {
    "assets": {"A": {"currency": "EUR", "duration": 2}, "B": {"currency": "USD", "duration": 5}},
    "returns": RIVALS | {"fx": {"base": "core", "fx": {"EUR": "-10%"}}},
    "risks": {
        "v": {"volatility": [0.2, 0.3], "correlation": [[1, 0], [0, 1]], "repair": True},
        "f": {
            "loadings": [[1], [2]],
            "factor_covariance": [[0.01]],
            "specific_volatility": [0, 0.1],
        },
    },
    "benchmarks": {"x": {"values": {"A": 1}}},
    "holdings": [0.5, 0.5],
    "costs": "10bp",
    "compare": {
        "c": {"type": "M2", "pairs": {"p": {"returns": "core", "risk": "v"}}, "beliefs": {"p": 1}}
    },
    "constraints": {
        "bounds": {"A": [0, 1]},
        "limits": [
            {
                "name": "d",
                "exposure": "duration",
                "where": {"currency": "EUR"},
                "each": "currency",
                "max": 9,
            }
        ],
    },
}
words = st.sampled_from(
    ["", "A", "B", "core", "null", "0", "-1", "5%", "inf", "file", "values", "x", "."]
)
values = st.recursive(
    words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=2),
    max_leaves=5,
)


@st.composite
def damaged(draw):
    tree = node = copy.deepcopy(RICH)
    while True:
        key = draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or draw(st.integers(0, 3)) == 0:
            node[key] = draw(values)
            return yaml.safe_dump(tree)
        node = node[key]


@pytest.mark.filterwarnings("error")
@settings(max_examples=600)
@given(st.one_of(damaged(), damaged(), st.text(), st.binary(), st.text("[]{}:,-&*!|>'\"#?\n a<")))
def test_any_config_gives_a_result_or_an_input_error(content):
    try:
        outcome = typed(content).problem
    except InputError as error:
        outcome = str(error)
    assert "c.yaml" in outcome if isinstance(outcome, str) else outcome.scenarios


def test_a_required_key_that_is_null_is_told_from_one_that_is_missing():
    risk = {"loadings": [[1], [1]], "factor_covariance": [[0.04]]}
    text = refusal(risks={"calm": risk | {"specific_volatility": None}})
    assert text.endswith("calm.specific_volatility is null, but has no default. Give it a value.")
    assert "risks.calm needs the key `specific_volatility`" in refusal(risks={"calm": risk})
