// Tells the server which panels are in view and how wide, and shows the figures that it sends.
import { all, element, on } from "./state.js";

const WIDTH_STEP = 40; // so that a small resize only scales the drawing
const pictures = new Map(); // the last one received of each chart
export const geometries = new Map(); // of each panel that shows a current figure
let digests = {};

const canvasOf = (panel) => panel.querySelector(".canvas");

export function reportView() {
  const distance = (panel) => {
    const { top, bottom } = panel.getBoundingClientRect();
    return Math.max(0, top - innerHeight, -bottom);
  };
  const wanted = all(".panel").filter((panel) => canvasOf(panel).clientWidth > 0);
  wanted.sort((a, b) => distance(a) - distance(b));
  const width = (panel) => Math.round(canvasOf(panel).clientWidth / WIDTH_STEP) * WIDTH_STEP;
  Shiny.setInputValue?.("in_view", Object.fromEntries(wanted.map((p) => [p.dataset.chart, width(p)])));
}

function paint(panel) {
  const name = panel.dataset.chart;
  const [canvas, picture] = [canvasOf(panel), pictures.get(name)];
  const current = picture !== undefined && picture.digest === digests[name];
  panel.setAttribute("aria-busy", !current);
  panel.classList.toggle("no-figure", current && !picture.svg);
  if (picture === undefined) {
    geometries.delete(panel);
    canvas.replaceChildren();
  }
  if (!current || canvas.picture === picture) return;
  canvas.picture = picture;
  geometries.delete(panel);
  if (!picture.svg) {
    const message = element("p", "not-drawn", `${picture.reason} `);
    if (picture.retry) {
      message.append(element("button", "btn btn-sm btn-outline-primary", "Try again"));
      message.lastChild.dataset.send = "retry";
    }
    return canvas.replaceChildren(message);
  }
  if (!canvas.querySelector(".picture")) {
    canvas.replaceChildren(element("div", "picture"), element("div", "cursor"));
    canvas.lastChild.hidden = true;
  }
  const holder = canvas.firstChild;
  holder.innerHTML = picture.svg; // drawn by the server, which escapes all text
  holder.setAttribute("role", "img");
  holder.setAttribute("aria-label", picture.alt);
  if (picture.clock) {
    holder.tabIndex = 0;
    geometries.set(panel, picture);
    canvas.dataset.clock = picture.clock;
    canvas.style.setProperty("--top", `${100 * picture.box.top}%`);
    canvas.style.setProperty("--bottom", `${100 * (1 - picture.box.bottom)}%`);
  }
}

// Panels whose chart has changed are dimmed until the new drawing comes. Without results, all go.
export function expect(newDigests) {
  digests = newDigests;
  for (const name of pictures.keys()) if (!(name in digests)) pictures.delete(name);
  all(".panel").forEach(paint);
  if (!Object.keys(digests).length) dialog.close();
  reportView();
}

export function receive(picture) {
  if (picture.digest !== digests[picture.name]) return;
  pictures.set(picture.name, picture);
  all(".panel").forEach(paint);
}

// Between a value on a panel's x axis and a share of the panel's width.
const scaleOf = (geometry) => (geometry.log ? [Math.log, Math.exp] : [Number, Number]);

export function place(marker, geometry, value) {
  const [to] = scaleOf(geometry);
  const [low, high] = geometry.limits.map((limit) => to(limit));
  const along = (to(value) - low) / (high - low);
  const { left, right } = geometry.box;
  marker.hidden = !(along >= 0 && along <= 1);
  marker.style.left = `${100 * (left + along * (right - left))}%`;
}

export function valueAt(panel, clientX) {
  const geometry = geometries.get(panel);
  const [to, from] = scaleOf(geometry);
  const [low, high] = geometry.limits.map((limit) => to(limit));
  const rectangle = canvasOf(panel).getBoundingClientRect();
  const { left, right } = geometry.box;
  const along = ((clientX - rectangle.left) / rectangle.width - left) / (right - left);
  return from(low + Math.min(Math.max(along, 0), 1) * (high - low));
}

let pause;
function reportSoon() {
  clearTimeout(pause);
  pause = setTimeout(reportView, 120);
}
const sizes = new ResizeObserver(reportSoon);
for (const panel of all(".panel")) sizes.observe(canvasOf(panel));
$(document).on("shown.bs.tab", reportView);

on("change", "input[name=chance]", (box) => {
  const panel = box.closest(".panel");
  const [from, to] = [panel.dataset.chart, box.checked ? "bridge_chance" : "bridge_ph"];
  panel.dataset.chart = to;
  for (const link of all("a[data-file]", panel)) {
    link.download = link.dataset.file = link.dataset.file.replace(from, to);
    link.href = link.href.replace(from, to);
  }
  canvasOf(panel).picture = null;
  paint(panel);
  reportView();
});

// An enlarged panel moves into the dialog, and takes the readout and the notices with it.
const dialog = document.getElementById("enlarged");
const floating = all("#readout, #notice");
const seat = element("div", "seat");

on("click", ".enlarge", (button) => {
  if (dialog.open) return dialog.close();
  const panel = button.closest(".panel");
  seat.style.height = `${panel.offsetHeight}px`;
  panel.replaceWith(seat);
  dialog.append(panel, ...floating);
  button.textContent = "Close";
  dialog.showModal();
  button.focus();
  reportView();
});

dialog.addEventListener("close", () => {
  const button = dialog.querySelector(".enlarge");
  seat.replaceWith(dialog.querySelector(".panel"));
  dialog.before(...floating);
  button.textContent = "Enlarge";
  button.focus();
  reportView();
});
