"""Charts, the page and the workbook; and that users' text stays text in every format."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.image import imread
from matplotlib.text import Text

from tests.support import CONFIGS, config, files, table

NAMES = ["=1+1", "<script>", "[red]", "$x^$", "../x", "日本国債", "'=q", '_a,"b"', "\x1b[2J"]
CHARTS = {
    "solve": ["weights", "exposures", "risk_contributions", "multipliers"],
    "frontier": [
        "frontier",
        "frontier_multipliers",
        "frontier_weights",
        "frontier_scenarios",
        "frontier_models",
    ],
    "evaluate": ["evaluation", "evaluation_frontiers", "evaluation_weights"],
    "pool": ["pool"],
}


@pytest.fixture
def figures(monkeypatch):
    """Every figure, as it is drawn."""
    drawn, real = [], FigureCanvasAgg.print_png

    def record(canvas, *arguments, **options):
        real(canvas, *arguments, **options)
        drawn.append(canvas.figure)

    monkeypatch.setattr(FigureCanvasAgg, "print_png", record)
    return drawn


def texts(figure):
    return [each.get_text() for each in figure.findobj(Text)]


def arguments(command):
    return [
        command,
        "--out",
        "o",
        *(["--alpha-grid", "0,3,30,inf"] * (command in ("frontier", "evaluate"))),
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("command", CHARTS)
def test_every_chart_is_drawn_with_its_legend_clear_of_the_data(minimax, figures, command):
    assert minimax(*arguments(command), CONFIGS / "m3.yaml", "--format", "png").code == 0
    assert set(files("o")) == {f"{command}.json", *(f"{name}.png" for name in CHARTS[command])}
    assert all(imread(f"o/{name}.png").std() > 0.05 for name in CHARTS[command])
    for figure in figures:
        assert any(text.endswith("%") for text in texts(figure))
        for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)]):
            assert not any(legend.get_window_extent().overlaps(axes.bbox) for axes in figure.axes)


def test_a_scenario_has_one_colour_in_every_command(minimax, figures):
    returns = {f"r{k}": [0.05 + k / 300, 0.2 - k / 100] for k in range(11)}
    config(returns=returns | {"last": [0.07, 0.0], "least": [0.0, 0.08]})
    for command in ("solve", "pool", "evaluate"):
        assert minimax(command, "--format", "png").code == 0
    bars = figures[2].axes[0]
    names = [label.get_text() for label in bars.get_yticklabels()]
    colours = [to_hex(bars.patches[names.index("least/given")].get_facecolor())]
    for figure in figures[3:5]:
        legend = figure.axes[0].get_legend()
        names = [text.get_text() for text in legend.get_texts()]
        colours.append(to_hex(legend.legend_handles[names.index("least/given")].get_color()))
    assert len(set(colours)) == 1


def test_a_large_chart_says_what_it_left_out(minimax, figures):
    rng = np.random.default_rng(0)
    returns = {f"r{k}": rng.normal(0.05, 0.02, 60).tolist() for k in range(50)}
    config(
        assets=[f"a{n}" for n in range(60)],
        returns=returns,
        risks={"c": (np.eye(60) / 25).tolist()},
    )
    minimax("solve", "--format", "png")
    assert "40 of 42 holdings" in " ".join(texts(figures[0]))
    assert "8 of 50 scenarios" in " ".join(texts(figures[2]))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@pytest.fixture
def hostile():
    count, rng = len(NAMES), np.random.default_rng(1)
    config(
        name="<script>",
        assets=NAMES,
        returns={name: rng.normal(0.05, 0.01, count).tolist() for name in NAMES[:4]},
        risks={"c": (np.eye(count) / 25).tolist()},
        model={"type": "M1", "alpha": 9},
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("command", CHARTS)
def test_names_stay_text_everywhere(minimax, hostile, figures, command):
    code, out, err = minimax(*arguments(command), "--format", "csv,html,xlsx")
    assert (code, err) == (0, "")
    assert "\x1b" not in out
    page = Page(f"o/{command}.html")
    ours = 1 if command == "frontier" else 0  # the slider's
    assert Path(f"o/{command}.html").read_text("utf-8").count("<script") == ours
    assert "<script>" in page.text
    assert len(page.links) == len(figures)
    assert all(link.startswith("data:image/png") for link in page.links)
    assert not any(
        text.get_parse_math()
        for figure in figures
        for text in figure.findobj(Text)
        if "$" in text.get_text()
    )
    for path in Path("o").glob("*.csv"):
        assert not any(re.match("[=+@]", cell) for row in table(path) for cell in row.values())
    book = openpyxl.load_workbook(f"o/{command}.xlsx")
    assert book.sheetnames == [
        *(
            path.stem
            for path in map(Path, minimax(*arguments(command), "--json").record["outputs"])
        ),
        "about",
        "summary",
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_odd_names_read_back_exactly(minimax, hostile):
    weights = minimax("solve", "--out", "o", "--format", "csv,xlsx", "--json").record["weights"]
    assert list(weights) == NAMES
    cells = list(openpyxl.load_workbook("o/solve.xlsx")["weights"])[1]
    assert [cell.value for cell in cells] == ["=1+1", pytest.approx(weights["=1+1"], abs=1e-15)]
    assert cells[1].number_format == "0.00%"
    code, out, err = minimax("evaluate", "--out", "o", "--weights", "o/weights.csv")
    assert (code, err) == (0, "")
    assert "optimal:[red]" in out
    ours, *_, theirs = table("o/evaluation_summary.csv")
    assert ours["worst_objective"] == theirs["worst_objective"]


def test_the_page_leads_with_the_guarantee_and_keeps_the_warnings(minimax):
    minimax("solve", config(benchmarks={"b": [0.5, 0.4999]}), "--out", "o", "--format", "html")
    text = " ".join(Page("o/solve.html").text)
    places = [
        text.index(part)
        for part in ("is at least", "What to hold", "The proof", "Warnings and", "SHA-256")
    ]
    assert places == sorted(places)
    assert "rescaled" in text[places[3] :]
