"""What all tables are declared with."""

from typing import Any

from sqlalchemy import Column, Index, MetaData, Text, text
from sqlalchemy.types import TypeEngine

metadata = MetaData()

# Keys sort by time, bytewise, whatever the database's locale.
RankingKey = Text().with_variant(Text(collation="C"), "postgresql")


def key(name: str, kind: type[TypeEngine[Any]] | TypeEngine[Any]) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def value(
    name: str, kind: type[TypeEngine[Any]] | TypeEngine[Any], default: str | None = None
) -> Column[Any]:
    """`default` is what rows from before the column hold."""
    return Column(name, kind, nullable=False, server_default=default)


def partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))
