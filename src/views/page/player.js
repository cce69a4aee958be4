// One recording, shown on the picture of its network.

/**
 * @typedef {"demand" | "send" | "end" | "receive" | "cancel" | "grow"} Action
 * @typedef {[action: Action, arc: number, amount: number]} ChannelEvent
 * @typedef {{from: number, to: number, feedback: boolean}} Arc
 * @typedef {{nodes: {label: string, kind: string, grown?: boolean}[], arcs: Arc[]}} Network
 * @typedef {{mode: string, capacity: number, network: Network, events: ChannelEvent[],
 *   cut: string | null, fault: string | null, svg?: string, undrawn?: string}} Replay
 * @typedef {{demands: number, wanted: number, sent: number, read: number, capacity: number,
 *   ended: boolean, cancelled: boolean, used: boolean}} Channel
 * @typedef {{group: Element, wire: SVGPathElement, gauge: Element}} DrawnArc
 */

/** A demand for this many tokens or more is one for the whole stream. */
const ALL = 2 ** 30;

/** The fewest pixels to a unit of the picture at which its labels can be read. */
const LEGIBLE_SCALE = 0.75;

const GAUGE_WIDTH = 18;

/** The outlines of what travels along an arc. @type {Partial<Record<Action, string>>} */
const MARKERS = {
  demand: "M-8 0L6 -7V7Z",
  send: "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0",
  end: "M-5 -5H5V5H-5Z",
  cancel: "M-7 -4L-4 -7L0 -3L4 -7L7 -4L3 0L7 4L4 7L0 3L-4 7L-7 4L-3 0Z",
};

/** Whether it is the reader of an arc that does this. @type {(action: Action) => boolean} */
const isByReader = (action) => ["demand", "receive", "cancel"].includes(action);

/** The node that brings an event about. @type {(network: Network, event: ChannelEvent) => number} */
const actor = ({ arcs }, [action, arc]) => (isByReader(action) ? arcs[arc].to : arcs[arc].from);

/** The state of every channel after some events. @type {(replay: Replay, count: number) => Channel[]} */
function channelsAfter({ network, events, capacity }, count) {
  const fresh = { demands: 0, wanted: 0, sent: 0, read: 0, capacity, ended: false, cancelled: false, used: false };
  const channels = network.arcs.map(() => ({ ...fresh }));
  for (const [action, arc, amount] of events.slice(0, count)) {
    const channel = channels[arc];
    channel.used = true;
    if (action === "demand") Object.assign(channel, { wanted: channel.read + amount, demands: channel.demands + 1 });
    if (action === "send" || action === "end") channel.sent += amount;
    if (action === "end") channel.ended = true;
    if (action === "receive") channel.read += amount;
    if (action === "cancel") channel.cancelled = true;
    if (action === "grow") channel.capacity = amount;
  }
  return channels;
}

/** An event in words. @type {(network: Network, event: ChannelEvent) => string} */
function sentence({ nodes, arcs }, [action, arc, amount]) {
  const [writer, reader] = [arcs[arc].from, arcs[arc].to].map((id) => `‘${nodes[id].label || nodes[id].kind}’`);
  const tokens = counted(amount, "token");
  return {
    demand: `${reader} asks ${writer} for ${amount >= ALL ? "all its tokens" : tokens}`,
    send: `${writer} sends ${tokens} to ${reader}`,
    end: amount ? `${writer} sends its last token to ${reader}` : `${writer} ends its stream to ${reader}`,
    receive: amount ? `${reader} takes ${tokens} from ${writer}` : `${reader} reads the end from ${writer}`,
    cancel: `${reader} wants no more from ${writer}`,
    grow: `the channel from ${writer} to ${reader} grows to hold ${tokens}`,
  }[action];
}

/** Adds a shape to a picture. @type {(parent: Element, tag: string, attributes: Record<string, any>) => SVGElement} */
function draw(parent, tag, attributes) {
  const shape = /** @type {SVGElement} */ (document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return parent.appendChild(shape);
}

/** A picture whose ids begin with `prefix`, so that two fit in a page. @type {(svg: string, prefix: string) => Element} */
function parsePicture(svg, prefix) {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  for (const part of picture.querySelectorAll("*")) {
    if (part.id) part.id = prefix + part.id;
    for (const attribute of part.attributes) attribute.value = attribute.value.replace("url(#", `url(#${prefix}`);
  }
  return picture;
}

class Player {
  /** @param {Replay} replay @param {HTMLElement} view An empty copy of the template, already in the page. */
  constructor(replay, view) {
    const { mode, network, events, cut, fault, svg, undrawn } = replay;
    this.replay = replay;
    this.view = view;
    view.dataset.mode = mode;
    this.part("h3").textContent = `Driven by ${mode}`;
    const length = counted(events.length, "event");
    this.part(".ending").textContent = cut
      ? `✂ The recording was cut ${cut}; the run went on.`
      : `The run ends after ${length}${fault ? `, undefined: ${fault}` : "."}`;
    this.frame = this.part(".picture");
    this.frame.ariaLabel = undrawn ?? `The network of ${counted(network.nodes.length, "node")}, driven by ${mode}`;
    this.frame.append(svg ? parsePicture(svg, `${mode}-`) : `There is no picture: ${undrawn}.`);
    this.nodes = network.nodes.map((_, id) => document.getElementById(`${mode}-n${id}`));
    this.arcs = network.arcs.map((_, id) => this.equip(document.getElementById(`${mode}-a${id}`)));
    /** The marker of the latest event, which stays in view until the next. @type {SVGElement | undefined} */
    this.marker = undefined;
  }

  /** @param {string} selector @returns {HTMLElement} */
  part(selector) {
    return /** @type {HTMLElement} */ (this.view.querySelector(selector));
  }

  /** Gives an arc its gauge, on top of the nodes. @param {Element | null} group @returns {DrawnArc | undefined} */
  equip(group) {
    const wire = group?.querySelector("path");
    if (!group?.parentElement || !wire) return undefined;
    group.classList.add("arc");
    for (const shape of group.querySelectorAll("path, polygon")) shape.classList.add(shape === wire ? "wire" : "tip");
    const { x, y } = wire.getPointAtLength(wire.getTotalLength() / 2);
    // On a short arc, the gauge would hide what travels.
    const lift = wire.getTotalLength() < 3 * GAUGE_WIDTH ? 12 : 0;
    const gauge = draw(group.parentElement, "g", { class: "gauge", transform: `translate(${x} ${y - lift})` });
    const box = { x: -GAUGE_WIDTH / 2, y: -4, width: GAUGE_WIDTH, height: 8, rx: 2 };
    draw(gauge, "rect", { ...box, class: "frame" });
    draw(gauge, "rect", { ...box, class: "level" });
    draw(gauge, "text", { y: -7 });
    return { group, wire, gauge };
  }

  /**
   * Shows the network after `position` events.
   * @param {number} position
   * @param {number} fresh How many of the last events are seen to travel.
   */
  show(position, fresh) {
    const { network, events, cut } = this.replay;
    const channels = channelsAfter(this.replay, position);
    const latest = events[position - 1];
    const acting = latest && actor(network, latest);
    const born = new Set(network.arcs.flatMap(({ from, to }, id) => (channels[id].used ? [from, to] : [])));
    const isUnborn = (/** @type {number} */ id) => network.nodes[id].grown === true && !born.has(id);
    this.nodes.forEach((node, id) => {
      node?.classList.toggle("unborn", isUnborn(id));
      node?.classList.toggle("acting", id === acting);
    });
    this.arcs.forEach((arc, id) => {
      arc?.group.classList.toggle("unborn", isUnborn(network.arcs[id].from) || isUnborn(network.arcs[id].to));
      if (arc) showChannel(arc, channels[id]);
    });

    const sum = (/** @type {"demands" | "sent" | "read"} */ key) => channels.reduce((all, each) => all + each[key], 0);
    const counts = [counted(sum("demands"), "demand"), counted(sum("sent"), "token")];
    this.part(".counts").textContent = [...counts, `${grouped(sum("sent") - sum("read"))} unread`].join(" · ");
    const idle = position === 0 ? "Nothing has happened yet." : cut ? "Nothing more was recorded." : "The run is over.";
    this.part(".event").textContent = latest ? sentence(network, latest) : idle;
    this.view.classList.toggle("over", position >= events.length);

    this.retire();
    if (!fresh) this.frame.querySelectorAll(".marker").forEach((marker) => marker.remove());
    for (const event of events.slice(Math.max(0, position - Math.max(fresh, 1)), position)) {
      this.retire();
      this.marker = this.launch(event, fresh > 0);
    }
  }

  /** The least zoom at which the labels can be read. @returns {number} */
  legibleZoom() {
    return LEGIBLE_SCALE / (this.frame.querySelector("svg")?.getScreenCTM()?.a || 1);
  }

  /** Removes the latest marker, once it has arrived. */
  retire() {
    const marker = this.marker;
    const journey = marker?.getAnimations()[0];
    if (journey) journey.onfinish = () => marker.remove();
    else marker?.remove();
    this.marker = undefined;
  }

  /** @param {ChannelEvent} event @param {boolean} moves @returns {SVGElement | undefined} */
  launch([action, id], moves) {
    const arc = this.arcs[id];
    if (!arc?.gauge.parentElement || !MARKERS[action]) return undefined;
    const marker = draw(arc.gauge.parentElement, "path", { class: `marker ${action}`, d: MARKERS[action] });
    // A feedback arc is drawn from its reader to its writer.
    const { feedback } = this.replay.network.arcs[id];
    const [start, stop] = isByReader(action) === feedback ? ["0%", "90%"] : ["100%", "10%"];
    marker.style.offsetPath = `path("${arc.wire.getAttribute("d")}")`;
    marker.style.offsetRotate = feedback ? "reverse" : "auto";
    marker.style.offsetDistance = stop;
    if (moves && !matchMedia("(prefers-reduced-motion)").matches) marker.animate({ offsetDistance: [start, stop] }, 240);
    return marker;
  }

  /** Scrolls a zoomed picture to the node that acts at `position`, if it is out of sight. @param {number} position */
  follow(position) {
    const { network, events } = this.replay;
    const event = events[position - 1] ?? events.at(position ? -1 : 0);
    const node = event && this.nodes[actor(network, event)];
    if (!node) return;
    const [box, frame] = [node.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    if (box.left < frame.left || box.right > frame.right) this.frame.scrollLeft += box.x - frame.x - frame.width / 2;
    if (box.top < frame.top || box.bottom > frame.bottom) this.frame.scrollTop += box.y - frame.y - frame.height / 2;
  }
}

/** @type {(arc: DrawnArc, channel: Channel) => void} */
function showChannel({ group, gauge }, { wanted, sent, read, capacity, ended, cancelled }) {
  const held = cancelled ? 0 : sent - read;
  group.classList.toggle("closed", ended || cancelled);
  group.classList.toggle("waiting", wanted > sent && !ended && !cancelled);
  gauge.classList.toggle("empty", held === 0);
  gauge.classList.toggle("full", held >= capacity);
  const [, level, label] = gauge.children;
  level.setAttribute("width", String(GAUGE_WIDTH * Math.min(1, held / capacity)));
  label.textContent = String(held);
}

