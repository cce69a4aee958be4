// The events of a replay in words.

/** A demand for this many tokens or more is one for the whole stream. */
const ALL = 2 ** 30;

/** How many values a caption lists. */
const LISTED = 6;

/** @type {(values: string[]) => string} */
const listed = (values) => values.slice(0, LISTED).join(", ") + (values.length > LISTED ? ` and ${grouped(values.length - LISTED)} more` : "");

/** An event on a line of the picture. @type {(event: ChannelEvent, line: Line, values: string[]) => string} */
function caption([action, , amount], { writer: name, reader: readerName, flow, forked }, values) {
  const writer = `‘${name}’`;
  const reader = readerName === null ? "the fork" : `‘${readerName}’`;
  // A flow's name says more than its writer's.
  const source = flow ?? writer;
  const onward = readerName === null ? "" : ` to ${reader}`;
  const tokens = amount >= ALL ? "all tokens" : counted(amount, "token");
  const sending = `${forked ? "the fork passes" : `${writer} sends`} ${listed(values)}${flow ? ` on ${flow}` : ""}${onward}`;
  return {
    demand: flow ? `${reader} asks for ${tokens} of ${flow}` : `${reader} asks ${writer} for ${tokens}`,
    room: `${reader} has room for more from ${source}`,
    send: sending,
    end: amount ? `${sending}, and no more` : `${forked ? "the fork" : writer} ends ${flow ?? "its stream"}`,
    receive: amount ? `${reader} takes ${listed(values)} from ${source}` : `${reader} reads the end of ${source}`,
    cancel: `${reader} wants no more from ${source}`,
    grow: `the channel from ${source} to ${reader} grows to hold ${tokens}`,
  }[action];
}

/** @type {(line: Line) => string} */
const channelName = ({ writer, reader, flow }) => `${flow ?? `‘${writer}’`} → ${reader === null ? "the fork" : `‘${reader}’`}`;

/** A text that may go on to the next line after any comma. @type {(text: string) => (Node | string)[]} */
const breakable = (text) => text.split(/(?<=,)/).flatMap((piece, index) => (index ? [element("wbr", {}), piece] : [piece]));

/** The traffic so far on all arcs, also those inside boxes. @type {(mode: string, channels: Channel[]) => string} */
function totals(mode, channels) {
  const sum = (/** @type {"requests" | "sent" | "read"} */ key) => channels.reduce((all, each) => all + each[key], 0);
  const requests = mode === "data" ? `${counted(sum("requests"), "signal")} of room` : counted(sum("requests"), "demand");
  return [requests, counted(sum("sent"), "token"), `${grouped(sum("sent") - sum("read"))} unread`].join(" · ");
}

