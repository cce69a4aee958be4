// One recording, with its picture, its captions and its output.

/** @typedef {{layouts?: Layout[], undrawn?: string}} Pictures */

/** The fewest pixels to a unit of the picture at which its labels can be read. */
const LEGIBLE_SCALE = 0.75;

class Player {
  /**
   * @param {Replay} replay
   * @param {Pictures} pictures
   * @param {HTMLElement} view An empty copy of the template, already in the page.
   * @param {(cluster: number, opens: boolean, player: Player) => void} onToggle Hears of a click on a box.
   */
  constructor(replay, { layouts = [], undrawn }, view, onToggle) {
    const { mode, cut, fault } = replay;
    this.replay = replay;
    this.layouts = layouts;
    this.view = view;
    this.onToggle = onToggle;
    view.dataset.mode = mode;
    this.part("h3").textContent = `Driven by ${mode}`;
    this.part(".ending").textContent = cut ? `✂ The recording was cut ${cut}.` : fault ? `The result is undefined: ${fault}` : "";
    this.frame = this.part(".picture");
    this.frame.ariaLabel = `The network of ${counted(replay.network.nodes.length, "node")}, driven by ${mode}`;
    /** The indices of the events on the arcs that are drawn. @type {number[]} */
    this.steps = replay.events.map((_, index) => index);
    if (layouts.length) this.use(layouts[0]);
    else this.frame.append(`There is no picture: ${undrawn}.`);
  }

  /** @param {string} selector @returns {HTMLElement} */
  part(selector) {
    return /** @type {HTMLElement} */ (this.view.querySelector(selector));
  }

  /** @param {Layout} layout */
  use(layout) {
    const { mode, events, network } = this.replay;
    this.layout = layout;
    this.stage = new Stage(layout, this.frame, `${mode}-`);
    const drawn = new Set(layout.lines.map(({ arc }) => arc));
    this.steps = events.flatMap(([, arc], index) => (drawn.has(arc) ? [index] : []));
    for (const cluster of [...layout.boxes, ...layout.open]) {
      const opens = layout.boxes.includes(cluster);
      const button = /** @type {SVGElement | null} */ (this.stage.part(opens ? `b${cluster}` : `cluster_${cluster}`));
      if (!button || !this.nearest(cluster, opens)) continue;
      const purpose = `${opens ? "Open" : "Close"} ${network.clusters[cluster].name}`;
      Object.assign(button, { role: "button", tabIndex: 0, ariaLabel: purpose });
      draw(button, "title", {}).textContent = purpose;
      button.onclick = () => this.onToggle(cluster, opens, this);
      button.onkeydown = ({ key }) => key === "Enter" && this.onToggle(cluster, opens, this);
    }
  }

  /**
   * The layout in which a box has opened or closed, and as many of the other open ones as can be stay so.
   * @param {number} cluster @param {boolean} opens @returns {Layout | undefined}
   */
  nearest(cluster, opens) {
    const others = this.layout?.open ?? [];
    const fits = (/** @type {Layout} */ { open }) =>
      open.includes(cluster) === opens && open.every((own) => own === cluster || others.includes(own));
    return this.layouts.findLast(fits);
  }

  /** How many events have happened after so many steps. @param {number} position @returns {number} */
  eventsAt(position) {
    return position >= this.steps.length && position > 0 ? this.replay.events.length : (this.steps[position - 1] ?? -1) + 1;
  }

  /**
   * Shows the network after `position` steps.
   * @param {number} position
   * @param {number} fresh How many of the last steps are seen to travel.
   */
  show(position, fresh) {
    const { replay, stage } = this;
    const count = this.eventsAt(position);
    const channels = channelsAfter(replay, count);
    const isOver = position >= this.steps.length;
    this.view.classList.toggle("over", isOver);
    this.part(".counts").textContent = totals(replay.mode, channels);
    const pieces = replay.output.filter(([after]) => after <= count || isOver);
    this.part("output").textContent = pieces.map(([, text]) => text).join("");
    const idle = position === 0 ? "Nothing has happened yet." : replay.cut ? "Nothing more was recorded." : "The run is over.";
    this.part(".event").textContent = idle;
    if (!stage) return;

    stage.show(replay, channels);
    stage.retire(fresh === 0);
    for (const index of this.steps.slice(Math.max(0, position - Math.max(fresh, 1)), position)) {
      const event = replay.events[index];
      const values = valuesMoved(replay, event, channelsAfter(replay, index + 1));
      stage.retire(false);
      stage.launch(event, values, fresh > 0);
      const line = stage.lines.find(({ arc }) => arc === event[1]);
      if (line) this.part(".event").textContent = caption(event, line, values);
    }
  }

  /** The least zoom at which the labels can be read. @returns {number} */
  legibleZoom() {
    return LEGIBLE_SCALE / (this.frame.querySelector("svg")?.getScreenCTM()?.a || 1);
  }

  /** Scrolls a zoomed picture to the node that acts at `position`, if it is out of sight. @param {number} position */
  follow(position) {
    const event = this.replay.events[this.steps[position - 1] ?? this.steps.at(position ? -1 : 0) ?? -1];
    const node = event && this.stage?.actor(event);
    if (!node) return;
    const [box, frame] = [node.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    if (box.left < frame.left || box.right > frame.right) this.frame.scrollLeft += box.x - frame.x - frame.width / 2;
    if (box.top < frame.top || box.bottom > frame.bottom) this.frame.scrollTop += box.y - frame.y - frame.height / 2;
  }
}

