/* shelfrank tracker: reports how far down a ranked list the visitor looked, and what she clicked
 * and put in the cart.
 *
 *   <ol data-shelfrank="RANKING_ID">
 *     <li data-shelfrank-position="1" data-shelfrank-product="PRODUCT_ID">...</li>
 *   </ol>
 *   <input type="hidden" name="properties[_shelfrank]" data-shelfrank-token="PRODUCT_ID">
 *   <input type="hidden" name="properties[_shelfrank_visitor]" data-shelfrank-visitor>
 *
 * With data-consent="wait" on its script tag, it stores and sends nothing until
 * shelfrank.consent(true).
 */
(() => {
  "use strict";
  if (window.shelfrank) return;

  const BEACON = new URL("v1/beacon", document.currentScript.src).href;
  const LIST = "[data-shelfrank]";
  const ITEM = "[data-shelfrank-position]";
  const TOKEN_INPUT = "input[data-shelfrank-token]";
  const DWELL_MS = 300; // an item that flies past was not looked at
  const CLICKS_KEY = "shelfrank";
  const VISITOR_KEY = "shelfrankVisitor";
  const REMEMBER_MS = 24 * 60 * 60 * 1000;
  const MOST_REMEMBERED = 50;

  const watched = new Map(); // element -> {ranking, position, inView, timer}
  const visits = new Map(); // ranking id -> {depth, clicked, carted, sent}
  let unsaved = []; // clicks that wait for consent
  let wasShown = !document.hidden;
  let allowed = window.shelfrankConsent ?? document.currentScript.dataset.consent !== "wait";

  function placeOf(element) {
    const item = element.closest(ITEM);
    const ranking = item?.closest(LIST)?.dataset.shelfrank;
    const position = Number(item?.dataset.shelfrankPosition);
    return ranking && Number.isInteger(position) && position > 0 ? { ranking, position } : null;
  }

  function visitOf(ranking, depth) {
    const visit = visits.get(ranking) ?? { depth, clicked: new Set(), carted: new Set() };
    visit.depth = Math.max(visit.depth, depth);
    visits.set(ranking, visit);
    return visit;
  }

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
  const viewport = new IntersectionObserver(onIntersection, {
    threshold: [0, 0.1, 0.2, 0.3, 0.4, 0.5],
  });

  function seeScreen() {
    onIntersection(viewport.takeRecords());
    for (const item of watched.values()) if (item.inView) see(item);
  }

  // Each beacon repeats all that is known, so the next one makes up for one that is lost.
  function send(ranking) {
    const visit = visits.get(ranking);
    if (!visit || !allowed) return;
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

  function flush() {
    seeScreen();
    for (const ranking of visits.keys()) send(ranking);
  }

  // Lists come, grow and go on pages that never reload.
  function scan() {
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
    fillInputs();
  }

  function fillInputs() {
    const fill = (input, value) => {
      input.value = value ?? "";
      input.disabled = !value; // keeps an empty property out of the cart
    };
    for (const input of document.querySelectorAll(TOKEN_INPUT)) {
      fill(input, token(input) ?? token(input.dataset.shelfrankToken));
    }
    for (const input of document.querySelectorAll("input[data-shelfrank-visitor]")) {
      fill(input, visitor());
    }
  }

  // Null without consent, and where storage is blocked or full. Beacons do not depend on it.
  function withStorage(use) {
    try {
      return allowed ? use(localStorage) : null;
    } catch {
      return null;
    }
  }

  function remembered() {
    const fresh = (click) => Date.now() - click.time < REMEMBER_MS;
    return withStorage((storage) => JSON.parse(storage.getItem(CLICKS_KEY)).filter(fresh)) ?? [];
  }

  function saveClicks() {
    if (!allowed) return;
    let clicks = remembered();
    for (const click of unsaved.splice(0)) {
      clicks = [click, ...clicks.filter(({ product }) => product !== click.product)];
    }
    withStorage((storage) =>
      clicks.length
        ? storage.setItem(CLICKS_KEY, JSON.stringify(clicks.slice(0, MOST_REMEMBERED)))
        : storage.removeItem(CLICKS_KEY),
    );
  }

  // A random id that stays with this browser, to send with rank calls and orders.
  function visitor() {
    return withStorage((storage) => {
      if (!storage.getItem(VISITOR_KEY)) {
        const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
        storage.setItem(VISITOR_KEY, bytes.map((b) => b.toString(16).padStart(2, "0")).join(""));
      }
      return storage.getItem(VISITOR_KEY);
    });
  }

  // Where a product was ranked: for an element inside an item, or the id of one clicked earlier.
  function locate(source) {
    if (source instanceof Element) return placeOf(source);
    const click = remembered().find(({ product }) => product === String(source));
    if (!click?.token) return null;
    const [ranking, position] = click.token.split(":");
    return { ranking, position: Number(position), depth: click.depth };
  }

  function token(source) {
    const place = allowed && locate(source);
    return place ? `${place.ranking}:${place.position}` : null;
  }

  function report({ ranking, position, depth }, what) {
    seeScreen();
    const visit = visitOf(ranking, depth ?? position);
    visit[what].add(position);
    send(ranking);
    return visit;
  }

  // Returns whether the product came from a ranked list.
  function cart(source) {
    const place = locate(source);
    if (place) report(place, "carted");
    return Boolean(place);
  }

  function onClick({ type, button, target }) {
    const place = target instanceof Element && placeOf(target);
    if (!place || (type === "auxclick" && button !== 1)) return;
    // A page never learns what was picked from a link's menu. Mostly it is "open in new tab".
    if (type === "contextmenu" && !target.closest("a[href]")) return;
    const { depth } = report(place, "clicked");
    const product = target.closest(ITEM).dataset.shelfrankProduct;
    if (!product) return;
    unsaved.push({ product, token: `${place.ranking}:${place.position}`, depth, time: Date.now() });
    saveClicks();
    fillInputs();
  }

  function onSubmit({ target }) {
    fillInputs();
    for (const input of target.elements ?? []) {
      if (input.matches(TOKEN_INPUT) && !cart(input)) cart(input.dataset.shelfrankToken);
    }
  }

  function consent(given) {
    if (!given) {
      allowed = true; // to erase
      for (const key of [CLICKS_KEY, VISITOR_KEY]) withStorage((kept) => kept.removeItem(key));
      visits.clear();
      unsaved = [];
    }
    allowed = Boolean(given);
    saveClicks();
    fillInputs();
    for (const [ranking, { clicked, carted }] of visits) {
      if (clicked.size || carted.size) send(ranking);
    }
  }

  for (const type of ["click", "auxclick", "contextmenu"]) addEventListener(type, onClick, true);
  addEventListener("submit", onSubmit, true);
  // Phones often end a page with no pagehide, and some browsers leave it with no visibilitychange.
  addEventListener("pagehide", flush);
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) flush();
    else wasShown = true;
  });
  // A product page may be built before the click that leads to it: prerendered, or kept for "back".
  addEventListener("pageshow", fillInputs);
  document.addEventListener("prerenderingchange", fillInputs);
  addEventListener(
    "storage",
    ({ key, newValue }) => key === CLICKS_KEY && newValue && fillInputs(),
  );
  new MutationObserver(scan).observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: ["data-shelfrank", "data-shelfrank-position", "data-shelfrank-token"],
  });
  saveClicks(); // drops the expired
  scan();
  window.shelfrank = { token, flush, cart, visitor, consent };
})();
