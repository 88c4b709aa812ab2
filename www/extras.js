// The sidebar's fold for covariates, subgroups, clusters and a second table. The server draws it.
import { patch } from "./card.js";
import { send } from "./connection.js";
import { all, on, onMessage } from "./state.js";
import { attach } from "./upload.js";

const section = document.getElementById("extras");
const fields = document.getElementById("extras-fields");
const fold = section.querySelector("details");
const refusals = () => all(".refusal", fields).map(({ textContent }) => textContent).join();
let token = null;
let lastSent = 0;

onMessage("extras", (message) => {
  if (message.token !== token) {
    section.hidden = true;
    fold.open = false;
    fields.replaceChildren();
  }
  token = message.token;
  if (message.working || message.last_event < lastSent) return;
  section.hidden = !message.html;
  if (!message.html) return;
  const before = refusals();
  const template = Object.assign(document.createElement("template"), { innerHTML: message.html });
  const why = (root) => root.querySelector("#extra-unoffered");
  why(template.content)?.toggleAttribute("open", why(fields)?.open ?? false);
  patch(fields, template.content.firstElementChild);
  if (refusals() && refusals() !== before) fold.open = true; // the answer lacks what was asked for
});

on("change", "input[data-extra]", ({ dataset: { extra } }) => {
  const ticked = all(`[data-extra=${extra}]:checked`, fields).map(({ value }) => value);
  lastSent = send("extra", extra, ticked);
});

on("change", "#extras .reference select", () => {
  lastSent = send("extra", "reference", all(".reference select", fields).map(({ value }) => value));
});

on("change", "#extra-cluster", ({ value }) => (lastSent = send("extra", "cluster", value ? [value] : [])));

on("change", "#extra-keys select", () => {
  const names = all("#extra-keys select").map(({ value }) => value);
  if (names.every(Boolean)) lastSent = send("extra", "join_on", [names.join("=")]);
});

on("change", "#extra-join", (input) => {
  if (input.files.length) lastSent = attach("join", input.files[0]);
  input.value = "";
});
