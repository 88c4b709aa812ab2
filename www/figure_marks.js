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
// Without a `turn`, the page may lie any way.
export const areOf = (marks, page, area, turn) =>
  Boolean(marks.area) && (marks.page || 1) === (page || 1) && (turn === undefined || turn === (marks.turn ?? 0))
  && (!area || overlap(marks.area, area) > SAME);

// The marks for that figure: those that it had when it was last in view, or none.
export function turnedTo({ others = [], framing, controls, ...own }, page, area, turn) {
  const known = own.area ? [...others, own] : others;
  const next = known.findLast((marks) => areOf(marks, page, area, turn));
  // An attached file of numbers at risk was another figure's.
  return { ...blank(), detached: known.length > 0, ...next, controls, ...(turn === undefined ? {} : { turn }), others: known.filter((marks) => marks !== next) };
}

// A control belongs to its pair of arms, in whichever figure of the file they meet.
export function noteControl(marks, arms) {
  const treated = marks.treated ?? arms.find((arm) => arm !== marks.control);
  if (!marks.control || !treated || treated === marks.control) return;
  const pair = [marks.control, treated];
  marks.controls = [...(marks.controls ?? []).filter((old) => !old.every((arm) => pair.includes(arm))), pair];
}

// No place outlasts a turn of its page. What was typed of the arms does.
export function turned({ area, region, ticks, curve, add, erase, printed, ...kept }) {
  return { ...blank(), ...kept, turn: ((kept.turn ?? 0) + 90) % 360 };
}

// A region may leave out places that were marked.
export function keepWithin(marks, box) {
  const kept = (name, placeOf) =>
    Object.fromEntries(Object.entries(marks[name]).filter(([, mark]) => !placeOf(mark) || isInside(placeOf(mark), box)));
  Object.assign(marks, { ticks: kept("ticks", ({ at }) => at), curve: kept("curve", (at) => at) });
}
