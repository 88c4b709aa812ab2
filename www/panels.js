// Tells the server which panels are in view and how large, and shows the figures that it sends.
import { all, element, on } from "./state.js";

const LOWEST = 190; // pixels: under this a figure can't be read, so the page scrolls instead
const pictures = new Map(); // the current one of each chart
export const geometries = new Map(); // of each panel that shows a figure on a clock
const six = document.getElementById("six");

const canvasOf = (panel) => panel.querySelector(".canvas");
const inThreeColumns = () => getComputedStyle(six).gridAutoFlow === "column";

// The six panels take the height that the answer leaves on the first screen.
function fitSix() {
  if (!six.offsetParent || !inThreeColumns()) return;
  const canvas = canvasOf(six.querySelector(".panel"));
  const end = document.getElementById("six-key").getBoundingClientRect().bottom + scrollY;
  const room = canvas.clientHeight + (innerHeight - 8 - end) / 2;
  const height = Math.floor(Math.min(Math.max(room, LOWEST), 0.9 * canvas.clientWidth) / 2) * 2;
  six.style.setProperty("--height", `${height}px`);
}

export function reportView() {
  fitSix();
  const views = all(".panel")
    .map((panel) => [panel, canvasOf(panel)])
    .filter(([, canvas]) => canvas.clientWidth > 0)
    .map(([panel, { clientWidth, clientHeight }]) => [
      panel.dataset.chart,
      [clientWidth, clientHeight, six.contains(panel) && inThreeColumns()],
    ]);
  Shiny.setInputValue?.("in_view", Object.fromEntries(views));
}

function paint(panel) {
  const [canvas, picture] = [canvasOf(panel), pictures.get(panel.dataset.chart)];
  panel.setAttribute("aria-busy", !picture);
  panel.classList.toggle("no-figure", Boolean(picture?.reason));
  if (canvas.picture === picture) return;
  canvas.picture = picture;
  geometries.delete(panel);
  if (!picture) return canvas.replaceChildren();
  if (picture.reason) return canvas.replaceChildren(element("p", "not-drawn", picture.reason));
  if (!canvas.querySelector(".picture")) {
    canvas.replaceChildren(element("div", "picture"), element("div", "cursor"));
    canvas.lastChild.hidden = true;
  }
  const holder = canvas.firstChild;
  holder.innerHTML = picture.svg; // drawn by the server, which escapes all text
  holder.setAttribute("role", "img");
  holder.setAttribute("aria-label", picture.alt);
  if (picture.targets) showTargets(canvas, picture.targets);
  if (picture.clock) {
    holder.tabIndex = 0;
    geometries.set(panel, picture);
    canvas.dataset.clock = picture.clock;
    canvas.style.setProperty("--top", `${100 * picture.box.top}%`);
    canvas.style.setProperty("--bottom", `${100 * (1 - picture.box.bottom)}%`);
  }
}

// A button over each row that can be chosen. Those there already stay, and so keep the focus.
function showTargets(canvas, targets) {
  const layer = canvas.querySelector(".targets") ?? canvas.appendChild(element("div", "targets"));
  while (layer.children.length > targets.length) layer.lastChild.remove();
  targets.forEach(({ key, label, top, bottom }, index) => {
    const button = layer.children[index] ?? layer.appendChild(element("button", "target"));
    Object.assign(button, { type: "button", ariaLabel: label });
    Object.assign(button.style, { top: `${100 * top}%`, height: `${100 * (bottom - top)}%` });
    button.dataset.key = key;
  });
}

function paintAll() {
  all(".panel").forEach(paint);
  document.dispatchEvent(new Event("painted"));
}

// null stands for a picture that is out of date.
export function receive(changed) {
  for (const [name, picture] of Object.entries(changed)) {
    if (picture) pictures.set(name, picture);
    else pictures.delete(name);
  }
  paintAll();
}

// A new server doesn't know what the last one drew.
$(document).on("shiny:connected", () => pictures.clear());

let leftOut = [];
export function leaveOut(names) {
  for (const name of [...leftOut, ...names]) {
    document.getElementById(`panel-${name}`).hidden = names.includes(name);
  }
  leftOut = names;
  paintAll();
  reportSoon();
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
  pause = setTimeout(reportView, 20);
}
const sizes = new ResizeObserver(reportSoon);
for (const box of all("#answer-card, .panel .canvas")) sizes.observe(box);
addEventListener("resize", reportSoon);
$(document).on("shown.bs.tab", reportView);

// For frames that came after the page.
export function adopt(panels) {
  for (const panel of panels) sizes.observe(canvasOf(panel));
  paintAll();
}

on("change", "input[name=chance]", (box) => {
  const panel = box.closest(".panel");
  const [from, to] = [panel.dataset.chart, box.checked ? "bridge_chance" : "bridge_ph"];
  panel.dataset.chart = to;
  for (const link of all("a[data-file]", panel)) {
    link.download = link.dataset.file = link.dataset.file.replace(from, to);
    link.href = link.href.replace(from, to);
  }
  paint(panel);
  reportView();
});
