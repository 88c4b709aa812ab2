// The guided step from a figure to patients. The marks live here, and the server gets all of them.
import { send } from "./connection.js";
import { fetched } from "./downloads.js";
import { focusGallery, forgetFigures, isAt, keepFigures, listedFigures, onChoice, onTicked, showChosen } from "./figure_gallery.js";
import { doubtMarks, showDoubts, whatWasRead } from "./figure_doubts.js";
import { areOf, blank, isInside, keepWithin, noteControl, turned, turnedTo } from "./figure_marks.js";
import { hasInk, isNear, lookAt, showCurves, showMarks, showSheet, useTool } from "./figure_stage.js";
import { all, element, on, onMessage } from "./state.js";
import { forgetTyped, isBeingTyped, isUnsent, typed } from "./typing.js";
import { attach, open } from "./upload.js";

// Out of the page altogether until there is a figure.
const parts = new Map(all("[id^=figure-]").map((node) => [node.id.replace("figure-", ""), node]));
const part = (name) => parts.get(name);
const homes = ["step", "summary"].map((name) => [part(name), part(name).previousElementSibling]);
for (const [node] of homes) node.remove();

const TICKS = ["x1", "x2", "y1", "y2"];
const FORM = "figure"; // its fields are all reported at once
const endpoint = document.getElementById("setting-endpoint");
const NO_ENDPOINT = endpoint.placeholder;

let token = null;
let view = null; // the server's last word
let sheet = null;
let gallery = null; // "open", or "leaving" until the chosen figure is read
let marks;
let chosen; // the tool that the visitor picked: its kind, and what it is `of`
let lastClick = null; // on a curve: its `arm`, its place `at`, and whether it `missed`
let asGiven = false; // the marks are saved or undone ones, and only the visitor may change them
let unread = false; // and the server has yet to say what they give
let moved = false; // to a page or region, and the server has yet to say which figure is there
let lastSent = 0;
let lastStep = 0; // the event of the last undo or redo
let confirmed = 0; // the last event that the server has dealt with

function start(next) {
  token = next;
  asGiven = unread = moved = false;
  view = sheet = chosen = gallery = null;
  forgetFigures();
  forgetTyped(FORM);
  take(blank());
  part("overlaid").checked = true;
  for (const fold of all(".figure-part", part("form"))) fold.open = false;
  show();
}

function take(next) {
  [marks, chosen, lastClick] = [next, null, null];
  if (view) view = { ...view, guess: {}, words: [], doubtful: [], missed: null }; // they were of other marks
  for (const name of TICKS) part(name).value = marks.ticks[name]?.value ?? "";
  for (const name of ["percent", "hazard"]) part(name).checked = Boolean(marks[name]);
  part("rows").value = marks.table ?? "";
  part("ratio").value = marks.ratio ?? "";
  delete part("totals").dataset.key;
}

// What only follows from the visitor's last change is no step of its own to undo.
function report({ follows = false } = {}) {
  forgetTyped(FORM);
  asGiven = false;
  lastSent = send("figure", "marks", [JSON.stringify(marks), ...(follows ? ["follows"] : [])]);
  show();
}

function reportSoon() {
  typed(FORM, report);
  show();
}

// Each figure has its own marks. It takes its numbers at risk along, as another file may be attached.
function turnTo(page, area, { turn, ...place }) {
  if ((page || 1) === (marks.page || 1)) turn ??= marks.turn ?? 0;
  if (marks.area && !areOf(marks, page, area, turn) && marks.table == null && !marks.detached) {
    marks.detached = true;
    if (view.table_is_attached) Object.assign(marks, { table: view.table, names: view.rows });
  }
  take({ ...turnedTo(marks, page, area, turn), page, ...place });
}

function lookElsewhere(page, area, place = {}) {
  turnTo(page, area, place);
  moved = true;
  gallery &&= "leaving";
  report();
}

function selectRegion(page) {
  Object.assign(marks, { page: marks.page ?? page, framing: true });
  chosen = null;
  gallery &&= "leaving";
  report();
}

// Only the server knows which figure a page or region holds. Gives whether the marks have changed.
function arrive() {
  const before = JSON.stringify(marks);
  const hasMarks = (each) => areOf(each, view.page, view.area, view.turn);
  moved = false;
  if (marks.area ? !hasMarks(marks) : marks.others?.some(hasMarks)) {
    turnTo(view.page || null, view.area, { region: marks.region });
  } else if (sheet?.url) {
    keepWithin(marks, sheet.box);
    for (const name of TICKS) part(name).value = marks.ticks[name]?.value ?? "";
  }
  return JSON.stringify(marks) !== before;
}

onMessage("results", (message) => message.token !== token && start(message.token));

onMessage("memory", (message) => {
  confirmed = message.last_event;
  for (const way of ["undo", "redo"]) part(way).disabled = !message[way];
  if (view) show();
});

onMessage("saved_marks", (message) => {
  if (message.token !== token) start(message.token);
  else if (lastSent > confirmed || isUnsent(FORM)) return; // newer marks will take their place
  [asGiven, unread, moved, gallery] = [true, true, false, gallery && "leaving"];
  take({ ...blank(), ...message.marks });
  show();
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
  keepFigures(view, marks);
  unread = false;
  const isFigure = view.area && !view.framing && view.step !== "figure";
  if (moved && isFigure && isCurrent() && arrive()) report({ follows: true });
  const arrives = gallery === "leaving" && isCurrent();
  if (arrives) gallery = null;
  if (isCurrent()) {
    if (view.step === "figure" && listedFigures().length && !marks.page && !marks.framing) gallery = "open";
    if (view.figures.length && !view.framing) gallery = "open"; // a picture of several plots
    if (view.pages && view.step !== "figure") marks.page = view.page; // spares the search next time
    if (isFigure) marks.area = view.area;
    proposeTicks();
    forgetLostArms();
    fillFields();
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

const isCurrent = () => view.last_event >= lastSent && confirmed >= lastStep && !unread && !isUnsent(FORM);
const asksAxes = () => Boolean(sheet?.url) && !view.axes_read && !view.framing;
const asksClicks = () => Boolean(sheet?.url) && !view.framing && (view.kind === "image" || view.step === "names" || asksAxes());
const clicked = () => view.rows.filter((arm) => Object.hasOwn(marks.curve, arm));

// What was recognised is in `view.guess`, as marks. It shows wherever the visitor has made none.
const hasOwnAxis = (name) => ["1", "2"].some((n) => marks.ticks[name[0] + n]?.value !== undefined);
const tickOf = (name) => (!hasOwnAxis(name) && view.guess.ticks?.[name]) || marks.ticks[name];
const curves = () => (clicked().length < 2 ? { ...view.guess.curve, ...marks.curve } : marks.curve);

function fillFields() {
  for (const name of TICKS) if (!hasOwnAxis(name)) part(name).value = tickOf(name)?.value ?? "";
  for (const name of ["percent", "hazard"]) part(name).checked = Boolean(marks[name] ?? view.guess[name]);
  if (marks.table == null) part("rows").value = view.guess.table ?? view.table;
  if (marks.ratio == null) part("ratio").value = view.guess.ratio ?? "";
}

// The other tick of that axis becomes the visitor's too.
function setTick(name, change) {
  const both = ["1", "2"].map((n) => [name[0] + n, tickOf(name[0] + n)]).filter(([, tick]) => tick);
  Object.assign(marks.ticks, Object.fromEntries(both));
  marks.ticks[name] = { ...marks.ticks[name], ...change };
}

function proposeTicks() {
  for (const name of asksAxes() ? TICKS : []) {
    const at = sheet.ticks[name[0]].at(name[1] === "1" ? 0 : -1);
    if (at && !tickOf(name)?.at) marks.ticks[name] = { ...marks.ticks[name], at };
  }
}

// What was said of an arm goes with its name.
function forgetLostArms() {
  const known = [...view.rows, ...view.arms];
  if (asGiven || view.framing || view.table_problem || !view.rows.length) return;
  const before = JSON.stringify(marks);
  for (const name of ["curve", "add", "erase", "events"]) {
    marks[name] = Object.fromEntries(Object.entries(marks[name]).filter(([arm]) => known.includes(arm)));
  }
  for (const role of ["control", "treated"]) if (!known.includes(marks[role])) delete marks[role];
  if (JSON.stringify(marks) !== before) report({ follows: true });
}

// The parts that need something open by themselves, and make room once there are patients.
function unfold(before) {
  const needed = {
    place: !gallery && (view.step === "figure" || view.framing),
    axes: asksAxes(),
    table: view.doubtful.length || view.guess.table || (asksClicks() && view.step !== "names") || view.step === "table" || view.table_problem,
    curves: asksClicks() || view.step === "inverse" || clicked().length,
    more: true,
  };
  for (const [name, isNeeded] of Object.entries(needed)) {
    if (!view.ready) part(name).open ||= Boolean(isNeeded);
    else if (!before?.ready && name !== "place") part(name).open &&= part(name).contains(document.activeElement);
  }
  // What is to be confirmed, or is in doubt, must be seen.
  const isNew = (what) => what(view) && (!before?.ready || JSON.stringify(what(view)) !== JSON.stringify(what(before)));
  if (isNew(({ guess }) => guess.ticks)) part("axes").open = true;
  if (isNew(({ guess }) => guess.table) || view.doubtful.length) part("table").open = true;
}

// Tools

function currentTool() {
  if (!sheet) return null;
  if (view.framing) return { kind: "region" };
  if (chosen && !(chosen.follows && view.missed && isCurrent())) return chosen;
  if (view.missed && isCurrent()) return { kind: "curve", of: view.missed };
  const tick = asksAxes() && TICKS.find((name) => !tickOf(name)?.at);
  if (tick) return { kind: "tick", of: tick };
  if (view.ready) return null; // curves under drawn axes are traced without a click
  const open = view.rows.filter((name) => !Object.hasOwn(curves(), name));
  const arm = asksClicks() && view.rows.length - open.length < 2 && open[0];
  return arm ? { kind: "curve", of: arm } : null;
}

const listed = (name, arm) => (Object.hasOwn(marks[name], arm) ? marks[name][arm] : []);

function correct(name, arm, place) {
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
    take: (_, region) => lookElsewhere(view.page || null, region, { region }),
  },
  tick: {
    prompt: (name) => `Click the ${part(name).labels[0].textContent.toLowerCase()}. Any with a number will do.`,
    take(name, place) {
      const at = sheet.ticks[name[0]].find((tick) => isNear(tick, place, 4)) ?? place;
      setTick(name, { at });
      chosen = null;
      report();
      if (!currentTool() || currentTool().kind !== "tick") part(TICKS.find((n) => !part(n).value) ?? name).focus();
    },
  },
  curve: {
    prompt(arm) {
      const missed = (lastClick?.missed && lastClick.arm === arm) || (view.missed === arm && isCurrent());
      return `${missed ? "The red mark is on no curve. " : ""}Click the curve of “${arm}”, where it runs alone.`;
    },
    take(arm, place) {
      if (lastClick && lastClick.arm !== arm && isNear(lastClick.at, place, 3)) return; // a double click
      lastClick = { arm, at: place, missed: !hasInk(place) };
      if (lastClick.missed) return show();
      const other = clicked().filter((name) => name !== arm).slice(-1);
      marks.curve = Object.fromEntries([...other.map((name) => [name, marks.curve[name]]), [arm, place]]);
      const next = view.rows.length === 2 && !other.length && view.rows.find((name) => name !== arm);
      chosen = next ? { kind: "curve", of: next, follows: true } : null;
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
  if (view.doubtful.length) return "Check the numbers that are marked in red against the figure, and correct them in the table.";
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
  const used = TOOLS[tool?.kind];
  useTool(tool && { name: JSON.stringify(tool), spans: used.spans, take: (place) => used.take(tool.of, place) });
  const prompt = sheet ? promptFor(tool) : "";
  if (part("prompt").textContent !== prompt) part("prompt").textContent = prompt;
  showForm(tool);
  showCheck();
  if (sheet) showOnFigure();
}

// As after opening a saved analysis, when the server hasn't searched the article.
const isUnlisted = () => !listedFigures().length && view.pages > 0 && marks.others?.length > 0;

function showGallery() {
  part("gallery").hidden = !gallery;
  part("form").hidden = Boolean(gallery);
  part("sheet").hidden = !sheet || Boolean(gallery);
  part("all").hidden = part("others").hidden = listedFigures().length < 2 && !isUnlisted();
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
  if (isCurrent() && !isBeingTyped(part("page"))) part("page").value = view.page;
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
  part("recognised").textContent = whatWasRead(view.guess);
  part("lettering").textContent = view.lettering_off;
  showDoubts(view.doubtful);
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
  part("legend").hidden = !view.lines.length && !view.words.length;
  part("key").replaceChildren(...view.lines.map(({ arm, colour }) => {
    const entry = element("span", "", arm);
    entry.style.setProperty("--colour", colour);
    return entry;
  }));
  if (view.framing) {
    const here = listedFigures().filter(({ page }) => page === view.page);
    return showMarks(here.map(({ box, title }) => ({ box, label: title.split(". ")[0].slice(0, 30) })));
  }
  const ticks = TICKS.map(tickOf).filter((tick) => asksAxes() && tick?.at);
  const missed = isCurrent() && view.missed;
  showMarks([
    // A name is only framed, since its text would hide the legend's key.
    ...(part("overlaid").checked ? view.words : []).map(({ box, text }) => ({ box, label: /\p{L}/u.test(text) ? "" : text, kind: "read" })),
    ...doubtMarks(view.doubtful),
    ...ticks.map(({ at, value }) => ({ at, label: value || "?" })),
    ...view.rows.filter((arm) => Object.hasOwn(curves(), arm)).map((arm) =>
      ({ at: curves()[arm], label: view.arms.includes(arm) ? "" : arm, kind: arm === missed ? "doubt" : "" })),
    ...(lastClick?.missed ? [{ at: lastClick.at, kind: "doubt" }] : []),
    ...Object.values(marks.add).flat().map((at) => ({ at })),
    ...Object.values(marks.erase).flat().map((box) => ({ box })),
  ]);
}

// What the visitor does

on("click", "#figure-form [data-tool]", (control) => {
  const { tool: kind, of = part("arm").value } = control.dataset;
  chosen = chosen?.kind === kind && chosen.of === of && !chosen.follows ? null : { kind, of };
  lastClick = null;
  show();
  if (!chosen) return;
  part("stage").focus();
  if (kind === "tick") lookAt(tickOf(of)?.at);
});
on("keydown", "#figure-stage", (_, { key }) => {
  if (key === "Escape") chosen = null;
  show();
});
on("change", "#figure-arm", ({ value }) => {
  if (chosen?.kind === "add" || chosen?.kind === "erase") chosen.of = value;
  show();
});
on("click", "#figure-undo, #figure-redo", ({ id }) => {
  lastStep = send(id.replace("figure-", ""));
  show();
});
on("change", "#figure-overlaid", show);

onTicked((figures) => {
  const own = figures.map(({ page, box, turn }) => ({ ...turnedTo(marks, page, box, turn), page, region: box, others: undefined }));
  send("compare", "figures", own.map((each) => JSON.stringify(each)));
});
onChoice((figure) => {
  const { page, box, turn } = figure;
  if (!isAt(figure, marks) || marks.framing || !isCurrent()) return lookElsewhere(page, box, { region: box, turn });
  gallery = null;
  show();
  part("all").focus();
});
on("click", "#figure-all, #figure-others", () => {
  if (isUnlisted()) return lookElsewhere(null, [0, 0, 0, 0], { turn: 0 }); // which is no figure's area
  gallery = "open";
  if (view.accepted) send("figure", "back");
  show();
  focusGallery();
});
on("click", "#figure-by-hand", () => selectRegion(view.page || null));
on("change", "#figure-page", (input) => input.reportValidity() && input.value && lookElsewhere(input.valueAsNumber, null));
on("click", "#figure-region", () => {
  selectRegion(view.page || null);
  part("stage").focus();
});
on("click", "#figure-whole", () => lookElsewhere(view.page || null, null, { region: null }));
on("click", "#figure-turn", () => {
  take({ ...turned(marks), page: marks.page ?? (view.page || null) });
  report();
});

on("focusin", "[data-tick]", ({ dataset }) => lookAt(tickOf(dataset.tick)?.at));
on("focusout", "[data-tick]", () => lookAt(null));
on("input", "[data-tick]", ({ dataset, value }) => {
  setTick(dataset.tick, { value });
  reportSoon();
});
on("input", "#figure-rows", ({ value }) => {
  marks.table = value;
  marks.names ??= view.guess.names ?? (view.kind === "image" ? undefined : view.arms); // a name may end in a number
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
  if (id !== "figure-unit") noteControl(marks, view.compared ?? []);
  report();
});

on("change", "#figure-form input[type=file]", (input) => {
  const [file] = input.files;
  if (!file) return;
  const isTable = input === part("rows-file");
  attach(isTable ? "at_risk" : "arm", file);
  if (isTable) Object.assign(marks, { table: null, detached: false });
  report({ follows: true });
  input.value = "";
});

on("click", "#figure-analyse", () => {
  if (!isCurrent()) return;
  if (Object.keys(view.guess).length) {
    Object.assign(marks, structuredClone(view.guess)); // which is now confirmed
    report({ follows: true });
  }
  send("figure", "analyse");
});
on("click", "#figure-keep, #figure-swap", ({ id }) => {
  const arms = [view.control, view.compared.find((arm) => arm !== view.control)];
  [marks.control, marks.treated] = id === "figure-keep" ? arms : arms.reverse();
  if (view.rows.length < 3) delete marks.treated;
  noteControl(marks, arms);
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
