"""The log of changes to a shelf's rules and settings and of its imports, and their undoing.

An entry is written in the transaction that makes its change (`noting.py`), and its id is the
shelf's revision after it. It holds each rule or setting as it was and as it became. An import's
entry holds only the serials of both catalogs, since `product_versions` keeps a replaced product
for the feedback window anyway (`imports.py`). An undo is one more change (`undo.py`).
"""
