"""Deleting in two steps: into the bin, from which all comes back, and then for good."""

from __future__ import annotations

from pathlib import Path

from sqlalchemy import delete, select, update

from lungscope.workspace.database import Database, WorkspaceError
from lungscope.workspace.originals import Originals, needed_files
from lungscope.workspace.patients import enrolled
from lungscope.workspace.tables import (
    Attachment,
    LabelEdit,
    LabelSet,
    Patient,
    Recording,
    StoredCalibration,
    StoredReference,
    now,
)


class Bin:
    def __init__(self, database: Database, originals: Originals, results: Path) -> None:
        self._database = database
        self._originals = originals
        self._results = results

    def contents(self) -> tuple[list[Patient], list[Recording]]:
        with self._database.reading() as session:
            patients = session.scalars(select(Patient).where(Patient.deleted_at.is_not(None)))
            recordings = session.scalars(select(Recording).where(Recording.deleted_at.is_not(None)))
            return list(patients), list(recordings)

    def leftovers(self) -> list[Path]:
        """The database's earlier copies and the results of batches, which go with the bin."""
        return [*self._database.path.parent.glob("workspace-*.sqlite"), *self._results.glob("*/*")]

    def put_recording(self, recording_id: int) -> None:
        with self._database.writing() as session:
            session.get_one(Recording, recording_id).deleted_at = now()

    def put_patient(self, code: str) -> None:
        """With their recordings, which get the same time so that they come back together."""
        with self._database.writing() as session:
            session.get_one(Patient, code).deleted_at = moment = now()
            session.execute(
                update(Recording).filter_by(person=code, deleted_at=None).values(deleted_at=moment)
            )

    def take_recording(self, recording_id: int) -> None:
        with self._database.writing() as session:
            recording = session.get_one(Recording, recording_id)
            recording.deleted_at = None
            recording.person = recording.person and enrolled(session, recording.person)

    def take_patient(self, code: str) -> None:
        with self._database.writing() as session:
            patient = session.get_one(Patient, code)
            together = update(Recording).filter_by(person=code, deleted_at=patient.deleted_at)
            session.execute(together.values(deleted_at=None))
            patient.deleted_at = None

    def empty(self) -> None:
        """Remove the rows, then unneeded files, earlier databases and batch results."""
        with self._database.writing() as session:
            ids = list(
                session.scalars(select(Recording.id).where(Recording.deleted_at.is_not(None)))
            )
            codes = set(
                session.scalars(select(Patient.code).where(Patient.deleted_at.is_not(None)))
            )
            for calibration in list(session.scalars(select(StoredCalibration))):
                if calibration.made.get("person") in codes:
                    session.execute(
                        update(Recording)
                        .filter_by(calibration_id=calibration.id)
                        .values(calibration_id=None)
                    )
                    session.delete(calibration)
                elif calibration.recording_id in ids:
                    calibration.recording_id = None
            sets = select(LabelSet.id).where(LabelSet.recording_id.in_(ids))
            session.execute(delete(LabelEdit).where(LabelEdit.set_id.in_(sets)))
            for table in (LabelSet, StoredReference, Attachment):
                session.execute(delete(table).where(table.recording_id.in_(ids)))
            session.execute(delete(Recording).where(Recording.id.in_(ids)))
            session.execute(delete(Patient).where(Patient.code.in_(codes)))
        with self._database.writing() as session:  # no row can be added while files are removed
            needed = needed_files(session)
            unneeded = [
                path for path in self._originals.folder.glob("*/*") if path.name not in needed
            ]
            for path in (*unneeded, *self.leftovers()):
                try:
                    path.unlink()
                except OSError as error:
                    raise WorkspaceError(f"{path} cannot be removed: {error.strerror}.") from error
