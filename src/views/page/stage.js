// One picture of a network, with the tokens that lie on its arcs and travel along them.

/**
 * @typedef {{id: string, arc: number, from: string, to: string, writer: string, reader: string | null,
 *   flow: string | null, forked: boolean, backward: boolean, calls: (number | null)[]}} Line
 * @typedef {{open: number[], boxes: number[], svg: string, lines: Line[]}} Layout
 * @typedef {Line & {group: Element, wire: SVGPathElement, points: DOMPoint[], shelf: SVGElement, spot: Spot}} DrawnLine
 */

/** The width of a letter in a token, the most letters in one, and the width that a channel's tokens may take. */
const [LETTER, MOST_LETTERS, SHELF] = [6.1, 9, 86];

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

/** What a picture shows of a token. Records are told apart by their values, so a long one loses its names. @type {(value: string) => string} */
function clipped(value) {
  if (value.length <= MOST_LETTERS) return value;
  const bare = value.slice(0, 200).replace(/([{,]) ?(?:[^\s'{}<>,:]+|'[^']*'): ?|'[^']*'/g, (match, mark) => mark ?? match);
  const letters = [...bare];
  return letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : bare;
}

/** @type {(texts: string[]) => number} */
const widthOf = (texts) => texts.reduce((all, text) => all + [...text].length * LETTER + 7, 0);

/** @type {(parent: Element, look: "token" | "more", text: string, middle: number) => void} */
function drawToken(parent, look, text, middle) {
  const [token, width] = [draw(parent, "g", { class: look, transform: `translate(${middle})` }), widthOf([text])];
  draw(token, "rect", { x: -width / 2, y: -TOKEN_HEIGHT / 2, width, height: TOKEN_HEIGHT, rx: 5 });
  draw(token, "text", { y: 3.5 }).textContent = text;
}

/**
 * Draws tokens in a row round the origin, with the oldest nearest its reader, and a count of those for which there is no `room`.
 * @type {(parent: Element, values: string[], leftward: boolean, room: number) => number}
 * @returns The width of the row.
 */
function drawTokens(parent, values, leftward, room) {
  const shown = values.slice(0, LISTED).map(clipped);
  const row = () => (shown.length < values.length ? [...shown, `+${values.length - shown.length}`] : shown);
  while (shown.length && widthOf(row()) > room) shown.pop();
  const [direction, width] = [leftward ? 1 : -1, widthOf(row())];
  row().forEach((text, index, texts) => {
    const middle = widthOf(texts.slice(0, index)) + widthOf([text]) / 2 - width / 2;
    drawToken(parent, index < shown.length ? "token" : "more", text, direction * middle);
  });
  if (values.length) draw(parent, "title", {}).textContent = listed(values);
  return width;
}

/** The width that the tokens of an arc will need, as far as a shelf allows. @type {(replay: Replay, arc: number) => number} */
function shelfWidth({ events, tokens }, arc) {
  let [held, peak] = [0, 0];
  for (const [action, , amount] of events.filter((event) => event[1] === arc)) {
    if (action === "send" || action === "end") held += amount;
    if (action === "receive") held -= amount;
    peak = Math.max(peak, held);
  }
  const widest = tokens[arc].reduce((most, value) => Math.max(most, widthOf([clipped(value)])), widthOf(["+1"]));
  return Math.min(SHELF, peak * widest);
}

class Stage {
  /** @param {Layout} layout @param {Replay} replay @param {HTMLElement} frame */
  constructor(layout, replay, frame) {
    this.replay = replay;
    /** Begins its ids, so that two pictures fit in a page. */
    this.prefix = `${replay.mode}-`;
    this.picture = /** @type {SVGSVGElement} */ (new DOMParser().parseFromString(layout.svg, "image/svg+xml").querySelector("svg"));
    for (const part of this.picture.querySelectorAll("[id]")) part.id = this.prefix + part.id;
    // Those would show the ids as tips.
    for (const title of this.picture.querySelectorAll("title")) title.remove();
    // An arc's label is padded to make room for tokens, and would touch an arc that is drawn bold.
    for (const label of this.picture.querySelectorAll(".edge text")) {
      label.textContent = label.textContent.trim();
      label.setAttribute("y", String(Number(label.getAttribute("y")) - 3));
    }
    const { width, height } = this.picture.viewBox.baseVal;
    this.picture.setAttribute("style", `width: calc(${width}px * var(--scale, 1)); height: calc(${height}px * var(--scale, 1))`);
    frame.replaceChildren(this.picture);
    this.labels = this.bounds("text");
    this.nodes = this.bounds(".node");
    /** @type {DrawnLine[]} */
    this.lines = [];
    for (const line of layout.lines) this.equip(line);
    for (const node of replay.failed) this.shapeOf(node)?.classList.add("failed");
    /** The markers of the latest event, which stay in view until the next. @type {SVGElement[]} */
    this.markers = [];
  }

  /** @param {string} id @returns {SVGElement | null} */
  part(id) {
    return this.picture.querySelector(`#${this.prefix}${id}`);
  }

  /** A box, or its frame if it is open. @param {number} cluster @returns {SVGElement | null} */
  box(cluster) {
    return this.part(`b${cluster}`) ?? this.part(`cluster_${cluster}`);
  }

  /** @param {string} selector @returns {Rectangle[]} */
  bounds(selector) {
    const parts = /** @type {NodeListOf<SVGGraphicsElement>} */ (this.picture.querySelectorAll(selector));
    return [...parts].map((part) => part.getBBox()).map(({ x, y, width, height }) => ({ x, y, width, height }));
  }

  /**
   * What stands for a node: its shape or its box. One that only picks or passes on a value may have become part of a line.
   * @param {number} node @returns {Element | null | undefined}
   */
  shapeOf(node) {
    const { nodes, arcs, clusters } = this.replay.network;
    let shape = this.part(`n${node}`);
    for (let cluster = nodes[node].cluster; !shape && cluster !== null; cluster = clusters[cluster].parent) shape = this.part(`b${cluster}`);
    if (shape) return shape;
    const onward = arcs.findIndex(({ from }) => from === node);
    return this.lines.find(({ arc }) => arc === onward)?.group ?? (onward < 0 ? null : this.shapeOf(arcs[onward].to));
  }

  /** Gives a line a shelf: a place for its tokens, on top of the nodes. @param {Line} line */
  equip(line) {
    const group = this.part(line.id);
    const wire = group?.querySelector("path");
    if (!group?.parentElement || !wire) return;
    group.classList.add("arc");
    for (const shape of group.querySelectorAll("path, polygon")) shape.classList.add(shape === wire ? "wire" : "tip");
    const length = wire.getTotalLength();
    const points = PARTS.map((part) => wire.getPointAtLength(part * length));
    const taken = [...this.nodes, ...this.lines.map(({ spot }) => spot)];
    const place = (/** @type {number} */ width) => bestSpot(points, 0.5, { width, height: TOKEN_HEIGHT }, this.labels, taken);
    let spot = place(shelfWidth(this.replay, line.arc));
    while (overlap(spot, this.labels) && spot.width > SHELF / 3) spot = place(spot.width * 0.75);
    const transform = `translate(${spot.x + spot.width / 2} ${spot.y + spot.height / 2})`;
    const shelf = draw(group.parentElement, "g", { class: "shelf", transform, "data-arc": line.arc });
    if (line.flow) shelf.dataset.flow = line.flow;
    this.lines.push({ ...line, group, wire, points, shelf, spot });
  }

  /** Shows what each channel holds, and which nodes have grown. @param {Channel[]} channels */
  show(channels) {
    const born = unfolded(this.replay, channels);
    for (const { arc, from, to, calls, backward, group, shelf, spot } of this.lines) {
      const { wanted, sent, read, capacity, ended, cancelled } = channels[arc];
      const areUnborn = calls.map((call) => call !== null && !born.has(call));
      [from, to].forEach((id, end) => this.part(id)?.classList.toggle("unborn", areUnborn[end]));
      group.classList.toggle("unborn", areUnborn.includes(true));
      group.classList.toggle("closed", ended || cancelled);
      group.classList.toggle("waiting", wanted > sent && !ended && !cancelled);
      shelf.classList.toggle("full", sent - read >= capacity);
      shelf.classList.toggle("wasted", cancelled);
      shelf.replaceChildren();
      drawTokens(shelf, valuesOn(this.replay, arc, read, sent), backward, spot.width + 0.01);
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
    for (const { wire, points, shelf, spot, backward } of this.lines.filter((line) => line.arc === arc)) {
      if (!shelf.parentElement || !(values.length || SIGNALS[action])) return;
      const marker = draw(shelf.parentElement, "g", { class: `marker ${action}` });
      const size = values.length ? { width: drawTokens(marker, values, backward, SHELF), height: TOKEN_HEIGHT } : { width: SIGNAL_SIZE, height: SIGNAL_SIZE };
      if (!values.length) draw(marker, "path", { d: SIGNALS[action] });
      // A backward line is drawn from its reader to its writer.
      const [writer, reader] = backward ? [1, 0] : [0, 1];
      const goesUpstream = isByReader(action) && action !== "receive";
      // Tokens go to the shelf when they are sent, and on from there when they are read.
      const start = action === "receive" ? spot : { part: goesUpstream ? reader : writer, drop: 0 };
      const texts = [...this.labels, ...this.lines.filter((line) => line.shelf.firstChild).map((line) => line.spot)];
      const stop = isSent ? spot : bestSpot(points, goesUpstream ? writer : reader, size, texts, this.nodes);
      const [first, last] = [start, stop].map(({ part, drop }) => ({ offsetDistance: `${100 * part}%`, translate: `0 ${drop}px` }));
      Object.assign(marker.style, last, { offsetPath: `path("${wire.getAttribute("d")}")` });
      marker.style.offsetRotate = values.length ? "0deg" : backward ? "reverse" : "auto";
      // What has been sent then lies on the shelf, and what has no room to stay is in the caption.
      if (isSent || overlap(stop, texts)) marker.style.opacity = "0";
      if (moves && !matchMedia("(prefers-reduced-motion)").matches) marker.animate([first, last].map((frame) => ({ ...frame, opacity: 1 })), 240);
      this.markers.push(marker);
    }
  }
}

