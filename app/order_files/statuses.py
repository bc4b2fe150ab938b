"""What the words in a status column say about a sale."""

import re
from enum import Enum
from functools import lru_cache

from app.catalog.sheets.keys import key
from app.catalog.values.cells import first_filled, word_meaning
from app.order_files.columns import Lines
from app.platforms.shopify_orders import UNDONE, is_sold

_UNDONE = re.compile(
    "cancel|refund|return|void|trash|expired|chargeback|creditnote|storn|erstatt|retour|gutschrift"
    "|annul|anul[aoe]|rembours|reembols|rimbors|devuelt|devolvid|terugbetaald|makuler|aterbetal|zwrot"
    "|zwrocon|iptal|iade(?:edildi|$)|отмен|возврат"
)
# "Partially refunded", "Return requested" and "Not cancelled" are still sales.
_NOT_WHOLLY = re.compile(
    "part|parcial|parzial|teil|gedeeltelijk|delvis|czesc|kismi|частич"
    "|request|reject|denied|^(?:no|nicht|unrefund)"
)
_UNPAID = re.compile(
    "pending(?:payment)?|payment(?:pending|failed|error)|awaiting.*payment|(?:un|not)paid|onhold"
    "|failed|declined|(?:checkout|auto)?draft|abandoned|incomplete"
    "|unbezahlt|nichtbezahlt|zahlungausstehend|inwartestellung|fehlgeschlagen|entwurf"
    "|(?:en)?attente(?:d[eu])?paiement.*|echouee?|erreurdepaiement|brouillon"
    "|pendientedepago|fallido|inattesadipagamento|fallito|pagamentopendente|aguardandopagamento"
    "|wachtopbetaling|mislukt|nieopłacone|odemebekleniyor|неоплачен|ожидаетоплаты"
)
_DONE = frozenset({"paid", "completed", "complete", "shipped", "delivered", "bezahlt"})

_A_DATE = re.compile(r"20\d\d|[1-9]\d?[./]\d\d?[./]\d\d")
_ROLES = ("status", "payment_status", "cancelled")


class Standing(Enum):
    SOLD = "sold"
    UNPAID = "unpaid"
    UNDONE = "undone"


def standings(lines: Lines, rows: list[int], sold: list[int]) -> list[Standing]:
    """For each of `sold`. A row that leaves a status blank has its order's."""
    if lines.table.columns.keys().isdisjoint(_ROLES):
        return [Standing.SOLD] * len(sold)
    statuses, payments, flags = (lines.cells[role] for role in _ROLES)
    status, payment, flag = (first_filled(cells, rows) for cells in (statuses, payments, flags))
    if lines.is_shopify:
        return [_in_shopify(status, flag, first_filled(lines.cells["paid_by"], rows))] * len(sold)
    return [
        _in_words(statuses[row] or status, payments[row] or payment, flags[row] or flag)
        for row in sold
    ]


def _in_shopify(status: str, cancelled_at: str, paid_by: str) -> Standing:
    status = status.lower().replace(" ", "_")
    if status in UNDONE or cancelled_at:
        return Standing.UNDONE
    return Standing.SOLD if not status or is_sold(status, paid_by) else Standing.UNPAID


@lru_cache(maxsize=1024)
def _in_words(status: str, payment: str, cancelled: str) -> Standing:
    """A word that is not known is a sale. `cancelled` is a yes or no, or a date."""
    words = [key(each.removeprefix("wc-")) for each in (status, payment)]
    if word_meaning(cancelled) or _A_DATE.search(cancelled):
        return Standing.UNDONE
    if any(_UNDONE.search(word) and not _NOT_WHOLLY.search(word) for word in words):
        return Standing.UNDONE
    is_unpaid = any(map(_UNPAID.fullmatch, words)) and _DONE.isdisjoint(words)
    return Standing.UNPAID if is_unpaid else Standing.SOLD
