// How far down each list the visitor looked.

import { ITEM, placeOf } from "./places.js";
import { send, visitOf, visits } from "./visits.js";

const DWELL_MS = 300; // an item that flies past was not looked at

const watched = new Map(); // element -> {ranking, position, inView, timer}
const viewport = new IntersectionObserver(onIntersection, {
  threshold: [0, 0.1, 0.2, 0.3, 0.4, 0.5],
});
let wasShown = !document.hidden;

function see({ ranking, position }) {
  if (wasShown) visitOf(ranking, position);
}

function onIntersection(entries) {
  for (const { target, intersectionRatio, intersectionRect: shown } of entries) {
    const item = watched.get(target);
    // An item much taller than the screen is never half visible.
    const inView = intersectionRatio >= 0.5 || shown.height >= innerHeight / 2;
    if (!item || item.inView === inView) continue;
    item.inView = inView;
    clearTimeout(item.timer);
    if (inView) item.timer = setTimeout(see, DWELL_MS, item);
  }
}

export function seeScreen() {
  onIntersection(viewport.takeRecords());
  for (const item of watched.values()) if (item.inView) see(item);
}

export function flush() {
  seeScreen();
  for (const ranking of visits.keys()) send(ranking);
}

export function onVisibilityChange() {
  if (document.hidden) flush();
  else wasShown = true;
}

// Lists come, grow and go on pages that never reload.
export function watchItems() {
  onIntersection(viewport.takeRecords()); // what was on screen just before the change
  const ended = new Set();
  for (const [element, item] of watched) {
    const now = element.isConnected && placeOf(element);
    if (now && now.ranking === item.ranking && now.position === item.position) continue;
    if (item.inView) see(item);
    clearTimeout(item.timer);
    viewport.unobserve(element);
    watched.delete(element);
    ended.add(item.ranking);
  }
  for (const element of document.querySelectorAll(ITEM)) {
    const place = !watched.has(element) && placeOf(element);
    if (!place) continue;
    watched.set(element, { ...place, inView: false });
    viewport.observe(element);
  }
  ended.forEach(send);
}
