// The order in which this visit has each list: a ranking, or the theme's own.

import { keep, recall } from "./memory.js";

export const UNRANKED = "unranked";
const RANKED_MINUTES = 30;
const UNRANKED_MINUTES = 5;

const orders = new Map(); // these hold for as long as the page is open

export function rememberOrder(list, order) {
  orders.set(list, order);
  keep(list, order, order === UNRANKED ? UNRANKED_MINUTES : RANKED_MINUTES);
}

export function orderOf(list) {
  return orders.get(list) ?? recall(list);
}
