// The figure of the guided step: what is drawn on it, its magnifier, and pointing by mouse or keys.
// All places are the server's: an image's pixels, a page's points, or the values of digitized points.
const stage = document.getElementById("figure-stage");
const MAGNIFIED = 5;
const LOUPE = 150; // pixels a side

function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const [paper, curves, names, marks, pointer] = [svg("g"), svg("g"), svg("g"), svg("g"), svg("g")];
const whole = svg("svg", { "aria-hidden": true }, svg("g", { id: "figure-drawing" }, paper, curves), names, marks, pointer);
const sights = svg("path", { class: "sights" });
const loupe = svg("svg", { id: "figure-loupe", "aria-hidden": true, hidden: "" }, svg("use", { href: "#figure-drawing" }), sights);
stage.append(whole, loupe);

let sheet = null; // its `box` of places, and its `size` in the drawing's own units
let tool = null; // `take` gets a place or, if `spans`, the two corners of a box
let cross = null; // in the drawing's units, as is
let corner = null; // the first corner of a box
let drawnMarks = [];
let drawnLines = [];

const along = (i) => sheet.size[i] / (sheet.box[i + 2] - sheet.box[i]);
const toDrawing = (place) => place.map((value, i) => (value - sheet.box[i]) * along(i));
const toPlace = (point) => point.map((value, i) => Number((sheet.box[i] + value / along(i)).toPrecision(6)));
const pixel = () => sheet.size[0] / (whole.clientWidth || 900); // of the screen, in the drawing's units
const pairs = (places) => places.map((place) => toDrawing(place).join(" "));

export const isNear = (one, other, pixels) => {
  const [[x0, y0], [x1, y1]] = [one, other].map(toDrawing);
  return Math.hypot(x1 - x0, y1 - y0) < pixels * pixel();
};

// Whether the picture has anything but paper within reach of a click.
export function hasInk(place) {
  const [[x, y], reach] = [toDrawing(place), Math.ceil(0.012 * sheet.size[0])];
  const pad = new OffscreenCanvas(2 * reach, 2 * reach).getContext("2d");
  pad.drawImage(paper.firstChild, reach - x, reach - y);
  const { data } = pad.getImageData(0, 0, 2 * reach, 2 * reach);
  // A picture that isn't decoded yet is transparent, and the server decides.
  return !data[3] || data.some((level, i) => Math.abs(level - data[i % 4]) > 16);
}

export function showSheet(next) {
  sheet = next;
  stage.hidden = !next;
  if (!next) return;
  const [width, height] = next.size;
  whole.setAttribute("viewBox", `0 0 ${width} ${height}`);
  stage.style.setProperty("--shape", width / height);
  paper.replaceChildren(...(next.url ? [svg("image", { href: next.url, width, height })] : graphPaper(next.grid)));
  cross = corner = null;
  showPointer();
}

function graphPaper({ x, y }) {
  const [left, bottom] = toDrawing([0, 0]);
  const [right, top] = [sheet.size[0], toDrawing([0, y.at(-1)])[1]];
  const rule = (d) => svg("path", { d, stroke: "#d9dde1" });
  const label = (text, at) => svg("text", { ...at, fill: "#565e66", "font-size": 16 }, String(text));
  return [
    ...x.map((value) => [value, toDrawing([value, 0])[0]]).flatMap(([value, at]) =>
      [rule(`M${at} ${top}V${bottom}`), label(value, { x: at, y: bottom + 26, "text-anchor": "middle" })]),
    ...y.map((value) => [value, toDrawing([0, value])[1]]).flatMap(([value, at]) =>
      [rule(`M${left} ${at}H${right}`), label(value, { x: left - 12, y: at + 5, "text-anchor": "end" })]),
  ];
}

export function showCurves(lines) {
  const pen = (colour, width) => ({ stroke: colour, "stroke-width": width, fill: "none", "vector-effect": "non-scaling-stroke" });
  curves.replaceChildren(...lines.flatMap(({ colour, line = [], dots = [] }) => [
    svg("path", { ...pen(colour, 5), "stroke-linecap": "round", opacity: 0.45, d: pairs(dots).map((at) => `M${at}h0`).join("") }),
    svg("polyline", { ...pen(colour, 1.6), class: "figure-line", points: pairs(line).join(" ") }),
  ]));
  paper.setAttribute("opacity", lines.length && sheet.url ? 0.6 : 1);
  drawnLines = lines;
  showNames();
}

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

// Each name is on a leader from its curve. From the lowest up, it moves clear of those before it.
function showNames() {
  names.replaceChildren();
  if (!sheet) return;
  const [unit, taken] = [pixel(), []];
  const tagged = drawnLines.filter(({ tag }) => tag).map((line) => ({ ...line, at: toDrawing(line.tag.at) }));
  for (const { arm, colour, tag, at: [x, y] } of tagged.sort((one, other) => other.at[1] - one.at[1])) {
    const text = svg("text", { fill: colour, "font-size": 14 * unit, "stroke-width": 3 * unit }, arm);
    names.append(text);
    const letters = [...arm];
    while (letters.length > 8 && text.getComputedTextLength() > 0.6 * sheet.size[0]) {
      letters.splice(letters.length / 2, 1 + letters.length / 20);
      text.textContent = letters.toSpliced(letters.length / 2, 0, "…").join("");
    }
    const [width, height, reach] = [text.getComputedTextLength(), 18 * unit, 14 * unit];
    const left = Math.max(Math.min(tag.leftwards ? x - reach - width : x + reach, sheet.size[0] - width), 0);
    const box = { x: left, y: Math.max(tag.above ? y - reach - height : y + reach, 0), width, height };
    while (taken.some((other) => overlap(box, other))) box.y += tag.above ? -unit : unit;
    taken.push(box);
    text.setAttribute("x", box.x);
    text.setAttribute("y", box.y + 14 * unit);
    const end = [x + (tag.leftwards ? -reach : reach), tag.above ? box.y + height : box.y];
    names.prepend(
      svg("path", { d: `M${x} ${y}L${end.join(" ")}`, stroke: colour, "stroke-width": 1.2 * unit }),
      svg("circle", { cx: x, cy: y, r: 3 * unit, fill: colour }),
    );
  }
}

// Each has a place `at`, or a `box`, and perhaps a `label` and a `kind`: "read" or "doubt".
export function showMarks(list) {
  drawnMarks = list;
  if (!sheet) return;
  const unit = pixel();
  marks.replaceChildren(...list.map(({ at, box, label = "", kind = "" }) => {
    const room = box && kind ? 2 * unit : 0; // so that a frame hides none of its print
    const [x, y] = toDrawing(box?.slice(0, 2) ?? at).map((edge) => edge - room);
    const end = box && toDrawing(box.slice(2)).map((edge) => edge + room);
    const shape = box ? frame([x, y], end) : svg("circle", { cx: x, cy: y, r: (kind === "doubt" ? 9 : 5) * unit });
    const leftwards = x > 0.8 * sheet.size[0];
    const beside = { x: x + (leftwards ? -8 : 8) * unit, y: Math.max(y - 8 * unit, 13 * unit), "text-anchor": leftwards ? "end" : "start" };
    // What was read stands next to its print, and is no larger. Rows have no room between them.
    const over = kind === "read" && {
      x: end[0] + unit,
      y: (y + end[1]) / 2,
      "dominant-baseline": "central",
      "font-size": Math.min(11 * unit, end[1] - y - room),
      "stroke-width": 0,
    };
    return svg("g", { class: kind }, shape, svg("text", { "font-size": 13 * unit, "stroke-width": 3 * unit, ...(over || beside) }, label));
  }));
}
names.setAttribute("class", "names");
marks.setAttribute("class", "marks");
pointer.setAttribute("class", "marks");
new ResizeObserver(() => {
  showNames();
  showMarks(drawnMarks);
}).observe(stage);

const frame = ([x0, y0], [x1, y1]) => svg("path", { d: `M${x0} ${y0}H${x1}V${y1}H${x0}Z` });

export function useTool(next) {
  if (next?.name !== tool?.name) corner = null;
  tool = next;
  stage.classList.toggle("pointing", Boolean(next));
}

// Puts the cross and the magnifier on a place, or with null takes them away.
export function lookAt(place) {
  cross = place && sheet && toDrawing(place);
  showPointer();
}

function showPointer() {
  loupe.toggleAttribute("hidden", !cross);
  pointer.replaceChildren();
  if (!cross) return;
  const [[x, y], unit] = [cross, pixel()];
  const [arm, reach] = [12 * unit, (LOUPE * unit) / MAGNIFIED / 2];
  pointer.append(corner ? frame(corner, cross) : svg("path", { d: `M${x - arm} ${y}h${2 * arm}M${x} ${y - arm}v${2 * arm}` }));
  loupe.setAttribute("viewBox", `${x - reach} ${y - reach} ${2 * reach} ${2 * reach}`);
  sights.setAttribute("d", `M${x - reach} ${y}h${2 * reach}M${x} ${y - reach}v${2 * reach}`);
  // Beside the cross, on the side that has room.
  const beside = (at, room) => (at + 30 + LOUPE < room ? at + 30 : Math.max(at - 30 - LOUPE, 0));
  loupe.style.left = `${beside(x / unit, whole.clientWidth)}px`;
  loupe.style.top = `${y / unit > LOUPE + 30 ? y / unit - 30 - LOUPE : y / unit + 30}px`;
}

function moveTo(point) {
  cross = point.map((value, i) => Math.min(Math.max(value, 0), sheet.size[i]));
  showPointer();
}

function follow({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(whole.getScreenCTM().inverse());
  moveTo([x, y]);
}

const hasSpanned = () => corner && Math.hypot(cross[0] - corner[0], cross[1] - corner[1]) > 4 * pixel();

function mark() {
  if (!tool.spans) tool.take(toPlace(cross));
  else if (!corner) corner = cross;
  else if (hasSpanned()) {
    const box = [...toPlace(corner), ...toPlace(cross)];
    corner = null;
    tool.take(box);
  }
  showPointer();
}

stage.addEventListener("pointermove", (event) => sheet && follow(event));
stage.addEventListener("pointerleave", () => corner || lookAt(null));
stage.addEventListener("blur", () => lookAt(null));
stage.addEventListener("pointerdown", (event) => {
  if (!tool?.spans || corner || event.button) return;
  stage.setPointerCapture(event.pointerId);
  follow(event);
  mark();
});
stage.addEventListener("pointerup", (event) => {
  if (!tool || event.button) return;
  follow(event);
  mark();
});

const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
stage.addEventListener("keydown", (event) => {
  const move = MOVES[event.key];
  if (event.key === "Escape") corner = null;
  if (!move && !["Enter", " "].includes(event.key)) return showPointer();
  event.preventDefault();
  const step = (event.shiftKey ? 12 : 0.5) * pixel();
  if (!cross) moveTo(sheet.size.map((length) => length / 2));
  else if (move) moveTo(cross.map((value, i) => value + move[i] * step));
  else if (tool) mark();
});
