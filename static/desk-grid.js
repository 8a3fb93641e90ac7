// The price grid: arrow keys, and pasting a block. The server reads and checks every figure.
"use strict";

const grid = document.querySelector(".grid");
const rows = [...(grid?.querySelectorAll("tbody tr") ?? [])];
const cells = rows.map((row) => [...row.querySelectorAll("input")]);
const days = rows.map((row) => row.dataset.day);
const contracts = [...document.querySelectorAll("[data-contract]")].map((th) => th.dataset.contract);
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

// 2026-07-10 or 10.07.2026 as 2026-07-10; nothing for any other text.
function dayOf(text) {
  const [, day, month, year] = text.match(/^(?:\p{L}+\.?,? )?(\d\d?)\.(\d\d?)\.(\d{4}|\d\d)$/u) ?? [];
  if (!year) return text.match(/^\d{4}-\d\d-\d\d$/)?.[0];
  return `${year.padStart(4, "20")}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
}

// A block goes in at the cursor. If it brings its own days or contracts, those say where.
function paste(event) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const block = text.split(/\r\n|\r|\n/).map((line) => line.split("\t").map((each) => each.trim()));
  const header = block[0].some((each) => contracts.includes(each.toUpperCase())) && block.shift();
  const hasDays = block.some((line) => dayOf(line[0]));
  const [top, cursor] = positionOf(event.target);
  // The cursor starts at the first hole. From there, whole rows would slip onto other contracts.
  const left = block.some((line) => line.length - hasDays >= contracts.length) ? 0 : cursor;
  const filled = [];
  const leftOut = new Set();
  block.forEach((line, down) => {
    const row = cells[hasDays ? days.indexOf(dayOf(line[0])) : top + down];
    line.forEach((figure, right) => {
      if (!figure || (hasDays && right === 0)) return;
      const column = header ? contracts.indexOf(header[right]?.toUpperCase()) : left + right - hasDays;
      const input = row?.[column];
      if (input) {
        input.value = figure;
        filled.push(input);
        input.dispatchEvent(new Event("input", { bubbles: true }));
      } else {
        leftOut.add((row ? header[right] : hasDays && line[0]) || figure);
      }
    });
  });
  filled[0]?.scrollIntoView({ block: "nearest" });
  const notice = document.getElementById("left-out");
  notice.hidden = !leftOut.size;
  notice.textContent = `${grid.dataset.leftOut} ${[...leftOut].join("; ")}`;
}

// A value's own grid opens at its first hole. Otherwise work goes on where it stopped: at the
// first of the last days that lack prices.
function firstToType() {
  const hole = grid.querySelector(".hole input");
  if (hole && location.search) return hole;
  const gaps = rows.map((row) => row.querySelector(".hole input, .due input"));
  const last = gaps.findLastIndex(Boolean);
  const start = gaps.findLastIndex((gap, row) => row < last && !gap) + 1;
  return last < 0 ? cells.at(-1)[0] : gaps[start];
}

if (grid) {
  grid.addEventListener("keydown", move);
  grid.addEventListener("paste", paste);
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
