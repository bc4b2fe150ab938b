"""A catalog as it is sent, our JSON or a shop's file, applied to a shelf. Every call blocks."""

import re
from codecs import BOM_UTF8
from itertools import islice
from typing import Annotated, Any, NotRequired, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, with_config
from typing_extensions import TypedDict

from app.catalog.archives import unpack
from app.catalog.files import CatalogFile, is_products_document, read_catalog
from app.catalog.numbers import DecimalMark
from app.catalog.product import Aliases, AttributeValue, Count, Features, Product
from app.catalog.text import decode_text
from app.errors import InvalidInput
from app.limits import MAX_PRODUCTS
from app.service.admin import PRODUCT_FIELDS, Admin, Revision
from app.validation import STRICT, Id, Price, StrictModel, checked

T = TypeVar("T")

_OBJECT_START = re.compile(rb'\{\s*["}]')
_MAX_VALUES = 25_000_000


@with_config(STRICT)
class ProductChange(TypedDict):
    """A new product needs a price."""

    id: Id
    price: NotRequired[Price]
    title: NotRequired[str | None]
    image: NotRequired[str | None]
    available: NotRequired[bool]
    attributes: NotRequired[dict[str, AttributeValue]]
    features: NotRequired[Features | None]
    aliases: NotRequired[Aliases]
    past_views: NotRequired[Count]
    past_purchases: NotRequired[Count]


def _with_example(product: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [{"products": [product]}]})


class ProductList(StrictModel):
    model_config = _with_example({"id": "mug", "price": 12.5, "attributes": {"kind": "mug"}})

    products: Annotated[list[Product], Field(max_length=MAX_PRODUCTS, fail_fast=True)]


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
    if is_products_document(body):
        return _as_file(_parse(PRODUCT_LIST, body).products)
    return read_catalog(body, decimal=decimal)


def replace_catalog(
    admin: Admin,
    name: str,
    body: bytes,
    decimal: DecimalMark | None,
    reset: bool,
    create: bool = False,
) -> UploadSummary:
    file = read_upload(body, decimal)
    revision = admin.replace_products(
        name, file.products, reset=reset, create=create, keep_past="past_views" not in file.given
    )
    return _summary(file, len(file.products), revision)


def patch_catalog(
    admin: Admin, name: str, body: bytes, decimal: DecimalMark | None, reset: bool
) -> UploadSummary:
    body = _unpacked(body)
    if is_products_document(body):
        file = _as_file([])
        changes = [dict(change) for change in _parse(PRODUCT_CHANGES, body).products]
    else:
        file = read_catalog(body, decimal=decimal, partial=True)
        given = file.given | {"id"}
        changes = [{field: getattr(product, field) for field in given} for product in file.products]
    return _summary(file, len(changes), admin.patch_products(name, changes, reset=reset))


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
    return checked(
        schema.validate_json, decode_text(body) if is_wide else body.removeprefix(BOM_UTF8)
    )


def _as_file(products: list[Product]) -> CatalogFile:
    return CatalogFile(
        format="json",
        products=products,
        columns={},
        skipped=[],
        notes=[],
        given=frozenset(PRODUCT_FIELDS),
    )


def _summary(file: CatalogFile, count: int, revision: Revision) -> UploadSummary:
    return UploadSummary(
        format=file.format,
        products=count,
        total=len(revision.shelf.catalog.products),
        columns=file.columns,
        skipped=file.skipped,
        notes=file.notes + revision.remarks,
    )
