"""A shop's products, collections and orders, and the fields of the schema that read and write them.

A method with a name in camel case answers the field of that name.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count

from graphql import GraphQLError

from app.clock import DAY_MS, now_ms
from tests.platforms.shopify.admin_mock.orders import order_node

DOMAIN = "made-up-pottery.myshopify.com"
_SEARCH = re.compile(r"updated_at:>='([\dTZ:-]+)'")
_AUTOMATIC = {
    "ALPHA_ASC": lambda product: product["title"],
    "PRICE_DESC": lambda product: -float(product["_variants"][0]["price"]),
    "CREATED_DESC": lambda product: -product["_number"],
}


def stamp(days_ago=0):
    time = datetime.fromtimestamp((now_ms() - days_ago * DAY_MS) // 1000, UTC)
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def number_in(global_id):
    return int(global_id.rpartition("/")[2])


@dataclass
class Collection:
    number: int
    handle: str
    manual: list  # handles; Shopify keeps this order under any sort
    sort: str = "MANUAL"


@dataclass
class Job:
    collection: Collection
    moves: list
    ends_at: int
    is_done: bool = False


@dataclass
class Shop:
    scopes: set = field(default_factory=lambda: {"write_products", "read_orders"})
    plan: str = "Basic"
    most_paged: int = 25_000
    job_seconds: float = 3
    failing_jobs: list = field(default_factory=list)  # for each, the moves that it gets through

    def __post_init__(self):
        self.catalog, self.groups, self.sales, self.subscriptions, self.jobs = {}, {}, {}, {}, []
        self._numbers = count(8_100_000_001)
        self._by_number = {}

    def add_product(self, handle, *variants, days_ago=30, **fields):
        """A variant is a price, or a dictionary with one and what else `_variant` reads."""
        number, time = next(self._numbers), stamp(days_ago)
        own = [self._variant(handle, index, each, time) for index, each in enumerate(variants)]
        self._by_number[number] = self.catalog[handle] = {
            **{"__typename": "Product", "id": f"gid://shopify/Product/{number}"},
            **{"handle": handle, "title": handle.title(), "status": "ACTIVE"},
            **{"vendor": "Kiln", "productType": "Pottery", "tags": []},
            **{"createdAt": time, "updatedAt": time, "publishedAt": time, "featuredMedia": None},
            **{"_number": number, "_variants": own, "variants": self._paged(own)},
            **fields,
        }
        return self.catalog[handle]

    def _variant(self, handle, index, given, time):
        given = given if isinstance(given, dict) else {"price": given}
        cost = {"amount": str(given["cost"])} if "cost" in given else None
        return {
            "id": f"gid://shopify/ProductVariant/{next(self._numbers)}",
            "sku": given.get("sku", f"{handle.upper()}-{index}"),
            "price": f"{given['price']:.2f}",
            "updatedAt": time,
            "availableForSale": given.get("available", True),
            "inventoryQuantity": given.get("units", 5 * given.get("available", True)),
            "inventoryItem": {"tracked": given.get("tracked", True), "unitCost": cost},
        }

    def change_product(self, name, variant=(), **fields):
        product = self.catalog.pop(name)
        product.update(fields, updatedAt=stamp())
        product["_variants"][0].update(variant)
        self.catalog[product["handle"]] = product

    def delete_product(self, handle):
        del self._by_number[self.catalog.pop(handle)["_number"]]
        for collection in self.groups.values():
            collection.manual = [each for each in collection.manual if each != handle]

    def add_collection(self, handle, products, sort="MANUAL"):
        self.groups[handle] = Collection(next(self._numbers), handle, list(products), sort)
        return self.groups[handle]

    def add_order(self, payload):
        self.sales[payload["id"]] = order_node(payload, self._paged)

    def shown(self, handle):
        """The handles of a collection's products, in order."""
        self.run_jobs()
        collection = self.groups[handle]
        if collection.sort == "MANUAL":
            return list(collection.manual)
        return sorted(collection.manual, key=lambda x: _AUTOMATIC[collection.sort](self.catalog[x]))

    def run_jobs(self):
        for job in self.jobs:
            if not job.is_done and job.ends_at <= now_ms():
                job.is_done, order = True, job.collection.manual
                for handle, position in job.moves:
                    if handle in order:
                        order.remove(handle)
                        order.insert(position, handle)

    @property
    def granted(self):
        return self.scopes | {scope.replace("write_", "read_") for scope in self.scopes}

    def _paged(self, nodes, key=None):
        """A connection. With `key`, a cursor holds a node's key, and so survives changes."""

        def resolve(_, first, after=None, **__):
            paged, _, last = (after or "0|").partition("|")
            if int(paged) >= self.most_paged:
                raise GraphQLError("Platform limit for pagination exceeded")
            rest = nodes[bisect_right(nodes, last, key=key) if key else int(paged) :]
            page = rest[:first]
            cursor = f"{int(paged) + len(page)}|{key(page[-1]) if key and page else ''}"
            more = {"hasNextPage": len(rest) > first, "endCursor": cursor}
            return {"nodes": page, "pageInfo": more}

        return resolve

    def _search(self, nodes, info, query, sortKey, **page):
        assert sortKey == "UPDATED_AT"
        since = _SEARCH.fullmatch(query)[1]

        def key(node):
            return node["updatedAt"] + node["id"]

        found = sorted((node for node in nodes if node["updatedAt"] >= since), key=key)
        return self._paged(found, key)(info, **page)

    def _visible_orders(self):
        if "read_orders" not in self.scopes:
            return {}
        oldest = "" if "read_all_orders" in self.scopes else stamp(days_ago=60)
        return {each["id"]: each for each in self.sales.values() if each["createdAt"] > oldest}

    def _collection(self, global_id):
        return next((x for x in self.groups.values() if x.number == number_in(global_id)), None)

    def _collection_node(self, collection):
        def products(info, sortKey, **page):
            assert sortKey == "COLLECTION_DEFAULT"
            members = [self.catalog[handle] for handle in self.shown(collection.handle)]
            return self._paged(members)(info, **page)

        return {
            "id": f"gid://shopify/Collection/{collection.number}",
            "handle": collection.handle,
            "title": collection.handle.title(),
            "sortOrder": collection.sort,
            "productsCount": {"count": len(collection.manual)},
            "products": products,
        }

    def shop(self, _):
        return {"myshopifyDomain": DOMAIN}

    def currentAppInstallation(self, _):
        return {"accessScopes": [{"handle": scope} for scope in self.scopes]}

    def products(self, info, **arguments):
        return self._search(self.catalog.values(), info, **arguments)

    def product(self, _, id):
        return self._by_number.get(number_in(id))

    def orders(self, info, **arguments):
        return self._search(self._visible_orders().values(), info, **arguments)

    def order(self, _, id):
        return self._visible_orders().get(id)

    def refund(self, _, id):
        refunds = (refund for order in self.sales.values() for refund in order["refunds"])
        return next((refund for refund in refunds if refund["id"] == id), None)

    def nodes(self, info, ids):
        """What the app may not see is null, as what was deleted is."""
        return [(self.order if "/Order/" in each else self.product)(info, each) for each in ids]

    def collections(self, info, **page):
        return self._paged(list(map(self._collection_node, self.groups.values())))(info, **page)

    def collection(self, _, id):
        return (found := self._collection(id)) and self._collection_node(found)

    def job(self, _, id):
        return {"id": id, "done": self.jobs[number_in(id)].is_done}

    def collectionUpdate(self, _, collection):
        if self.plan in ("Starter", "Retail"):
            raise GraphQLError(
                "Access denied for collectionUpdate field.", extensions={"code": "ACCESS_DENIED"}
            )
        self._collection(collection["id"]).sort = collection["sortOrder"]
        return {"userErrors": []}

    def collectionReorderProducts(self, _, id, moves):
        def refusal(code):
            return {"userErrors": [{"code": code, "message": code.lower()}]}

        assert all(isinstance(move["newPosition"], str) for move in moves)
        if (collection := self._collection(id)) is None:
            return refusal("COLLECTION_NOT_FOUND")
        if collection.sort != "MANUAL":
            return refusal("MANUALLY_SORTED_COLLECTION")
        if any(job.collection is collection and not job.is_done for job in self.jobs):
            return refusal("TOO_MANY_ATTEMPTS_TO_REORDER_PRODUCTS")
        products = [self.product(None, move["id"]) for move in moves]
        if not all(products) or {each["handle"] for each in products} - set(collection.manual):
            return refusal("INVALID_MOVE")
        steps = [(x["handle"], int(m["newPosition"])) for x, m in zip(products, moves, strict=True)]
        if self.failing_jobs:
            steps = steps[: self.failing_jobs.pop(0)]
        self.jobs.append(Job(collection, steps, now_ms() + round(1000 * self.job_seconds)))
        return {"job": {"id": f"gid://shopify/Job/{len(self.jobs) - 1}"}, "userErrors": []}

    def webhookSubscriptions(self, info, uri, **page):
        found = [each for each in self.subscriptions.values() if each["uri"] == uri]
        return self._paged(found)(info, **page)

    def webhookSubscriptionCreate(self, _, topic, webhookSubscription):
        uri = webhookSubscription["uri"]
        if f"read_{topic.partition('_')[0].lower()}" not in self.granted:
            return {"userErrors": [{"message": "You cannot create a subscription with this topic"}]}
        if any(
            (each["topic"], each["uri"]) == (topic, uri) for each in self.subscriptions.values()
        ):
            return {"userErrors": [{"message": "Address for this topic has already been taken"}]}
        id = f"gid://shopify/WebhookSubscription/{next(self._numbers)}"
        self.subscriptions[id] = {"id": id, "topic": topic, "uri": uri}
        return {"userErrors": []}

    def webhookSubscriptionDelete(self, _, id):
        del self.subscriptions[id]
        return {"userErrors": []}
