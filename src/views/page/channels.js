// What a recording says of its channels at some moment.

/**
 * @typedef {"demand" | "room" | "send" | "end" | "receive" | "cancel" | "grow"} Action
 * @typedef {[action: Action, arc: number, amount: number]} ChannelEvent
 * @typedef {{nodes: {call?: number, cluster: number | null}[], arcs: {from: number, to: number}[],
 *   clusters: {name: string, value?: string, parent: number | null}[]}} Network
 * @typedef {{mode: string, capacity: number, network: Network, events: ChannelEvent[], tokens: string[][],
 *   output: [after: number, text: string][], cut: string | null, fault: string | null, failed: number[], pictures: number}} Replay
 * @typedef {{requests: number, wanted: number, sent: number, read: number, capacity: number,
 *   ended: boolean, cancelled: boolean, used: boolean}} Channel
 */

/** Whether it is the reader of an arc that does this. @type {(action: Action) => boolean} */
const isByReader = (action) => ["demand", "room", "receive", "cancel"].includes(action);

/** The state of every channel after some events. @type {(replay: Replay, count: number) => Channel[]} */
function channelsAfter({ network, events, capacity }, count) {
  const fresh = { requests: 0, wanted: 0, sent: 0, read: 0, capacity, ended: false, cancelled: false, used: false };
  const channels = network.arcs.map(() => ({ ...fresh }));
  for (const [action, arc, amount] of events.slice(0, count)) {
    const channel = channels[arc];
    channel.used = true;
    if (action === "demand" || action === "room") channel.requests += 1;
    if (action === "demand") channel.wanted = channel.read + amount;
    if (action === "send" || action === "end") channel.sent += amount;
    if (action === "end") channel.ended = true;
    if (action === "receive") channel.read += amount;
    if (action === "cancel") channel.cancelled = true;
    if (action === "grow") channel.capacity = amount;
  }
  return channels;
}

/**
 * The values of some tokens of an arc. Those past the end of the recording's list are not known.
 * @type {(replay: Replay, arc: number, from: number, to: number) => string[]}
 */
const valuesOn = ({ tokens }, arc, from, to) => Array.from({ length: to - from }, (_, at) => tokens[arc][from + at] ?? "…");

/** The values that an event has moved, given the channels after it. @type {(replay: Replay, event: ChannelEvent, channels: Channel[]) => string[]} */
function valuesMoved(replay, [action, arc, amount], channels) {
  if (!["send", "end", "receive"].includes(action)) return [];
  const end = action === "receive" ? channels[arc].read : channels[arc].sent;
  return valuesOn(replay, arc, end - amount, end);
}

/** The calls that have unfolded so far. @type {(replay: Replay, channels: Channel[]) => Set<number | undefined>} */
function unfolded({ network: { nodes, arcs } }, channels) {
  const calls = arcs.flatMap(({ from, to }, arc) => (channels[arc].used ? [nodes[from].call, nodes[to].call] : []));
  return new Set(calls);
}

