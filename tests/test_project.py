"""The direction of imports, a quick start, the sample's provenance, and the manual's examples."""

import ast
import graphlib
import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from minimax_cli.config.settings.validation import json_schema
from tests.support import CONFIGS, ROOT, finish, start, table, write

PACKAGE = ROOT / "minimax_cli"
LAYERS = [
    "errors",
    "ceilings",
    "notices",
    "threads",
    "sharing",
    "model",
    "solver",
    "tables",
    "histories",
    "scenarios",
    "config",
]
LAYERS += ["analysis", "output", "results", "api", "running", "cli"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    used = {tuple(name.split(".")[:2]) for path in paths for name in imports(path)}
    ours = {name[1] for name in used if name[0] == "minimax_cli"}
    assert paths
    assert ours <= {"__version__", *LAYERS[: LAYERS.index(layer) + 1]}
    if layer in ("model", "solver"):
        others = {name[0] for name in used} - sys.stdlib_module_names
        assert ours <= {"errors", "threads", "model", "solver"}
        assert others <= {"minimax_cli", "numpy", "scipy", "quadprog"}


def test_no_modules_import_each_other_even_inside_a_function():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in PACKAGE.rglob("[!_]*.py")
    }
    graph = {
        name: {each for used in imports(path) for each in (used, used.rpartition(".")[0])}
        & modules.keys()
        for name, path in modules.items()
    }
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # raises on a circle, and names it


def test_one_module_calls_quadprog():
    assert [path.name for path in PACKAGE.rglob("*.py") if "quadprog" in imports(path)] == [
        "adapter.py"
    ]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "scipy", "matplotlib"}),
        (
            ["solve", CONFIGS / "m3.yaml", "--format", "csv"],
            {"scipy.linalg", "numpy.ma", "matplotlib", "openpyxl", "minimax_cli.analysis.backtest"},
        ),
    ],
)
def test_start_up_loads_only_what_it_needs(arguments, unwanted):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    code, _, loaded = finish(start(*arguments, before=report))
    assert (code, "typer" in loaded.split()) == (0, True)
    assert not unwanted & set(loaded.split())


def test_the_sample_is_what_its_script_makes():
    runpy.run_path(shutil.copy(ROOT / "sample_data" / "make.py", "."), run_name="__main__")
    for path in (ROOT / "sample_data").glob("*.csv"):
        width = path.read_text("utf-8").partition("\n")[0].count(",") + 1
        made, kept = (
            np.genfromtxt(each, delimiter=",", usecols=range(width)) for each in (path.name, path)
        )
        assert made == pytest.approx(kept, abs=2e-9, nan_ok=True)


def blocks(language):
    for page in PAGES:
        for number, text in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        ):
            yield pytest.param(text, id=f"{page.name}-{number}")


@pytest.mark.parametrize("text", list(blocks("yaml")))
def test_the_manuals_configs_run(minimax, text):
    """Each runs beside the sample data. One without `assets` is part of the M3 sample."""
    minimax("init", ".")
    for path in (ROOT / "sample_data").glob("*.csv"):
        shutil.copy(path, ".")
    dates, *series = zip(
        *(line.split(",") for line in Path("prices.csv").read_text().split()), strict=True
    )
    for name, *prices in series:
        rows = (f"{day},{price}" for day, price in zip(dates[1:], prices, strict=True))
        write(f"downloads/{name.lower()}.csv", "\n".join(["Date,Adj Close", *rows]))
    sections = re.split(r"(?m)^(?=\w+:)", Path("config.yaml").read_text("utf-8"))
    given = re.findall(r"(?m)^\w+:", text)
    rest = (
        []
        if "assets:" in given
        else [each for each in sections if not each.startswith((*given, "compare:"))]
    )
    write("config.yaml", "".join([*rest, text]))
    code, _, complaints = minimax("solve", "--format", "csv")
    assert (code, complaints) == (0, "")


@pytest.mark.parametrize("text", list(blocks("python")))
def test_the_manuals_python_runs(minimax, capsys, text):
    minimax("init", ".")
    exec(text, {})
    assert capsys.readouterr().out


def block(page, language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)[number]


def test_the_readme_shows_what_solve_prints(minimax):
    def words(text):
        return re.sub(r"gap \S+, \d+ iterations?|─+", "…", text).split()

    write("demo/config.yaml", text := block("README.md", "yaml"))
    assert len(text.splitlines()) == 10
    assert words(minimax("solve", "demo/config.yaml").out) == words(block("README.md", "text"))


def test_the_guide_leads_from_a_price_file_to_orders(minimax, monkeypatch):
    shutil.copy(ROOT / "sample_data" / "prices.csv", ".")
    for number in range(4):
        if number == 3:
            write("positions.csv", block("docs/guide.md", "csv"))
            write("last.csv", block("docs/guide.md", "csv", 1))
            text = Path("config.yaml").read_text("utf-8")
            kept = re.sub(r"(?m)^(holdings|constraints):.*\n( .*\n)*", "", text)
            write("config.yaml", kept + block("docs/guide.md", "yml"))
        for line in block("docs/guide.md", "sh", number).splitlines():
            program, *arguments = line.partition("#")[0].replace(",html", "").split()
            if program == "cd":
                monkeypatch.chdir(*arguments)
            else:
                assert minimax(*arguments)[::2] == (0, ""), line
    assert {row["side"] for row in table("out/mine/orders.csv")} >= {"buy", "sell"}


def is_part_of(part, whole):
    if isinstance(part, dict):
        return all(key in whole and is_part_of(each, whole[key]) for key, each in part.items())
    return part == whole


@pytest.mark.parametrize("name", ["bond-fund", "pension", "accounts"])
def test_each_worked_example_runs_as_printed(minimax, monkeypatch, name):
    """Each output that is shown came from the commands above it, and each file named was made."""
    page = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    page = re.split("## What a batch|## With no prices", page)[0]
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
        if language == "sh":
            printed = ""
            for program, *arguments in map(str.split, text.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                else:
                    outcome = minimax(*arguments)
                    assert (outcome.code, outcome.err) == (0, ""), arguments
                    printed += outcome.out
        elif language == "yml":
            whole = yaml.safe_load(Path("config.yaml").read_text("utf-8"))
            assert is_part_of(yaml.safe_load(text), whole), text
        else:
            assert " ".join(text.split()) in " ".join(printed.split())
    named = re.findall(r"`(out/\S+\.\w+)`", page)
    assert named
    assert all(map(Path.exists, map(Path, named)))


def test_the_readmes_first_commands_write_the_page_that_it_names(minimax):
    for line in block("README.md", "sh").splitlines()[1:]:
        assert minimax(*line.partition("#")[0].split()[1:])[::2] == (0, "")
    assert Path("out/fund/solve.html").exists()


def test_the_reference_has_every_key():
    keys = {key for each in json_schema()["$defs"].values() for key in each.get("properties", ())}
    spans = re.findall(r"`[^`\n]+`", (ROOT / "docs" / "config.md").read_text("utf-8"))
    words = set(re.findall(r"\w+", " ".join(spans)))
    assert keys | json_schema()["properties"].keys() <= words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]
