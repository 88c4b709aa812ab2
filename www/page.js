// Connects the page to the server's messages.
import "./card.js";
import { changedSince } from "./connection.js";
import { showSettings } from "./controls.js";
import { cursorTime, placeCursors, showCursor } from "./cursor.js";
import "./downloads.js";
import { showChangepoint } from "./drag.js";
import { closeEnlarged } from "./enlarge.js";
import "./extras.js";
import "./figure_step.js";
import { leaveOut, receive, reportView } from "./panels.js";
import "./overview.js";
import "./plan.js";
import "./remedies.js";
import { onMessage, state } from "./state.js";
import "./undo.js";
import "./upload.js";

onMessage("results", (message) => {
  const newFile = message.token !== state.token;
  state.token = message.token;
  const moved = !newFile && changedSince(message, "changepoint") && state.timeline?.changepoint;
  state.timeline = message.timeline ?? null;
  if (moved && state.timeline?.changepoint) state.timeline.changepoint = moved;
  document.getElementById("tabs").hidden = !state.timeline && !message.overview;
  const unit = state.timeline?.unit;
  document.getElementById("six-unit").textContent = unit ? ` in ${unit}` : "";
  if (!state.timeline) closeEnlarged();
  showSettings(message, newFile);
  leaveOut(message.omitted ?? []);
  showChangepoint();
  showCursor(state.timeline ? cursorTime() : null);
});

onMessage("panels", (pictures) => {
  receive(pictures);
  placeCursors();
  showChangepoint();
});

onMessage("ready", reportView);
