// One recording, with its picture, its captions, its tokens and its output.

/** @typedef {{layouts?: Layout[], undrawn?: string}} Pictures */

/** The most characters of a token that the caption is enough for. */
const LONG_TOKEN = 24;

/** The pixels that are kept between a picture's edge and what is scrolled into view. */
const SCROLL_MARGIN = 24;

/** How far to scroll so that a stretch lies within another, or else in its middle. @type {(from: number, size: number, room: number) => number} */
function scrollNeeded(from, size, room) {
  const margin = Math.min(SCROLL_MARGIN, (room - size) / 2);
  if (from < margin) return from - margin;
  return Math.max(0, from + size + margin - room);
}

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
    this.part(".ending").textContent = [cut && `✂ The recording was cut ${cut}.`, fault && "This run fails."].filter(Boolean).join(" ");
    this.frame = this.part(".picture");
    this.frame.ariaLabel = `The network of ${counted(replay.network.nodes.length, "node")}, driven by ${mode}`;
    this.part(".details").ariaLabel = `The last event and the tokens, driven by ${mode}`;
    /** For each step, how many events have then happened. @type {number[]} */
    this.steps = [];
    /** How many events have happened in what is shown. */
    this.moment = 0;
    if (layouts.length) this.use(layouts[0]);
    else this.frame.append(`There is no picture: ${undrawn}.`);
  }

  /** @param {string} selector @returns {HTMLElement} */
  part(selector) {
    return /** @type {HTMLElement} */ (this.view.querySelector(selector));
  }

  /** Whether the events of an arc are shown. @param {number} arc @returns {boolean} */
  draws(arc) {
    return this.layout?.lines.some((line) => line.arc === arc) ?? true;
  }

  /** @param {number} cluster @returns {string} */
  boxName(cluster) {
    const { name, value } = this.replay.network.clusters[cluster];
    return value ? `${name} ${value}` : name;
  }

  /** @param {Layout} layout */
  use(layout) {
    this.layout = layout;
    this.stage = new Stage(layout, this.replay, this.frame);
    for (const cluster of [...layout.boxes, ...layout.open]) {
      const opens = layout.boxes.includes(cluster);
      const button = this.stage.box(cluster);
      if (!button) continue;
      const purpose = `${opens ? "Open" : "Close"} ${this.boxName(cluster)}`;
      Object.assign(button, { role: "button", tabIndex: 0, ariaLabel: purpose });
      button.classList.toggle("locked", !this.nearest(cluster, opens));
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

  /** Opens or closes a box. @param {number} cluster @param {boolean} opens @returns {string} What the user would not expect of that. */
  toggle(cluster, opens) {
    const [before, layout] = [this.layout?.open ?? [], this.nearest(cluster, opens)];
    const reason = `this page holds only ${counted(this.layouts.length, "picture")} of the network`;
    if (!layout) return `‘${this.boxName(cluster)}’ cannot open: ${reason}. \`fpnet graph --depth all\` draws all of it.`;
    this.use(layout);
    const closed = before.filter((other) => other !== cluster && layout.boxes.includes(other));
    return closed.length ? `${closed.map((other) => `‘${this.boxName(other)}’`).join(", ")} had to close: ${reason}.` : "";
  }

  /** Shows a remark over the picture, until the next step. @param {string} remark */
  tell(remark) {
    this.part(".notice").textContent = remark;
  }

  /** @param {number} position @returns {number} How many events have happened after so many steps. */
  momentAt(position) {
    return this.steps[Math.min(position, this.steps.length) - 1] ?? 0;
  }

  /**
   * Shows the network after `position` steps.
   * @param {number} position
   * @param {number} fresh How many of the last steps are seen to travel.
   */
  show(position, fresh) {
    const { replay, stage } = this;
    this.moment = this.momentAt(position);
    const channels = channelsAfter(replay, this.moment);
    const isOver = position >= this.steps.length;
    this.view.classList.toggle("over", isOver);
    this.part(".counts").textContent = totals(replay.mode, channels);
    this.showOutput(isOver ? Infinity : this.moment);
    this.tell("");
    const idle = this.moment === 0 ? "Nothing has happened yet." : replay.cut ? "Nothing more was recorded." : "The run is over.";
    this.part(".event").textContent = idle;
    if (!stage) return;

    stage.show(channels);
    this.listTokens();
    stage.retire(fresh === 0);
    const before = this.momentAt(position - fresh);
    for (const moment of new Set(this.steps.slice(Math.max(0, position - Math.max(fresh, 1)), position))) {
      if (moment === 0) continue;
      const event = replay.events[moment - 1];
      const values = valuesMoved(replay, event, channelsAfter(replay, moment));
      stage.retire(false);
      stage.launch(event, values, moment > before);
      const line = this.lineOf(event[1]);
      if (line) this.part(".event").replaceChildren(...breakable(caption(event, line, values)));
      else if (!isOver) this.part(".event").textContent = "The last event was on an arc that is not drawn.";
    }
  }

  /** The line of an arc in this picture or, if a box has just closed over it, in another. @param {number} arc @returns {Line | undefined} */
  lineOf(arc) {
    const find = (/** @type {Layout | undefined} */ layout) => layout?.lines.find((line) => line.arc === arc);
    return find(this.layout) ?? find(this.layouts.find(find));
  }

  /** @param {number} moment */
  showOutput(moment) {
    const text = (/** @type {boolean} */ isPast) => this.replay.output.map(([after, piece]) => (after <= moment === isPast ? piece : "")).join("");
    const [box, output] = [this.part(".printed"), this.part("output")];
    // The user may have scrolled it.
    if (output.textContent && output.textContent === text(true)) return;
    output.textContent = text(true);
    // What is yet to come takes its room unseen, so that the picture keeps its size.
    this.part(".unprinted").textContent = text(false);
    const line = parseFloat(getComputedStyle(box).lineHeight);
    const end = box.scrollTop + output.getBoundingClientRect().bottom - box.getBoundingClientRect().bottom;
    box.scrollTop = Math.round(end / line) * line;
  }

  /** Lists the whole of each token that lies on a drawn arc, if that list is shown. */
  listTokens() {
    if (!this.view.closest(".listed")) return;
    const channels = channelsAfter(this.replay, this.moment);
    const lines = new Map(this.layout?.lines.map((line) => [line.arc, line]));
    const entries = [...lines].flatMap(([arc, line]) => {
      const values = valuesOn(this.replay, arc, channels[arc].read, channels[arc].sent);
      const heading = element("dt", { "data-arc": String(arc) }, channelName(line));
      return values.length ? [heading, ...values.map((value) => element("dd", {}, ...breakable(value)))] : [];
    });
    this.part(".held").replaceChildren(...entries);
  }

  /** Whether the picture says too little of some of its tokens. @returns {boolean} */
  hasLongTokens() {
    const isLong = (/** @type {string} */ value) => value.startsWith("{") || value.length > LONG_TOKEN;
    return this.replay.tokens.some((values, arc) => this.draws(arc) && values.some(isLong));
  }

  /** Scrolls the list of tokens to those of an arc. @param {string} arc */
  revealTokens(arc) {
    const [list, heading] = [this.part(".details"), this.part(`dt[data-arc="${arc}"]`)];
    this.view.querySelector("dt.chosen")?.classList.remove("chosen");
    if (!heading) return;
    heading.classList.add("chosen");
    list.scrollTop += heading.getBoundingClientRect().top - list.getBoundingClientRect().top;
  }

  /** The scales at which the picture just fits its frame, across and from top to bottom. @returns {number[]} */
  wholeScales() {
    const size = this.stage?.picture.viewBox.baseVal;
    // Rounding must not bring a scroll bar.
    return size ? [(this.frame.offsetWidth - 2) / size.width, (this.frame.offsetHeight - 2) / size.height] : [];
  }

  /** Scrolls the picture to the latest event. Where the run has failed, the node that is to blame matters more. */
  follow() {
    const { replay, stage } = this;
    const event = replay.events[(this.moment || this.steps.find((moment) => moment > 0) || 0) - 1];
    // Of several that do not fit together, the last wins.
    if (event) this.reveal(stage?.lines.find(({ arc }) => arc === event[1])?.shelf);
    if (event) this.reveal(stage?.actor(event));
    if (this.view.matches(".over")) this.reveal(this.frame.querySelector(".failed"));
  }

  /** Scrolls the picture as little as will bring a part of it into view. @param {Element | null | undefined} part */
  reveal(part) {
    const [box, frame] = [part?.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    if (!box?.width) return;
    this.frame.scrollLeft += scrollNeeded(box.x - frame.x, box.width, this.frame.clientWidth);
    this.frame.scrollTop += scrollNeeded(box.y - frame.y, box.height, this.frame.clientHeight);
  }
}

