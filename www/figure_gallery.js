// An article's figures, each with its own title, of which one click chooses one.
import { element, on } from "./state.js";

const cards = document.getElementById("figure-cards");
const count = document.getElementById("figure-count");
let figures = []; // each has its page, box and title, and perhaps the `url` of a thumbnail

export const listedFigures = () => figures;
export const isAt = ({ page, box }, place) => page === place.page && String(box) === String(place.region);

export function forgetFigures() {
  figures = [];
  cards.replaceChildren();
}

// The server lists no figures once one is chosen, and fewer for one page, so the longest list stays.
export function keepFigures({ figures: listed, pages, unsearched }) {
  if (listed.length <= figures.length) return;
  figures = listed;
  count.textContent = figures.length > 1
    ? `This PDF has ${figures.length} figures that may hold survival curves. Choose one.`
    : "This PDF has one figure that may hold survival curves. Choose it, or look at the pages.";
  if (unsearched) count.append(` ${unsearched}`);
  cards.replaceChildren(...figures.map(({ page, title, url }, index) => {
    const card = Object.assign(element("button", "figure-card"), { type: "button" });
    card.dataset.figure = index;
    const thumbnail = element("span", "thumbnail");
    if (url) thumbnail.append(Object.assign(new Image(), { src: url, alt: "" }));
    card.append(thumbnail, element("span", "title", title));
    if (pages > 1) card.append(element("span", "page", `Page ${page}`));
    return card;
  }));
}

export function showChosen(place, waiting) {
  figures.forEach((figure, index) => cards.children[index].setAttribute("aria-current", isAt(figure, place)));
  cards.setAttribute("aria-busy", waiting);
}

export const focusGallery = () => (cards.querySelector("[aria-current=true]") ?? cards.firstElementChild)?.focus();
export const onChoice = (choose) => on("click", "[data-figure]", ({ dataset }) => choose(figures[dataset.figure]));
