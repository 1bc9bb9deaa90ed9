"""Small history files, and configs that read them."""

import pytest

from minimax_cli import InputError
from tests.support import load, write


def text(dates, *series):
    header = ["date", *"ABCDE"[: len(series)]]
    return "\n".join(",".join(map(str, row)) for row in [header, *zip(dates, *series, strict=True)])


def read(content, assets="AB", risk=None, window=None, **keys):
    """The config, with `past` as the history's mean and covariance."""
    source = {"files": content} if isinstance(content, dict) else {"file": write("h.csv", content)}
    past = {"history": "h", **(window or {})}
    return load(
        assets=list(assets),
        histories={"h": {**source, "kind": "prices", **keys}},
        returns={"past": past},
        risks={"past": past | (risk or {})},
    )


def mean(config):
    return config.problem.market.returns["past"]


def refused(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)
