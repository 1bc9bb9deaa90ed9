"""Keeps what a release gives, as fixtures: `python -m tests.promises.keep`, on that release."""

import inspect
import json
import os
import re
import shutil
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import typer

import minimax_cli
from minimax_cli.cli.app import app, run

ROOT = Path(__file__).parents[2]
FEATURES = Path(__file__).with_name("features")
"""Configs and scripts for what the examples and the manual leave out."""
RUNS = {
    **{
        f"solve-{name}": f"solve configs/{name}.yaml --format csv"
        for name in ("m0", "m1", "m2", "m3", "m4", "history", "rebalance", "views", "limits")
    },
    **{
        f"solve-{name}": f"solve features/{name}.yaml --format csv"
        for name in ("factors", "families", "counts")
    },
    "paired": "solve features/families.yaml --model paired --format csv",
    "as-of": "solve configs/backtest.yaml --as-of 2020-06 --format csv",
    "validate-orders": "validate configs/orders.yaml",
    "backtest": "backtest configs/backtest.yaml --set backtest.from=2022 --format csv",
    "backtest-lagged": "backtest configs/backtest.yaml --alpha 1 --only-minimax --as-of 2017 "
    "--set backtest.lag=1 --set backtest.rebalance=yearly --format csv,png,html,xlsx",
    "frontier-counts": "frontier features/counts.yaml --alpha-grid 1,5 --only-minimax --format csv",
    "every-format": "solve configs/three_assets.yaml --format csv,png,html,xlsx",
    "regret": "solve configs/m1.yaml --alpha 3 --set model.objective=regret --format csv",
    "compared": "solve configs/m3.yaml --model risks_only --timeout 60 --quiet --format csv",
    "frontier": "frontier configs/three_assets.yaml --alpha-grid 0.5,2,inf",
    "frontier-auto": "frontier configs/history.yaml --alpha-grid auto:4 --only-minimax",
    "evaluate": "evaluate configs/m3.yaml --weights mine=sample_data/holdings.csv",
    "evaluate-grid": "evaluate configs/three_assets.yaml --alpha-grid log:0.5:8:3",
    "pool": "pool configs/m1.yaml --between core doom --steps 3",
    "validate": "validate configs/history.yaml",
    "batch": "batch configs/three_assets.yaml configs/history.yaml --jobs 1 --format csv",
    "invalid": "solve configs/m1.yaml --set model.risks=absent",
    "infeasible": "solve configs/m1.yaml --set constraints.max_weight=1%",
    "not-converged": "solve configs/m3.yaml --set solver.max_iterations=1",
}
DRAWN = (".png", ".html", ".xlsx")
"""Only their names are promised."""


def arguments_of(name):
    words = [*RUNS[name].split(), "--json"]
    return words if words[0] == "validate" else [*words, "--out", f"results/{name}"]


def flags():
    """Each command's flags and arguments, with their defaults."""
    group = typer.main.get_command(app)
    return {
        name: {
            flag: each.default
            for each in command.params
            for flag in (each.opts if each.param_type_name == "option" else [each.metavar])
        }
        for name, command in {"": group, **group.commands}.items()
    }


def signatures():
    found = {}
    for name in minimax_cli.__all__:
        each = getattr(minimax_cli, name)
        plain = isinstance(each, str) or (isinstance(each, type) and issubclass(each, Exception))
        found[name] = [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in (() if plain else inspect.signature(each).parameters.values())
        ]
    return found


def printed_by(work):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()):
        work()
    return out.getvalue()


def main():
    home = Path(__file__).parent / minimax_cli.__version__
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        here = os.getcwd()
        for source in (ROOT / "configs", ROOT / "sample_data", FEATURES):
            shutil.copytree(source, source.name, ignore=shutil.ignore_patterns("*.py", "__*"))
        runs = {}
        for name in RUNS:
            words = arguments_of(name)
            record = printed_by(lambda words=words: run(words)).replace(here, "/portfolio")
            runs[name] = {"arguments": words, "record": json.loads(record)}
        for path in Path("results").rglob("*.*"):
            if path.suffix in (*DRAWN, ".lock"):
                path.unlink()
            elif path.suffix == ".json":
                path.write_text(path.read_text("utf-8").replace(here, "/portfolio"), "utf-8")
                if path.parent.name in runs:
                    del runs[path.parent.name]["record"]  # it is that file
        shutil.copytree(".", home)  # fails where that release has been kept already
        printed_by(lambda: run(["init", "."]))
        manual = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md")))
        programs = re.findall(r"```python\n(.*?)```", manual, re.S)
        programs += [path.read_text("utf-8") for path in sorted(FEATURES.glob("*.py"))]
        scripts = [
            {"code": code, "printed": printed_by(lambda code=code: exec(code, {}))}
            for code in programs
        ]
    kept = {"flags": flags(), "api": signatures(), "scripts": scripts, "runs": runs}
    (home / "release.json").write_text(json.dumps(kept, indent=1) + "\n")


if __name__ == "__main__":
    main()
