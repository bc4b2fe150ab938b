"""A catalog as it is sent, our JSON or a shop's file, applied to a shelf. Every call blocks."""

from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from app.catalog.changes import Changes, NewProduct, ProductChange, Replacement
from app.catalog.product import PAST_FIELDS, checkable_past, refuse_repeated_ids
from app.errors import InvalidInput
from app.files.catalogs.reading import is_products_document, read_catalog, read_catalog_changes
from app.files.catalogs.understanding import Understanding, nothing_for_sale
from app.files.options import ReadOptions
from app.files.sheets.archives import unpack_unless_workbook
from app.files.sheets.table import quoted
from app.files.sheets.text import decode_text
from app.json_text.parsing import split
from app.limits import MAX_PRODUCTS
from app.service.manage.admin import Admin, RemovalCheck, Saved
from app.service.manage.change_log.imports import first_titles
from app.service.manage.product_changes import WRAPPER_HINT, build_product
from app.validation import StrictModel

T = TypeVar("T")

_MAX_VALUES = 25_000_000


def _with_example(product: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [{"products": [product]}]})


class ProductList(StrictModel):
    model_config = _with_example({"id": "mug", "price": 12.5, "attributes": {"kind": "mug"}})

    products: Annotated[list[NewProduct], Field(max_length=MAX_PRODUCTS, fail_fast=True)]


class ProductChanges(StrictModel):
    model_config = _with_example({"id": "mug", "available": False})

    products: Annotated[list[ProductChange], Field(max_length=MAX_PRODUCTS, fail_fast=True)]


class UploadSummary(BaseModel):
    format: str
    products: int = Field(description="How many the upload held.")
    total: int = Field(description="How many the shelf has now.")
    removed: int = Field(description="How many products left the shelf.")
    removed_titles: list[str] = Field(description="Of the first few. An id stands in for a title.")
    change: int | None = Field(description="The id to undo it by, if it made an entry in the log.")
    columns: dict[str, Any] = Field(description="Which columns of a file were used for what.")
    skipped: list[Any] = Field(description="Rows of a file that were left out, and why.")
    notes: list[str]


PRODUCT_LIST = TypeAdapter(ProductList)
PRODUCT_CHANGES = TypeAdapter(ProductChanges)
_NEW_PRODUCT = TypeAdapter(NewProduct)
_PRODUCT_CHANGE = TypeAdapter(ProductChange)


def read_upload(body: bytes, options: ReadOptions) -> tuple[Replacement, Understanding]:
    body = unpack_unless_workbook(body)
    if not is_products_document(body):
        return read_catalog(body, options)
    products, stated = [], {}
    for index, entry in enumerate(_parse(_NEW_PRODUCT, body)):
        values: dict[str, Any] = dict(entry)
        if past := {name: values.pop(name) for name in PAST_FIELDS if name in values}:
            stated[entry["id"]] = past
        products.append(build_product({**values, **checkable_past(past)}, index))
    if not products:
        raise InvalidInput(
            "products: the list is empty; give at least one product, or delete the shelf"
        )
    refuse_repeated_ids(product.id for product in products)
    notes = [] if any(product.available for product in products) else [nothing_for_sale()]
    return Replacement(products, stated), Understanding("json", notes=notes)


def read_changes(body: bytes, options: ReadOptions) -> tuple[Changes, Understanding]:
    body = unpack_unless_workbook(body)
    if not is_products_document(body):
        changes, understood = read_catalog_changes(body, options)
        if understood.format == "jsonl" and len(changes.changed) == 1:
            _refuse_unknown_fields(understood)
        return changes, understood
    changed = list(_parse(_PRODUCT_CHANGE, body))
    refuse_repeated_ids(change["id"] for change in changed)
    return Changes(changed), Understanding("json")


def replace_catalog(
    admin: Admin,
    name: str,
    upload: tuple[Replacement, Understanding],
    reset: bool,
    create: bool = False,
    check_removal: RemovalCheck | None = None,
) -> UploadSummary:
    """Takes what `read_upload` returned, so that the caller can let go of a large file first."""
    new, understood = upload
    saved = admin.replace_catalog(
        name, new, reset=reset, create=create, check_removal=check_removal
    )
    return _summarise(understood, len(new.products), saved)


def patch_catalog(
    admin: Admin, name: str, body: bytes, options: ReadOptions, reset: bool, by_hand: bool = False
) -> UploadSummary:
    """Our JSON counts as an import only `by_hand`. Otherwise it is a shop that keeps us current."""
    changes, understood = read_changes(body, options)
    is_import = by_hand or bool(changes.lines)
    saved = admin.change_products(name, lambda *_: changes, reset=reset, is_import=is_import)
    return _summarise(understood, len(changes.changed), saved)


def _refuse_unknown_fields(understood: Understanding) -> None:
    """A lone object is more often a request that lacks its wrapper than a file."""
    columns = understood.columns
    for name in (*columns.get("attributes", ()), *columns.get("ignored", ())):
        if not name.startswith("attributes."):
            raise InvalidInput(
                f"body: {quoted(name)} is an unknown field; check its spelling or put it under "
                f"attributes, and {WRAPPER_HINT}"
            )


def _parse(schema: TypeAdapter[T], body: bytes) -> Iterator[T]:
    """The entries of `{"products": […]}`. They are counted first, and parsed one at a time."""
    is_wide = b"\0" in body[:8]  # UTF-16, as PowerShell writes it
    text = decode_text(body).encode() if is_wide else body
    try:
        _, entries = split(PRODUCT_LIST, text, "products", MAX_PRODUCTS)
    except InvalidInput as error:
        if b'"products"' in text:
            raise
        raise InvalidInput(f"{error}; {WRAPPER_HINT}") from None
    if text.count(b",") > _MAX_VALUES:
        raise InvalidInput(f"body: the limit is {_MAX_VALUES:,} values; send the rest with PATCH")
    return entries.read_all(schema)


def _summarise(understood: Understanding, count: int, saved: Saved) -> UploadSummary:
    return UploadSummary(
        format=understood.format,
        products=count,
        total=len(saved.shelf.catalog.products),
        removed=len(saved.removed),
        removed_titles=first_titles(saved.removed),
        change=saved.change,
        columns=dict(understood.columns),
        skipped=list(understood.skipped),
        notes=[*understood.notes, *saved.remarks],
    )
