"""A script written for a release keeps working, and its configs and results keep opening.

Each folder here holds what one release gave. None is ever edited.
"""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

from minimax_cli import solve
from tests.promises.keep import flags, signatures
from tests.support import BASE_WEIGHT, column, load, table

RELEASES = {
    path.parent: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/release.json"))
}
# Keys and columns that must stay, but whose values may change: words, timings and provenance.
FREE = {"created", "version", "versions", "inputs", "outputs", "iterations", "gap", "seconds"}
FREE |= {"notes", "message", "origin", "nodes"}
# Among scenarios that tie, the release named the worst by rounding. Each one's figures are pinned.
FREE |= {"worst_scenario"}
WORST_SCENARIO = r"(?m) \w+/\w+$"
NUMBER = r"-?\d+\.\d+(?:e-?\d+)?"

each_release = pytest.mark.parametrize("home", RELEASES, ids=lambda home: home.name)
each_run = pytest.mark.parametrize(
    ("home", "name"),
    [
        pytest.param(home, name, id=f"{home.name}-{name}")
        for home, kept in RELEASES.items()
        for name in kept["runs"]
    ],
)


def assert_kept(old, new, where):
    """All that `old` holds is in `new`, which may have more keys."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), where
        for key in old.keys() - FREE:
            assert_kept(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for place, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{where}[{place}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-7), where
    else:
        assert new == old, where


def copy_in(home, *folders):
    for folder in folders:
        if (home / folder).is_dir():
            shutil.copytree(home / folder, folder)


def cells(path):
    def typed(cell):
        return float(cell) if re.fullmatch(rf"{NUMBER}|-?\de-\d+", cell) else cell

    with open(path, encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    return header, [dict(zip(header, map(typed, row), strict=True)) for row in rows]


@each_run
def test_a_run_gives_what_it_gave_in_a_folder_of_old_results(minimax, home, name):
    kept, old, new = RELEASES[home]["runs"][name], home / "results" / name, Path("results", name)
    copy_in(home, "configs", "sample_data", "features", new)
    stored = [path.relative_to(old) for path in old.rglob("*.*")]
    before = {path: (new / path).stat().st_mtime_ns for path in stored}
    command = kept["arguments"][0]
    record = kept.get("record") or json.loads((old / f"{command}.json").read_text("utf-8"))

    outcome = minimax(*kept["arguments"])
    assert outcome.code == record["exit_code"]
    assert_kept(record, outcome.record, name)
    assert [file for file in record.get("outputs", ()) if not (new / file).is_file()] == []
    for path in stored:
        assert (new / path).stat().st_mtime_ns != before[path], f"{path} was not written again"
        if path.suffix == ".json":
            records = (json.loads((each / path).read_text("utf-8")) for each in (old, new))
            assert_kept(*records, path)
        else:
            (header, rows), (new_header, new_rows) = cells(old / path), cells(new / path)
            assert new_header[: len(header)] == header
            assert_kept(rows, new_rows, path)


@each_release
def test_old_weights_read_back(minimax, home):
    weights, config = home / "results/solve-m3/weights.csv", home / "configs/m3.yaml"
    options = ("--format", "csv", "--out", ".")
    assert minimax("evaluate", config, "--weights", f"old={weights}", *options).code == 0
    worst = {row["strategy"]: row["worst_objective"] for row in table("evaluation_summary.csv")}
    assert float(worst["old"]) == pytest.approx(float(worst["minimax"]), abs=1e-9)
    assert minimax("solve", config, "--set", f"holdings={weights}", *options).code == 0
    assert column("trades.csv", "current") == column(weights, "weight")


@each_release
def test_every_command_and_flag_stays_with_its_default(home):
    assert_kept(RELEASES[home]["flags"], flags(), "minimax")


@each_release
def test_every_public_name_takes_what_it_took(home):
    today = signatures()
    for name, old in RELEASES[home]["api"].items():
        positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
        assert [each[:2] for each in today[name][: len(positional)]] == [
            each[:2] for each in positional
        ]
        defaults = {each[0]: each[2] for each in today[name]}
        required = {each[0] for each in old if each[2] is None}
        assert {key for key, default in defaults.items() if default is None} <= required
        assert all(defaults[key] == default for key, _, default in old if default is not None)


@each_release
def test_the_manuals_python_prints_what_it_printed(minimax, capsys, home):
    assert minimax("init", ".").code == 0
    copy_in(home, "configs", "sample_data")
    for script in RELEASES[home]["scripts"]:
        exec(script["code"], {})
        texts = script["printed"], capsys.readouterr().out
        old, new = ([float(each) for each in re.findall(NUMBER, text)] for text in texts)
        assert new == pytest.approx(old, rel=1e-6, abs=1e-7)
        old, new = (re.sub(f"{WORST_SCENARIO}|{NUMBER}", "", text) for text in texts)
        assert new == old


@each_release
def test_every_example_can_still_be_written(minimax, home):
    for path in (home / "configs").glob("*.yaml"):
        assert minimax("init", path.stem, "--example", path.stem).code == 0


@pytest.mark.parametrize(
    "name", ["forecast", "implied", "views", "blend", "posterior", "base", "kind"]
)
def test_an_asset_may_still_have_the_name_of_a_newer_key(name):
    risk = {name: {name: 0.04, "B": 0}, "B": {name: 0, "B": 0.09}}
    vectors = {"returns": {"core": {name: 0.05, "B": 0.08}}, "holdings": {name: 0.5, "B": 0.5}}
    best = solve(load(assets=[name, "B"], risks={"given": risk}, **vectors))
    assert best.weights[name] == pytest.approx(BASE_WEIGHT)
