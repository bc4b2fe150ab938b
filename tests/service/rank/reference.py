"""Rules, `where` and `rest` as the manual words them, one product at a time."""

import math
from datetime import datetime


def holds(condition, value):
    if value is None:
        return False
    if isinstance(value, list):
        return any(holds(condition, item) for item in value)
    if isinstance(condition, list):
        return any(holds(wanted, value) for wanted in condition)
    if isinstance(condition, dict):
        is_number = type(value) in (int, float)
        return is_number and condition.get("min", value) <= value <= condition.get("max", value)
    return spelled(condition) == spelled(value)


def spelled(value):
    return f"{value:g}" if type(value) in (int, float) else str(value).lower()


def meets(conditions, values):
    values = {name.lower(): value for name, value in values.items()}
    return all(holds(each, values.get(name.lower())) for name, each in conditions.items())


def describe(product):
    return product["attributes"] | {"price": product["price"], "cost": product["cost"]}


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def is_page_rule(rule):
    return len(rule.get("pages", ())) == 1 and not {"where", "newer_than_days"} & rule.keys()


class Shop:
    def __init__(self, products, rules, now):
        self.products = {product["id"]: product for product in products}
        self.rules, self.now = dict(sorted(rules.items())), now

    def resolve(self, names):
        """The name that each product was first sent by."""
        found = {}
        for name in names:
            owners = [id for id, product in self.products.items() if name in product["aliases"]]
            for id in [name] if name in self.products else owners[:1]:
                found.setdefault(id, name)
        return found

    def matching(self, rule):
        ids = self.resolve(rule["products"]) if "products" in rule else self.products
        return [id for id in ids if self.fits(rule, self.products[id])]

    def fits(self, rule, product):
        age = self.now - seconds(product["published"]) if product["published"] else math.inf
        is_young = "newer_than_days" not in rule or age < rule["newer_than_days"] * 86400
        return is_young and meets(rule.get("where", {}), describe(product))

    def active(self, request, action):
        return {
            name: self.matching(rule)
            for name, rule in self.rules.items()
            if rule["action"] == action
            and rule.get("enabled", True)
            and ("from" not in rule or seconds(rule["from"]) <= self.now)
            and ("until" not in rule or self.now < seconds(rule["until"]))
            and ("pages" not in rule or request.get("page") in rule["pages"])
            and meets(rule.get("customer", {}), request.get("customer", {}))
        }

    def in_turn(self, pin):
        """Each position of each pin rule with its products, as they are placed."""
        placed_singly = [name for name in pin if "positions" in self.rules[name]]
        for name in sorted(placed_singly, key=lambda name: not is_page_rule(self.rules[name])):
            rule = self.rules[name]
            for position, product in sorted(zip(rule["positions"], rule["products"], strict=True)):
                yield name, position, [id for id in self.resolve([product]) if id in pin[name]]
        for name, ids in pin.items():
            if name not in placed_singly:
                yield name, self.rules[name]["position"], ids

    def answer(self, request, holdout):
        """The pins by position, the groups behind them in the shop's order, and the rules."""
        slots, products = request["slots"], self.products
        hide, bury, pin = (self.active(request, action) for action in ("hide", "bury", "pin"))
        boost = {} if holdout else self.active(request, "boost")
        hidden = {id for ids in hide.values() for id in ids}
        excluded = self.resolve(request.get("exclude", ()))
        sent = self.resolve(request.get("candidates", products))
        offered = [
            id
            for id in sent
            if id not in excluded and meets(request.get("where", {}), describe(products[id]))
        ]
        touched, pins, asked = set(offered), [], set()
        for each in sorted(request.get("pins", ()), key=lambda each: each["position"]):
            for id in self.resolve([each["id"]]).keys() - asked:
                asked.add(id)
                if products[id]["available"] and id not in excluded:
                    touched.add(id)
                    if id not in hidden and len(pins) < slots:
                        pins.append((each["position"], id))
        applied = {name for name, ids in hide.items() if touched & set(ids)}
        offered = [id for id in offered if id not in hidden]
        free = [id for id in offered if products[id]["available"]]
        free = [id for id in free if id not in {id for _, id in pins}]

        for name, start, ids in self.in_turn(pin):
            ids, may_go_last = [id for id in ids if id in free], "position" in self.rules[name]
            taken = {position for position, _ in pins}
            places = [k for k in range(start, slots + 1) if k not in taken]
            places = [start] if start > slots and may_go_last else places
            for position, id in zip(places, ids, strict=False):
                if len(pins) < slots:
                    pins.append((position, id))
                    free.remove(id)
                    applied.add(name)

        applied |= {name for name, ids in (bury | boost).items() if set(ids) & set(free)}
        buried = {id for ids in bury.values() for id in ids}
        sold_out = [id for id in offered if not products[id]["available"]]
        return {
            "pins": sorted(pins, key=lambda pin: pin[0]),
            "open": [id for id in free if id not in buried],
            "buried": [id for id in free if id in buried],
            "unavailable": sold_out if "candidates" in request else [],
            "rules": sorted(applied),
            "names": sent,
            "boosts": {
                id: math.prod(self.rules[name]["factor"] for name in boost if id in boost[name])
                for id in free
            },
        }
