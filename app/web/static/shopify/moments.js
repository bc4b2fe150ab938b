// The moments that the drop-in waits for.

export const parsed = new Promise((resolve) => {
  if (document.readyState !== "loading") resolve();
  else document.addEventListener("readystatechange", resolve, { once: true });
});

// A prerendered page may never be shown.
export const activated = new Promise((resolve) => {
  if (!document.prerendering) resolve();
  else document.addEventListener("prerenderingchange", resolve, { once: true });
});

// `signal` aborts and `over` rejects at that time of performance.now().
export function deadline(time) {
  const signal = AbortSignal.timeout(Math.max(0, Math.round(time - performance.now())));
  const over = new Promise((_, reject) => {
    signal.onabort = () => reject(new Error("the ranked cards were not ready in time"));
  });
  over.catch(() => {}); // mostly nobody waits any more
  return { signal, over };
}
