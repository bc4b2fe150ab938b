// While <html> has data-shelfrank-veil, the snippet's style hides the cards that are not settled.

const { dataset: page } = document.documentElement;

// The snippet draws the veil, notes when, and lifts it again unless we take over in time.
// Returns that time, or null if the shopper may have seen the theme's order.
export function takeOverVeil() {
  const since = Number(page.shelfrankVeil || Number.NaN);
  if (Number.isNaN(since) && !document.prerendering) return null;
  drawVeil();
  return since;
}

export function drawVeil() {
  page.shelfrankVeil = "";
}

export function liftVeil() {
  delete page.shelfrankVeil;
}
