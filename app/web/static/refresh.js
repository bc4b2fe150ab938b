// Pages inline this before their own script, which so has its exports in scope.

// Without its style, which this page's policy would report if it is another page's.
export function parsePage(html) {
  return new DOMParser().parseFromString(html.replace(/<style>.*?<\/style>/s, ""), "text/html");
}

// Fetches a page again, and swaps in those of its [data-live] parts that `maySwap` allows.
export async function refresh(address, maySwap = () => true) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`The service answered ${response.status}.`);
  const page = parsePage(await response.text());
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && maySwap(part, fresh)) part.replaceWith(fresh);
  }
}

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
