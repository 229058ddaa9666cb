"""Whose a recording is and how it was made, and the region of a chest video."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("person", "device", "condition"):
        op.add_column("recordings", sa.Column(name, sa.String))
    op.add_column("recordings", sa.Column("recorded_on", sa.Date))
    op.add_column("reference_signals", sa.Column("region", sa.JSON))
