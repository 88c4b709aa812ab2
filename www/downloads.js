// Downloads are fetched first, so that a refusal is a message and not a broken file.
import { all, notify, on, onMessage } from "./state.js";

let url = "";

const addressOf = (link) => `${url}&file=${encodeURIComponent(link.dataset.file)}`;

onMessage("downloads", (message) => {
  url = message.url;
  for (const link of all("a[data-file]")) link.href = addressOf(link);
});

on("click", "a[data-file]", async (link, event) => {
  event.preventDefault();
  const { file } = link.dataset;
  notify(`Preparing ${file}…`);
  try {
    const response = await fetch(addressOf(link));
    if ([422, 503].includes(response.status)) return notify(await response.text());
    if (!response.ok) throw new Error(response.statusText);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    notify("");
  } catch {
    notify(`${file} didn't arrive. Check the connection and try again.`);
  }
});

on("click", "#notice", () => notify(""));
