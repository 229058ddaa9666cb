"""Small choices that outlive a refresh, such as the recording last opened."""

from __future__ import annotations

from typing import Any

from lungscope.workspace.database import Database
from lungscope.workspace.tables import Preference


class Preferences:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, key: str, default: Any = None) -> Any:
        with self._database.reading() as session:
            stored = session.get(Preference, key)
            return stored.value if stored else default

    def set(self, key: str, value: Any) -> None:
        if self.get(key) != value:
            with self._database.writing() as session:
                session.merge(Preference(key=key, value=value))

    def set_once(self, key: str, value: Any) -> Any:
        """The stored value, which becomes `value` if there is none yet."""
        if self.get(key) is None:
            with self._database.writing() as session:
                if session.get(Preference, key) is None:
                    session.add(Preference(key=key, value=value))
        return self.get(key)
