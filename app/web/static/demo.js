const MOST_ROUNDS = 30;
const ROUND_MS = 550;
const TOAST_MS = 5000;
const crowdButton = document.getElementById("crowd");
const craze = document.getElementById("craze");
const dialog = document.getElementById("product");
const toast = document.getElementById("toast");
const goods = () => [...document.querySelectorAll("#goods [data-id]")];
let toastTimer;
let opened;
let crowdIsIn = false;
let stopAsked = false;

function say(text) {
  toast.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), TOAST_MS);
}

async function post(path, body) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.json()).detail);
}

// A preview is not a visit: it has no ranking id, so the tracker ignores it.
function address(preview) {
  const url = new URL(location.href);
  url.searchParams.set("preview", preview);
  return url;
}

async function showNewOrder(preview) {
  const before = new Map(goods().map((item) => [item.dataset.id, item.offsetTop]));
  await refresh(address(preview), (part) => part.id !== "personas");
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  for (const item of goods()) {
    const top = before.get(item.dataset.id);
    const start = top === undefined ? { opacity: 0 } : { translate: `0 ${top - item.offsetTop}px` };
    item.animate([start, { opacity: 1, translate: "0 0" }], { duration: 400, easing: "ease-out" });
  }
}

async function letCrowdIn() {
  for (let round = 0; round < MOST_ROUNDS && !stopAsked; round++) {
    await post(`/demo/crowd${location.search}`);
    await showNewOrder(true);
    await pause(ROUND_MS);
  }
}

async function toggleCrowd() {
  stopAsked = crowdIsIn;
  if (crowdIsIn) return;
  const label = crowdButton.textContent;
  crowdIsIn = true;
  crowdButton.textContent = "Stop the shoppers";
  await letCrowdIn().catch((error) => say(error.message));
  await showNewOrder(false).catch((error) => say(error.message));
  crowdButton.textContent = label;
  crowdIsIn = false;
}

async function buy(button) {
  const item = button.closest("li");
  const position = Number(item.dataset.shelfrankPosition);
  await post("/demo/buy", { ranking_id: item.parentElement.dataset.shelfrank, position });
  button.textContent = "Bought";
  button.classList.add("primary");
  say(`Recorded a purchase at position ${position}: ${item.querySelector("h3").textContent}`);
  await refresh(address(true), (part) => part.id === "progress");
}

// The tracker has sent the click by now.
function openProduct(item) {
  opened = item;
  dialog.querySelector("h2").textContent = item.querySelector("h3").textContent;
  dialog.querySelector("div").replaceChildren(item.querySelector("svg").cloneNode(true));
  dialog.showModal();
}

function addToCart() {
  const counted = window.shelfrank.cart(opened);
  say(counted ? "Recorded a cart" : "Stop the shoppers first: this list is only a preview.");
}

async function changeCraze() {
  const url = new URL(location.href);
  if (craze.value) url.searchParams.set("craze", craze.value);
  else url.searchParams.delete("craze");
  history.replaceState(null, "", url);
  await refresh(address(true), (part) => part.id !== "goods");
}

craze.addEventListener("change", () => changeCraze().catch((error) => say(error.message)));
document.getElementById("cart").addEventListener("click", addToCart);
crowdButton.addEventListener("click", toggleCrowd);
document.addEventListener("click", (event) => {
  const { target } = event;
  if (target.matches("#goods button")) buy(target).catch((error) => say(error.message));
  if (!target.matches("#goods a")) return;
  event.preventDefault();
  openProduct(target.closest("li"));
});
