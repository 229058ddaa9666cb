"""Volume calibrations, kept for each person."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from sqlalchemy import select

from analysis.io.calibration_file import as_content, from_content
from analysis.volume.calibration import Calibration, Point
from lungscope.workspace.database import Database
from lungscope.workspace.tables import Recording, StoredCalibration

NONE = 0


class Calibrations:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> dict[int, Calibration]:
        """Newest first."""
        with self._database.reading() as session:
            rows = session.scalars(select(StoredCalibration).order_by(StoredCalibration.id.desc()))
            return {row.id: from_content(row.edited) for row in rows}

    def add(self, calibration: Calibration, *, made_from: Recording | None = None) -> int:
        if made_from:
            calibration = replace(
                calibration, person=made_from.person, device=made_from.device, day=made_from.day
            )
        content = as_content(calibration)
        with self._database.writing() as session:
            row = StoredCalibration(
                recording_id=made_from and made_from.id, made=content, edited=content
            )
            session.add(row)
            session.flush()
            return row.id

    def used_by(self, recording: Recording) -> tuple[int, Calibration] | None:
        """The one chosen for it; else the person's, of the same device if any, nearest in time.

        Chest recordings get none unasked: the method is for the trachea.
        """
        if recording.calibration_id is not None:
            return next(
                (item for item in self.all().items() if item[0] == recording.calibration_id), None
            )
        if not recording.person or recording.site == "chest":
            return None
        own = [
            item
            for item in self.all().items()
            if (item[1].person or "").casefold() == recording.person.casefold()
        ]
        return min(
            own,
            key=lambda item: (
                item[1].device != recording.device,
                abs(recording.day - (item[1].day or date.min)),
            ),
            default=None,
        )

    def move_point(self, calibration_id: int, direction: str, name: str, point: Point) -> None:
        with self._database.writing() as session:
            row = session.get_one(StoredCalibration, calibration_id)
            row.edited = as_content(from_content(row.edited).with_point(direction, name, point))

    def reset_points(self, calibration_id: int) -> None:
        with self._database.writing() as session:
            row = session.get_one(StoredCalibration, calibration_id)
            row.edited = row.made
