"""Small configs and files, and ways to read results back."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from benchmarks.real import SHARED
from minimax_cli import InputError, load_config

ROOT = Path(__file__).parents[1]
CONFIGS = ROOT / "configs"
BASE = {
    "assets": ["A", "B"],
    "returns": {"core": [0.05, 0.08]},
    "risks": {"given": [[0.04, 0], [0, 0.09]]},
    "model": {"type": "M3", "alpha": 1},
    "output": {"formats": ["csv"]},
}
BASE_WEIGHT = 0.15 / 0.26  # of A, from -0.05 + 0.08 + 0.08 w - 0.18 (1 - w) = 0
RIVALS = {"core": [0.05, 0.08], "doom": [0.06, -0.02]}

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real data are not in ../shared, beside the checkout"
)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def record(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(name)


def config(path="config.yaml", **changes):
    """Two assets with returns (0.05, 0.08) and variances (0.04, 0.09), unless changed."""
    return write(path, yaml.safe_dump(BASE | changes, sort_keys=False, default_flow_style=None))


def load(**changes):
    return load_config(config(**changes))


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        load(**changes)
    return str(caught.value)


def says(texts, *parts):
    """Whether one of the texts holds every part."""
    texts = [texts] if isinstance(texts, str) else texts
    return any(all(part in text for part in parts) for text in texts)


def table(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def column(path, name):
    return [float(row[name]) for row in table(path)]


def files(folder):
    """What a reader of the folder sees, but for the record of a failure."""
    paths = (path for path in Path(folder).glob("[!.]*") if not path.match("*.failed.json"))
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def failure(folder, command="solve"):
    """The record of a failure in the folder, if there is one."""
    path = Path(folder, f"{command}.failed.json")
    return json.loads(path.read_bytes()) if path.exists() else None


def start(*arguments, before="", **options):
    """The command in a process of its own. `before` is code that plants a fault in it."""
    script = f"{before}\nfrom minimax_cli.cli.app import main\nmain()"
    options["env"] = {"PYTHONPATH": str(ROOT), **options.get("env", os.environ)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, encoding="utf-8", **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=100)
    finally:
        process.kill()
    return Outcome(process.returncode, out, err)
