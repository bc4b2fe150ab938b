// Filters, "load more" and adding to the cart, all without a reload, as themes do them.

const section = document.querySelector(".shopify-section");

async function rendered(address) {
  const id = section.id.replace("shopify-section-", "");
  const html = await (await fetch(`${address}&section_id=${id}`)).text();
  return new DOMParser().parseFromString(html, "text/html").getElementById(section.id);
}

document.addEventListener("change", async ({ target }) => {
  const address = `${location.pathname}?${new URLSearchParams(new FormData(target.form))}`;
  history.pushState(null, "", address);
  section.innerHTML = (await rendered(address)).innerHTML;
});

document.addEventListener("click", async ({ target }) => {
  const { more, bulk } = target.dataset;
  if (more) {
    const next = await rendered(more);
    section.querySelector(".banner").before(...next.querySelectorAll("li:not(.banner)"));
    target.replaceWith(next.querySelector("[data-more]") ?? "");
  } else if (bulk) {
    const body = JSON.stringify({ updates: { [bulk]: 3 } });
    const headers = { "Content-Type": "application/json" };
    await (await fetch("/cart/update.js", { method: "POST", headers, body })).json();
  }
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.action.endsWith("/cart/add")) return;
  event.preventDefault();
  await (await fetch(form.action, { method: "POST", body: new FormData(form) })).json();
});
