// The service shows and reads times in the zone that this names.
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
// biome-ignore lint/suspicious/noDocumentCookie: cookieStore needs HTTPS.
document.cookie = `shelfrank_zone=${zone}; path=/dashboard; max-age=31536000; samesite=lax`;

// After a form is sent, the keyboard and screen readers start at what became of it.
document.querySelector("[data-outcome]")?.focus();

// A product's picture covers the outline behind it once it has loaded, and goes if it cannot.
function settlePicture(image) {
  if (!image.matches?.(".picture img")) return;
  if (image.naturalWidth) image.classList.add("loaded");
  else image.remove();
}
for (const type of ["load", "error"]) {
  document.addEventListener(type, ({ target }) => settlePicture(target), true);
}
for (const image of [...document.images]) if (image.complete) settlePicture(image);

for (const button of document.querySelectorAll("[data-adds-row]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const row = button.previousElementSibling.cloneNode(true);
    for (const input of row.querySelectorAll("input")) input.value = "";
    button.before(row);
    row.querySelector("input").focus();
  });
}

for (const button of document.querySelectorAll("[data-copies]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copies).value);
    button.textContent = "Copied";
  });
}

// Offers the values of the attribute that a condition names.
document.addEventListener("focusin", ({ target }) => {
  if (!target.name?.endsWith(".value")) return;
  const field = target.name.split(".")[0];
  const name = target.closest(".condition").querySelector("input").value;
  const lists = [...document.querySelectorAll(`datalist[data-for~="${field}"]`)];
  target.setAttribute("list", lists.find((list) => list.dataset.name === name)?.id ?? "");
});

const finder = document.getElementById("finder");
if (finder) {
  const { products } = finder.form.elements;
  const add = () => {
    if (finder.value.trim()) products.value = `${products.value.trim()}\n${finder.value}`.trim();
    finder.value = "";
  };
  finder.closest("label").hidden = false;
  finder.addEventListener("change", add);
  finder.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    add();
  });
}

document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (button?.dataset.confirm && !confirm(button.dataset.confirm)) event.preventDefault();
  else if (button?.dataset.busy) button.textContent = button.dataset.busy;
});
