"""A draft: what a merchant has done on a grid and not yet published.

It is a list of steps, which the page holds and sends back. Each time they are applied to the rules
as they stand, so a draft never carries an old copy of a rule that could overwrite a newer one.

The steps on single products add up to at most one rule for each action and page.
"""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from app.arrays import Ints
from app.errors import InvalidInput
from app.service.manage.rule_changes import RuleChanges, as_stored
from app.service.shelf.rule import Action, Rule
from app.service.shelf.state import Shelf
from app.validation import Id, checked
from app.web.dashboard.ready_rules import READY_BY_NAME, READY_RULES, switched_off, switched_on
from app.web.dashboard.rule_names import is_unnamed, name_for

BOOST = 2.0
_MOST_STEPS = 500
_RELEASED = {
    "pin": "Unpinned",
    "boost": "Stopped boosting",
    "bury": "Stopped burying",
    "hide": "Stopped hiding",
}


class Step(BaseModel):
    do: Action | Literal["release", "switch on", "switch off"]
    subject: Id  # a product's id, or the key of a ready-made rule
    place: Annotated[int, Field(ge=1)] = 1
    everywhere: bool = False
    # On the page's revenue, of the draft up to and with this step. It is only shown.
    effect: Annotated[float, Field(ge=-1, le=1e12)] = 0.0


_STEPS = TypeAdapter(list[Step])


def read_steps(text: str) -> list[Step]:
    try:
        return _STEPS.validate_json(text or "[]")[:_MOST_STEPS]
    except ValidationError:
        raise InvalidInput(
            "Your unpublished changes could not be read. Please make them again."
        ) from None


def write_steps(steps: Sequence[Step]) -> str:
    return _STEPS.dump_json(list(steps), exclude_defaults=True).decode() if steps else ""


def fingerprint(shelf: Shelf, page: str | None) -> str:
    """Changes with any rule that the page's grid shows or can change."""
    rules = [
        (name, as_stored(rule))
        for name, rule in sorted(shelf.rules.by_name.items())
        if rule.pages is None or page in rule.pages or name in READY_BY_NAME
    ]
    return sha256(repr(rules).encode()).hexdigest()[:16]


def is_from_cards(name: str, rule: Rule) -> bool:
    """Whether the cards can change it. They leave a rule alone once it has dates or conditions."""
    if not (is_unnamed(name) and rule.products and len(rule.pages or ()) <= 1):
        return False
    if rule.where or rule.newer_than_days or rule.customer or rule.start or rule.until:
        return False
    return rule.enabled and rule.position is None and rule.factor in (None, BOOST)


class Draft:
    def __init__(self, shelf: Shelf, page: str | None, slots: int, products: Ints) -> None:
        self._shelf, self._page, self._slots, self._products = shelf, page, slots, products
        self._rules = dict(shelf.rules.by_name)
        self._from_cards = [
            name
            for name, rule in self._rules.items()
            if rule.pages in (None, [page]) and is_from_cards(name, rule)
        ]
        self.steps: list[Step] = []
        self.sentences: list[str] = []

    @property
    def changes(self) -> RuleChanges:
        stored = self._shelf.rules.by_name
        return {
            name: rule
            for name in stored.keys() | self._rules.keys()
            if (rule := self._rules.get(name)) is not stored.get(name) and rule != stored.get(name)
        }

    @property
    def lasting_sentences(self) -> list[str]:
        """Without those of steps that a later one has replaced."""
        steps = zip(self.steps, self.sentences, strict=True)
        return list({(step.subject, step.everywhere): said for step, said in steps}.values())

    def add(self, step: Step) -> None:
        """Raises InvalidInput, and then nothing has changed."""
        if len(self.steps) >= _MOST_STEPS:
            raise InvalidInput("That is a lot of changes. Publish these first.")
        before = self._rules.copy()
        try:
            is_ready_made = step.do in ("switch on", "switch off")
            self.sentences.append(self._switch(step) if is_ready_made else self._steer(step))
        except InvalidInput:
            self._rules = before
            raise
        self.steps.append(step)

    def _switch(self, step: Step) -> str:
        if not (ready := READY_RULES.get(step.subject)):
            raise InvalidInput("There is no such ready-made rule.")
        stored = self._rules.get(ready.name)
        if step.do == "switch on":
            rule: Rule | None = switched_on(ready, stored, self._shelf.catalog, self._page)
            is_everywhere = self._page is None
        else:
            rule, is_everywhere = (
                switched_off(stored, self._page),
                bool(stored and not stored.pages),
            )
        self._put(ready.name, rule)
        verb = "Switched on" if step.do == "switch on" else "Switched off"
        return f"{verb} “{ready.title}”{' on every page' if is_everywhere else ''}"

    def _steer(self, step: Step) -> str:
        catalog, product = self._shelf.catalog, step.subject
        index = catalog.index.get(product)
        title = f"“{product if index is None else catalog.products[index].title or product}”"
        page = None if step.everywhere else self._page
        earlier_place = self._places(self._rule_for("pin", page)).get(product)
        released = self._release(product, self._page)
        if page is None:
            released = self._release(product, None) or released
        on_pages = " on every page" if page is None else ""
        if step.do == "release":
            return f"{_RELEASED.get(released or '', 'Released')} {title}{on_pages}"

        action = next(each for each in get_args(Action) if each == step.do)
        name = self._rule_for(action, page)
        places = self._places(name)
        if action == "pin":
            idle = {each: at for each, at in places.items() if not self._is_on_sale(each, page)}
            places = {each: at for each, at in places.items() if each not in idle}
            places = _with_room_at(places, step.place, earlier_place, self._slots)
            places = _with_idle_pins(places | {product: step.place}, idle, self._slots)
        self._write(name, action, page, places | {product: step.place})
        done = {"pin": "Pinned", "boost": "Boosted", "bury": "Buried", "hide": "Hid"}[action]
        return f"{done} {title}{f' at place {step.place}' if action == 'pin' else ''}{on_pages}"

    def _is_on_sale(self, product: str, page: str | None) -> bool:
        index = self._shelf.catalog.index.get(product)
        if index is None or not self._shelf.catalog.available[index]:
            return False
        return page is None or index in self._products

    def _release(self, product: str, page: str | None) -> Action | None:
        """Takes it out of the cards' rules for this page, and says what they did to it."""
        released = None
        for name, rule in self._card_rules(page).items():
            places = self._places(name)
            if places.pop(product, None) is not None:
                self._write(name, rule.action, page, places)
                released = rule.action
        return released

    def _card_rules(self, page: str | None) -> dict[str, Rule]:
        rules = ((name, self._rules.get(name)) for name in sorted(set(self._from_cards)))
        return {name: rule for name, rule in rules if rule and rule.only_page == page}

    def _rule_for(self, action: Action, page: str | None) -> str:
        """Its name, which is a new one if there is no such rule yet."""
        names = (name for name, rule in self._card_rules(page).items() if rule.action == action)
        return next(names, None) or name_for(action, f"cards on {page!r}", self._rules)

    def _places(self, name: str) -> dict[str, int]:
        """By the id of each of the rule's products. Only a pin's places mean anything."""
        if (rule := self._rules.get(name)) is None:
            return {}
        catalog, names = self._shelf.catalog, rule.products or []
        found = map(catalog.find, names)
        ids = [
            each if k is None else catalog.products[k].id
            for each, k in zip(names, found, strict=True)
        ]
        return dict(zip(ids, rule.positions or [0] * len(ids), strict=True))

    def _write(
        self, name: str, action: Action, page: str | None, places: Mapping[str, int]
    ) -> None:
        products = sorted(places, key=places.__getitem__) if action == "pin" else list(places)
        fields = {
            "action": action,
            "products": products,
            "positions": [places[each] for each in products] if action == "pin" else None,
            "factor": BOOST if action == "boost" else None,
            "pages": None if page is None else [page],
        }
        self._put(name, checked(Rule.model_validate, fields) if products else None)
        self._from_cards.append(name)

    def _put(self, name: str, rule: Rule | None) -> None:
        if rule is None:
            self._rules.pop(name, None)
        else:
            self._rules[name] = rule


def _with_room_at(
    places: Mapping[str, int], place: int, coming_from: int | None, slots: int
) -> dict[str, int]:
    """Pins that are in the way move by one, towards the place that the product has left."""
    if place > slots:
        raise InvalidInput(f"A pin holds only in the first {slots} places. Choose one of those.")
    below, above = range(place, slots + 1), range(place, 0, -1)
    taken = set(places.values())
    for way in (above, below) if coming_from and coming_from < place else (below, above):
        if (free := next((each for each in way if each not in taken), None)) is not None:
            moving = range(place, free, way.step)
            return {product: at + way.step * (at in moving) for product, at in places.items()}
    raise InvalidInput(f"All {slots} places are pinned. Unpin a product first.")


def _with_idle_pins(
    places: Mapping[str, int], idle: Mapping[str, int], slots: int
) -> dict[str, int]:
    """A pin of a product that is sold out or gone gives way, and ends if no later place is free."""
    places = dict(places)
    for product, at in idle.items():
        taken = set(places.values())
        if free := [each for each in range(at, max(at, slots) + 1) if each not in taken]:
            places[product] = free[0]
    return places
