"""Volume calibrations, and which one a recording uses."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "calibrations",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id")),
        sa.Column("made", sa.JSON, nullable=False),
        sa.Column("edited", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.add_column("recordings", sa.Column("calibration_id", sa.Integer))
