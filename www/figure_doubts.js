// What the step says of recognised lettering, and of the numbers at risk that are in doubt.
import { lookAt } from "./figure_stage.js";
import { element, on } from "./state.js";

const list = document.getElementById("figure-doubts");
const rows = document.getElementById("figure-rows");
const PARTS = { ticks: "axes", table: "names and numbers at risk", curve: "curves' names", unit: "unit", ratio: "hazard ratio" };
let cells = []; // each has its `row` and `column`, a `name`, `reasons`, and a `box` or a place `at`

export function whatWasRead(guess) {
  const read = Object.keys(PARTS).filter((name) => name in guess && !(name === "curve" && "table" in guess));
  if (!read.length) return "";
  const which = read.map((name) => PARTS[name]).join("; ");
  return `Read from the picture, and so perhaps misread: ${which}. Correct what differs from the figure. “Analyse” confirms the rest.`;
}

export const doubtMarks = (doubtful) => doubtful.filter(({ box, at }) => box || at).map(({ box, at }) => ({ box, at, kind: "doubt" }));

export function showDoubts(doubtful) {
  if (JSON.stringify(doubtful) === JSON.stringify(cells)) return;
  cells = doubtful;
  const links = new Map(); // by the reason, which many cells may share
  cells.forEach(({ name, reasons }, index) => {
    const [why, link] = [reasons.join(" "), Object.assign(element("button", "", name), { type: "button", value: index })];
    links.set(why, links.has(why) ? [...links.get(why), ", ", link] : [link]);
  });
  list.replaceChildren(...[...links].map(([why, own]) => {
    const item = element("li", "");
    item.append(`${why} `, ...own);
    return item;
  }));
}

// Selects the number in the field, and magnifies its print.
on("click", "#figure-doubts button", ({ value }) => {
  const { row, column, box, at } = cells[value];
  const lines = [...rows.value.matchAll(/^.*$/gm)];
  const own = lines.filter(([text]) => (row ? text.trim().startsWith(row) : /(^|\s)0\s/.test(text)));
  const line = own.find(([text]) => /^[\s:\d]*$/.test(text.trim().slice(row.length))) ?? own[0];
  const start = line ? line.index + line[0].indexOf(row) + row.length : 0;
  const numbers = line ? [...rows.value.slice(start, line.index + line[0].length).matchAll(/[([].*?[)\]]|(\d[\d.,·]*)/g)] : [];
  const number = numbers.filter((match) => match[1])[column];
  rows.focus();
  if (number) rows.setSelectionRange(start + number.index, start + number.index + number[0].length);
  lookAt(box ? [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2] : at);
});
rows.addEventListener("blur", () => lookAt(null));
