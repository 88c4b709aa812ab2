// Downloads are fetched first, so that a refusal is a message and not a broken file.
import { caughtUp } from "./connection.js";
import { all, notify, on, onMessage } from "./state.js";

let url = "";

const addressOf = (file) => `${url}&file=${encodeURIComponent(file)}`;

onMessage("downloads", (message) => {
  url = message.url;
  for (const link of all("a[data-file]")) link.href = addressOf(link.dataset.file);
});

// The file's content, or nothing once a message has said why.
export async function fetched(file) {
  notify(`Preparing ${file}…`);
  await caughtUp();
  try {
    const response = await fetch(addressOf(file));
    if ([422, 503].includes(response.status)) return notify(await response.text());
    if (!response.ok) throw new Error(response.statusText);
    const content = await response.blob();
    notify("");
    return content;
  } catch {
    notify(`${file} didn't arrive. Check the connection and try again.`);
  }
}

on("click", "a[data-file]", async ({ dataset: { file } }, event) => {
  event.preventDefault();
  const content = await fetched(file);
  if (!content) return;
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

on("click", "#notice", () => notify(""));
