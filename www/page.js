// Connects the page to the server's messages.
import { showSettings } from "./controls.js";
import { setDownloadUrl } from "./downloads.js";
import { showChangepoint } from "./drag.js";
import { cursorTime, placeCursors, showCursor } from "./cursor.js";
import { expect, receive, reportView } from "./panels.js";
import { changedSince, notify, state } from "./state.js";
import "./upload.js";

Shiny.addCustomMessageHandler("results", (message) => {
  const newFile = message.token !== state.token;
  state.token = message.token;
  const moved = !newFile && changedSince(message, "changepoint") && state.timeline?.changepoint;
  state.timeline = message.timeline ?? null;
  if (moved && state.timeline?.changepoint) state.timeline.changepoint = moved;
  document.getElementById("tabs").hidden = !message.digests;
  showSettings(message, newFile);
  expect(message.digests ?? {});
  showChangepoint();
  showCursor(message.digests ? cursorTime() : null);
});

Shiny.addCustomMessageHandler("panel", (message) => {
  receive(message);
  placeCursors();
  showChangepoint();
});

Shiny.addCustomMessageHandler("downloads", (message) => {
  setDownloadUrl(message.url);
  reportView();
});

$(document).on("shiny:disconnected", () =>
  notify("The connection to the server was lost. Reload the page and upload the file again."),
);
