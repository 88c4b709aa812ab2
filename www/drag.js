// The changepoint's handle. It snaps to the allowed cuts, and the server redraws C and D for each.
import { send } from "./connection.js";
import { showCursor } from "./cursor.js";
import { geometries, place, valueAt } from "./panels.js";
import { element, formatTime, on, state } from "./state.js";

let held = null; // the cut under the pointer, while dragging
let began = null;

const coordinate = (geometry) => (geometry.clock === "time" ? "time" : "share");

function handleOf(panel) {
  let handle = panel.querySelector(".handle");
  if (!handle) {
    handle = element("div", "handle");
    handle.append(element("span", "grip"));
    handle.tabIndex = 0;
    handle.setAttribute("role", "slider");
    handle.setAttribute("aria-label", "Changepoint");
    panel.querySelector(".canvas").append(handle);
  }
  return handle;
}

export function showChangepoint() {
  const line = state.timeline;
  const cut = held ?? line?.changepoint;
  for (const [panel, geometry] of geometries) {
    if (!("draggable" in panel.dataset)) continue;
    const handle = handleOf(panel);
    handle.hidden = true;
    if (!line?.changepoint?.movable) continue;
    // On the survival curves, a cut that the answer doesn't report would pass for a finding.
    if (geometry.clock === "time" && !held && !cut.reported) continue;
    place(handle, geometry, cut[coordinate(geometry)]);
    const chosen = held !== null || cut.chosen;
    handle.firstChild.textContent = `◂ ${formatTime(cut.time)}${chosen ? " chosen" : ""} ▸`;
    handle.setAttribute("aria-valuenow", cut.time);
    handle.setAttribute("aria-valuemin", Math.min(cut.time, line.cuts[0].time));
    handle.setAttribute("aria-valuemax", line.cuts.at(-1).time);
  }
}

function nearest(key, value) {
  const distance = (cut) => Math.abs(cut[key] - value);
  return state.timeline.cuts.reduce((best, cut) => (distance(cut) < distance(best) ? cut : best));
}

function choose(cut) {
  Object.assign(state.timeline.changepoint, cut, { chosen: true, reported: true });
  const field = document.getElementById("setting-changepoint");
  field.value = field.dataset.sent = cut.time;
  send("setting", "changepoint", [cut.time]);
}

on("pointerdown", ".handle", (handle, event) => {
  event.preventDefault();
  handle.setPointerCapture(event.pointerId);
  began = event.clientX;
});

on("pointermove", ".handle", (handle, event) => {
  // A click, with its slight wobble, must not turn the estimate into a choice.
  if (began === null || (held === null && Math.abs(event.clientX - began) < 3)) return;
  const panel = handle.closest(".panel");
  const cut = nearest(coordinate(geometries.get(panel)), valueAt(panel, event.clientX));
  if (cut.time === held?.time) return;
  held = cut;
  document.body.classList.add("dragging");
  send("drag", "", [cut.time]);
  showChangepoint();
  showCursor(held.time, held.share);
});

for (const type of ["pointerup", "pointercancel"]) {
  on(type, "body", () => {
    if (began === null) return;
    if (held && type === "pointerup" && state.timeline?.changepoint) choose(held);
    else if (held) send("drag");
    document.body.classList.remove("dragging");
    held = began = null;
    showChangepoint();
    showCursor(null);
  });
}

on("keydown", ".handle", (_, event) => {
  const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const { cuts, changepoint } = state.timeline;
  const next = cuts[cuts.indexOf(nearest("share", changepoint.share)) + step];
  if (next) choose(next);
  showChangepoint();
});
