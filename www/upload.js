// Tells the server that a file is on its way, so that the last one's results go at once.
import { on, send } from "./state.js";

const input = document.getElementById("sidebar-upload");
const bar = document.querySelector("#sidebar-upload_progress .progress-bar");
let name = "";

$(input).on("change", () => {
  const [file] = input.files;
  if (!file) return;
  name = file.name;
  document.getElementById("example-example").value = "";
  send("uploading", name, [file.size]);
});

// Shiny reports a failed upload only by colouring its progress bar.
new MutationObserver(() => {
  if (bar.matches(".progress-bar-danger, .bg-danger")) send("upload_failed", name);
}).observe(bar, { attributeFilter: ["class"] });

// Pasted text goes up as a file, under the same limits.
on("click", "#read-paste", () => {
  const box = document.getElementById("paste");
  if (!box.value.trim()) return box.focus();
  const transfer = new DataTransfer();
  transfer.items.add(new File([box.value], "pasted.txt", { type: "text/plain" }));
  input.files = transfer.files;
  $(input).trigger("change");
});

const fileName = input.closest(".input-group").querySelector("input[type=text]");
fileName.setAttribute("aria-label", "Name of the uploaded file");
on("change", "#example-example", (select) => {
  if (select.value) fileName.value = "";
});
document.getElementById("example-example").selectedIndex = 1;
