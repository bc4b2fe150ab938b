"""Interleaving: who put each product into a mixed list, and what each sort has sold."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    for table in ("rankings", "holdout_changes"):
        op.add_column(table, _interleaved())
    op.add_column("rankings", sa.Column("teams", sa.Text(), nullable=False, server_default=""))
    op.add_column(
        "shopify_collections", sa.Column("mixed_id", sa.Text(), nullable=False, server_default="")
    )
    for table in ("daily_totals", "lot_revenue", "daily_order_totals"):
        _add_interleaved_to_key(table)
    op.create_table(
        "team_revenue",
        sa.Column("shelf_id", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("day", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("lot", sa.SmallInteger(), primary_key=True, autoincrement=False),
        sa.Column("coin", sa.SmallInteger(), primary_key=True, autoincrement=False),
        sa.Column("learned", sa.Double(), nullable=False),
        sa.Column("own", sa.Double(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "drafts",
        sa.Column("shelf_id", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("id", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("used_on", sa.Integer(), nullable=False),
        sa.Column("pairs", sa.LargeBinary(), nullable=False),
    )
    op.create_index("drafts_by_day", "drafts", ["used_on"])


def _interleaved() -> sa.Column[int]:
    return sa.Column("interleaved", sa.SmallInteger(), nullable=False, server_default="0")


def _add_interleaved_to_key(name: str) -> None:
    """SQLite cannot change a primary key, so the table is made anew."""
    old = sa.Table(name, sa.MetaData(), autoload_with=op.get_bind())
    columns = [
        sa.Column(each.name, each.type, nullable=False, server_default=_default_of(each))
        for each in old.columns
    ]
    key = [column.name for column in old.primary_key]
    key.insert(key.index("holdout") + 1, "interleaved")
    columns.insert(old.columns.keys().index("holdout") + 1, _interleaved())
    primary_key = sa.PrimaryKeyConstraint(*key, name=f"{name}_key")
    op.create_table("widened", *columns, primary_key, sqlite_with_rowid=False)
    names = ", ".join(old.columns.keys())
    op.execute(f"INSERT INTO widened ({names}) SELECT {names} FROM {name}")
    op.drop_table(name)
    op.rename_table("widened", name)


def _default_of(column: sa.Column[object]) -> str | None:
    return "0" if column.server_default is not None else None
