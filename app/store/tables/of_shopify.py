"""The Shopify connector: the shop's credentials, its collections, and the orders that were read."""

from sqlalchemy import BigInteger, Integer, Table, Text

from app.store.tables.columns import key, metadata, value

# One row at most, since one service serves one shop. Every write to these tables locks it first.
shopify_connection = Table(
    "shopify_connection",
    metadata,
    key("id", Integer),
    value("shelf_id", Integer),
    value("domain", Text),
    value("client_id", Text),
    value("client_secret", Text),
    value("fixed_token", Text),
    value("public_url", Text),
    value("connected_at", BigInteger),  # renewed with the credentials
    value("version", BigInteger),  # counts changes to what the collections show
    value("lease_holder", Text),
    value("lease_until", BigInteger),
    value("progress", Text),  # JSON: the scopes, and how far each task has come
)

# A list of products is JSON. It holds Shopify's numbers, except in `shown`.
shopify_collections = Table(
    "shopify_collections",
    metadata,
    key("number", Text),
    value("handle", Text),
    value("title", Text),
    value("size", Integer),
    value("sort_order", Text),
    value("mode", Text),
    value("problem", Text),
    value("due_at", BigInteger),
    value("read_at", BigInteger),
    value("sorted_at", BigInteger),
    value("saved_at", BigInteger),  # 0 while there is nothing to restore
    value("saved_sort", Text),
    value("hidden", Integer),
    value("unlisted", Integer),
    value("ranking_hash", BigInteger),  # of the shelf's order that was last written
    value("shown_hash", BigInteger),
    value("own_order", Text),  # as shoppers saw it when the sort was saved
    value("saved_order", Text),  # the manual order before the first move
    value("expected", Text),  # as it was last read; any other order was made by hand
    value("moving", Text),  # those that may have been moved since that read
    value("shown", Text),  # the shelf's ids, as shoppers see them now
    value("mixed_id", Text, ""),  # the `shared_id` of that order, if it is an interleaved one
)

# The orders that Shopify has given, so that one which it no longer has can be noticed.
shopify_orders = Table(
    "shopify_orders",
    metadata,
    key("number", Text),
    value("placed_at", BigInteger),
    sqlite_with_rowid=False,
)
