"""Changes to a shelf's settings, catalog and rules. All of them go through `admin.py`.

`uploads.py`, `one_product.py` and `shopify_sync.py` say what should change in a catalog, and
`product_changes.py` works out the products that result. A few are saved by `save_edit.py`, and
more by `save_shelf.py`. Both write the products' rows with `product_update.py`.
`change_log` notes changes to rules and settings, and imports, and undoes them.
"""
