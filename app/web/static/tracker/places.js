// Which ranking showed a product, and where.

import { isAllowed, rememberedClicks } from "./storage.js";

export const ITEM = "[data-shelfrank-position]";

export function placeOf(element) {
  const item = element.closest(ITEM);
  const ranking = item?.closest("[data-shelfrank]")?.dataset.shelfrank;
  const position = Number(item?.dataset.shelfrankPosition);
  return ranking && Number.isInteger(position) && position > 0 ? { ranking, position } : null;
}

// For an element inside an item, or the id of a product that was clicked earlier.
export function locate(source) {
  if (source instanceof Element) return placeOf(source);
  const click = rememberedClicks().find(({ product }) => product === String(source));
  if (!click?.token) return null;
  const [ranking, position] = click.token.split(":");
  return { ranking, position: Number(position), depth: click.depth };
}

export function token(source) {
  const place = isAllowed() && locate(source);
  return place ? `${place.ranking}:${place.position}` : null;
}
