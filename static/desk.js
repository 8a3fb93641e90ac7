// Keeps typed work from getting lost. Every form also works without this.
"use strict";

let isLeavingOnPurpose = false;

for (const form of document.querySelectorAll("form[data-guarded]")) {
  const preview = form.querySelector("#preview");
  let isUnsaved = Boolean(preview || form.querySelector("[aria-invalid]"));
  let sentAt = -Infinity;

  form.addEventListener("input", (event) => {
    isUnsaved = true;
    if (preview && event.target.name !== "reason") {
      preview.querySelector("[data-outdated]").hidden = false;
    }
  });
  form.addEventListener("submit", (event) => {
    // The second half of a double click would find its own save, and show the preview again.
    if (event.timeStamp - sentAt < 1000) event.preventDefault();
    sentAt = event.timeStamp;
    isLeavingOnPurpose = true;
  });
  addEventListener("beforeunload", (event) => {
    if (isUnsaved && !isLeavingOnPurpose) event.preventDefault();
  });

  // From the preview, Enter saves. A key that is merely held down does not.
  preview?.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === preview && !event.repeat) {
      form.requestSubmit(preview.querySelector("[name=save]"));
    }
  });
  (preview ?? form.querySelector("[aria-invalid]"))?.focus();
}

// Deciding on one card loads the page anew, so the other cards' reasons wait in this tab.
for (const card of document.querySelectorAll("[data-card]")) {
  const reason = card.querySelector("[name=reason]");
  const key = `reason ${card.dataset.card}`;
  const mirror = () => {
    for (const notice of card.querySelectorAll("[data-reason]")) {
      notice.textContent = reason.value.trim() || "…";
    }
  };
  reason.value ||= sessionStorage.getItem(key) ?? "";
  mirror();
  reason.addEventListener("input", () => {
    sessionStorage.setItem(key, reason.value);
    mirror();
  });
  card.addEventListener("submit", () => sessionStorage.removeItem(key));
}

for (const button of document.querySelectorAll("[data-tick-all]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    for (const box of button.form.querySelectorAll("[type=checkbox]:not(:checked)")) box.click();
  });
}
