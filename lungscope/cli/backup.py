"""`lungscope backup` and `lungscope restore`, for workspaces too large for the browser."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from lungscope.cli.common import Folder, input_errors
from lungscope.places import workspace_folder


def backup(
    file: Annotated[Path, typer.Argument(help="The ZIP to write.")], workspace: Folder = None
) -> None:
    """Write the whole workspace to one file."""
    from lungscope.files import writing_whole
    from lungscope.workspace import Workspace
    from lungscope.workspace.backup import write_backup

    folder = workspace or workspace_folder()
    if not (folder / "workspace.sqlite").exists():
        raise typer.BadParameter(f"there is no workspace in {folder}.")
    with input_errors(), closing(Workspace(folder)) as store, writing_whole(file) as target:
        write_backup(store, target)
    typer.echo(f"Written to {file}")


def restore(
    file: Annotated[Path, typer.Argument(help="A backup.")], workspace: Folder = None
) -> None:
    """Put a backup in the workspace's place."""
    from lungscope.workspace import Workspace
    from lungscope.workspace.backup import restore_backup
    from lungscope.workspace.database import WorkspaceError

    with input_errors(), file.open("rb") as source:
        try:
            store = Workspace(workspace or workspace_folder())
        except WorkspaceError as error:
            raise WorkspaceError(f"{error} Restore into a new folder, with --workspace.") from error
        with closing(store):
            kept = restore_backup(store, source)
    typer.echo(f"Restored. The database that was there is kept as {kept}")
