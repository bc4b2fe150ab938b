/* shelfrank tracker: reports how far down a ranked list the visitor looked.
 *
 *   <ol data-shelfrank="RANKING_ID">
 *     <li data-shelfrank-position="1" data-shelfrank-product="PRODUCT_ID">...</li>
 *   </ol>
 *   <input type="hidden" name="properties[_shelfrank]" data-shelfrank-token="PRODUCT_ID">
 */
(() => {
  "use strict";
  if (window.shelfrank) return;

  const BEACON = new URL("v1/beacon", document.currentScript.src).href;
  const LIST = "[data-shelfrank]";
  const ITEM = "[data-shelfrank-position]";
  const DWELL_MS = 300; // an item that flies past was not looked at
  const STORAGE_KEY = "shelfrank";
  const REMEMBER_MS = 24 * 60 * 60 * 1000;
  const MOST_REMEMBERED = 50;

  const watched = new Map(); // element -> {ranking, position, inView, timer}
  const seen = new Map(); // ranking id -> deepest position
  const sent = new Map();
  let wasShown = !document.hidden;

  function placeOf(element) {
    const item = element.closest(ITEM);
    const ranking = item?.closest(LIST)?.dataset.shelfrank;
    const position = Number(item?.dataset.shelfrankPosition);
    return ranking && Number.isInteger(position) && position > 0 ? { ranking, position } : null;
  }

  function see({ ranking, position }) {
    if (wasShown) seen.set(ranking, Math.max(position, seen.get(ranking) ?? 0));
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

  function send(ranking) {
    const position = seen.get(ranking);
    if (position === sent.get(ranking)) return;
    sent.set(ranking, position);
    // A string goes as text/plain, which needs no preflight and so outlives the page.
    const body = JSON.stringify({ ranking_id: ranking, position });
    if (!navigator.sendBeacon?.(BEACON, body)) {
      fetch(BEACON, { method: "POST", body, keepalive: true }).catch(() => sent.delete(ranking));
    }
  }

  function flush() {
    onIntersection(viewport.takeRecords());
    for (const item of watched.values()) if (item.inView) see(item);
    for (const ranking of seen.keys()) send(ranking);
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
    for (const input of document.querySelectorAll("input[data-shelfrank-token]")) {
      input.value = token(input) ?? token(input.dataset.shelfrankToken) ?? "";
      input.disabled = !input.value; // keeps an empty property out of the cart
    }
  }

  function remembered() {
    try {
      const clicks = JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? [];
      return clicks.filter((click) => Date.now() - click.time < REMEMBER_MS);
    } catch {
      return [];
    }
  }

  // "<ranking id>:<position>" for an element inside an item, or the id of a product clicked earlier.
  function token(source) {
    if (source instanceof Element) {
      const place = placeOf(source);
      return place && `${place.ranking}:${place.position}`;
    }
    return remembered().find((click) => click.product === String(source))?.token ?? null;
  }

  function onClick({ target }) {
    const place = target instanceof Element && placeOf(target);
    if (!place) return;
    see(place);
    const product = target.closest(ITEM).dataset.shelfrankProduct;
    if (!product) return;
    const others = remembered().filter((click) => click.product !== product);
    const clicks = [{ product, token: token(target), time: Date.now() }, ...others];
    try {
      localStorage.setItem(STORAGE_KEY, JSON.stringify(clicks.slice(0, MOST_REMEMBERED)));
    } catch {
      // Storage is blocked or full. The depth is still reported.
    }
  }

  for (const type of ["click", "auxclick", "contextmenu"]) addEventListener(type, onClick, true);
  // Phones often end a page with no pagehide, and some browsers leave it with no visibilitychange.
  addEventListener("pagehide", flush);
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) flush();
    else wasShown = true;
  });
  new MutationObserver(scan).observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: ["data-shelfrank", "data-shelfrank-position", "data-shelfrank-token"],
  });
  scan();
  window.shelfrank = { token, flush };
})();
