"""Shelves with their models, products and rules."""

from sqlalchemy import BigInteger, Boolean, Column, Index, Integer, LargeBinary, Table, Text

from app.store.tables.columns import key, metadata, partial_index, value

secrets = Table("secrets", metadata, key("name", Text), value("value", LargeBinary))

# The one shop whose webhooks are taken.
platform_shops = Table("platform_shops", metadata, key("platform", Text), value("address", Text))

# Dashboard sign-ins that were ended early. A row is needed only until its cookie expires.
sign_outs = Table("sign_outs", metadata, key("sign_in", Text), value("expires_at", BigInteger))

# A deleted shelf keeps its row for 400 days. Its id and its serials are never used for another.
shelves = Table(
    "shelves",
    metadata,
    key("id", Integer),
    Column("name", Text, nullable=False, unique=True),
    value("deleted", Boolean),
    value("revision", BigInteger),
    value("epoch", Integer),
    value("next_serial", BigInteger),
    value("next_number", BigInteger),
    value("settings", Text),
    value("layout", Text),
    value("serials", LargeBinary),  # the catalog, in the shop's order
    value("used_at", BigInteger, "0"),  # when the row was last saved whole, or its name reserved
)

# Every change to a shelf locks this row, and raises its version here or in `shelf_edits`.
models = Table(
    "models",
    metadata,
    key("shelf_id", Integer),
    value("version", BigInteger),
    value("arrays", LargeBinary),
)

shelf_edits = Table(
    "shelf_edits",
    metadata,
    key("shelf_id", Integer),
    key("revision", BigInteger),
    value("version", BigInteger),  # of the shelf, once this edit is made
    value("day", Integer),
    value("swaps", Text),
    sqlite_with_rowid=False,
)

# Never edited: a changed product gets a new serial, so a ranking need only list serials.
product_versions = Table(
    "product_versions",
    metadata,
    key("shelf_id", Integer),
    key("serial", BigInteger),
    value("retired_at", BigInteger),  # Unix milliseconds; 0 while in the catalog
    value("number", BigInteger),
    value("product", Text),
    value("feature_columns", LargeBinary),
    value("feature_values", LargeBinary),
    partial_index("retired_products", "retired_at", where="retired_at > 0"),
)

# A row outlives its product's place in the catalog, so one that returns finds its counts.
product_numbers = Table(
    "product_numbers",
    metadata,
    key("shelf_id", Integer),
    key("product_id", Text),
    value("number", BigInteger),
    value("past_views", BigInteger),
    value("past_purchases", BigInteger),
    sqlite_with_rowid=False,
)

# When a product joined a shelf that already had others. The row outlives its place there.
arrivals = Table(
    "arrivals",
    metadata,
    key("shelf_id", Integer),
    key("product_id", Text),
    value("joined_at", BigInteger),
    sqlite_with_rowid=False,
)

# A product that has left the catalog. When this row goes, so do its rows in the two tables above.
departures = Table(
    "departures",
    metadata,
    key("shelf_id", Integer),
    key("product_id", Text),
    value("number", BigInteger),
    value("left_at", BigInteger),
    value("counts", LargeBinary),  # its part of the model, once that has been set aside
    Index("departures_by_number", "shelf_id", "number"),
)

# The latest state of each product that a platform's webhook has told of.
platform_products = Table(
    "platform_products",
    metadata,
    key("shelf_id", Integer),
    key("platform_id", Text),
    value("updated_at", BigInteger),
    value("tiebreak", BigInteger),
    value("handle", Text),
    value("availability", Text, default=""),
    value("heard_at", BigInteger, "0"),
    sqlite_with_rowid=False,
)

rules = Table(
    "rules",
    metadata,
    key("shelf_id", Integer),
    key("name", Text),
    value("rule", Text),
)

# Changes to rules and settings, and imports. `service/manage/change_log` explains it.
shelf_changes = Table(
    "shelf_changes",
    metadata,
    key("shelf_id", Integer),
    key("id", BigInteger),  # the shelf's revision, once the change was made
    value("made_at", BigInteger),
    value("kind", Text),
    value("undoes", BigInteger),  # the id of another change, or 0
    value("undone_by", BigInteger),
    value("size", BigInteger),  # of the next two, in bytes
    value("details", Text),
    value("serials", LargeBinary),  # of the catalog before an import and after it
)

recent_visits = Table(
    "recent_visits",
    metadata,
    key("shelf_id", Integer),
    key("key", BigInteger),  # rises with time
    value("epoch", Integer),
    value("request", Text),
    value("candidates", LargeBinary),  # product numbers
)

collections = Table(
    "collections",
    metadata,
    key("shelf_id", Integer),
    key("page", Text),
    value("revision", BigInteger),  # the shelf's, when this row was saved
    value("definition", Text),
)

# The order in which a collection is shown to everyone. `store/collections.py` explains it.
shared_orders = Table(
    "shared_orders",
    metadata,
    key("shelf_id", Integer),
    key("page", Text),
    value("generation", BigInteger),
    value("token", BigInteger),
    value("started_at", BigInteger),
    value("revision", BigInteger),
    value("values_key", BigInteger),
    value("members_key", BigInteger),
    value("numbers", LargeBinary),
    Index("shared_order_tokens", "token"),  # so that summing them skips the large rows
)
