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

// Shiny takes one handler for each kind of message; this takes many.
const listeners = new Map();
export function onMessage(type, listener) {
  if (!listeners.has(type)) {
    listeners.set(type, []);
    Shiny.addCustomMessageHandler(type, (message) => listeners.get(type).forEach((l) => l(message)));
  }
  listeners.get(type).push(listener);
}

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
