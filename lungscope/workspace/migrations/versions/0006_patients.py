"""Patients, places on the chest, paced phases, attachments and the bin."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "patients",
        sa.Column("code", sa.String, primary_key=True),
        sa.Column("name", sa.String),
        sa.Column("born", sa.Date),
        sa.Column("sex", sa.String),
        sa.Column("notes", sa.String),
        sa.Column("deleted_at", sa.DateTime),
    )
    op.execute(
        "INSERT INTO patients (code) SELECT DISTINCT person FROM recordings WHERE person != ''"
    )
    op.create_table(
        "attachments",
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id"), primary_key=True),
        sa.Column("sha256", sa.String, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
    )
    op.add_column("recordings", sa.Column("location", sa.String))
    op.add_column("recordings", sa.Column("paced", sa.JSON))
    op.add_column("recordings", sa.Column("deleted_at", sa.DateTime))
