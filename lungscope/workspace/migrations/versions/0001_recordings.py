"""Recordings, their reference signals, and preferences."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "recordings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("sha256", sa.String, nullable=False, unique=True),
        sa.Column("added_at", sa.DateTime, nullable=False),
        sa.Column("duration_s", sa.Double, nullable=False),
        sa.Column("sample_rate_hz", sa.Integer, nullable=False),
        sa.Column("site", sa.String),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("preset", sa.String, nullable=False),
        sa.Column("changes", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "reference_signals",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "recording_id", sa.Integer, sa.ForeignKey("recordings.id"), nullable=False, index=True
        ),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("sha256", sa.String, nullable=False),
        sa.Column("in_use", sa.Boolean, nullable=False),
        sa.Column("block", sa.Integer),
        sa.Column("channel", sa.String),
        sa.Column("kind", sa.String),
        sa.Column("rate_hz", sa.Double),
        sa.Column("invert", sa.Boolean, nullable=False),
        sa.Column("offset_s", sa.Double),
    )
    op.create_table(
        "preferences",
        sa.Column("key", sa.String, primary_key=True),
        sa.Column("value", sa.JSON, nullable=False),
    )
