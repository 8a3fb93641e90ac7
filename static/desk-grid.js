// The price grid: arrow keys, and pasting a block. The server says where each figure belongs.
"use strict";

const grid = document.querySelector(".grid");
const rows = [...(grid?.querySelectorAll("tbody tr") ?? [])];
const cells = rows.map((row) => [...row.querySelectorAll("input")]);
const notice = document.getElementById("left-out");
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function positionOf(input) {
  const row = rows.indexOf(input.closest("tr"));
  return [row, cells[row].indexOf(input)];
}

function mark(input) {
  input.parentElement.classList.toggle("changed", input.value.trim() !== input.dataset.stored);
}

function move(event) {
  const input = event.target;
  const [down, right] = STEPS[event.key] ?? [];
  if (down === undefined || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
  // Sideways, the caret first travels to the end of the figure.
  if (right < 0 && input.selectionStart > 0) return;
  if (right > 0 && input.selectionEnd < input.value.length) return;
  const [row, column] = positionOf(input);
  const next = cells[row + down]?.[column + right];
  if (next) {
    event.preventDefault();
    next.focus();
    next.select();
  }
}

// Pastes are placed in the order in which they were made, and before the form is sent.
let pasting = Promise.resolve();
let pending = 0;

function paste(event) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n;]/.test(text)) return;
  event.preventDefault();
  send({ text, cursor: event.target.name });
}

function send(fields) {
  pending += 1;
  pasting = pasting
    .then(() => place(fields))
    .catch(() => tell([grid.dataset.failed]))
    .finally(() => (pending -= 1));
}

async function place(fields) {
  const { elements } = grid.closest("form");
  const body = new URLSearchParams(fields);
  for (const name of ["csrfmiddlewaretoken", "layout"]) body.set(name, elements[name].value);
  const response = await fetch(grid.dataset.paste, { method: "POST", body, redirect: "error" });
  const answer = await response.json();
  if (answer.question) return ask(answer.question, fields);
  const filled = Object.entries(answer.cells).map(([name, figure]) => {
    const input = elements[name];
    input.value = figure;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    return input;
  });
  filled[0]?.scrollIntoView({ block: "nearest" });
  tell(answer.notes);
}

function tell(lines) {
  notice.replaceChildren(...lines.map((line) => element("p", line)));
  notice.hidden = !lines.length;
}

function ask({ topic, text, choices }, fields) {
  tell([text]);
  const buttons = element("p", "");
  buttons.className = "links";
  for (const [value, label] of [...Object.entries(choices), ["", grid.dataset.cancel]]) {
    const button = Object.assign(element("button", label), { type: "button", className: "button" });
    button.addEventListener("click", () => {
      tell([]);
      grid.closest("form").elements[fields.cursor].focus();
      if (value) send({ ...fields, [topic]: value });
    });
    buttons.append(button);
  }
  notice.append(buttons);
  // Not a button: an Enter that was meant for the preview must not answer the question.
  notice.tabIndex = -1;
  notice.focus();
}

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

// If the paste has something to say, the person reads that first.
function submitAfterPasting(event) {
  if (!pending) return;
  event.preventDefault();
  event.stopPropagation();
  const { target: form, submitter } = event;
  pasting.then(() => notice.hidden && form.requestSubmit(submitter));
}

// A value's own grid opens at its first hole. Otherwise work goes on where it stopped: at the
// first of the last days that lack prices, for the indices in use if there are any.
function firstToType() {
  const hole = grid.querySelector(".hole input");
  if (hole && location.search) return hole;
  const inUse = ":is(.hole, .due) [data-in-use]";
  const gap = grid.querySelector(inUse) ? inUse : ":is(.hole, .due) input";
  const gaps = rows.map((row) => row.querySelector(gap));
  const last = gaps.findLastIndex(Boolean);
  const start = gaps.findLastIndex((input, row) => row < last && !input) + 1;
  return last < 0 ? cells.at(-1)[0] : gaps[start];
}

if (grid) {
  grid.addEventListener("keydown", move);
  grid.addEventListener("paste", paste);
  document.addEventListener("submit", submitAfterPasting, { capture: true });
  grid.addEventListener("input", (event) => mark(event.target));
  cells.flat().forEach(mark);
  const changed = grid.querySelector("[aria-invalid], .changed input");
  if (changed) {
    const first = grid.querySelector("[aria-invalid]") ?? changed;
    grid.scrollTop = first.closest("tr").offsetTop - grid.clientHeight / 2;
  } else {
    firstToType().focus();
  }
}
