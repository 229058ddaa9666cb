"""Settings kept under a name, to be used on any recording."""

from __future__ import annotations

from sqlalchemy import delete, select

from analysis import InputError, Settings
from lungscope.workspace.database import Database
from lungscope.workspace.tables import SavedSettings


class NamedSettings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> dict[str, Settings]:
        with self._database.reading() as session:
            rows = session.scalars(select(SavedSettings).order_by(SavedSettings.name))
            return {row.name: Settings().changed(row.values) for row in rows}

    def save(self, name: str, settings: Settings) -> None:
        if not (name := name.strip()):
            raise InputError("Give the settings a name.")
        with self._database.writing() as session:
            if session.get(SavedSettings, name):
                raise InputError(
                    f"Settings named {name!r} exist. Choose another name, or delete them."
                )
            session.add(SavedSettings(name=name, values=settings.as_dict()))

    def delete(self, name: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(SavedSettings).filter_by(name=name))
