// Sends a catalog without leaving the page. A question or a refusal then appears in the form, and
// the file is still chosen when she answers.
async function uploadCatalog(form, button) {
  const body = new FormData(form, button);
  const response = await fetch(form.action, { method: "POST", body });
  const page = parsePage(await response.text());
  const outcome = page.querySelector("[data-outcome]");
  if (response.ok && outcome) {
    document.querySelector("main").replaceWith(page.querySelector("main"));
  } else {
    // With no answer from the upload's own page, as after a sign-out, the browser shows that page.
    const reply = page.querySelector("[data-catalog-reply]");
    if (!reply) return form.submit();
    reply.querySelector("[data-without-script]")?.remove();
    form.querySelector("[data-catalog-reply]").replaceWith(reply);
    form.querySelector("details").open ||= outcome.textContent.includes("More options");
  }
  outcome.focus();
}

document.addEventListener(
  "submit",
  async (event) => {
    const { target: form, submitter: button } = event;
    if (!form.querySelector("[data-catalog-reply]")) return;
    event.preventDefault();
    if (form.ariaBusy) return;
    const label = button.textContent;
    form.ariaBusy = "true";
    await uploadCatalog(form, button).catch(() => form.submit());
    form.ariaBusy = null;
    button.textContent = label;
  },
  { capture: true }, // before the button's label says that it is busy
);

// The question was about another file.
document.addEventListener("change", ({ target }) => {
  if (target.type !== "file") return;
  target.form.querySelector("[data-catalog-reply]")?.replaceChildren();
});
