// The linked cursor: one moment, shown in every panel on that panel's own clock.
import { geometries, place, valueAt } from "./panels.js";
import { element, firstFrom, formatTime, on, state } from "./state.js";

const readout = document.getElementById("readout");
let current = null;

export const cursorTime = () => current?.time ?? null;

// Between two recorded times, survival is that of the earlier and those at risk are those of the later.
function momentAt(time) {
  const line = state.timeline;
  const next = Math.min(firstFrom(line.time, time), line.time.length - 1);
  time = line.sampled ? line.time[next] : Math.min(Math.max(time, 0), line.time[next]);
  const last = line.time[next] > time ? next - 1 : next;
  return { time, share: line.share[last], last, next };
}

export function timeOf(clock, value) {
  const line = state.timeline;
  return clock === "time" ? value : line.time[firstFrom(line.share, value)];
}

function describe({ time, share, last, next }) {
  const line = state.timeline;
  const items = [
    ["Time", `${formatTime(time)} ${line.unit ?? ""}`.trim()],
    ["Events so far", `${(100 * share).toFixed(1)}%`],
    ...line.arms.map((arm) => [
      arm.label,
      time > arm.follow_up
        ? "no longer followed"
        : `${arm.at_risk[next]} at risk, ${arm.survival[last]} ${line.height_words}`,
    ]),
  ];
  const dragging = document.body.matches(".dragging"); // the fit is then no longer this one
  if (line.hazard_ratio && time <= line.last_compared && !dragging) {
    // A chosen changepoint may lie between two events.
    const cut = line.steps_at;
    const late = cut !== null && time >= cut ? firstFrom(line.share, line.changepoint.share + 1e-6) : 0;
    items.push(["Fitted hazard ratio", line.hazard_ratio[Math.max(last, late)]]);
  }
  return items.map(([label, value]) => {
    const item = element("span", "item");
    item.append(element("span", "label", label), " ", element("strong", "", value));
    return item;
  });
}

export function showCursor(time, share) {
  current = time === null || !state.timeline?.time ? null : momentAt(time);
  readout.hidden = !current;
  if (current) readout.replaceChildren(...describe(current));
  if (current && share !== undefined) current.share = share;
  placeCursors();
}

export function placeCursors() {
  for (const [panel, geometry] of geometries) {
    const cursor = panel.querySelector(".cursor");
    if (!current) cursor.hidden = true;
    else place(cursor, geometry, geometry.clock === "time" ? current.time : current.share);
  }
}

function follow(canvas, event) {
  const panel = canvas.closest(".panel");
  if (!state.timeline?.time || !geometries.has(panel) || event.target.closest(".handle")) return;
  readout.removeAttribute("aria-live");
  showCursor(timeOf(geometries.get(panel).clock, valueAt(panel, event.clientX)));
}

on("pointermove", ".canvas", follow);
on("pointerdown", ".canvas", follow);
on("pointerout", ".canvas", (canvas, event) => {
  // A finger leaves as soon as it is lifted, and the readout should stay.
  if (event.pointerType !== "touch" && !canvas.contains(event.relatedTarget)) showCursor(null);
});
on("pointerdown", "body", (_, event) => event.target.closest(".canvas") || showCursor(null));
on("focusout", ".canvas", (canvas) => canvas.matches(":hover") || showCursor(null));

on("keydown", ".picture[tabindex]", (_, event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || !state.timeline?.time) return;
  event.preventDefault();
  const times = state.timeline.time;
  const stride = event.shiftKey ? Math.ceil(times.length / 20) : 1;
  const index = Math.min(Math.max((current?.last ?? 0) + step * stride, 0), times.length - 1);
  readout.setAttribute("aria-live", "polite");
  showCursor(times[index]);
});
