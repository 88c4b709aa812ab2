// A link in a warning, note or refusal leads to the control that remedies it.
import { all, on, onMessage } from "./state.js";

const byId = (id) => document.getElementById(id);
let awaited = null; // a field of the card or the figure's step, until that opens

function controlOf({ remedy, value }) {
  const ticks = all("#extras input[data-extra]").filter(({ dataset }) => dataset.extra === remedy);
  const name = remedy === "join_on" ? "own_id" : remedy;
  const homes = ["extra", "setting", "choice", ...(byId("figure-step")?.hidden === false ? ["figure"] : [])];
  return ticks.find((tick) => tick.value === value) ?? ticks[0] ?? homes.map((home) => byId(`${home}-${name}`)).find(Boolean);
}

function reveal(control) {
  if (control.closest(".sidebar")) document.querySelector(".sidebar-collapsed > .collapse-toggle")?.click();
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  const field = control.querySelector("input, select") ?? control;
  field.scrollIntoView({ block: "center" });
  field.focus({ preventScroll: true, focusVisible: true });
}

on("click", "a[data-remedy]", ({ dataset }, event) => {
  event.preventDefault();
  const control = controlOf(dataset);
  if (control) reveal(control);
  else {
    awaited = { ...dataset };
    (byId("open-card") ?? byId("figure-back"))?.click();
  }
});

function arrive(step) {
  if (!awaited || byId(step)?.hidden !== false) return;
  const control = controlOf(awaited);
  awaited = null;
  if (control) reveal(control);
}

onMessage("card", () => arrive("reading-card"));
onMessage("figure", () => arrive("figure-step"));
