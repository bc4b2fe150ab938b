// A collection's grid. Each step goes to the service with the draft so far, and the service answers
// with the grid as it would then be. `watchDrags` is from drag.js, and `drafts` from drafts.js.

const RELEASES = { pin: "Unpin", boost: "Stop boosting", bury: "Stop burying", hide: "Show again" };
const grid = () => document.getElementById("grid");
const menu = document.getElementById("menu");
const cardOf = (id) => document.querySelector(`#goods [data-id="${CSS.escape(id)}"]`);
let lastSent = Promise.resolve();

// One at a time, since each needs the draft that the one before it brings.
function send(fields, address) {
  lastSent = lastSent.then(async () => {
    grid().setAttribute("aria-busy", "true");
    try {
      await exchange(fields, address ?? location.href);
    } catch (error) {
      showProblem(error instanceof TypeError ? "The service cannot be reached." : error.message);
    }
    grid().removeAttribute("aria-busy");
  });
  return lastSent;
}

async function exchange(fields, address) {
  const { token, draft, seen, key } = grid().dataset;
  const body = new URLSearchParams({ token, draft, seen, ...fields });
  const response = await fetch(address, { method: "POST", body });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById("grid");
  if (!fresh) throw new Error("That did not work. Load this page again.");
  const url = new URL(address, location.href);
  url.searchParams.delete("done");
  history.replaceState(null, "", url);
  show(fresh, fields.subject);
  if (fresh.dataset.draft) drafts()?.setItem(key, fresh.dataset.draft);
  else drafts()?.removeItem(key);
}

function show(fresh, subject) {
  const before = new Map();
  for (const card of document.querySelectorAll("#goods .good")) {
    before.set(card.dataset.id, { card, box: card.getBoundingClientRect() });
  }
  // The pictures that have loaded are kept, or they would blink.
  for (const card of fresh.querySelectorAll("#goods .good")) {
    const picture = before.get(card.dataset.id)?.card.querySelector(".picture");
    if (picture) card.querySelector(".picture").replaceWith(picture);
  }
  const focused = document.activeElement.id;
  if (document.getElementById("steps")?.open)
    fresh.querySelector("#steps")?.setAttribute("open", "");
  grid().replaceWith(fresh);
  slideFrom(before);

  const next =
    fresh.querySelector("[data-outcome]") ??
    (subject && cardOf(subject)?.querySelector("button")) ??
    document.getElementById(focused) ??
    document.getElementById("title");
  next.focus({ preventScroll: true });
  const said = [...fresh.querySelectorAll("#steps li:last-child span:first-child, .draft > p")];
  document.getElementById("spoken").textContent = said
    .map((each) => each.textContent.trim().replace(/\.?$/, "."))
    .join(" ");
}

function slideFrom(before) {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const cards = [...document.querySelectorAll("#goods .good")];
  const boxes = cards.map((card) => card.getBoundingClientRect());
  cards.forEach((card, k) => {
    const [old, box] = [before.get(card.dataset.id)?.box, boxes[k]];
    if (!old || box.bottom < 0 || box.top > innerHeight) return;
    const [left, top] = [old.left - box.left, old.top - box.top];
    if (left || top) card.animate({ translate: [`${left}px ${top}px`, "0 0"] }, 180);
  });
}

function showProblem(text) {
  const notice = document.createElement("p");
  notice.className = "notice problem";
  notice.role = "alert";
  notice.textContent = `${text} Your unpublished changes are kept.`;
  grid().querySelector(".dock > .problem")?.remove();
  grid().querySelector(".dock").prepend(notice);
}

function openMenu(card) {
  const { id, place, state, releases, released, rule } = card.dataset;
  const form = menu.querySelector("form");
  form.reset();
  form.elements.subject.value = id;
  form.elements.place.max = grid().dataset.slots;
  form.elements.place.value = Number(place) <= Number(grid().dataset.slots) ? place : "";
  menu.querySelector("h2").textContent = card.querySelector(".name").textContent;
  for (const part of menu.querySelectorAll(".choices > *, .move")) {
    const isForShown = part.dataset.for === "shown";
    const isDone = part.value === (state === "hide" ? "hide" : released);
    part.hidden = isDone || (isForShown && ["hide", "sold"].includes(state));
  }
  const release = menu.querySelector(".releases");
  release.hidden = !releases;
  release.textContent = `${RELEASES[released]}${releases === "everywhere" ? " on every page" : ""}`;
  release.dataset.scope = releases;
  Object.assign(menu.querySelector(".edits-rule"), { hidden: !rule, href: rule ?? "" });

  menu.showModal();
  const button = card.querySelector("button").getBoundingClientRect();
  const within = (wanted, most) => `${Math.max(8, Math.min(wanted, most - 8))}px`;
  const { offsetWidth: width, offsetHeight: height } = menu;
  menu.style.setProperty("--left", within(button.right - width, innerWidth - width - 16));
  menu.style.setProperty("--top", within(button.bottom + 4, innerHeight - height));
}

function stepOf(form, button) {
  const fields = Object.fromEntries(new FormData(form, button));
  if (fields.do === "top") return { ...fields, do: "pin", place: 1 };
  return fields.do === "release" ? { ...fields, scope: button.dataset.scope } : fields;
}

document.addEventListener("click", async (event) => {
  const { target } = event;
  if (target.closest(".opens-menu")) openMenu(target.closest(".good"));
  else if (target === menu || target.closest(".closes")) menu.close();
  else if (target.matches("a[data-view]") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    const turnsPage = target.closest(".parts");
    await send({ do: "view" }, target.href);
    if (turnsPage) grid().scrollIntoView();
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-view]")) {
    event.preventDefault();
    send(
      { do: "view" },
      `${form.getAttribute("action")}?${new URLSearchParams(new FormData(form))}`,
    );
  } else if (form.matches("[data-step]")) {
    event.preventDefault();
    const step = stepOf(form, event.submitter);
    // She publishes only what she has seen, and only once.
    if (step.do === "publish" && grid().ariaBusy) return;
    menu.close();
    send(step);
  }
});

watchDrags(
  ({ dataset: { place } }) => place && Number(place) <= Number(grid().dataset.slots),
  (card, { dataset: { place } }) => place && send({ do: "pin", subject: card.dataset.id, place }),
);

const keptDraft = drafts()?.getItem(grid().dataset.key);
if (keptDraft) send({ do: "view", draft: keptDraft });
