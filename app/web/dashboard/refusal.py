"""Turns what the service says to a developer into what the dashboard says to a merchant.

The service's messages start with the field at fault, and may advise a query string or a flag. Here
the field becomes its label on the page, and the advice names a control of the page. A message that
is already in a merchant's words passes unchanged.
"""

import re
from collections.abc import Callable, Mapping

# Each field by its label. With a blank one, the rest of the message stands alone.
_LABELS = {
    **dict.fromkeys(("body", "file", "step", "do", "shelf", "page", "scopes", "path", "id"), ""),
    **dict.fromkeys(("rules", "collections", "learner"), ""),
    "customer_features": "Kinds of customer",
    "customers": "Kinds of customer",
    "public_origins": "Your shop's addresses",
    "slots": "Products in a list",
    "objective": "Rank for",
    "memory_days": "Days to remember a shopper",
    "refresh_minutes": "Minutes between changes of order",
    "column": "Columns",
    "decimal": "Decimal mark",
    "zone": "Time zone",
    "products": "Products",
    "where": "Conditions",
    "customer": "Customers",
    "pages": "Pages",
    "newer_than_days": "Newer than",
    "domain": "Shop domain",
    "client_id": "Client ID",
    "public_url": "This service's public address",
}
# At the start of a message or of a further problem: `slots: `, `pins[2].id: ` or `where.size: `.
_FIELD = re.compile(r"(^|; )([a-z_]+)([.\[][^:;]{1,250}|): ")
_FILE_NAME = re.compile(r"\.(csv|tsv|txt|json|jsonl|xlsx|xml|gz)$", re.IGNORECASE)
_IN_OPTIONS = "under More options"


def _column_advice(found: re.Match[str]) -> str:
    role, header = found["role"].replace("_", " "), found["header"]
    if header == "HEADER":
        return f"“{role} =” and the column's heading, {_IN_OPTIONS}"
    return f"“{role} = {header}” {_IN_OPTIONS}" if header else f"just “{role} =” {_IN_OPTIONS}"


def _with_spaces(found: re.Match[str]) -> str:
    return found[0].replace("_", " ").replace(" and attributes.NAME", "")


_REWORDINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    # How to read a file
    r"\?column\.(?P<role>[\w.]+)=(?P<header>.*?) \(--column .*? on the command line\)": (
        _column_advice
    ),
    r"--column (?P<role>\w+)=(?P<header>.*?)(?=\.?$)": _column_advice,
    r"Name the decimal mark: \?decimal=.*?line\)": f"Choose the decimal mark {_IN_OPTIONS}",
    r"Name the order: \?dates=.*?line\)": f"Choose how dates are written {_IN_OPTIONS}",
    r"Name the shop's, as in \?zone=.*?line\)": f"Give your shop's time zone {_IN_OPTIONS}",
    r"as FIELD=HEADER, such as price=Preis": "like “price = Preis”",
    r"fields are [\w, ]+( and attributes\.NAME)?|likewise discount_share or \w+": _with_spaces,
    r"the field is line_total|fixed access_token|no \w+ column: ": _with_spaces,
    r"no (time|product id) column: ": r"is this a file of orders? It has no \1 column: ",
    r"give each product once": r"\g<0>. If this is a file of orders, upload it under Orders",
    r"line [\d,]+: a zero byte, so the file is not text.*": (
        "this is no table that can be read; save it as CSV, or as an Excel file"
    ),
    r"^.*unknown field; check its spelling.*send products as \{.*": (
        "this file holds no list of products; upload your shop's own export, or a spreadsheet"
    ),
    r"one that a webhook also delivers": "one that Shopify also sends",
    r'expected an object such as \{"id": …\}': "that is no product or order",
    r"then send this file with PATCH": "then upload this one, and keep the products that it lacks",
    r"send it in parts \(a catalog's with PATCH\)": "upload it in parts",
    r"the limit is [\d,]+ values; send the rest with PATCH": "that is too much; upload it in parts",
    r"the limit here is (.*?), after decompression too": r"a file may have at most \1",
    r"the connection closed before the body ended": "the upload was cut short; try again",
    r"(; |, and )send products as \{.*": "; upload your shop's own export, or a spreadsheet",
    r"a lone object would replace the whole catalog.*": "this file holds no list of products",
    # Settings and rules
    r"the model was built for [^;]*": "this does not fit what was learned",
    r"(send \d+, or )?add \?reset=true to forget": "tick “Start afresh” in the settings to forget",
    r"give an ISO 4217 code": "give its three letters",
    r"give a scheme and a host, and no path or wildcard:": "write each address like",
    r"the host or port is not valid; write": "that is no address; write it like",
    r"say which, with products, where or newer_than_days": "name a product, or give a condition",
    r"it must be later than from": "the end must be later than the start",
    r"a (pin|boost) needs this field|this field is required": "fill this in",
    r"; PATCH …/products adds one|, without NUL": "",
    # Shopify
    r"connect one in the dashboard, with .*": "connect one under Set up",
    r" \(keep_order=true, or --keep-order\)": "",
    r"it signs the webhooks, so give it too, or leave out public_url": (
        "give it too, or leave this service's public address empty"
    ),
    r"restart the service with SHELFRANK_SHOP_ADDRESSES=.*": "tell whoever runs the service",
    r"no collection with the handle": "no collection",
    r"Subscribing to webhooks": "Asking Shopify to send changes at once",
    r"Shopify's answer (is not JSON|has no data)": "Shopify's answer made no sense",
    r"(?<=Shopify did not answer) \(\w+\)|(?<=Shopify failed) with the status \d+": "",
    r"Without the scope read_customers": "Unless the app may read customers",
    # A page need not have said what a shelf is
    r"the shelf has no": "there is no",
    r"(the|a) shelf (does not know|has their)": r"your catalog \2",
    r"than its shelf's": "than your catalog's",
    r"the shelf's own": "your catalog's currency",
    r"holds ISO codes": "holds three letters, such as EUR",
    # What pydantic says of any field
    r"input should be a valid integer[^;]*": "give a whole number",
    r"input should be a (valid|finite) number[^;]*": "give a number",
    r"input should be '[^;]*": "choose one of those on offer",
    r"string should have at least 1 character": "fill this in",
    r"string should have at most (\d+) characters": r"that may have at most \1 characters",
    r"(string should match pattern|input should be|an id is a string) [^;]*": "that cannot be used",
    r"text cannot hold a NUL character": "that holds a character that cannot be used",
    r"the list is empty; give at least one entry": "give at least one",
}


def in_plain_words(refusal: Exception | str, labels: Mapping[str, str] | None = None) -> str:
    """A refusal, or a note on an upload, as a sentence. `labels` are the page's own, by field."""
    known = _LABELS | dict(labels or {})

    def labelled(found: re.Match[str]) -> str:
        before, field, rest = found.groups()
        is_field = field in known or (not rest and (not before or "_" in field))
        if not is_field or _FILE_NAME.search(rest):
            return found[0]
        label = known.get(field, field.replace("_", " ").capitalize())
        return (". " if before else "") + (f"{label}: " if label else "")

    text = str(refusal)
    for pattern, replacement in _REWORDINGS.items():
        text = re.sub(pattern, replacement, text)
    text = _FIELD.sub(labelled, text)
    starts_with_name = re.match(r"\S+\.\S+: ", text)  # of a file or a shop
    sentence = text if starts_with_name else text[:1].upper() + text[1:]
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."
