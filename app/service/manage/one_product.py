"""Reads, changes and deletes one product, by its id."""

from typing import cast

from app.catalog.changes import Changes, ProductChange, ProductFields
from app.catalog.product import Product
from app.errors import InvalidInput, NotFound
from app.service.manage.admin import Admin
from app.service.shelf.catalog import Catalog
from app.store.database import Transaction


def find_product(catalog: Catalog, product_id: str) -> Product:
    if (index := catalog.find(product_id)) is None:
        problem = f"the shelf has no product '{product_id}'; PATCH …/products adds one"
    elif (product := catalog.products[index]).id == product_id:
        return product
    else:  # a variant's stock or price is not its product's
        problem = f"'{product_id}' is an alias of '{product.id}'; use the product's own id"
    raise NotFound(f"id: {problem}", "no_such_product")


def change_product(admin: Admin, shelf: str, product_id: str, fields: ProductFields) -> Product:
    if fields.get("id", product_id) != product_id:
        raise InvalidInput(f"id: the path says '{product_id}', and an id cannot be changed")

    def plan(_: Transaction, catalog: Catalog) -> Changes:
        find_product(catalog, product_id)
        return Changes([cast(ProductChange, {**fields, "id": product_id})])

    try:
        saved = admin.change_products(shelf, plan)
    except InvalidInput as error:
        detail = str(error).removeprefix("products[0]")
        raise InvalidInput(f"body{detail}" if detail[0] == ":" else detail.lstrip(".")) from None
    return find_product(saved.shelf.catalog, product_id)


def delete_product(admin: Admin, shelf: str, product_id: str) -> None:
    admin.change_products(
        shelf, lambda _, catalog: Changes(removed=[find_product(catalog, product_id).id])
    )
