import os
from pathlib import Path

import pytest

from tests.running.faults import SITECUSTOMIZE
from tests.support import ROOT, write


@pytest.fixture
def faults(monkeypatch):
    """For every process that is started from now on. Their temporary files go to `tmp`."""
    write("faults/sitecustomize.py", SITECUSTOMIZE)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([os.path.abspath("faults"), str(ROOT)]))
    os.mkdir("tmp")
    monkeypatch.setenv("TMPDIR", os.path.abspath("tmp"))
    monkeypatch.setattr("tempfile.tempdir", os.path.abspath("tmp"))
    go = Path("go").resolve()
    yield
    go.touch()  # lest a test that fails leave a worker waiting
