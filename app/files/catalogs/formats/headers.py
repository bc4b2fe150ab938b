"""Which headers of a hand-made table name its price and its stock, told from their words."""

import re
from collections.abc import Collection, Sequence

from app.files.sheets.keys import key, unitless_key
from app.files.sheets.sheet import could_both_be

_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")

_PRICE = "price|preis|prix|precio|prezzo|prijs|preco|pris|cena|цена|fiyati?"
_AROUND_PRICE = re.compile(rf"(.*?)(?:{_PRICE})(?:(?:de|di|en|in)(?=v|of|promo))?(.*)")
# What may stand beside the word for price. The first line is the surest to be what is paid.
_PRICE_KINDS = (
    "selling sell sales our your final current actual shop store web online "
    "verkaufs vk end vente venta vendita venda verkoop",
    "",
    "product item variant value amount",
    "retail regular normal standard base regularer normaler regulier normale",
    "net netto ht exvat exclvat excludingvat extax excltax taxexcl taxexcluded",
    "gross brutto ttc incvat inclvat includingvat inctax incltax taxincl taxincluded",
    "unit perunit each einzel stuck unitaire unitario",
    "list listen",
)
_PRICE_RANKS = {kind: rank for rank, line in enumerate(_PRICE_KINDS) for kind in line.split(" ")}
_SALES = (
    "sale onsale special discount discounted afterdiscount offer promo promotion promotional "
    "reduced deal clearance angebots aktions sonder reduzierter solde reduit promotionnel "
    "oferta rebajado offerta scontato promocional actie aanbiedings"
)
_SALE_RANKS = {kind: rank for rank, kind in enumerate(_SALES.split())}
_NOT_PAID = re.compile(
    r"cost[eos]?|purchase|buy(ing)?|wholesale|trade|supplier|dealer|compare|old|was|previous"
    r"|msrp|rrp|uvp|ek|einkaufs?|achat|compra|acquisto|inkoop"
)
_NOT_A_PRICE = re.compile("total|unit|currency|code|group|type|date")
_PER_MEASURE = re.compile(
    r"(?<![a-z])(per|pro|par|por|je)[\s_]*\d*[\s_]*(kg|kilo|g|l|ml|lit|m|oz|lb|gram|meter|metre)"
    r"(re|er|s|2|²|gram)?\b|/\s*\d*\s*(kg|g|l|ml|m|oz|lb)\b",
    re.I,
)
_FORMER = re.compile(r"(original|old|was|list|regular|retail|compare(at)?|full)price|mrp|msrp|rrp")
_LIKE_PRICE = re.compile(rf"\w*(price|preis|prijs)[es]?|{_PRICE}|cost|msrp|rrp|uvp|tarif")

_STOCK = (
    "stocks?|inventory|onhand|availability|available|avail|bestand|vorratig|vorrat|auflager"
    "|verfugbar(?:keit|er?)?|lieferbar|lager(?=menge|status)|disponib(?:les?|ile|ilite|ilidad"
    "|ilita|el)|disponivel|existencias?|inventario|giacenza|voorraad|beschikbaar|estoque"
    "|остаток|наличие|stok"
)
# Alone, these may also be the size of a pack or the name of a warehouse.
_QUANTITY = "quantity|qty|menge|anzahl|lager|quantite|qte|cantidad|quantita|quantidade|aantal"
_FILLER = (
    "in|is|units|items|pieces|pcs|current(?:ly)?|total|count|level|amount|balance|left|remaining"
    "|closing|status|product|variant|forsale|tosell|(?:number|no)(?=in|avail)|en|em|op|de|du|am"
    "|aktuell(?:er?)?|actuel(?:le)?|actual|unidades"
)
_STOCK_HEADER = re.compile(rf"(?:{_STOCK}|{_QUANTITY}|{_FILLER}){{1,5}}(?<!in)")  # not "Stock in"
_NAMES_STOCK = re.compile(_STOCK)
_NAMES_QUANTITY = re.compile(_QUANTITY)
_NAMES_COUNT = re.compile(f"{_QUANTITY}|units|pieces|pcs|count|(?<!in)stock(?!status)")
_YES_OR_NO = re.compile(r"(is)?(availab|verfugbar|lieferbar|disponib|instock).*|.*status")
_NOT_STOCK = re.compile(
    r"code|id|low|min|minimum|max|maximum|reorder|safety|threshold|incoming|reserved"
    r"|sizes?|colou?rs?|date|from|value|mindest\w*"
)
_PACK_SIZE = re.compile(r"pack|package|box|case|carton|per|g|kg|ml|l|oz")


def price_keys(header: Sequence[str], settled: Collection[str] = ()) -> dict[str, list[str]]:
    """The key of the best header, if any, for the roles `price` and `sale_price`."""
    whole = ["" if _PER_MEASURE.search(name) else name for name in header]
    return {
        # What is sold by weight has no other price.
        role: _best(whole, ranks, role) or (_best(header, ranks, role) if role == "price" else [])
        for role, ranks in (("price", _PRICE_RANKS), ("sale_price", _SALE_RANKS))
        if role not in settled
    }


def rival_of_unit_price(header: Sequence[str], price_key: str) -> str | None:
    """A unit price may be one per litre, where another column could be the product's."""
    if _PRICE_RANKS.get(_price_kind(price_key) or "") != _PRICE_RANKS["unit"]:
        return None
    unknown = (name for name in header if looks_like_price(name) and not names_price(name))
    return next((n for n in unknown if not _has_word(n, _NOT_PAID, _NOT_A_PRICE)), None)


def is_after_discount(header: Sequence[str], price_key: str) -> bool:
    """A discount beside a final price, or beside a former one, only says how the two differ."""
    if _price_kind(price_key) in ("final", "current"):
        return True
    return any(key(name) != price_key and _FORMER.fullmatch(unitless_key(name)) for name in header)


def is_price_key(name: str) -> bool:
    kind = _price_kind(name)
    return kind in _PRICE_RANKS or kind in _SALE_RANKS


def names_price(name: str) -> bool:
    return _paid_kind(name) is not None


def names_sale_price(name: str) -> bool:
    return _paid_kind(name) in _SALE_RANKS


def looks_like_price(name: str) -> bool:
    return names_price(name) or _has_word(name, _LIKE_PRICE)


def stock_keys(header: Sequence[str]) -> list[str]:
    """The keys of the headers that name the stock. A bare quantity yields to a clearer count."""
    named = [place for place, name in enumerate(header) if names_stock(name)]
    places = [place for place in named if _NAMES_STOCK.search(key(header[place]))]
    if all(_YES_OR_NO.fullmatch(key(header[place])) for place in places):
        places += sorted(set(named) - set(places))[:1]
    bare = {key(header[place]) for place in places}
    seen: dict[str, int] = {}
    for place in places:
        name = unitless_key(header[place])
        if name != key(header[place]) and name in bare:
            continue  # "Stock (north)" is a part of "Stock".
        if (first := seen.setdefault(name, place)) != place:
            raise could_both_be("available", header, first, place)
    return [key(header[place]) for place in seen.values()]


def names_stock(name: str) -> bool:
    return bool(_STOCK_HEADER.fullmatch(unitless_key(name))) and looks_like_stock(name)


def asks_yes_or_no(name: str) -> bool:
    """Of a header that names the stock. "Available quantity" does not."""
    return bool(_YES_OR_NO.fullmatch(key(name))) and not _NAMES_COUNT.search(key(name))


def names_count(name: str) -> bool:
    return names_stock(name) and not asks_yes_or_no(name)


def looks_like_stock(name: str) -> bool:
    is_quantity = _NAMES_QUANTITY.search(key(name)) and not _has_word(name, _PACK_SIZE)
    return bool(is_quantity or _NAMES_STOCK.search(key(name))) and not _has_word(name, _NOT_STOCK)


def _best(header: Sequence[str], ranks: dict[str, int], role: str) -> list[str]:
    ranked = sorted(
        ((ranks[kind], key(name) != unitless_key(name)), place)
        for place, name in enumerate(header)
        if (kind := _paid_kind(name)) is not None and kind in ranks
    )
    for rank, place in ranked[1:]:
        first = ranked[0][1]
        if rank == ranked[0][0] and unitless_key(header[place]) == unitless_key(header[first]):
            raise could_both_be(role, header, first, place)
    return [key(header[place]) for _, place in ranked[:1]]


def _paid_kind(name: str) -> str | None:
    """A bracket may hold the kind, as in `Price (sale)`, or only a unit."""
    for spelling in (key(name), unitless_key(name)):
        if is_price_key(spelling):
            return None if _has_word(name, _NOT_PAID) else _price_kind(spelling)
    return None


def _price_kind(name: str) -> str | None:
    parts = _AROUND_PRICE.fullmatch(name)
    return parts[1] + parts[2] if parts else None


def _has_word(name: str, *patterns: re.Pattern[str]) -> bool:
    words = _WORD.findall(_CAMEL_CASE.sub(" ", name[:200]))
    return any(pattern.fullmatch(key(word)) for word in words for pattern in patterns)
