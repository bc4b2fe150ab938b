const UPDATE_MS = 3000;
const LONGEST_PAUSE_MS = 15_000;
// A page that is slow to make is asked for less often, so that shoppers' lists do not wait for it.
const PAUSE_FOR_EACH_MS = 10;
const live = document.getElementById("live");

// Never take away what the reader has opened, selected or tabbed to.
const isIdle = (part) =>
  !part.contains(document.activeElement) &&
  !part.querySelector("details[open]") &&
  (getSelection().isCollapsed || !getSelection().containsNode(part, true));

// A step is ticked off even while she has its hints open.
const maySwap = (part, fresh) => isIdle(part) || (fresh.matches(".done") && !part.matches(".done"));

let tookMs = 0;
// An upload's answer takes the place of the page, switch and all.
while (live?.isConnected) {
  await pause(Math.min(Math.max(UPDATE_MS, PAUSE_FOR_EACH_MS * tookMs), LONGEST_PAUSE_MS));
  if (live.checked && !document.hidden) {
    const start = performance.now();
    await refresh(location.href, maySwap).catch(() => (live.checked = false));
    tookMs = performance.now() - start;
  }
}
