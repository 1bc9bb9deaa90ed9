"""`minimax init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from minimax_cli.errors import listed
from minimax_cli.output.content import printable
from minimax_cli.running.examples import DEFAULT, examples, write_example


def init(
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="A folder to write to. No file in it is replaced.")
    ],
    example: Annotated[
        str, typer.Option("--example", metavar="NAME", help=f"One of {', '.join(examples())}.")
    ] = DEFAULT,
) -> None:
    """Write a commented config that runs, with its made-up data.

    Example: minimax init demo --example history
    """
    names = write_example(example, Path(folder))
    print(printable(f"Wrote {listed(names, 20)} to {folder}. The data are made up."))
    print("Next, in that folder: minimax solve")
