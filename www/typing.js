// Typed fields. Each waits for its own pause, and goes out before anything else that happens.
import { state } from "./state.js";

const PAUSE = 600;
const unsent = new Map(); // by field: how to report it, its timer, and the file it was typed for
let edited = null; // the field that has been typed in since it got the focus

// `report` sends what `field` then holds. Any value can stand for a group of fields.
export function typed(field, report) {
  forgetTyped(field);
  unsent.set(field, { report, token: state.token, timer: setTimeout(sendTyped, PAUSE, field) });
}

export function forgetTyped(field) {
  clearTimeout(unsent.get(field)?.timer);
  unsent.delete(field);
}

// Without a field, all of them, in the order of typing.
export function sendTyped(field) {
  const due = [...unsent].filter(([other]) => field === undefined || other === field);
  for (const [other] of due) forgetTyped(other);
  for (const [, { report, token }] of due) if (token === state.token) report();
}

export const isUnsent = (field) => unsent.get(field)?.token === state.token;

// Such a field isn't overwritten, not even with the server's spelling of the same value.
export const isBeingTyped = (field) => isUnsent(field) || (field === edited && field === document.activeElement);

document.addEventListener("input", ({ target }) => {
  if (target.matches("textarea, input:not([type=checkbox], [type=radio], [type=file])")) edited = target;
}, true);

document.addEventListener("focusout", ({ target }) => {
  if (target !== document.activeElement) edited = null; // otherwise only the window was left
  sendTyped();
}, true);
