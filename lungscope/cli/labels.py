"""`lungscope labels convert`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lungscope.cli.common import input_errors

labels = typer.Typer(help="Work with label files.", no_args_is_help=True)


@labels.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="Any label file LungScope reads.")],
    target: Annotated[Path, typer.Argument(metavar="OUT")],
    to: Annotated[Literal["audacity", "textgrid", "raven", "csv", "json"], typer.Option()],
) -> None:
    """Write a label file in another format. A faulty file is named with its line."""
    from analysis import read_labels, write_labels
    from lungscope.files import write_whole

    if source.resolve() == target.resolve():
        raise typer.BadParameter("OUT is the same file as IN. Choose another name.")
    with input_errors():
        found = read_labels(source)
        write_whole(target, write_labels(found, to))
    typer.echo(f"{len(found)} labels written to {target}")
