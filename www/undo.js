// Undo and redo, which the server does, and the question before a reload loses unsaved work.
import { send } from "./connection.js";
import { onMessage } from "./state.js";

let unsaved = false;

onMessage("memory", (message) => {
  unsaved = message.unsaved;
  for (const way of ["undo", "redo"]) document.getElementById(way).disabled = !message[way];
  document.getElementById("history").hidden = !message.undo && !message.redo;
});

// A field that is typed in has its own undo.
document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (event.target.matches?.("textarea, input:not([type=checkbox], [type=file])")) return;
  event.preventDefault();
  send(key === "y" || event.shiftKey ? "redo" : "undo");
});

addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
