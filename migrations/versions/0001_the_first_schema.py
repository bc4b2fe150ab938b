"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "daily_totals",
        sa.Column("shelf_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("holdout", sa.SmallInteger(), autoincrement=False, nullable=False),
        sa.Column("arm", sa.SmallInteger(), autoincrement=False, nullable=False),
        sa.Column("bucket", sa.SmallInteger(), autoincrement=False, nullable=False),
        sa.Column("rankings", sa.BigInteger(), nullable=False),
        sa.Column("unknown", sa.Double(), nullable=False),
        sa.Column("answered", sa.BigInteger(), nullable=False),
        sa.Column("buyers", sa.BigInteger(), nullable=False),
        sa.Column("purchases", sa.BigInteger(), nullable=False),
        sa.Column("revenue", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("shelf_id", "day", "holdout", "arm", "bucket"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "history_visits",
        sa.Column("shelf_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("visit_id", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("shelf_id", "visit_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "models",
        sa.Column("shelf_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("shelf_id"),
    )
    op.create_table(
        "outcomes",
        sa.Column(
            "key",
            sa.Text().with_variant(sa.Text(collation="C"), "postgresql"),
            autoincrement=False,
            nullable=False,
        ),
        sa.Column("shelf_id", sa.Integer(), nullable=False),
        sa.Column("stage", sa.SmallInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("received_at", sa.BigInteger(), nullable=False),
        sa.Column("reported", sa.Text(), nullable=False),
        sa.Column("folded", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("outcomes", schema=None) as batch_op:
        batch_op.create_index(
            "pending_outcomes",
            ["shelf_id", "key"],
            unique=False,
            sqlite_where=sa.text("stage = 1"),
            postgresql_where=sa.text("stage = 1"),
        )
        batch_op.create_index(
            "unmatched_outcomes",
            ["shelf_id", "key"],
            unique=False,
            sqlite_where=sa.text("stage = 2"),
            postgresql_where=sa.text("stage = 2"),
        )

    op.create_table(
        "product_numbers",
        sa.Column("shelf_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("product_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("past_views", sa.BigInteger(), nullable=False),
        sa.Column("past_purchases", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("shelf_id", "product_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "product_versions",
        sa.Column("shelf_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("serial", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("retired_at", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("feature_columns", sa.LargeBinary(), nullable=False),
        sa.Column("feature_values", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("shelf_id", "serial"),
    )
    with op.batch_alter_table("product_versions", schema=None) as batch_op:
        batch_op.create_index(
            "retired_products",
            ["retired_at"],
            unique=False,
            sqlite_where=sa.text("retired_at > 0"),
            postgresql_where=sa.text("retired_at > 0"),
        )

    op.create_table(
        "rankings",
        sa.Column(
            "key",
            sa.Text().with_variant(sa.Text(collation="C"), "postgresql"),
            autoincrement=False,
            nullable=False,
        ),
        sa.Column("epoch", sa.Integer(), nullable=False),
        sa.Column("holdout", sa.SmallInteger(), nullable=False),
        sa.Column("arm", sa.SmallInteger(), nullable=False),
        sa.Column("bucket", sa.SmallInteger(), nullable=False),
        sa.Column("serials", sa.LargeBinary(), nullable=False),
        sa.Column("context", sa.LargeBinary(), nullable=False),
        sa.Column("trace", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "secrets",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "shelves",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("deleted", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("epoch", sa.Integer(), nullable=False),
        sa.Column("next_serial", sa.BigInteger(), nullable=False),
        sa.Column("next_number", sa.BigInteger(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("layout", sa.Text(), nullable=False),
        sa.Column("serials", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name"),
    )
