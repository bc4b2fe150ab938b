// A draft outlives a reload of its tab, where the browser allows that. Its key is its grid's address.
export function drafts() {
  try {
    return sessionStorage;
  } catch {
    return null;
  }
}

for (const link of document.querySelectorAll(".collection-name a")) {
  if (!drafts()?.getItem(link.getAttribute("href"))) continue;
  const tag = { className: "tag scheduled", textContent: "changes not published" };
  link.after(" ", Object.assign(document.createElement("span"), tag));
}
