// An enlarged panel moves into the dialog, and takes the readout and the notices with it.
import { all, element, on } from "./state.js";

const dialog = document.getElementById("enlarged");
const floating = all("#readout, #notice");
const seat = element("div", "seat");
let label;

export const closeEnlarged = () => dialog.close();

on("click", ".enlarge", (button) => {
  if (dialog.open) return dialog.close();
  const panel = button.closest(".panel");
  seat.style.height = `${panel.offsetHeight}px`;
  panel.replaceWith(seat);
  dialog.append(panel, ...floating);
  label = [button.title, button.ariaLabel];
  button.title = button.ariaLabel = "Close";
  dialog.showModal();
  button.focus();
});

dialog.addEventListener("close", () => {
  const button = dialog.querySelector(".enlarge");
  seat.replaceWith(dialog.querySelector(".panel"));
  dialog.before(...floating);
  [button.title, button.ariaLabel] = label;
  button.focus();
});
