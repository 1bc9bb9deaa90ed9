import gc
import os
from functools import cache

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel already

import pytest
import typer
from hypothesis import settings

from minimax_cli.cli.app import run
from tests.support import Outcome

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")
typer.main.get_command = cache(typer.main.get_command)  # it is otherwise rebuilt for every run


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the libraries that the tests import


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def minimax(capsys):
    """Runs the command in this process."""

    def call(*arguments):
        code = run(list(map(str, arguments)))
        return Outcome(code, *capsys.readouterr())

    return call
