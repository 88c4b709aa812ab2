// Reports the form controls to the server, and shows the settings that it holds.
import { changedSince, send } from "./connection.js";
import { all, formatTime, on, state } from "./state.js";
import { forgetTyped, isBeingTyped, typed } from "./typing.js";

function report(control) {
  forgetTyped(control);
  const { kind, name } = control.dataset;
  if (control.type === "checkbox") send(kind, name, control.checked ? ["on"] : []);
  else if (control.dataset.sent !== control.value || control.matches("select")) {
    control.dataset.sent = control.value;
    send(kind, name, [control.value]);
  }
}

on("change", "[data-kind]", report);
on("input", "input[data-kind]:not([type=checkbox])", (control) => typed(control, () => report(control)));
on("click", "[data-send]", (button) => send(button.dataset.send, button.dataset.name));

export function showSettings(results, newFile) {
  const { settings, refusals = {} } = results;
  for (const control of all("[data-kind=setting]")) {
    const { name } = control.dataset;
    const isSwitch = control.type === "checkbox";
    const ahead = isBeingTyped(control) || changedSince(results, name);
    if (isSwitch) {
      if (newFile || !ahead) control.checked = name in settings;
      continue;
    }
    if (newFile || !ahead) control.value = control.dataset.sent = settings[name] ?? "";
    control.setAttribute("aria-invalid", name in refusals);
    control.parentElement.querySelector(".refusal").textContent = refusals[name] ?? "";
  }
  const cut = state.timeline?.changepoint;
  document.getElementById("setting-changepoint").placeholder =
    cut?.reported && !cut.chosen ? `${formatTime(cut.time)} (estimated)` : "automatic";
  document.getElementById("to-estimate").hidden = !("changepoint" in settings);
}

// Where the server replaces a control, the keyboard keeps its place.
$(document).on("shiny:value", ({ target }) => {
  const { id } = document.activeElement;
  if (!id || !target.contains?.(document.activeElement)) return;
  new MutationObserver((_, observer) => {
    const again = document.getElementById(id);
    if (!again) return;
    again.focus({ preventScroll: true });
    observer.disconnect();
  }).observe(target, { childList: true });
});

// On a phone the sidebar comes first, and shouldn't push the answer out of sight.
if (matchMedia("(max-width: 575px)").matches) {
  for (const fold of all(".sidebar details")) fold.open = false;
}
