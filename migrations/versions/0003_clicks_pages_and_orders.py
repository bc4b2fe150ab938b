"""Clicks, pages and orders."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.alter_column("outcomes", "revision", new_column_name="writes")
    op.add_column("rankings", column("lot", sa.SmallInteger(), "-1"))
    op.add_column("rankings", column("visitor", sa.BigInteger(), "0"))
    op.add_column("rankings", column("page", sa.Text(), ""))
    for added in added_totals():
        op.add_column("daily_totals", added)
    create_totals()
    create_orders()
    create_ledger()
    table(
        "platform_products",
        {"shelf_id": sa.Integer(), "platform_id": sa.Text()},
        column("updated_at", sa.BigInteger()),
        column("tiebreak", sa.BigInteger()),
        column("handle", sa.Text()),
    )
    # Only the day of earlier rankings is known. Those without a visitor were stored under 0.
    op.execute(
        "INSERT INTO holdout_days (shelf_id, day, holdout, first_at, last_at)"
        " SELECT shelf_id, day, max(holdout), CAST(day AS BIGINT) * 86400000,"
        " CAST(day AS BIGINT) * 86400000 FROM daily_totals WHERE rankings > 0"
        " GROUP BY shelf_id, day"
    )


def create_totals() -> None:
    table(
        "page_totals",
        {"shelf_id": sa.Integer(), "page": sa.Text(), "day": sa.Integer()},
        column("rankings", sa.BigInteger()),
        column("unknown", sa.Double()),
        column("answered", sa.BigInteger()),
        column("buyers", sa.BigInteger()),
        column("purchases", sa.BigInteger()),
        column("revenue", sa.Double()),
        *added_totals(),
    )
    by_setting = {"shelf_id": sa.Integer(), "day": sa.Integer(), "holdout": sa.SmallInteger()}
    table(
        "lot_revenue",
        by_setting | {"arm": sa.SmallInteger(), "lot": sa.SmallInteger()},
        column("revenue", sa.Double()),
    )
    table(
        "holdout_days",
        by_setting,
        column("first_at", sa.BigInteger()),
        column("last_at", sa.BigInteger()),
    )


def create_orders() -> None:
    table(
        "clicks",
        {"key": KEY, "position": sa.SmallInteger()},
        column("visitor", sa.BigInteger()),
        column("shelf_id", sa.Integer()),
        column("product_id", sa.Text()),
        column("fresh", sa.SmallInteger()),
    )
    op.create_index("clicks_of_visitors", "clicks", ["visitor"])
    partial_index("fresh_clicks", "clicks", "key", "fresh = 1")
    table(
        "orders",
        {"id": sa.Text()},
        column("placed_at", sa.BigInteger()),
        column("updated_at", sa.BigInteger()),
        column("arrived_at", sa.BigInteger()),
        column("total", sa.Double()),
        column("tiebreak", sa.BigInteger()),
        column("counted", sa.SmallInteger()),
        column("shelves", sa.Text()),
        column("lot", sa.SmallInteger()),
        column("visitor", sa.BigInteger()),
        column("awaits", KEY),
        column("lines", sa.Text()),
        rowid=True,
    )
    op.create_index("orders_by_time", "orders", ["placed_at", "counted", "shelves", "lot", "total"])
    partial_index("orders_of_visitors", "orders", "visitor", "visitor > 0")
    partial_index("waiting_orders", "orders", "awaits", "awaits > ''")
    partial_index("open_orders", "orders", "arrived_at", "lines <> ''")


def create_ledger() -> None:
    table(
        "sales",
        {"entry": sa.BigInteger()},
        column("label", sa.Text()),
        column("day", sa.Integer()),
        column("shelf_id", sa.Integer()),
        column("epoch", sa.Integer()),
        column("count", sa.Integer()),
    )
    table("sales_end", {"id": sa.Integer()}, column("entry", sa.BigInteger()), rowid=True)
    table("sales_labels", {"label": sa.Text()})
    table(
        "sales_cursors",
        {"shelf_id": sa.Integer()},
        column("epoch", sa.Integer()),
        column("revision", sa.BigInteger()),
        column("entry", sa.BigInteger()),
        rowid=True,
    )
    table(
        "label_numbers",
        {"shelf_id": sa.Integer(), "label": sa.Text()},
        column("number", sa.BigInteger()),
    )


def added_totals() -> list[sa.Column[Any]]:
    return [
        column("clicks", sa.BigInteger(), "0"),
        column("carts", sa.BigInteger(), "0"),
        column("unknown_candidates", sa.Double(), "0"),
    ]


def column(name: str, kind: Any, default: str | None = None) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def table(name: str, key: dict[str, Any], *columns: sa.Column[Any], rowid: bool = False) -> None:
    keys = (sa.Column(*each, primary_key=True, autoincrement=False) for each in key.items())
    op.create_table(name, *keys, *columns, sqlite_with_rowid=rowid)


def partial_index(name: str, table_name: str, column_name: str, where: str) -> None:
    condition = sa.text(where)
    op.create_index(
        name, table_name, [column_name], sqlite_where=condition, postgresql_where=condition
    )
