"""What is printed, on streams and consoles other than a Unix terminal's."""

import io
import os
import sys

import pytest

from minimax_cli.output.content import Report, digest
from minimax_cli.output.spelling import spelt
from minimax_cli.output.terminal import print_report
from tests.support import ROOT, config, files, finish, says, start

ROWS = [("Газпром", 0.5, 1), ("Łódź ≤ 5y", 0.25, 20), ("Société", 0.25, 300)]
REPORT = Report("α is 3.", [], [digest("Weights", "asset lambda alpha", ROWS)])


class Stream(io.TextIOWrapper):
    def __init__(self, encoding, attached=False):
        super().__init__(io.BytesIO(), encoding)
        self.isatty = lambda: attached


def printed(monkeypatch, stream):
    monkeypatch.setattr(sys, "stdout", stream)
    print_report(REPORT, [], "")
    stream.seek(0)
    return stream.read()


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("α λ Σ Λ ψ", "alpha lambda Sigma Lambda psi"),
        ("−3 × 2 ≤ √x† ≠ ∞ ∂", "-3 × 2 <= sqrtx† != inf [partial differential]"),
        ("Société Łódź Газпром Αθήνα", "Société Lódz Gazprom Athina"),
        ("bad\udcffbyte", "bad\\udcffbyte"),
    ],
)
def test_what_windows_1252_lacks_is_spelt_out(text, shown):
    assert spelt(text, "cp1252") == shown


def test_every_character_in_the_program_has_a_spelling():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "minimax_cli").rglob("*.py"))
    spellings = {each: spelt(each, "ascii") for each in set(source) if not each.isascii()}
    assert spellings["α"] == "alpha"
    assert [each for each, shown in spellings.items() if not shown or "\\" in shown] == []


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_tables_stay_aligned(monkeypatch, encoding):
    lines = printed(monkeypatch, Stream(encoding)).splitlines()[3:]
    assert says(lines, "Gazprom", "50.00%")
    assert "lambda" in lines[0]
    assert len({len(line) for line in lines}) == 1


@pytest.mark.parametrize("legacy", [False, True])
def test_only_a_console_that_knows_escape_codes_gets_them(monkeypatch, legacy):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: legacy)
    assert ("\x1b" in printed(monkeypatch, Stream("utf-8", attached=True))) != legacy


def test_help_and_errors_are_spelt_out_too():
    narrow = {"PYTHONIOENCODING": "cp1252"}
    before = "from minimax_cli.cli.commands import minimax; minimax.__doc__ = 'Σ λ ≤ α'"
    helping = start("--help", before=before, env=narrow)
    helping.stdout.reconfigure(encoding="cp1252")
    assert "Sigma lambda <= alpha" in finish(helping).out
    assert '"alpha"' in finish(start("solve", "--format", "α", env=narrow)).err


def test_a_notebooks_backend_is_no_obstacle():
    backend = {**os.environ, "MPLBACKEND": "inline"}
    code, _, err = finish(start("solve", config(), "--format", "png", "--out", "o", env=backend))
    assert (code, err) == (0, "")
    assert any(name.endswith(".png") for name in files("o"))


def test_the_api_leaves_the_environment_alone(monkeypatch):
    from minimax_cli import load_config, solve

    monkeypatch.setenv("MPLBACKEND", "inline")
    before = dict(os.environ)
    solve(load_config(config()))
    assert dict(os.environ) == before


def test_a_run_that_is_given_up_removes_its_temporary_files():
    """As matplotlib does, the planted code makes a folder and leaves its removal to `atexit`."""
    before = (
        "import atexit, os, threading, minimax_cli.running.single as single\n"
        "os.mkdir('cache'); atexit.register(os.rmdir, 'cache')\n"
        "single._prepare = lambda *_: threading.Event().wait()"
    )
    assert finish(start("solve", "--timeout", "0.01", before=before)).code == 4
    assert os.listdir() == []
