// Finds a theme's product cards, by nothing but their links.

import { settings } from "./settings.js";

export function handleOf(card) {
  const link = card.querySelector('a[href*="/products/"]');
  const handle = link?.getAttribute("href").match(/.*\/products\/([^/?#]+)/)?.[1];
  return handle && decodeURIComponent(handle);
}

// Not the scripts and banners that a grid may hold too.
export function cardsIn(page) {
  return [...(page.querySelector(settings.grid)?.children ?? [])].filter(handleOf);
}

// The first run of cards that we have not dealt with. Horizon adds pages at both ends.
export function freshCards() {
  const run = [];
  for (const card of cardsIn(document)) {
    if (!card.hasAttribute("data-shelfrank-settled")) run.push(card);
    else if (run.length) break;
  }
  return run;
}

export function settle(cards) {
  for (const card of cards) card.setAttribute("data-shelfrank-settled", "");
}

// Horizon may have added the second page already.
export function pageSizeOf(cards) {
  return cards.filter((card) => card.dataset.page === cards[0].dataset.page).length;
}
