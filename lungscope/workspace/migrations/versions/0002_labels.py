"""Named settings, label sets and their edits."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "saved_settings",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("values", sa.JSON, nullable=False),
    )
    op.create_table(
        "label_sets",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id"), nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("blind", sa.Boolean, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("first_read_edit", sa.Integer),
        sa.UniqueConstraint("recording_id", "kind", "name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "label_edits",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("set_id", sa.Integer, sa.ForeignKey("label_sets.id"), nullable=False, index=True),
        sa.Column("client", sa.String),
        sa.Column("number", sa.Integer),
        sa.Column("rater", sa.String, nullable=False),
        sa.Column("made_at", sa.DateTime, nullable=False),
        sa.Column("action", sa.String, nullable=False),
        sa.Column("changes", sa.JSON, nullable=False),
        sa.UniqueConstraint("client", "number"),
        sqlite_autoincrement=True,
    )
