// Says what the next period would read while a definition is typed. The form works without this.
"use strict";

const PAUSE_MS = 250;
const UNSENT = ["csrfmiddlewaretoken", "name", "purpose", "purpose_de", "source", "source_de"];

// Choosing a term in the empty last row suggests the next contract, and adds another empty row.
for (const table of document.querySelectorAll("table.contracts")) {
  const rows = table.tBodies[0].rows;
  table.addEventListener("input", (event) => {
    const row = event.target.closest("tr");
    if (event.target.name !== "term" || !event.target.value) return;
    if (row === rows[rows.length - 1] && rows.length < Number(table.dataset.most)) {
      const empty = row.cloneNode(true);
      empty.querySelector("[name=term]").value = "";
      empty.querySelector("[name=ahead]").value = "";
      row.after(empty);
    }
    const alike = [...rows].filter(
      (each) => each !== row && each.querySelector("[name=term]").value === event.target.value,
    );
    const taken = alike.map((each) => Number(each.querySelector("[name=ahead]").value));
    row.querySelector("[name=ahead]").value ||= Math.max(-1, ...taken) + 1;
  });
}

for (const form of document.querySelectorAll("form[data-sentence]")) {
  const box = form.querySelector(".sentence");
  let timer;
  let latest = 0;

  async function refresh() {
    const query = new URLSearchParams(new FormData(form));
    for (const name of UNSENT) query.delete(name);
    const turn = ++latest;
    let words = { sentence: "", warnings: [] };
    try {
      words = await (await fetch(`${form.dataset.sentence}&${query}`)).json();
    } catch {
      // No sentence is better than one about what the form said before.
    }
    if (turn !== latest) return;
    box.querySelector("[data-text]").textContent = words.sentence;
    const alerts = words.warnings.map((line) =>
      Object.assign(document.createElement("p"), { className: "alert", textContent: line }),
    );
    box.querySelector("[data-warnings]").replaceChildren(...alerts);
  }

  // Other previews save on Enter. This one publishes for good, so it takes the button.
  form.addEventListener("keydown", (event) => event.target.id === "preview" && event.stopPropagation(), true);

  form.addEventListener("input", (event) => {
    if (UNSENT.includes(event.target.name)) return;
    clearTimeout(timer);
    timer = setTimeout(refresh, PAUSE_MS);
  });
}
