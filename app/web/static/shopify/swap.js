// Puts ranked cards in the places of the theme's own.

import { settle } from "./cards.js";

// Dawn's first card holds the style sheets of all cards.
export function keepStyles(cards) {
  const grid = cards[0].parentElement;
  const links = cards.flatMap((card) => [...card.querySelectorAll('link[rel="stylesheet"]')]);
  const byAddress = new Map(links.map((link) => [link.href, link]));
  for (const link of byAddress.values()) grid.before(link.cloneNode());
}

// Cards are replaced and never moved, since a theme's elements drop their listeners on leaving the
// page. `ranked` may be the shorter, when a rule hides products.
export function swap(slots, ranked, ranking) {
  slots[0].parentElement.dataset.shelfrank = ranking.rankingId;
  for (const [k, slot] of slots.entries()) {
    if (k >= ranked.length) {
      slot.remove();
      continue;
    }
    const { card, source, id } = ranked[k];
    // Horizon loads the page after that of its last card. Dawn's style staggers an animation.
    for (const name of ["data-page", "style"]) {
      if (slot.hasAttribute(name)) card.setAttribute(name, slot.getAttribute(name));
    }
    const position = ranking.ids.indexOf(id) + 1;
    if (position && position <= ranking.slots) {
      Object.assign(card.dataset, { shelfrankPosition: position, shelfrankProduct: id });
    }
    settle([card]);
    slot.replaceWith(card);
    // Dawn's bulk add redraws itself from the page that it believes it is on.
    for (const bulk of card.querySelectorAll("quick-add-bulk")) bulk.getSectionsUrl = () => source;
  }
}

// Horizon returns to a card through the address's fragment.
export function returnToCard() {
  const target = document.getElementById(location.hash.slice(1));
  if (target?.closest("[data-shelfrank-settled]")) target.scrollIntoView({ behavior: "instant" });
}
