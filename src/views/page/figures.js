// The report, as a table and as bar charts.

/**
 * @typedef {{mode: string, status: string, reason?: string} & Record<string, any>} Row
 * @typedef {{agree: boolean, summary: string, modes: Row[]}} Report
 * @typedef {{key: string, title: string, meaning: string, isTime?: boolean, isTraffic?: boolean}} Measure
 */

/** @type {Measure[]} */
const MEASURES = [
  { key: "seconds", title: "Time", meaning: "from the start to the last result", isTime: true },
  { key: "first_seconds", title: "First result", meaning: "from the start to the first result", isTime: true },
  { key: "applications", title: "Applications", meaning: "of primitive functions" },
  { key: "tokens", title: "Tokens", meaning: "sent downstream, on all arcs", isTraffic: true },
  { key: "demands", title: "Demands", meaning: "sent upstream for tokens, on all arcs", isTraffic: true },
  { key: "unused", title: "Unused tokens", meaning: "sent and never read", isTraffic: true },
  { key: "peak", title: "Peak buffering", meaning: "the most tokens on one arc at once", isTraffic: true },
  { key: "signals", title: "Signals of room", meaning: "sent upstream where nobody demands", isTraffic: true },
];

/**
 * A new element. Strings among its children become text, never markup.
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 * @returns {HTMLElement}
 */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @type {(count: number) => string} */
const grouped = (count) => count.toLocaleString("en");

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(row: Row, measure: Measure) => number | null} */
const figure = (row, { key, isTraffic }) =>
  isTraffic && !["demand", "data"].includes(row.mode) ? null : (row[key] ?? null);

/** Whether the figure is only how far a run got. @type {(row: Row, measure: Measure) => boolean} */
const isBound = (row, { key }) => key === "seconds" && row.status === "limit";

/** @type {(row: Row, measure: Measure) => string} */
function written(row, measure) {
  const value = figure(row, measure);
  if (value === null) return "–";
  if (!measure.isTime) return grouped(value);
  const [scale, unit] = value >= 1 ? [1, "s"] : value >= 1e-3 ? [1e3, "ms"] : [1e6, "µs"];
  return `${isBound(row, measure) ? "> " : ""}${Number((value * scale).toPrecision(3))} ${unit}`;
}

/** @type {(rows: Row[]) => HTMLElement[]} */
function tableParts(rows) {
  const titles = ["Mode", "Status", ...MEASURES.map(({ title }) => title)];
  const lines = rows.map((row) => {
    const cells = [row.status, ...MEASURES.map((measure) => written(row, measure))];
    const name = element("th", { scope: "row" }, row.mode);
    return element("tr", { "data-mode": row.mode }, name, ...cells.map((cell) => element("td", {}, cell)));
  });
  const headings = element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title)));
  return [element("thead", {}, headings), element("tbody", {}, ...lines)];
}

/**
 * A run that met a limit is hatched, and does not set the scale: it would flatten the others.
 * @type {(rows: Row[], measure: Measure) => HTMLElement}
 */
function chart(rows, measure) {
  const known = rows.filter((row) => figure(row, measure) !== null);
  const largest = Math.max(0, ...known.map((row) => (isBound(row, measure) ? 0 : row[measure.key])));
  const bars = known.map((row) => {
    const share = isBound(row, measure) ? 1 : (0.9 * row[measure.key]) / (largest || 1);
    const bar = element("i", { style: `width: max(1px, ${100 * share}%)` });
    const attributes = { class: isBound(row, measure) ? "bar unfinished" : "bar", "data-mode": row.mode };
    return element("div", attributes, element("span", {}, row.mode), bar, element("span", {}, written(row, measure)));
  });
  const caption = element("figcaption", {}, element("h3", {}, measure.title), element("small", {}, measure.meaning));
  return element("figure", { class: "chart card" }, caption, ...(bars.length ? bars : ["No run got that far."]));
}

/** @type {(report: Report) => string} */
function agreement({ agree, modes }) {
  const finished = modes.filter(({ status }) => status === "ok").map(({ mode }) => mode);
  if (finished.length < 2) return "Fewer than two modes finished, so there are no outputs to compare.";
  return `The outputs of ${new Intl.ListFormat("en").format(finished)} ${agree ? "agree" : "are not all the same"}.`;
}

