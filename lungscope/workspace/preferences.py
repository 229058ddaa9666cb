"""Small choices that outlive a refresh, such as the recording last opened."""

from __future__ import annotations

import secrets
from typing import Any

from sqlalchemy import select

from lungscope.workspace.database import Database
from lungscope.workspace.tables import Preference

PAIRS_TABLE = "table of pairs"  # the hash and name of an uploaded table
TOKEN = "workspace token"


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

    def token(self) -> str:
        """Tells this workspace from another later served at the same address."""
        if self.get(TOKEN) is None:
            with self._database.writing() as session:
                if session.scalar(select(Preference.value).filter_by(key=TOKEN)) is None:
                    session.merge(Preference(key=TOKEN, value=secrets.token_hex(8)))
        return str(self.get(TOKEN))
