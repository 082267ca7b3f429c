"""Options that several commands share. Each defaults to None."""

from pathlib import Path
from typing import Annotated

import typer

Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The input's encoding, such as cp1252. UTF-8, UTF-16 and UTF-32 need no option.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        readable=False,
        help="Write here instead of to standard output. A name ending in .gz is compressed.",
    ),
]
