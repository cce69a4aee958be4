// The legend, drawn with the shapes and the styles of the replay itself.

/** @type {(action: Action) => (parent: Element) => void} */
const signalSample = (action) => (parent) => draw(draw(parent, "g", { class: `marker ${action}` }), "path", { d: SIGNALS[action] });

/** @type {(look: string) => (parent: Element) => void} */
const tokenSample = (look) => (parent) => drawTokens(draw(parent, "g", { class: look }), ["7"], false, SHELF);

/** @type {(look: string) => (parent: Element) => void} */
const arcSample = (look) => (parent) => draw(draw(parent, "g", { class: `arc ${look}` }), "path", { class: "wire", d: "M-11 0H11" });

/** @type {(look: string) => (parent: Element) => void} */
const nodeSample = (look) => (parent) => draw(draw(parent, "g", { class: `sample ${look}` }), "path", { d: "M-8 -5H8V5H-8Z" });

/** @type {[meaning: string, sample: (parent: Element) => void][]} */
const LEGEND = [
  ["demand", signalSample("demand")],
  ["signal of room", signalSample("room")],
  ["end of stream", signalSample("end")],
  ["cancellation", signalSample("cancel")],
  ["token", tokenSample("shelf")],
  ["just read", tokenSample("marker receive")],
  ["channel full", tokenSample("shelf full")],
  ["never read", tokenSample("shelf wasted")],
  ["more tokens", (parent) => drawToken(draw(parent, "g", { class: "shelf" }), "more", "+2", 0)],
  ["more is wanted", arcSample("waiting")],
  ["ended or cancelled", arcSample("closed")],
  ["acting", nodeSample("acting")],
  ["failed", nodeSample("failed")],
  ["not grown yet", nodeSample("unborn")],
  ["box to open", nodeSample("box")],
];

/** @type {() => HTMLElement[]} */
function legendItems() {
  return LEGEND.map(([meaning, drawSample]) => {
    const sample = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    sample.setAttribute("viewBox", "-12 -8 24 16");
    sample.setAttribute("aria-hidden", "true");
    drawSample(sample);
    return element("li", {}, sample, meaning);
  });
}

