"""The tables as they are today. Any change here needs a new file in migrations/versions."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


def now() -> datetime:
    """Stored times are UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


class Base(DeclarativeBase):
    pass


class Recording(Base):
    """A sound. Its settings are a preset and the values the user changed from it."""

    __tablename__ = "recordings"
    __table_args__ = ({"sqlite_autoincrement": True},)  # an address never points to another sound

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(unique=True)
    added_at: Mapped[datetime] = mapped_column(default=now)
    duration_s: Mapped[float]
    sample_rate_hz: Mapped[int]
    site: Mapped[str | None]
    simulated: Mapped[bool]
    preset: Mapped[str] = mapped_column(default="default")
    changes: Mapped[dict[str, Any]] = mapped_column(JSON, default=dict)
    references: Mapped[list[StoredReference]] = relationship(
        lazy="selectin", order_by="StoredReference.id"
    )

    @property
    def reference(self) -> StoredReference | None:
        return next((stored for stored in self.references if stored.in_use), None)


class StoredReference(Base):
    """A reference file and how to read it. None leaves a choice to the reader or the aligner."""

    __tablename__ = "reference_signals"

    id: Mapped[int] = mapped_column(primary_key=True)
    recording_id: Mapped[int] = mapped_column(ForeignKey("recordings.id"), index=True)
    name: Mapped[str]
    sha256: Mapped[str]
    in_use: Mapped[bool]
    block: Mapped[int | None]
    channel: Mapped[str | None]
    kind: Mapped[str | None]
    rate_hz: Mapped[float | None]
    invert: Mapped[bool] = mapped_column(default=False)
    offset_s: Mapped[float | None]


class Preference(Base):
    __tablename__ = "preferences"

    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(JSON)
