/* Loads the tracker once a ranked card is on the page, and keeps the last clicks in a cookie. From
 * that the shop's server tells which list led to a cart, whichever button filled it. */
(() => {
  "use strict";
  const { tracker, cookie, path } = window.shelfrankConfig;
  const CARD = "[data-shelfrank-position]";
  const MOST_CLICKS = 20;
  const DAY_SECONDS = 24 * 60 * 60;

  function remember({ target }) {
    const card = target.closest?.(CARD);
    if (!card) return;
    const { shelfrank, shelfrankPosition, shelfrankPost } = card.dataset;
    const kept = document.cookie.split("; ").find((each) => each.startsWith(`${cookie}=`));
    const others = (kept?.slice(cookie.length + 1).split("|") ?? []).filter(
      (click) => !click.startsWith(`${shelfrankPost}:`),
    );
    const clicks = [`${shelfrankPost}:${shelfrank}:${shelfrankPosition}`, ...others];
    const value = clicks.slice(0, MOST_CLICKS).join("|");
    // biome-ignore lint/suspicious/noDocumentCookie: it must be set before the button's request leaves
    document.cookie = `${cookie}=${value}; path=${path}; max-age=${DAY_SECONDS}; samesite=lax`;
  }

  function loadTracker() {
    if (!document.querySelector(CARD)) return;
    changes.disconnect();
    document.head.append(Object.assign(document.createElement("script"), { src: tracker }));
  }

  for (const type of ["click", "auxclick", "contextmenu"]) addEventListener(type, remember, true);
  const changes = new MutationObserver(loadTracker);
  changes.observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: ["data-shelfrank-position"],
  });
  loadTracker();
})();
