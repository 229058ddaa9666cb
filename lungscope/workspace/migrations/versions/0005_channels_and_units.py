"""Which channel of a sound is used, and a reference's unit where its file states none."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("recordings", sa.Column("channel", sa.Integer))
    op.add_column("reference_signals", sa.Column("unit", sa.String))
