// The "Next trial" tab: shows the server's plan, and reports the table of hazards.
import { changedSince, send } from "./connection.js";
import { TYPING_PAUSE } from "./controls.js";
import { reportView } from "./panels.js";
import { all, element, on, onMessage } from "./state.js";

const byId = (id) => document.getElementById(id);
const plan = byId("plan");
const body = byId("plan-hazards").tBodies[0];
const heads = all("[data-column]", plan);
let token = null;
let typing;

const cellsOf = (row) => all("input", row).map((cell) => cell.value.replaceAll(";", ","));
const isNumber = (text) => text.trim() !== "" && Number(text) >= 0;

function addRow() {
  const row = body.insertRow();
  const number = body.rows.length;
  heads.forEach((head, column) => {
    const cell = element("input", "form-control form-control-sm");
    Object.assign(cell, { type: "text", inputMode: "decimal", readOnly: number === 1 && !column });
    cell.setAttribute("aria-label", `${["Start", "Control hazard", "Hazard ratio"][column]} of period ${number}`);
    cell.setAttribute("aria-describedby", "plan-hazards-refusal");
    cell.dataset.shinyNoBindInput = "";
    row.insertCell().append(cell);
  });
  const remove = Object.assign(element("button", "remove", "✕"), { type: "button", hidden: number === 1 });
  remove.setAttribute("aria-label", `Remove period ${number}`);
  row.insertCell().append(remove);
}

// Rows are reused, so the keyboard keeps its place.
function showRows(rows) {
  while (body.rows.length > rows.length) body.deleteRow(-1);
  while (body.rows.length < rows.length) addRow();
  rows.forEach((texts, i) => all("input", body.rows[i]).forEach((cell, j) => (cell.value = texts[j])));
}

function reportRows() {
  clearTimeout(typing);
  typing = null;
  const rows = [...body.rows].map(cellsOf);
  if (rows.every(([start]) => isNumber(start))) rows.sort(([a], [b]) => a - b);
  const columns = heads.map((_, j) => rows.map((row) => `${row[j]};`).join(""));
  if (body.dataset.sent !== String(columns)) send("plan", "hazards", columns);
  body.dataset.sent = columns;
}

on("change", "#plan-hazards input", reportRows);
on("input", "#plan-hazards input", () => {
  clearTimeout(typing);
  typing = setTimeout(reportRows, TYPING_PAUSE);
});
on("click", "#plan-hazards .remove", (button) => {
  showRows([...body.rows].filter((row) => !row.contains(button)).map(cellsOf));
  if (!button.isConnected) byId("plan-add").focus();
  reportRows();
});
on("click", "#plan-add", () => {
  const rows = [...body.rows].map(cellsOf);
  const [start, ...hazards] = rows.at(-1);
  const next = 1.5 * start || byId("plan-duration").value / 4 || 1;
  showRows([...rows, [String(Number(next.toPrecision(2))), ...hazards]]);
  body.lastChild.querySelector("input").select();
  reportRows();
});

function showHazards(message) {
  const inUse = typing || document.activeElement.matches("#plan-hazards input");
  if (!(inUse && body.rows.length) && !changedSince(message, "hazards", "plan")) {
    showRows(message.periods);
    delete body.dataset.sent;
  }
  const refusals = heads.map((head) => message.refusals[head.dataset.column]);
  heads.forEach((head, j) => {
    head.textContent = message.hints[head.dataset.column] ?? head.textContent;
    const cells = [...body.rows].map((row) => all("input", row)[j]);
    const culprits = cells.filter((cell) => !isNumber(cell.value));
    for (const cell of cells) {
      cell.setAttribute("aria-invalid", Boolean(refusals[j]) && (!culprits.length || culprits.includes(cell)));
      cell.classList.toggle("doubted", message.doubted.includes(head.dataset.column));
    }
  });
  byId("plan-hazards-refusal").textContent = refusals.filter(Boolean).join(" ");
  byId("plan-restore").hidden = !message.edited;
}

function showFields(message) {
  const values = { ...message.values, source: message.source };
  for (const control of all(".field [data-kind=plan]", plan)) {
    const { name } = control.dataset;
    const beingTyped = control === document.activeElement && control.matches("input") && !plan.matches(".blank");
    if (!beingTyped && !changedSince(message, name, "plan")) control.value = control.dataset.sent = values[name] ?? "";
    if (control.matches("input")) control.placeholder = message.placeholders[name] ?? "";
    control.setAttribute("aria-invalid", name in message.refusals);
    control.classList.toggle("doubted", message.doubted.includes(name));
    const [hint, refusal] = byId(`plan-${name}-hint`).children;
    hint.textContent = message.hints[name] ?? hint.textContent;
    refusal.textContent = message.refusals[name] ?? "";
  }
  if (!changedSince(message, "report", "plan")) byId("plan-report").checked = message.in_report;
}

// The section unfolds for a field to correct, and when a plan first comes with something in it.
function showLooks(message) {
  const fold = byId("plan-sequential");
  const schedule = byId("plan-schedule");
  if (fold.querySelector("[aria-invalid=true]") || (message.schedule && plan.matches(".blank"))) fold.open = true;
  schedule.textContent = message.schedule;
  for (const part of all("#panel-plan_looks, [data-file='plan_looks.csv']", plan)) part.hidden = !message.has_looks;
  reportView();
}

onMessage("plan", (message) => {
  if (message.token !== token) return;
  showFields(message);
  showHazards(message);
  for (const part of all("[data-part]", plan)) {
    const html = message.html[part.dataset.part] ?? "";
    if (part.shown !== html) part.innerHTML = part.shown = html; // the server escapes all text
  }
  plan.classList.toggle("no-trial", message.source === "none");
  showLooks(message);
  plan.classList.remove("blank", "stale");
});

byId("plan-sequential").addEventListener("toggle", reportView);

function progress(label, { done, total }) {
  const bar = Object.assign(document.createElement("progress"), { max: total, value: done });
  bar.setAttribute("aria-label", label);
  const holder = element("span", "resampling", label);
  holder.append(bar);
  return [holder];
}

function again(text, label, kind, name) {
  const button = Object.assign(element("button", "btn btn-sm btn-outline-primary", label), { type: "button" });
  Object.assign(button.dataset, { send: kind, name });
  return [text, button];
}

const STATUS = {
  working: () => [element("span", "working", "Working…")],
  assuring: (status) => progress("Assurance", status),
  unassured: () => again("", "Compute the assurance", "bootstrap", ""),
  failed: ({ text }) => again(`${text} `, "Try again", "plan", "retry"),
};

onMessage("plan_status", (status) => {
  const simulating = status.state === "simulating";
  const [start, stop] = [byId("plan-simulate"), byId("plan-stop")];
  const focused = [start, stop].includes(document.activeElement);
  [start.hidden, stop.hidden] = [simulating, !simulating];
  if (focused) (simulating ? stop : start).focus({ preventScroll: true });
  if (status.state === "stale") plan.classList.add("stale");
  byId("plan-status").replaceChildren(...(STATUS[status.state]?.(status) ?? []));
  byId("plan-simulating").replaceChildren(...(simulating ? progress("Simulating", status) : []));
});

// Another file's plan must never show, not even for a moment.
onMessage("results", (message) => {
  if (message.token === token) return;
  token = message.token;
  clearTimeout(typing);
  typing = null;
  plan.className = "blank";
  byId("plan-sequential").open = false;
  showRows([]);
  byId("plan-status").replaceChildren();
  byId("plan-simulating").replaceChildren();
});

on("click", "#plan-alone", (_, event) => {
  event.preventDefault();
  send("plan", "source", ["none"]);
  plan.classList.add("no-trial");
  document.querySelector('#tabs a[data-value="Next trial"]').click();
  plan.scrollIntoView({ block: "nearest" });
});
