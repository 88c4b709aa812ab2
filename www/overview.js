// Several comparisons: the list, and what the overview shows of them. The server draws all of it.
import { patch } from "./card.js";
import { send } from "./connection.js";
import { fetched } from "./downloads.js";
import { adopt, reportView } from "./panels.js";
import { all, on, onMessage, state } from "./state.js";
import { forgetTyped, isBeingTyped, typed } from "./typing.js";
import { open } from "./upload.js";

const OWN = ["Comparisons", "Side by side", "Pooled"];
const SHARED = ["Next trial", "Guide", "Downloads"];
const PARTS = { pooled: ["answer", "pooled"], side_by_side: ["warnings", "overview"] };
const byId = (id) => document.getElementById(id);
const tab = (name) => document.querySelector(`#tabs .nav-link[data-value="${name}"]`);
const active = () => document.querySelector("#tabs .nav-link.active")?.dataset.value;
const list = byId("comparison-list");
let token = null;
let lastSent = 0;
let asked = false;
let awaitsPool = true; // its tab is shown once, when there first is one

for (const link of all("#tabs .nav-link")) {
  const { value } = link.dataset;
  if (!SHARED.includes(value)) link.parentElement.classList.add(OWN.includes(value) ? "of-several" : "of-one");
}
tab("Pooled").parentElement.classList.add("of-a-pool");

// The arrow keys pass by a tab that is disabled.
function offerTabs() {
  for (const link of all("#tabs :is(.of-one, .of-several) > .nav-link")) {
    const isOff = getComputedStyle(link.parentElement).display === "none";
    link.classList.toggle("disabled", isOff || link.matches('[data-value="Why"]:not(.offered)'));
  }
}
offerTabs();

onMessage("results", (message) => {
  if (message.token === token) return;
  token = message.token;
  const was = document.body.matches(".overview");
  if (message.overview) {
    for (const template of all("template.for-several")) template.replaceWith(template.content);
    adopt(all(".wide .panel"));
  }
  document.body.classList.toggle("overview", message.overview);
  document.body.classList.remove("pooled");
  offerTabs();
  for (const part of all("[data-overview], #overview-problem, #comparison-list")) part.replaceChildren();
  byId("progress").hidden = true;
  if (message.overview) tab(OWN[0]).click();
  else if (was) tab("Six panels").click();
  if (was !== message.overview) scrollTo(0, 0);
  // Who comes back from one comparison is working through the list.
  [awaitsPool, asked] = [was || !byId("to-overview"), false];
});

onMessage("overview", (message) => {
  if (message.token !== state.token) return;
  if (message.last_event >= lastSent) showList(message.list); // or it would put a newer change back
  byId("overview-problem").innerHTML = message.problem; // written by the server, which escapes all text
  for (const [kind, names] of Object.entries(PARTS)) {
    for (const part of names.map((name) => document.querySelector(`[data-overview="${name}"]`))) {
      part.setAttribute("aria-busy", message[kind] === null);
      if (message[kind] !== null) part.innerHTML = message.html[part.dataset.overview] ?? "";
    }
  }
  for (const [name, height] of Object.entries(message.heights)) {
    byId(`panel-${name}`).style.setProperty("--needs", `${height}px`);
  }
  if (message.asks && !asked) tab(OWN[0]).click();
  asked = message.asks;
  if (message.side_by_side !== null) byId("progress").hidden = true;
  if (message.pooled === null) return;
  document.body.classList.toggle("pooled", message.pooled);
  offerTabs();
  if (message.pooled && awaitsPool && !message.asks) tab("Pooled").click();
  else if (!message.pooled && active() === "Pooled") tab(OWN[0]).click();
  if (message.pooled) awaitsPool = false;
  reportView();
});

function showList(html) {
  const next = Object.assign(document.createElement("template"), { innerHTML: html }).content.firstElementChild;
  const focused = list.contains(document.activeElement) && document.activeElement;
  patch(list, next);
  for (const name of all("[data-list=rename]", list)) if (!isBeingTyped(name)) name.value = name.defaultValue;
  if (focused && document.activeElement !== focused) byId(focused.id)?.focus(); // its line has moved
}

onMessage("progress", ({ doing, done, total }) => {
  const progress = byId("progress");
  progress.hidden = done === total;
  progress.firstElementChild.textContent = `${doing}: ${done} of ${total}`;
  Object.assign(progress.lastElementChild, { value: done, max: total });
});

function report(control) {
  forgetTyped(control);
  const [action, key] = [control.dataset.list, control.closest("tr")?.dataset.key ?? "all"];
  const [name, value] = {
    up: ["move", -1],
    down: ["move", 1],
    leave_out: ["leave_out", control.checked ? "" : "on"],
  }[action] ?? [action, control.value];
  lastSent = send("list", name, [key, value]);
}

on("click", "button[data-list]", report);
on("change", "select[data-list], [data-list=leave_out]", report);
on("input", "[data-list=rename]", (name) => typed(name, () => report(name)));
on("focusout", "[data-list=rename]", (name) => name.value || (name.value = name.defaultValue));
on("change", "#setting-pool", ({ checked }) => (awaitsPool = checked));

// The example takes the same way in as a saved file of the visitor's own.
on("change", "#example-example", async (select) => {
  const name = select.value;
  const content = name.endsWith(".nph2ph") && (await fetched(name));
  if (!content || select.value !== name) return;
  open([new File([content], name)]);
  select.value = name;
});
