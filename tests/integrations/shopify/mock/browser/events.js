// Stands in for the module of storefront events that Horizon imports from Shopify.

export const StandardEvents = new Proxy({}, { get: (_, name) => `shopify:${name}` });

function eventClass(name) {
  return class extends Event {
    constructor(fields) {
      super(StandardEvents[name], { bubbles: true });
      Object.assign(this, fields);
    }

    static createPromise() {
      return Promise.withResolvers();
    }

    static createCartFromAjaxResponse(cart) {
      return { totalQuantity: cart.item_count, lines: cart.items };
    }
  };
}

export const CartDiscountUpdateEvent = eventClass("cartDiscountUpdate");
export const CartErrorEvent = eventClass("cartError");
export const CartLinesUpdateEvent = eventClass("cartLinesUpdate");
export const CartNoteUpdateEvent = eventClass("cartNoteUpdate");
export const CollectionUpdateEvent = eventClass("collectionUpdate");
export const PageViewEvent = eventClass("pageView");
export const ProductSelectEvent = eventClass("productSelect");
export const SearchUpdateEvent = eventClass("searchUpdate");

export function createViewEventElement(Base) {
  return class extends Base {
    dispatchViewEvent() {}
  };
}
