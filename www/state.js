// What the scripts share.
export const state = { token: 0, timeline: null };

export const all = (selector, root = document) => [...root.querySelectorAll(selector)];

export function on(type, selector, handler) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) handler(target, event);
  });
}

export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

let eventsSent = 0;
const lastChange = new Map(); // of each setting, as the number of its event

// The token names the file that the visitor was looking at.
export function send(kind, name = "", values = []) {
  const event = { kind, name, values, token: state.token, number: ++eventsSent };
  if (kind === "setting") lastChange.set(name, event.number);
  Shiny.setInputValue("event", event, { priority: "event" });
}

// Results can cross a change on the wire, and must not put the setting back.
export const changedSince = (results, name) => lastChange.get(name) > results.last_event;

export function notify(text) {
  document.getElementById("notice").textContent = text;
}

export function formatTime(time) {
  return String(time >= 1000 ? Math.round(time) : Number(time.toPrecision(4)));
}

// The first index at which `sorted` is at least `value`, or its length.
export function firstFrom(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
