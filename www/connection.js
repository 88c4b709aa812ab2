// The line to the server. The tab remembers the visit, so that any server can take it up again.
import { notify, onMessage, state } from "./state.js";
import { sendTyped } from "./typing.js";

const MINUTE = 60_000;
const IN_USE = 4 * MINUTE; // shorter than any host's idle time-out, which so isn't undone
const HANG_UP = 15 * MINUTE;
const MOST_UNANSWERED = 3;
const PAUSED = "Paused. Your file and choices come back when you go on.";
const PASSING = ["drag", "upload_failed"]; // of no use to another server

let visit = null; // the id that the server gave, while connected
let socket = null;
let remembered = null; // the server's last word on the visit
let unconfirmed = []; // events since then
let unanswered = 0; // servers in a row that were handed the visit, and hung up without a word
let eventsSent = 0;
const catchingUp = []; // who waits for the unconfirmed events
const lastChange = new Map(); // of each control, as the number of its event

const deliver = (event) =>
  visit && Shiny.setInputValue("event", { ...event, visit }, { priority: "event" });

// The token names the file that the visitor was looking at. Gives the event's number.
export function send(kind, name = "", values = []) {
  sendTyped(); // it belongs to what the visitor saw before this event
  const event = { kind, name, values, token: state.token, number: ++eventsSent };
  lastChange.set(`${kind} ${name}`, event.number);
  if (!PASSING.includes(kind)) unconfirmed.push(event);
  deliver(event);
  return event.number;
}

// Results can cross a change on the wire, and must not put the setting back.
export const changedSince = (results, name, kind = "setting") =>
  lastChange.get(`${kind} ${name}`) > results.last_event;

export const isConnected = () => visit !== null;

// Resolves once the server has all that was typed and chosen, or once it is gone.
export function caughtUp() {
  sendTyped();
  return new Promise((resolve) => (visit && unconfirmed.length ? catchingUp.push(resolve) : resolve()));
}
const release = () => catchingUp.splice(0).forEach((resolve) => resolve());

onMessage("memory", (message) => {
  remembered = message;
  unanswered = 0;
  unconfirmed = unconfirmed.filter((event) => event.number > message.last_event);
  if (!unconfirmed.length) release();
});

onMessage("ready", (message) => {
  visit = message.visit;
  tries = 0;
  document.body.classList.remove("offline");
  if (wasLost) {
    notify("");
    let { memory, last_event: number } = remembered;
    if (++unanswered > MOST_UNANSWERED) {
      // Asks for a fresh start: first with the files, and then without.
      const { file, files, archive } = unanswered > MOST_UNANSWERED + 1 ? {} : JSON.parse(memory);
      [memory, number, unconfirmed] = [JSON.stringify({ file, files, archive }), eventsSent, []];
    }
    deliver({ kind: "restore", name: "", values: [memory], token: state.token, number });
  }
  unconfirmed.forEach(deliver);
  Shiny.setInputValue("returning", true); // Shiny repeats its inputs to the next server
});

// Reconnecting. A tab that nobody is using waits, so that it keeps no hosted instance awake.
let wasLost = false;
let tries = 0;
let retry = null;
let lastUse = Date.now();
let waiting = false; // for the connection to come back
const inUse = () => !document.hidden && Date.now() - lastUse < IN_USE;

function reconnect() {
  if (!waiting || retry !== null || !inUse()) return;
  retry = setTimeout(() => {
    retry = null;
    if (!waiting) return;
    if (!inUse()) return notify(PAUSED);
    notify("Reconnecting… Your file and choices are kept in this tab.");
    if (!Shiny.shinyapp.isConnected()) Shiny.shinyapp.reconnect();
    reconnect();
  }, Math.min(200 * 2 ** tries++, 3000));
}

$(document).on("shiny:connected", (event) => {
  socket = event.socket;
  waiting = false;
});

$(document).on("shiny:disconnected", () => {
  visit = null;
  release();
  waiting = true;
  wasLost = remembered !== null;
  document.body.classList.add("offline");
  if (!inUse()) notify(PAUSED);
  reconnect();
});

for (const type of ["pointermove", "pointerdown", "keydown", "wheel", "focus", "online", "visibilitychange"]) {
  addEventListener(type, () => {
    if (document.hidden) return;
    if (type !== "online") lastUse = Date.now();
    reconnect();
  }, { capture: true, passive: true });
}

setInterval(() => {
  const busy = document.querySelector(".working, progress:not([hidden], #progress[hidden] *)");
  if (visit && !busy && Date.now() - lastUse > HANG_UP) socket.close();
}, MINUTE);
