// What is known of each ranking's visit, and the beacons that say so.

import { isAllowed } from "./storage.js";

const BEACON = new URL("v1/beacon", document.currentScript.src).href;

export const visits = new Map(); // ranking id -> {depth, clicked, carted, sent}

export function visitOf(ranking, depth) {
  const visit = visits.get(ranking) ?? { depth, clicked: new Set(), carted: new Set() };
  visit.depth = Math.max(visit.depth, depth);
  visits.set(ranking, visit);
  return visit;
}

// Each beacon repeats all that is known, so the next one makes up for one that is lost.
export function send(ranking) {
  const visit = visits.get(ranking);
  if (!visit || !isAllowed()) return;
  const listed = (positions) => (positions.size ? [...positions] : undefined);
  // A string goes as text/plain, which needs no preflight and so outlives the page.
  const body = JSON.stringify({
    ranking_id: ranking,
    position: visit.depth,
    clicked: listed(visit.clicked),
    carted: listed(visit.carted),
  });
  if (body === visit.sent) return;
  visit.sent = body;
  if (navigator.sendBeacon?.(BEACON, body)) return;
  fetch(BEACON, { method: "POST", body, keepalive: true }).catch(() => {
    visit.sent = null;
  });
}
