// The Shopify drop-in, which integrations/shopify/snippets/shelfrank.liquid loads on every page.

import { lookAtCart, watchCarts } from "./carts.js";
import { rankCollection } from "./collection.js";
import { followConsent } from "./privacy.js";
import { settings } from "./settings.js";

const consentKnown = followConsent(lookAtCart).catch((error) => {
  console.warn(`shelfrank is off, since Shopify's privacy API did not load: ${error}`);
});
watchCarts();
if (settings.collection !== undefined) rankCollection(consentKnown);
