// The "Why" tab: whether it is there, and which level of the forest plot is chosen.
import { adopt } from "./panels.js";
import { all, on, onMessage, state } from "./state.js";

const tab = document.querySelector('#tabs .nav-link[data-value="Why"]');
let chosen = null; // "2-1" is the first level of the second column
let firstColumn = 1;
let token = null;

// Only one column's figures are shown: the chosen level's, or else the server's pick.
function showChosen() {
  const levels = all(".target");
  if (levels.length && !levels.some((level) => level.dataset.key === chosen)) chosen = null;
  const column = `panel-subgroup_${chosen?.split("-")[0] ?? firstColumn}_`;
  for (const panel of all('.panel[id^="panel-subgroup_"]')) panel.hidden = !panel.id.startsWith(column);
  for (const level of levels) level.setAttribute("aria-pressed", level.dataset.key === chosen);
  for (const cell of all("[data-cell]")) cell.classList.toggle("chosen", cell.dataset.cell === chosen);
}

onMessage("why", ({ captions, exists, column }) => {
  firstColumn = column;
  if (token !== state.token) [token, chosen] = [state.token, null];
  if (!exists && tab.matches(".active")) document.querySelector("#tabs .nav-link").click();
  tab.classList.toggle("offered", exists);
  tab.classList.toggle("disabled", !exists); // so that the arrow keys pass it by
  for (const panel of all(".panel[data-worded]")) {
    const [title, reading] = captions[panel.id.replace("panel-", "")];
    panel.querySelector("h3").lastChild.textContent = title;
    panel.querySelector("figcaption").textContent = reading;
    const enlarge = panel.querySelector(".enlarge");
    if (!panel.closest("dialog")) enlarge.ariaLabel = `Enlarge: ${title}`;
    for (const link of all(".files a", panel)) link.ariaLabel = `${link.textContent.trim()} of ${title}`;
  }
  showChosen();
});

document.addEventListener("painted", showChosen);

new MutationObserver(() => adopt(all("#why .panel"))).observe(document.getElementById("why-figures"), {
  childList: true,
});

on("click", ".target", (level) => {
  chosen = level.dataset.key;
  showChosen();
  level.closest("dialog")?.close();
  requestAnimationFrame(() => {
    const [curves, processes] = all('.panel[id^="panel-subgroup_"]:not([hidden])');
    if (curves.offsetHeight + processes.offsetHeight > innerHeight - 40) curves.scrollIntoView();
    else processes.scrollIntoView({ block: "nearest" });
  });
});
