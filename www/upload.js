// Files are announced to the server, sent when it asks, and kept in memory for the next server.
import { send } from "./connection.js";
import { on, onMessage } from "./state.js";

const input = document.getElementById("upload");
const bar = document.getElementById("upload-progress");
const example = document.getElementById("example-example");
const kept = new Map(); // by key: the file, its event's number, its bytes and its request
let keys = 0;

function announce(kind, name, files) {
  const entries = files.map((file) => [++keys, { file }]);
  const values = entries.flatMap(([key, { file }]) => [key, file.name, file.size]);
  const number = send(kind, name, values);
  for (const [key, entry] of entries) kept.set(key, { ...entry, number });
  return number;
}

export function open(files, kind = "open") {
  if (!files.length) return;
  example.value = "";
  announce(kind, "", [...files]);
}

// What is dropped on the overview joins the others.
const drop = (files) => open(files, document.body.matches(".overview") ? "add" : "open");

// Adds a file to the one that is open. The server finds it under `slot`. Gives the event's number.
export const attach = (slot, file) => announce("attach", slot, [file]);

export const fileUnder = (key) => kept.get(key)?.file;

onMessage("wanted", async ({ key, url }) => {
  const entry = kept.get(key);
  const fail = () => kept.has(key) && send("upload_failed", key);
  // A copy, since the file on disk may change or go before it is wanted again.
  entry.bytes ??= await entry.file.arrayBuffer().catch(() => void fail());
  if (!entry.bytes || !kept.has(key)) return;
  entry.request?.abort();
  const request = (entry.request = new XMLHttpRequest());
  request.upload.onprogress = ({ loaded, total }) => {
    bar.hidden = loaded === total;
    bar.value = loaded / total;
  };
  request.onloadend = () => (bar.hidden = true);
  request.onerror = fail;
  request.onload = () => request.status === 200 || fail();
  request.open("POST", url);
  request.setRequestHeader("Content-Type", "application/octet-stream");
  request.send(entry.bytes);
});

onMessage("memory", (message) => {
  for (const [key, entry] of kept) {
    if (entry.number > message.last_event || message.keys.includes(key)) continue;
    entry.request?.abort();
    kept.delete(key);
  }
});

on("change", "#upload, #add-files", (chooser) => {
  open(chooser.files, chooser === input ? "open" : "add");
  chooser.value = ""; // so that the same file, once corrected, can be chosen again
});

on("click", "#read-paste", () => {
  const box = document.getElementById("paste");
  if (!box.value.trim()) return box.focus();
  drop([new File([box.value], "pasted.txt", { type: "text/plain" })]);
  box.value = ""; // or the next table would be pasted below this one
});

// A spreadsheet puts a picture of its cells beside their text, and that is no figure.
document.addEventListener("paste", ({ clipboardData }) => {
  if (!clipboardData.types.includes("text/plain")) drop(clipboardData.files);
});

const forUs = ({ dataTransfer, target }) =>
  dataTransfer.types.includes("Files") && (target === input || !target.matches?.("input[type=file]"));
document.addEventListener("dragover", (event) => forUs(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!forUs(event)) return;
  event.preventDefault();
  drop(event.dataTransfer.files);
});

example.selectedIndex = 1;
