// The marks of each figure of a file. Those of the figure in view hold the others', so that all are
// saved and undone as one. A figure is known by its `page` and its `area` on it.
const SAME = 0.7; // of the smaller area

export const blank = () => ({ ticks: {}, curve: {}, add: {}, erase: {}, events: {} });
export const isInside = ([x, y], [x0, y0, x1, y1]) => (x - x0) * (x - x1) <= 0 && (y - y0) * (y - y1) <= 0;

function overlap(one, other) {
  const along = (i) => {
    const [[a0, a1], [b0, b1]] = [one, other].map((box) => [box[i], box[i + 2]].sort((p, q) => p - q));
    return Math.max(Math.min(a1, b1) - Math.max(a0, b0), 0) / Math.max(Math.min(a1 - a0, b1 - b0), 1e-6);
  };
  return along(0) * along(1);
}

// Without an `area`, any figure on the page will do.
export const areOf = (marks, page, area) =>
  Boolean(marks.area) && (marks.page || 1) === (page || 1) && (!area || overlap(marks.area, area) > SAME);

// The marks for that figure: those that it had when it was last in view, or none.
export function turnedTo({ others = [], framing, ...own }, page, area) {
  const known = own.area ? [...others, own] : others;
  const next = known.findLast((marks) => areOf(marks, page, area));
  // An attached file of numbers at risk was another figure's.
  return { ...blank(), detached: known.length > 0, ...next, others: known.filter((marks) => marks !== next) };
}

// A region may leave out places that were marked.
export function keepWithin(marks, box) {
  const kept = (name, placeOf) =>
    Object.fromEntries(Object.entries(marks[name]).filter(([, mark]) => !placeOf(mark) || isInside(placeOf(mark), box)));
  Object.assign(marks, { ticks: kept("ticks", ({ at }) => at), curve: kept("curve", (at) => at) });
}
