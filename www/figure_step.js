// The guided step from a figure to patients. The marks live here, and the server gets all of them.
import { send } from "./connection.js";
import { fetched } from "./downloads.js";
import { focusGallery, forgetFigures, isAt, keepFigures, listedFigures, onChoice, showChosen } from "./figure_gallery.js";
import { isNear, lookAt, showCurves, showMarks, showSheet, useTool } from "./figure_stage.js";
import { all, element, on, onMessage } from "./state.js";
import { attach, open } from "./upload.js";

// Out of the page altogether until there is a figure.
const parts = new Map(all("[id^=figure-]").map((node) => [node.id.replace("figure-", ""), node]));
const part = (name) => parts.get(name);
const homes = ["step", "summary"].map((name) => [part(name), part(name).previousElementSibling]);
for (const [node] of homes) node.remove();

const TICKS = ["x1", "x2", "y1", "y2"];
const TYPING_PAUSE = 600;
const endpoint = document.getElementById("setting-endpoint");
const NO_ENDPOINT = endpoint.placeholder;
const unplaced = () => ({ ticks: {}, curve: {}, add: {}, erase: {} });

let token = null;
let view = null; // the server's last word
let sheet = null;
let gallery = null; // "open", or "leaving" until the chosen figure is read
let marks;
let history; // of the corrections
let chosen; // the tool that the visitor picked: its kind, and what it is `of`
let asSaved = false; // the marks are a saved analysis's, and only the visitor may change them
let lastSent = 0;
let typing = null;

function start(next) {
  token = next;
  asSaved = false;
  view = sheet = chosen = gallery = null;
  [history, marks] = [[], { ...unplaced(), events: {} }];
  forgetFigures();
  clearTimeout(typing);
  typing = null;
  for (const field of all("input, textarea", part("form"))) field.value = "";
  part("percent").checked = part("hazard").checked = false;
  part("overlaid").checked = true;
  for (const fold of all(".figure-part", part("form"))) fold.open = false;
  show();
}

function report() {
  clearTimeout(typing);
  typing = null;
  asSaved = false;
  lastSent = send("figure", "marks", [JSON.stringify(marks)]);
  show();
}

function reportSoon() {
  clearTimeout(typing);
  typing = setTimeout(report, TYPING_PAUSE);
  show();
}

// Marks mean nothing on another page or region.
function lookElsewhere(place) {
  const kept = view.kind === "image" && !gallery ? { table: marks.table } : {};
  const detached = marks.detached || Boolean(gallery); // a file of numbers at risk was the last figure's
  marks = { ...unplaced(), events: {}, ...kept, detached, ...place };
  [history, chosen] = [[], null];
  gallery &&= "leaving";
  for (const name of [...TICKS, "ratio"]) part(name).value = "";
  part("percent").checked = part("hazard").checked = false;
  report();
}

onMessage("results", (message) => message.token !== token && start(message.token));

onMessage("saved_marks", (message) => {
  start(message.token);
  asSaved = true;
  Object.assign(marks, message.marks);
  for (const name of TICKS) part(name).value = marks.ticks[name]?.value ?? "";
  for (const name of ["percent", "hazard"]) part(name).checked = Boolean(marks[name]);
  part("rows").value = marks.table ?? "";
  part("ratio").value = marks.ratio ?? "";
});

// The saved patients stand, whatever the figure gives now.
onMessage("saved_patients", (message) => {
  if (message.token !== token || !view) return;
  view.accepted = true;
  gallery = null;
  show();
});

onMessage("figure", (message) => {
  if (message.token !== token) start(message.token);
  const before = view;
  view = message;
  if (view.sheet?.key !== sheet?.key) showSheet((sheet = view.sheet));
  keepFigures(view);
  const arrives = gallery === "leaving" && isCurrent();
  if (arrives) gallery = null;
  if (isCurrent()) {
    if (view.step === "figure" && listedFigures().length && !marks.page && !marks.framing) gallery = "open";
    if (view.pages && view.step !== "figure") marks.page = view.page; // spares the search next time
    proposeTicks();
    forgetLostArms();
    if (marks.table == null) part("rows").value = view.table;
  }
  show();
  unfold(before);
  if (arrives) part(view.ready ? "analyse" : "stage").focus({ preventScroll: true });
  if (arrives && part("step").getBoundingClientRect().top < 0) part("step").scrollIntoView();
  if (view.accepted && before && !before.accepted) part("back").focus({ preventScroll: true });
  if (!view.accepted && before?.accepted) {
    if (gallery) focusGallery();
    else part("analyse").focus({ preventScroll: true });
  }
});

const isCurrent = () => view.last_event >= lastSent && typing === null;
const asksAxes = () => Boolean(sheet?.url) && !view.axes_read && !view.framing;
const asksClicks = () => Boolean(sheet?.url) && !view.framing && (view.kind === "image" || view.step === "names" || asksAxes());
const clicked = () => view.rows.filter((arm) => Object.hasOwn(marks.curve, arm));

function proposeTicks() {
  for (const name of asksAxes() ? TICKS : []) {
    const at = sheet.ticks[name[0]].at(name[1] === "1" ? 0 : -1);
    if (at && !marks.ticks[name]?.at) marks.ticks[name] = { ...marks.ticks[name], at };
  }
}

// What was said of an arm goes with its name.
function forgetLostArms() {
  const known = [...view.rows, ...view.arms];
  if (asSaved || view.table_problem || !view.rows.length) return;
  const before = JSON.stringify(marks);
  for (const name of ["curve", "add", "erase", "events"]) {
    marks[name] = Object.fromEntries(Object.entries(marks[name]).filter(([arm]) => known.includes(arm)));
  }
  for (const role of ["control", "treated"]) if (!known.includes(marks[role])) delete marks[role];
  if (JSON.stringify(marks) !== before) report();
}

// The parts that need something open by themselves, and make room once there are patients.
function unfold(before) {
  const needed = {
    place: !gallery && (view.step === "figure" || view.framing),
    axes: asksAxes(),
    table: (asksClicks() && view.step !== "names") || view.step === "table" || view.table_problem,
    curves: asksClicks() || view.step === "inverse" || clicked().length,
    more: true,
  };
  for (const [name, isNeeded] of Object.entries(needed)) {
    if (!view.ready) part(name).open ||= Boolean(isNeeded);
    else if (!before?.ready && name !== "place") part(name).open &&= part(name).contains(document.activeElement);
  }
}

// Tools

function currentTool() {
  if (!sheet) return null;
  if (view.framing) return { kind: "region" };
  if (chosen) return chosen;
  const tick = asksAxes() && TICKS.find((name) => !marks.ticks[name]?.at);
  if (tick) return { kind: "tick", of: tick };
  if (view.ready) return null; // curves under drawn axes are traced without a click
  const arm = asksClicks() && clicked().length < 2 && view.rows.find((name) => !clicked().includes(name));
  return arm ? { kind: "curve", of: arm } : null;
}

const isInside = ([x, y], [x0, y0, x1, y1]) => (x - x0) * (x - x1) <= 0 && (y - y0) * (y - y1) <= 0;
const listed = (name, arm) => (Object.hasOwn(marks[name], arm) ? marks[name][arm] : []);

function correct(name, arm, place) {
  history.push({ add: marks.add, erase: marks.erase });
  marks[name] = { ...marks[name], [arm]: [...listed(name, arm), place] };
  if (name === "erase") {
    const kept = Object.entries(marks.add).map(([of, points]) => [of, points.filter((at) => of !== arm || !isInside(at, place))]);
    marks.add = Object.fromEntries(kept.filter(([, points]) => points.length));
  }
  report();
}

const TOOLS = {
  region: {
    prompt: () => "Drag a box around the figure, with its numbers at risk.",
    spans: true,
    take: (_, region) => lookElsewhere({ page: view.page || null, region }),
  },
  tick: {
    prompt: (name) => `Click the ${part(name).labels[0].textContent.toLowerCase()}. Any with a number will do.`,
    take(name, place) {
      const at = sheet.ticks[name[0]].find((tick) => isNear(tick, place, 4)) ?? place;
      marks.ticks[name] = { ...marks.ticks[name], at };
      chosen = null;
      report();
      if (!currentTool() || currentTool().kind !== "tick") part(TICKS.find((n) => !part(n).value) ?? name).focus();
    },
  },
  curve: {
    prompt: (arm) => `Click the curve of “${arm}”, where it runs alone.`,
    take(arm, place) {
      const other = clicked().filter((name) => name !== arm).slice(-1);
      marks.curve = Object.fromEntries([...other.map((name) => [name, marks.curve[name]]), [arm, place]]);
      const next = view.rows.length === 2 && !other.length && view.rows.find((name) => name !== arm);
      chosen = next ? { kind: "curve", of: next } : null;
      report();
    },
  },
  add: { prompt: (arm) => `Click where the curve of “${arm}” should pass.`, take: (arm, at) => correct("add", arm, at) },
  erase: {
    prompt: (arm) => `Drag a box around what isn't the curve of “${arm}”.`,
    spans: true,
    take: (arm, box) => correct("erase", arm, box),
  },
};

function promptFor(tool) {
  if (view.step === "figure") return `${view.asks} ${TOOLS.region.prompt()}`;
  if (view.step === "names" && tool?.kind === "curve") {
    const others = view.rows.length > 2 ? " For another arm, press its name under “Curves”." : "";
    return `${view.asks} ${TOOLS.curve.prompt(tool.of)}${others}`;
  }
  const values = asksAxes() && !TICKS.every((name) => part(name).value.trim());
  if (tool && (chosen || tool.kind !== "curve" || !values)) return TOOLS[tool.kind].prompt(tool.of);
  if (values) return "Check the four marked ticks, and type their values.";
  if (view.step === "curves" || view.step === "table" || view.table_problem) return "Type or paste the numbers at risk.";
  if (view.step === "inverse") return "Does each curve have the right name? The hazard ratio disagrees with the article's: see the message.";
  if (view.problem) return `No patients yet: see the message.${asksClicks() || clicked().length ? " To click a curve again, press its name." : ""}`;
  return view.check ? "Check that the rebuilt curves lie on the published ones, and have the right names." : view.asks;
}

// Showing

// Builds anew only if `names` have changed, so that typing and the focus aren't disturbed.
function fill(holder, names, build) {
  const key = JSON.stringify([token, names]);
  if (holder.dataset.key !== key) holder.replaceChildren(...names.map(build));
  holder.dataset.key = key;
}

function button(label, data) {
  const made = Object.assign(element("button", "btn btn-sm btn-outline-primary", label), { type: "button" });
  Object.assign(made.dataset, data);
  return made;
}

function show() {
  const [asking, accepted] = [Boolean(view && !view.accepted), Boolean(view?.accepted)];
  for (const [node, after] of homes) {
    if (!view) node.remove();
    else if (!node.isConnected) after.after(node);
  }
  part("step").hidden = !asking;
  part("step").classList.toggle("asking", asking);
  part("summary").hidden = !accepted;
  document.body.classList.toggle("from-figure", Boolean(view));
  endpoint.placeholder = view?.endpoint || NO_ENDPOINT;
  if (!view) return;
  showGallery();
  const tool = currentTool();
  const { spans, take } = TOOLS[tool?.kind] ?? {};
  useTool(tool && { name: JSON.stringify(tool), spans, take: (place) => take(tool.of, place) });
  const prompt = sheet ? promptFor(tool) : "";
  if (part("prompt").textContent !== prompt) part("prompt").textContent = prompt;
  showForm(tool);
  showCheck();
  if (sheet) showOnFigure();
}

function showGallery() {
  part("gallery").hidden = !gallery;
  part("form").hidden = Boolean(gallery);
  part("sheet").hidden = !sheet || Boolean(gallery);
  part("all").hidden = part("others").hidden = listedFigures().length < 2;
  showChosen(marks, gallery === "leaving");
}

function showForm(tool) {
  const applies = {
    place: Boolean(sheet?.url),
    axes: asksAxes(),
    table: Boolean(sheet) && !view.framing,
    curves: Boolean(sheet?.url) && !view.framing && view.rows.length > 1,
    more: view.kind === "points" && view.arms.length === 1,
    corrections: view.arms.length > 1 && !view.framing,
    events: view.rows.length > 1 && !view.framing,
  };
  for (const [name, shown] of Object.entries(applies)) part(name).hidden = !shown;
  part("page").parentElement.hidden = view.pages < 2;
  part("page").max = view.pages;
  if (isCurrent()) part("page").value = view.page;
  part("pages").textContent = `of ${view.pages}`;
  part("whole").hidden = !marks.region && !marks.framing;
  fill(part("clicks"), view.rows, (arm) => button(arm, { tool: "curve", of: arm }));
  fill(part("arm"), view.arms, (arm) => new Option(arm, arm));
  fill(part("totals"), view.rows, (arm) => {
    const input = Object.assign(element("input", "form-control form-control-sm"), { inputMode: "numeric" });
    Object.assign(input.dataset, { total: arm, shinyNoBindInput: "" });
    input.value = Object.hasOwn(marks.events, arm) ? marks.events[arm] : "";
    const label = element("label", "field beside");
    label.append(element("span", "", `Events of “${arm}”`), input);
    return label;
  });
  for (const control of all("#figure-form [data-tool]")) {
    const { tool: kind, of = tool?.of } = control.dataset;
    control.setAttribute("aria-pressed", kind === tool?.kind && of === tool.of);
  }
  part("undo").disabled = !history.length;
  part("rows-problem").textContent = view.table_problem;
  part("rows").setAttribute("aria-invalid", Boolean(view.table_problem));
}

function showCheck() {
  const arms = view.arms.length > 2 ? view.arms : (view.compared ?? []);
  part("check").hidden = !(view.check || view.problem || view.step === "arms");
  part("check").classList.toggle("refused", !view.check);
  part("problem").textContent = view.problem;
  fill(part("numbers"), [view.check ?? ""], (html) => Object.assign(element("div", ""), { innerHTML: html }));
  part("roles").hidden = !arms.length;
  part("treated").parentElement.hidden = arms.length < 3;
  for (const role of ["control", "treated"]) {
    fill(part(role), arms, (arm) => new Option(arm, arm));
    part(role).value = marks[role] ?? view[role] ?? "";
  }
  part("unit").value = marks.unit ?? view.unit ?? "";
  part("ratio").parentElement.hidden = !view.check && !marks.ratio;
  part("analyse").hidden = !view.ready;
  part("analyse").setAttribute("aria-disabled", !isCurrent());
  for (const links of all(".figure-downloads")) {
    links.hidden = !view.ready;
    links.lastElementChild.hidden = view.kind === "points";
  }
}

function showOnFigure() {
  showCurves(part("overlaid").checked ? view.lines : []);
  part("legend").hidden = !view.lines.length;
  part("key").replaceChildren(...view.lines.map(({ arm, colour }) => {
    const entry = element("span", "", arm);
    entry.style.setProperty("--colour", colour);
    return entry;
  }));
  if (view.framing) {
    const here = listedFigures().filter(({ page }) => page === view.page);
    return showMarks(here.map(({ box, title }) => ({ box, label: title.split(". ")[0].slice(0, 30) })));
  }
  const placed = TICKS.filter((name) => asksAxes() && marks.ticks[name]?.at);
  showMarks([
    ...placed.map((name) => ({ at: marks.ticks[name].at, label: marks.ticks[name].value || "?" })),
    ...clicked().map((arm) => ({ at: marks.curve[arm], label: view.arms.includes(arm) ? "" : arm })),
    ...Object.values(marks.add).flat().map((at) => ({ at })),
    ...Object.values(marks.erase).flat().map((box) => ({ box })),
  ]);
}

// What the visitor does

on("click", "#figure-form [data-tool]", (control) => {
  const { tool: kind, of = part("arm").value } = control.dataset;
  chosen = chosen?.kind === kind && chosen.of === of ? null : { kind, of };
  show();
  if (!chosen) return;
  part("stage").focus();
  if (kind === "tick") lookAt(marks.ticks[of]?.at);
});
on("keydown", "#figure-stage", (_, { key }) => {
  if (key === "Escape") chosen = null;
  show();
});
on("change", "#figure-arm", ({ value }) => {
  if (chosen?.kind === "add" || chosen?.kind === "erase") chosen.of = value;
  show();
});
on("click", "#figure-undo", () => {
  Object.assign(marks, history.pop());
  report();
});
on("change", "#figure-overlaid", show);

onChoice((figure) => {
  if (!isAt(figure, marks) || !isCurrent()) return lookElsewhere({ page: figure.page, region: figure.box });
  gallery = null; // the same figure keeps its marks
  show();
  part("all").focus();
});
on("click", "#figure-all, #figure-others", () => {
  gallery = "open";
  if (view.accepted) send("figure", "back");
  show();
  focusGallery();
});
on("click", "#figure-by-hand", () => lookElsewhere({ page: view.page || 1, framing: true }));
on("change", "#figure-page", (input) => input.reportValidity() && input.value && lookElsewhere({ page: input.valueAsNumber }));
on("click", "#figure-region", () => {
  lookElsewhere({ page: view.page || null, framing: true });
  part("stage").focus();
});
on("click", "#figure-whole", () => lookElsewhere({ page: view.page || null }));

on("focusin", "[data-tick]", ({ dataset }) => lookAt(marks.ticks[dataset.tick]?.at));
on("focusout", "[data-tick]", () => lookAt(null));
on("input", "[data-tick]", ({ dataset, value }) => {
  marks.ticks[dataset.tick] = { ...marks.ticks[dataset.tick], value };
  reportSoon();
});
on("input", "#figure-rows", ({ value }) => {
  marks.table = value;
  if (view.kind !== "image") marks.names ??= view.arms; // a name may end in a number
  reportSoon();
});
on("input", "[data-total]", ({ dataset, value }) => {
  marks.events = { ...marks.events, [dataset.total]: value };
  reportSoon();
});
on("input", "#figure-ratio", ({ value }) => {
  marks.ratio = value;
  reportSoon();
});
on("change", "#figure-percent, #figure-hazard", ({ id, checked }) => {
  marks[id.replace("figure-", "")] = checked;
  report();
});
on("change", "#figure-roles select", ({ id, value }) => {
  marks[id.replace("figure-", "")] = value;
  report();
});

on("change", "#figure-form input[type=file]", (input) => {
  const [file] = input.files;
  if (!file) return;
  const isTable = input === part("rows-file");
  if (isTable) Object.assign(marks, { table: null, detached: false });
  report();
  lastSent = attach(isTable ? "at_risk" : "arm", file);
  input.value = "";
});

on("click", "#figure-analyse", () => isCurrent() && send("figure", "analyse"));
on("click", "#figure-swap", () => {
  Object.assign(marks, { control: view.compared.find((arm) => arm !== view.control), treated: view.control });
  if (view.rows.length < 3) delete marks.treated;
  report();
  send("figure", "analyse");
});
on("change", "#figure-unit-offer", ({ value }) => {
  marks.unit = value;
  report();
  send("figure", "analyse");
});
on("click", "#figure-back", () => send("figure", "back"));

// An example figure takes the same way in as the visitor's own.
on("change", "#example-example", async (select) => {
  const name = select.value;
  const content = name.startsWith("example_figure.") && (await fetched(name));
  if (!content || select.value !== name) return;
  open([new File([content], name)]);
  select.value = name;
});
