// The "Next trial" tab: shows the server's plan, and reports the tables of hazards.
import { changedSince, send } from "./connection.js";
import { reportView } from "./panels.js";
import { all, element, on, onMessage } from "./state.js";
import { isBeingTyped, isUnsent, sendTyped, typed } from "./typing.js";

const byId = (id) => document.getElementById(id);
const plan = byId("plan");
const columns = all("[data-column]", plan);
let token = null;

const columnOf = (part) => part.closest("[data-column]");
const bodyOf = (column) => column.querySelector("tbody");
const inputsOf = (column) => [...bodyOf(column).rows].map((row) => all("input", row));
const textOf = (cell) => cell.value.replaceAll(";", ",");
const isNumber = (text) => text.trim() !== "" && Number(text) >= 0;

function addRow(column) {
  const row = bodyOf(column).insertRow();
  const { title, column: name } = column.dataset;
  const period = `${name === "hazard_ratio" ? "" : "control "}period ${row.sectionRowIndex + 1}`;
  for (const label of [`Start of ${period}`, `${title} of period ${row.sectionRowIndex + 1}`]) {
    const cell = element("input", "form-control form-control-sm");
    Object.assign(cell, { type: "text", inputMode: "decimal", ariaLabel: label });
    cell.setAttribute("aria-describedby", `plan-${name}-refusal`);
    cell.dataset.shinyNoBindInput = "";
    row.insertCell().append(cell);
  }
  const remove = Object.assign(element("button", "remove", "✕"), { type: "button", ariaLabel: `Remove ${period}` });
  row.insertCell().append(remove, element("span", "was"));
}

// Rows are reused, so the keyboard keeps its place.
function showRows(column, rows, isKept = () => false) {
  const body = bodyOf(column);
  while (body.rows.length > rows.length) body.deleteRow(-1);
  while (body.rows.length < rows.length) addRow(column);
  rows.forEach((own, i) => {
    const row = Object.assign(body.rows[i], { own });
    const [start, value] = all("input", row);
    if (!isKept(start)) start.value = own.start;
    if (!isKept(value)) value.value = own.text;
    value.placeholder = own.below;
    start.readOnly = own.fixed;
    row.querySelector(".remove").style.visibility = own.fixed ? "hidden" : "";
    row.querySelector(".was").textContent = own.edited ? `was ${own.below}` : "";
    value.classList.toggle("edited", own.edited);
  });
}

const rowsOf = (column) =>
  inputsOf(column).map(([start, value]) => ({ ...start.closest("tr").own, start: textOf(start), text: textOf(value) }));

// With periods of the visitor's own, each keeps the value in view.
function reportRows(column) {
  const rows = rowsOf(column);
  const lists = ["start", "text"].map((key) => rows.map((row) => `${row[key]};`).join(""));
  send("plan", "rows", [column.dataset.column, ...lists]);
}

on("input", "#plan [data-column] input", (cell) => {
  const [column, start] = [columnOf(cell), cell.closest("tr").querySelector("input")];
  const reportCell = () => send("plan", "cell", [column.dataset.column, textOf(start), textOf(cell)]);
  typed(cell, cell === start ? () => reportRows(column) : reportCell);
});
on("change", "#plan [data-column] input", (cell) => sendTyped(cell));
on("click", "#plan [data-column] .remove", (button) => {
  const column = columnOf(button);
  sendTyped();
  showRows(column, rowsOf(column).filter((_, i) => i !== button.closest("tr").sectionRowIndex));
  if (!button.isConnected) column.querySelector(".add").focus();
  reportRows(column);
});
on("click", "#plan [data-column] .add", (button) => {
  const column = columnOf(button);
  sendTyped();
  const rows = rowsOf(column);
  const next = 1.5 * rows.at(-1).start || byId("plan-duration").value / 4 || 1;
  showRows(column, [...rows, { ...rows.at(-1), start: String(Number(next.toPrecision(2))), fixed: false }]);
  inputsOf(column).at(-1)[0].select();
  reportRows(column);
});

function showColumn(column, message) {
  const name = column.dataset.column;
  const rows = message.rows[name];
  const ahead = ["cell", "rows"].some((event) => changedSince(message, event, "plan"));
  // No row may move under the keyboard, as when the server sorts a start that is being typed.
  const moves = inputsOf(column).some(
    ([start, value], i) =>
      isUnsent(start) ||
      ([start, value].some(isBeingTyped) && (rows[i]?.start !== start.value.trim() && +rows[i]?.start !== +start.value)),
  );
  if (!ahead && !moves) showRows(column, rows, isBeingTyped);
  const refusal = message.refusals[`${name}@`] ?? "";
  const cells = inputsOf(column).flat();
  const culprits = cells.filter((cell) => !isNumber(cell.value));
  for (const cell of cells) {
    cell.setAttribute("aria-invalid", Boolean(refusal) && (culprits.length ? culprits.includes(cell) : !cell.readOnly));
    cell.classList.toggle("doubted", message.doubted.includes(name));
  }
  const [start, value] = all("th", column);
  start.textContent = message.hints.periods;
  if (name !== "hazard_ratio") value.textContent = message.hints[name];
  byId(`plan-${name}-refusal`).textContent = refusal;
}

function showTrials({ trials }) {
  const select = byId("plan-control_from");
  const listed = [...select.options].slice(1).map((option) => option.value);
  if (JSON.stringify(listed) === JSON.stringify(trials)) return;
  select.replaceChildren(select.options[0], ...trials.map((name) => new Option(name, name)));
}

function showFields(message) {
  const values = { ...message.values, source: message.source };
  for (const control of all(".field [data-kind=plan]", plan)) {
    const { name } = control.dataset;
    if (!isBeingTyped(control) && !changedSince(message, name, "plan")) control.value = control.dataset.sent = values[name] ?? "";
    if (control.matches("input")) control.placeholder = message.placeholders[name] ?? "";
    const isAsked = message.asks_for_control && name.startsWith("control_");
    control.setAttribute("aria-invalid", name in message.refusals && !isAsked);
    control.classList.toggle("doubted", isAsked || message.doubted.includes(name));
    const [hint, refusal] = byId(`plan-${name}-hint`).children;
    hint.textContent = message.hints[name] ?? hint.textContent;
    refusal.textContent = isAsked ? "" : (message.refusals[name] ?? "");
  }
  if (!changedSince(message, "report", "plan")) byId("plan-report").checked = message.in_report;
  const edited = message.edited && message.source === "fit";
  byId("plan-source").options[0].textContent = `${message.is_overview ? "The pooled trials" : "This trial's fit"}${edited ? ", edited" : ""}`;
  byId("plan-restore").hidden = !message.edited;
  for (const fold of all("details:has([aria-invalid=true], [data-column] .doubted)", plan)) fold.open = true;
}

// The section unfolds when a plan first comes with something in it.
function showLooks(message) {
  const fold = byId("plan-sequential");
  const schedule = byId("plan-schedule");
  if (message.schedule && plan.matches(".blank")) fold.open = true;
  schedule.textContent = message.schedule;
  for (const part of all("#panel-plan_looks, [data-file='plan_looks.csv']", plan)) part.hidden = !message.has_looks;
  reportView();
}

onMessage("plan", (message) => {
  if (message.token !== token) return;
  for (const column of columns) showColumn(column, message);
  showTrials(message);
  showFields(message);
  for (const part of all("[data-part]", plan)) {
    const html = message.html[part.dataset.part] ?? "";
    if (part.shown !== html) part.innerHTML = part.shown = html; // the server escapes all text
  }
  all("[data-part=tests] tbody tr", plan).forEach((row, i) => row.classList.toggle("rare", message.rare_tests.includes(i)));
  plan.classList.toggle("no-trial", message.source === "none");
  plan.classList.toggle("pooled", message.trials.length > 0);
  showLooks(message);
  plan.classList.remove("blank", "stale", "unpooled");
});

onMessage("plan_alone", ({ alone }) => document.body.classList.toggle("plan-alone", alone));
$(document).on("shiny:connected", () => document.body.classList.remove("plan-alone"));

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
  if (status.state === "unpooled") plan.className = "blank unpooled";
  if (status.state === "working") plan.classList.remove("unpooled");
  byId("plan-status").replaceChildren(...(STATUS[status.state]?.(status) ?? []));
  byId("plan-simulating").replaceChildren(...(simulating ? progress("Simulating", status) : []));
});

// Another file's plan must never show, not even for a moment.
onMessage("results", (message) => {
  if (message.token === token) return;
  token = message.token;
  plan.className = "blank";
  for (const fold of all("details", plan)) fold.open = false;
  for (const part of all("[data-part]", plan)) part.shown = null;
  for (const column of columns) showRows(column, []);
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
