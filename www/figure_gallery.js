// An article's figures, each with its own title, of which one click chooses one.
import { element, on } from "./state.js";

const cards = document.getElementById("figure-cards");
const count = document.getElementById("figure-count");
const compare = document.getElementById("figure-compare");
let figures = []; // each has its page, turn, box and title, and perhaps the `url` of a thumbnail

export const listedFigures = () => figures;
export const isAt = ({ page, box }, place) => page === place.page && String(box) === String(place.region);

export function forgetFigures() {
  figures = [];
  cards.replaceChildren();
  compare.hidden = true;
}

// The server lists no figures once one is chosen, and fewer for one page, so the longest list stays.
// The plots that are found in one picture, at `place`, stand in for that picture.
export function keepFigures({ figures: listed, framing, pages, unsearched, turn }, place) {
  const isKnown = ({ page, box }) => figures.some((figure) => isAt(figure, { page, region: box }));
  if (framing ? listed.length <= figures.length : listed.every(isKnown)) return;
  const others = framing || !pages ? [] : figures.filter((figure) => !isAt(figure, place));
  figures = [...others, ...listed.map((figure) => ({ ...figure, turn }))].sort((one, other) => one.page - other.page);
  count.textContent = figures.length > 1
    ? `This ${pages ? "PDF" : "image"} has ${figures.length} figures that may hold survival curves. Choose one, or tick several to compare.`
    : "This PDF has one figure that may hold survival curves. Choose it, or look at the pages.";
  if (unsearched) count.append(` ${unsearched}`);
  cards.replaceChildren(...figures.map(({ page, title, url }, index) => {
    const card = Object.assign(element("button", "figure-card"), { type: "button" });
    card.dataset.figure = index;
    const thumbnail = element("span", "thumbnail");
    if (url) thumbnail.append(Object.assign(new Image(), { src: url, alt: "" }));
    card.append(thumbnail, element("span", "title", title));
    if (pages > 1) card.append(element("span", "page", `Page ${page}`));
    const tick = Object.assign(element("input", ""), { type: "checkbox" });
    tick.ariaLabel = `Compare with others: ${title}`;
    tick.dataset.shinyNoBindInput = "";
    const choice = element("div", "figure-choice");
    const label = Object.assign(element("label", "tick"), { hidden: figures.length < 2 });
    label.append(tick, "Compare with others");
    choice.append(card, label);
    return choice;
  }));
}

export function showChosen(place, waiting) {
  figures.forEach((figure, index) => cards.children[index].firstChild.setAttribute("aria-current", isAt(figure, place)));
  cards.setAttribute("aria-busy", waiting);
}

export const focusGallery = () => (cards.querySelector("[aria-current=true]") ?? cards.querySelector("button"))?.focus();
const ticked = () => figures.filter((_, index) => cards.children[index].querySelector("input").checked);
on("change", "#figure-cards input", () => (compare.hidden = ticked().length < 2));
export const onTicked = (take) => on("click", "#figure-compare", () => take(ticked()));
export const onChoice = (choose) => on("click", "[data-figure]", ({ dataset }) => choose(figures[dataset.figure]));
