"""Where a path in a config, or in `--set`, leads."""

import os
import shutil

import pytest

from minimax_cli import InputError, load_config
from tests.support import ROOT, config, says, write


@pytest.mark.parametrize(
    ("key", "read"),
    [
        ("holdings", lambda problem: problem.constraints.holdings),
        ("returns.core", lambda problem: problem.market.returns["core"]),
    ],
)
def test_a_file_that_is_set_comes_from_the_working_folder_if_it_is_there(key, read):
    old = {"file": write("a/old.csv", "asset,x\nA,0.5\nB,0.5").removeprefix("a/")}
    arguments = config("a/a.yaml", holdings=old, returns={"core": old}), [f"{key}.file=today.csv"]
    with pytest.raises(InputError, match=r": today\.csv does not exist"):
        load_config(*arguments)
    for path, first in (("a/today.csv", 0.25), ("today.csv", 0.75)):
        write(path, f"asset,x\nA,{first}\nB,{1 - first}")
        loaded = load_config(*arguments)
        assert read(loaded.problem)[0] == first
        assert says(loaded.notes, "not in the working folder") == (path != "today.csv")


@pytest.mark.skipif(os.name == "nt", reason="no name holds a backslash there")
def test_a_backslash_is_a_slash_unless_a_file_is_named_with_it(minimax):
    shutil.copy(ROOT / "sample_data" / "prices.csv", r"q1\prices.csv")
    assert minimax("init", "mine", "--from", r"q1\prices.csv").code == 0
    os.renames(r"q1\prices.csv", "q1/prices.csv")
    assert minimax("validate", "mine/config.yaml").code == 0
