const LOOK_AGAIN_MS = 1000;
const working = document.getElementById("working");
// Among several workers only one knows of a backtest, so a page without it may be another's.
const MOST_MISSES = 20;

for (let misses = 0; working; ) {
  await pause(LOOK_AGAIN_MS);
  const html = await fetch(location.href).then(
    (response) => response.text(),
    () => "",
  );
  const page = new DOMParser().parseFromString(html, "text/html");
  if (page.getElementById("working")) {
    misses = 0;
    working.querySelector("progress").value = page.querySelector("progress").value;
    const [shown, doing] = [document, page].map((each) => each.getElementById("doing"));
    if (shown.textContent !== doing.textContent) shown.textContent = doing.textContent;
  } else if (page.querySelector("#result, [data-outcome]") || ++misses > MOST_MISSES) {
    location.replace(location.href);
    break;
  }
}
