const UPDATE_MS = 3000;
const live = document.getElementById("live");

// Never take away what the reader has opened, selected or tabbed to.
const isIdle = (part) =>
  !part.contains(document.activeElement) &&
  !part.querySelector("details[open]") &&
  (getSelection().isCollapsed || !getSelection().containsNode(part, true));

// An upload's answer takes the place of the page, switch and all.
while (live?.isConnected) {
  await pause(UPDATE_MS);
  if (live.checked && !document.hidden) {
    await refresh(location.href, isIdle).catch(() => (live.checked = false));
  }
}
