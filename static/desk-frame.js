// Closes an open menu on Escape or a click elsewhere. The menus also work without this.
"use strict";

document.addEventListener("click", (event) => {
  const menu = document.querySelector(".jobs details[open]");
  if (menu && !menu.contains(event.target)) menu.open = false;
});

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".jobs details[open]");
  if (menu && event.key === "Escape") {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}
