"""A catalog as it is sent, our JSON or a shop's file, applied to a shelf. Every call blocks."""

import re
from codecs import BOM_UTF8
from functools import partial
from itertools import islice
from typing import Annotated, Any, NotRequired, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, with_config
from typing_extensions import TypedDict

from app.catalog.files import CatalogFile, is_products_document, read_catalog
from app.catalog.product import (
    PAST_FIELDS,
    Aliases,
    AttributeValue,
    Count,
    Features,
    checkable_past,
    refuse_repeated_ids,
)
from app.catalog.sheets.archives import unpack
from app.catalog.sheets.table import quoted
from app.catalog.sheets.text import decode_text
from app.catalog.values.numbers import DecimalMark
from app.errors import InvalidInput
from app.limits import MAX_PRODUCTS
from app.service.manage.admin import Admin, Revision
from app.service.manage.editing import WRAPPER_HINT, build_product, patched, replaced
from app.validation import STRICT, Id, Price, StrictModel, checked

T = TypeVar("T")

_OBJECT_START = re.compile(rb'\{\s*["}]')
_MAX_VALUES = 25_000_000


class _ProductFields(TypedDict):
    id: Id
    title: NotRequired[str | None]
    image: NotRequired[str | None]
    available: NotRequired[bool]
    attributes: NotRequired[dict[str, AttributeValue]]
    features: NotRequired[Features | None]
    aliases: NotRequired[Aliases]
    past_views: NotRequired[Count]
    past_purchases: NotRequired[Count]


@with_config(STRICT)
class NewProduct(_ProductFields):
    """Past counts that are omitted keep their stored values."""

    price: Price


@with_config(STRICT)
class ProductChange(_ProductFields):
    """A new product needs a price."""

    price: NotRequired[Price]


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
    columns: dict[str, Any] = Field(description="Which columns of a file were used for what.")
    skipped: list[Any] = Field(description="Rows of a file that were left out, and why.")
    notes: list[str]


PRODUCT_LIST = TypeAdapter(ProductList)
PRODUCT_CHANGES = TypeAdapter(ProductChanges)


def read_upload(body: bytes, decimal: DecimalMark | None) -> CatalogFile:
    body = _unpacked(body)
    if not is_products_document(body):
        return read_catalog(body, decimal=decimal)
    file = CatalogFile("json")
    for index, entry in enumerate(_parse(PRODUCT_LIST, body).products):
        values: dict[str, Any] = dict(entry)
        if past := {name: values.pop(name) for name in PAST_FIELDS if name in values}:
            file.past[entry["id"]] = past
        file.products.append(build_product({**values, **checkable_past(past)}, index))
    if not file.products:
        raise InvalidInput(
            "products: the list is empty; give at least one product, or delete the shelf"
        )
    refuse_repeated_ids(product.id for product in file.products)
    return file


def replace_catalog(
    admin: Admin,
    name: str,
    body: bytes,
    decimal: DecimalMark | None,
    reset: bool,
    create: bool = False,
) -> UploadSummary:
    file = read_upload(body, decimal)
    revision = admin.edit_products(name, partial(replaced, file), reset=reset, create=create)
    return _summary(file, len(file.products), revision)


def patch_catalog(
    admin: Admin, name: str, body: bytes, decimal: DecimalMark | None, reset: bool
) -> UploadSummary:
    body = _unpacked(body)
    if is_products_document(body):
        changes = _parse(PRODUCT_CHANGES, body).products
        refuse_repeated_ids(change["id"] for change in changes)
        file = CatalogFile("json", changes=[dict(change) for change in changes])
    else:
        file = read_catalog(body, decimal=decimal, partial=True)
        if file.is_lone_object:
            _refuse_unknown_fields(file)
    revision = admin.edit_products(name, partial(patched, file), reset=reset)
    return _summary(file, len(file.changes), revision)


def _refuse_unknown_fields(file: CatalogFile) -> None:
    for name in (*file.columns.get("attributes", ()), *file.columns.get("ignored", ())):
        if file.format == "jsonl" and not name.startswith("attributes."):
            raise InvalidInput(
                f"body: {quoted(name)} is an unknown field; check its spelling or put it under "
                f"attributes, and {WRAPPER_HINT}"
            )


def _unpacked(body: bytes) -> bytes:
    """The file inside a .gz or .zip. A workbook is left as it is."""
    content = unpack(body)
    return content if isinstance(content, bytes) else body


def _parse(schema: TypeAdapter[T], body: bytes) -> T:
    # Counted first, since parsing a body far past the limit would take gigabytes.
    # A product is one object, or two with its attributes.
    if next(islice(_OBJECT_START.finditer(body), 2 * MAX_PRODUCTS + 1, None), None):
        raise InvalidInput(f"products: the limit is {MAX_PRODUCTS:,} a shelf")
    if body.count(b",") > _MAX_VALUES:
        raise InvalidInput(f"body: the limit is {_MAX_VALUES:,} values; send the rest with PATCH")
    is_wide = b"\0" in body[:8]  # UTF-16, as PowerShell writes it
    text = decode_text(body).encode() if is_wide else body.removeprefix(BOM_UTF8)
    try:
        return checked(schema.validate_json, text)
    except InvalidInput as error:
        if b'"products"' in text:
            raise
        raise InvalidInput(f"{error}; {WRAPPER_HINT}") from None


def _summary(file: CatalogFile, count: int, revision: Revision) -> UploadSummary:
    return UploadSummary(
        format=file.format,
        products=count,
        total=len(revision.shelf.catalog.products),
        columns=file.columns,
        skipped=file.skipped,
        notes=file.notes + revision.remarks,
    )
