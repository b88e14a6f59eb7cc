"use strict";

// The cookie has taken over, so the token need not reach a bookmark.
const here = new URL(location);
if (here.searchParams.has("token")) {
  here.searchParams.delete("token");
  history.replaceState(null, "", here);
}

const TROUBLES = {
  403: "The server has a new token. Open the link that it printed.",
  404: "The server no longer has this.",
  503: "The database cannot be reached. Trying again…",
};

// Replaces a part of the page each second, and loads the whole page anew when the work is over.
async function follow(part) {
  const notice = document.getElementById("offline");
  let shown;
  for (;;) {
    await new Promise((resume) => setTimeout(resume, 1000));
    if (document.hidden) continue;
    try {
      const answer = await fetch(part.dataset.live, { signal: AbortSignal.timeout(30000) });
      notice.textContent = TROUBLES[answer.status] ?? "The server has a problem. Trying again…";
      notice.hidden = answer.ok;
      const text = answer.ok ? await answer.text() : shown;
      // Left alone, a part keeps what the reader has selected in it.
      if (text !== shown) part.innerHTML = shown = text;
    } catch {
      notice.textContent = "The server does not answer. Trying again…";
      notice.hidden = false;
    }
    if (part.querySelector("[data-over]")) return location.replace(here.pathname + here.search);
  }
}
document.querySelectorAll("[data-live]").forEach(follow);

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

// The server stops reading an upload that is too large, which a browser may show as a broken connection.
for (const form of document.querySelectorAll("form[data-most-bytes]")) {
  const inputs = [...form.querySelectorAll("input[type=file]")];
  form.addEventListener("change", () => {
    const bytes = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
    inputs[0].setCustomValidity(bytes > Number(form.dataset.mostBytes) ? form.dataset.tooLarge : "");
  });
}

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
