/* Reloads the status on the settings page while something waits to be sent. */
(async () => {
  "use strict";
  const PAUSE_MS = 1000;
  const status = document.getElementById("shelfrank-status");
  while (Number(status?.querySelector("[data-waiting]")?.dataset.waiting)) {
    const response = await fetch(window.shelfrankConfig.url, { method: "POST" }).catch(() => null);
    if (response?.ok) status.innerHTML = await response.text();
    else if (response?.status < 500) return; // signed out
    await new Promise((resume) => setTimeout(resume, PAUSE_MS));
  }
})();
