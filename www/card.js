// The card for a table's reading. The server draws it; this keeps the visitor's place in it.
import { send } from "./connection.js";
import { all, on, onMessage } from "./state.js";

const card = document.getElementById("reading-card");
const part = (name, root = card) => root.querySelector(`#card-${name}`);
let token = null;
let lastSent = 0;

onMessage("card", (message) => {
  if (message.token !== token) close();
  token = message.token;
  // One that has crossed a newer change would put its field back, and another is on its way.
  if (message.working || message.last_event < lastSent) return;
  if (message.html) show(message.html);
  else close();
});

function close() {
  const hadFocus = card.contains(document.activeElement);
  card.hidden = true;
  card.replaceChildren();
  if (hadFocus) document.getElementById("answer-card").focus({ preventScroll: true });
}

function show(html) {
  const template = Object.assign(document.createElement("template"), { innerHTML: html });
  const next = template.content.firstElementChild;
  if (card.hidden) {
    card.replaceChildren(next);
    card.hidden = false;
    const first = part("confirm")?.disabled ? card.querySelector("select") : part("confirm");
    first?.focus({ preventScroll: true });
    if (card.getBoundingClientRect().top > innerHeight / 2) document.getElementById("answer-card").scrollIntoView();
    return;
  }
  const focused = card.contains(document.activeElement) && document.activeElement;
  keepInView(next);
  part("fold", next).open = part("fold").open;
  patch(card.firstElementChild, next);
  if (focused && document.activeElement !== focused) {
    const again = document.getElementById(focused.id) ?? card.querySelector("select");
    again?.focus({ preventScroll: true });
  }
}

// A field whose question was just answered doesn't vanish into the fold, nor leave it under the hand.
function keepInView(next) {
  for (const field of all(".choice", part("shown"))) {
    const same = part("folded", next).querySelector(`#${field.id}`);
    if (!same) continue;
    const before = field.previousElementSibling;
    const anchor = before && part("shown", next).querySelector(`#${before.id}`);
    if (anchor) anchor.after(same);
    else part("shown", next).append(same);
  }
  const inUse = document.activeElement.closest("#card-folded .choice");
  const same = inUse && part("shown", next).querySelector(`#${inUse.id}`);
  if (same) {
    const after = all(`#${inUse.id} ~ .choice`).map(({ id }) => part("folded", next).querySelector(`#${id}`));
    part("folded", next).insertBefore(same, after.find(Boolean) ?? null);
  }
}

// Makes `node` like `next` and keeps its elements, so that focus stays and an open list stays open.
export function patch(node, next) {
  const { value, checked } = next;
  if (!node.isEqualNode(next)) {
    for (const { name } of [...node.attributes]) if (!next.hasAttribute(name)) node.removeAttribute(name);
    for (const { name, value } of next.attributes) node.setAttribute(name, value);
    if (node.matches("select, p, .curves, #card-rows")) node.replaceChildren(...next.childNodes);
    else patchChildren(node, next);
  } else if (!node.matches("select")) {
    [...node.children].forEach((child, at) => patch(child, next.children[at]));
  }
  if (node.matches("select") && node.value !== value) node.value = value;
  if (node.matches("input")) node.checked = checked;
  // What is being typed stays.
  if (node.matches("[type=number]") && node !== document.activeElement) node.value = value;
}

function patchChildren(node, next) {
  const unused = [...node.childNodes];
  const children = [...next.childNodes].map((child) => {
    const at = unused.findIndex((old) => old.tagName && old.tagName === child.tagName && old.id === child.id);
    if (at < 0) return child;
    const [old] = unused.splice(at, 1);
    patch(old, child);
    return old;
  });
  for (const old of unused) old.remove();
  children.forEach((child, at) => node.childNodes[at] === child || node.insertBefore(child, node.childNodes[at] ?? null));
}

function valuesOf(control) {
  if (control.matches("select")) return [control.value];
  const fields = control.matches("input") ? [control] : all("input:checked, select", control);
  return fields.map(({ value }) => value).filter(Boolean);
}

function wrongTime() {
  return all("[type=number]", card).find((box) => {
    const isWrong = box.validity.badInput || (box.value && !(box.valueAsNumber > 0));
    box.setCustomValidity(isWrong ? "Give a time above 0, or leave it empty." : "");
    return isWrong;
  });
}

// No tick at all would ask for our guess again, just as the visitor moves from one to another.
function lacksTick() {
  const group = all("[data-required]", card).find((ticks) => !valuesOf(ticks).length);
  for (const box of all("[data-required] input", card)) box.setCustomValidity(group ? "Tick at least one value." : "");
  return group?.querySelector("input");
}

on("change", "#reading-card [data-choice]", (control) => {
  if (control.contains(lacksTick() ?? null)) return;
  if (control === wrongTime()) return void control.reportValidity();
  lastSent = send("choice", control.dataset.choice, valuesOf(control));
});

function confirm() {
  const box = lacksTick() ?? wrongTime();
  if (box) box.reportValidity();
  else if (part("confirm")?.disabled === false) lastSent = send("card", "confirmed");
}

on("click", "#card-confirm", confirm);
on("keydown", "#reading-card [data-choice]", (_, event) => {
  const inOpenList = CSS.supports("selector(:open)") && event.target.closest("select:open");
  // In a typed field Enter sends the value, whose reading is to be seen before it is confirmed.
  const isUnsent = event.target.matches("[type=number]") && event.target.value !== event.target.defaultValue;
  if (event.key !== "Enter" || inOpenList || isUnsent) return;
  event.preventDefault();
  confirm();
});
