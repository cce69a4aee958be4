// One picture of a network, with the tokens that lie on its arcs and travel along them.

/**
 * @typedef {{id: string, arc: number, from: string, to: string, writer: string, reader: string | null,
 *   flow: string | null, forked: boolean, backward: boolean, calls: (number | null)[]}} Line
 * @typedef {{open: number[], boxes: number[], svg: string, lines: Line[]}} Layout
 * @typedef {Line & {group: Element, wire: SVGPathElement, shelf: Element}} DrawnLine
 */

/** The width of a letter in a token, the most letters in one, and the width that a channel's tokens may take. */
const [LETTER, MOST_LETTERS, SHELF] = [6.1, 9, 62];

/** The outlines of the signals that travel along an arc. @type {Partial<Record<Action, string>>} */
const SIGNALS = {
  demand: "M-8 0L6 -7V7Z",
  room: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0",
  end: "M-5 -5H5V5H-5Z",
  cancel: "M-7 -4L-4 -7L0 -3L4 -7L7 -4L3 0L7 4L4 7L0 3L-4 7L-7 4L-3 0Z",
};

/** Adds a shape to a picture. @type {(parent: Element, tag: string, attributes: Record<string, any>) => SVGElement} */
function draw(parent, tag, attributes) {
  const shape = /** @type {SVGElement} */ (document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return parent.appendChild(shape);
}

/** @type {(value: string) => string} */
function clipped(value) {
  const letters = [...value];
  return letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : value;
}

/** @type {(text: string) => number} */
const widthOf = (text) => [...text].length * LETTER + 7;

/**
 * Draws tokens in a row round the origin, with the oldest nearest its reader, and a count of those that do not fit.
 * @type {(parent: Element, values: string[], leftward: boolean) => void}
 */
function drawTokens(parent, values, leftward) {
  const texts = [];
  let width = 0;
  for (const text of values.slice(0, LISTED).map(clipped)) {
    if (texts.length && width + widthOf(text) > SHELF) break;
    texts.push(text);
    width += widthOf(text);
  }
  const shown = texts.length;
  if (shown < values.length) texts.push(`+${values.length - shown}`);
  const direction = leftward ? 1 : -1;
  let edge = (-direction * texts.reduce((all, text) => all + widthOf(text), 0)) / 2;
  texts.forEach((text, index) => {
    const own = widthOf(text);
    const token = draw(parent, "g", { class: index < shown ? "token" : "more", transform: `translate(${edge + (direction * own) / 2})` });
    draw(token, "rect", { x: -own / 2, y: -7, width: own, height: 14, rx: 5 });
    draw(token, "text", { y: 3.5 }).textContent = text;
    edge += direction * own;
  });
  if (values.length) draw(parent, "title", {}).textContent = listed(values);
}

class Stage {
  /** @param {Layout} layout @param {HTMLElement} frame @param {string} prefix Begins its ids, so that two pictures fit in a page. */
  constructor(layout, frame, prefix) {
    this.prefix = prefix;
    this.picture = new DOMParser().parseFromString(layout.svg, "image/svg+xml").documentElement;
    for (const part of this.picture.querySelectorAll("[id]")) part.id = prefix + part.id;
    // Those would show the ids as tips.
    for (const title of this.picture.querySelectorAll("title")) title.remove();
    frame.replaceChildren(this.picture);
    this.lines = layout.lines.flatMap((line) => this.equip(line));
    /** The markers of the latest event, which stay in view until the next. @type {SVGElement[]} */
    this.markers = [];
  }

  /** @param {string} id @returns {Element | null} */
  part(id) {
    return document.getElementById(this.prefix + id);
  }

  /** Gives a line a place for its tokens, on top of the nodes. @param {Line} line @returns {DrawnLine[]} */
  equip(line) {
    const group = this.part(line.id);
    const wire = group?.querySelector("path");
    if (!group?.parentElement || !wire) return [];
    group.classList.add("arc");
    for (const shape of group.querySelectorAll("path, polygon")) shape.classList.add(shape === wire ? "wire" : "tip");
    const { x, y } = wire.getPointAtLength(wire.getTotalLength() / 2);
    const shelf = draw(group.parentElement, "g", { class: "shelf", transform: `translate(${x} ${y})` });
    if (line.flow) shelf.dataset.flow = line.flow;
    return [{ ...line, group, wire, shelf }];
  }

  /** Shows what each channel holds, and which nodes have grown. @param {Replay} replay @param {Channel[]} channels */
  show(replay, channels) {
    const born = unfolded(replay, channels);
    for (const { arc, from, to, calls, backward, group, shelf } of this.lines) {
      const { wanted, sent, read, capacity, ended, cancelled } = channels[arc];
      const areUnborn = calls.map((call) => call !== null && !born.has(call));
      [from, to].forEach((id, end) => this.part(id)?.classList.toggle("unborn", areUnborn[end]));
      group.classList.toggle("unborn", areUnborn.includes(true));
      group.classList.toggle("closed", ended || cancelled);
      group.classList.toggle("waiting", wanted > sent && !ended && !cancelled);
      shelf.classList.toggle("full", sent - read >= capacity);
      shelf.classList.toggle("wasted", cancelled);
      shelf.replaceChildren();
      drawTokens(shelf, valuesOn(replay, arc, read, sent), backward);
    }
  }

  /** The shape that brings an event about. @param {ChannelEvent} event @returns {Element | null} */
  actor([action, arc]) {
    const line = this.lines.find((line) => line.arc === arc);
    return line ? this.part(isByReader(action) ? line.to : line.from) : null;
  }

  /** Removes the latest markers: once they have arrived or, if `now`, with all others at once. @param {boolean} now */
  retire(now) {
    for (const marker of now ? this.picture.querySelectorAll(".marker") : this.markers) {
      const journey = !now && marker.getAnimations()[0];
      if (journey) journey.onfinish = () => marker.remove();
      else marker.remove();
    }
    this.markers = [];
    this.picture.querySelector(".acting")?.classList.remove("acting");
  }

  /** Marks an event. @param {ChannelEvent} event @param {string[]} values @param {boolean} moves */
  launch(event, values, moves) {
    const [action, arc] = event;
    this.actor(event)?.classList.add("acting");
    const isSent = values.length > 0 && action !== "receive";
    // Tokens go to the middle of an arc when they are sent, and on from there when they are read.
    const way = isSent ? [0, 50] : action === "receive" ? [50, 88] : isByReader(action) ? [100, 10] : [0, 90];
    for (const { wire, shelf, backward } of this.lines.filter((line) => line.arc === arc)) {
      if (!shelf.parentElement || !(values.length || SIGNALS[action])) return;
      const marker = draw(shelf.parentElement, "g", { class: `marker ${action}` });
      if (values.length) drawTokens(marker, values, backward);
      else draw(marker, "path", { d: SIGNALS[action] });
      // A backward line is drawn from its reader to its writer.
      const [start, stop] = way.map((part) => `${backward ? 100 - part : part}%`);
      marker.style.offsetPath = `path("${wire.getAttribute("d")}")`;
      marker.style.offsetRotate = values.length ? "0deg" : backward ? "reverse" : "auto";
      marker.style.offsetDistance = stop;
      // What has been sent then lies on the shelf.
      if (isSent) marker.style.opacity = "0";
      const journey = { offsetDistance: [start, stop], opacity: [1, 1] };
      if (moves && !matchMedia("(prefers-reduced-motion)").matches) marker.animate(journey, 240);
      this.markers.push(marker);
    }
  }
}

