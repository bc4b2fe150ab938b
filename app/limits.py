"""The limits of the HTTP contract."""

MEGABYTE = 1024 * 1024

MAX_SLOTS = 200
MAX_PRODUCTS = 200_000
MAX_MODEL_COLUMNS = 1024
MAX_BATCH_EVENTS = 1000
MAX_KEYLESS_EVENTS = 20
MAX_BATCH_ORDERS = 1000
MAX_HISTORY_VISITS = 600_000  # more than fit into a body
MAX_ORDER_LINES = 1000
MAX_ORDER_AGE_DAYS = 400
MAX_ABSENCE_DAYS = 400  # then a product, a deleted shelf or the id of a past visit is forgotten
MAX_MEMORY_DAYS = 400
MAX_REFRESH_MINUTES = 30 * 24 * 60
MAX_PAGES = 1000
MAX_SOLVE_SECONDS = 60
MAX_ID_LENGTH = 200
MAX_QUANTITY = 1_000_000_000

# Far beyond any real value, and small enough that sums of squares stay finite.
MAX_PRICE = 1e15
MAX_MAGNITUDE = 1e30

MAX_BODY_BYTES = MEGABYTE
MAX_BULK_BODY_BYTES = 16 * MEGABYTE
MAX_CATALOG_BYTES = 128 * MEGABYTE

FEEDBACK_WINDOW_DAYS = 7
MEMORY_DAYS = 180
MAX_WAITING_CLAIMS = 100_000  # on checkouts whose order has not come
# A view of an older copy of a mixed shared list counts for neither sort.
MAX_DRAFT_AGE_DAYS = 40
