"""The `lungscope` command. Exit status: 0 done, 1 an input failed, 2 wrong usage.

Commands import the science when they run, so that `--help` and the dashboard start quickly.
"""

from pathlib import Path
from typing import Annotated

import typer

from lungscope import __version__
from lungscope.cli.analyze import analyze
from lungscope.cli.backup import backup, restore
from lungscope.cli.calibrate import calibrate
from lungscope.cli.common import input_errors
from lungscope.cli.inspect import inspect
from lungscope.cli.labels import labels
from lungscope.cli.report import report
from lungscope.places import workspace_folder
from lungscope.server import serve

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(analyze)
app.command()(calibrate)
app.command()(inspect)
app.command()(report)
app.command()(backup)
app.command()(restore)
app.add_typer(labels, name="labels")


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: the first free from 8501.")
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(help="Where recordings are kept. Default: your data folder.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Review respiratory sounds. With no command, start the dashboard."""
    if version:
        typer.echo(f"LungScope {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        folder = workspace or workspace_folder()
        with input_errors():
            folder.mkdir(parents=True, exist_ok=True)
        serve(port=port, workspace=folder, open_browser=not no_browser)


def main() -> None:
    app(prog_name="lungscope")
