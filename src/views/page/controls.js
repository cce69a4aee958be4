// Filling the page, and moving both players along one timeline.

/** @typedef {{sources: {name: string, text: string}[], report: Report, replays: Replay[], pictures: Pictures[]}} Contents */

/** @type {(id: string) => any} */
const byId = (id) => document.getElementById(id);

/** @type {Contents} */
const { sources, report, replays, pictures } = JSON.parse(byId("contents").textContent);

byId("name").textContent = sources[0].name;
document.title = `fpnet compare ${sources[0].name}`;
byId("summary").textContent = report.summary;
byId("capacity").textContent = counted(replays[0].capacity, "token");
byId("table").append(...tableParts(report.modes));
byId("charts").append(...MEASURES.map((measure) => chart(report.modes, measure)));
byId("remarks").append(element("p", {}, agreement(report)));
for (const { mode, reason } of report.modes) {
  if (reason) byId("remarks").append(element("p", {}, `${mode}: ${reason}`));
}
for (const { name, text } of sources) {
  byId("sources").append(element("div", { class: "card" }, element("h3", {}, name), element("pre", {}, text)));
}

const players = replays.map((replay) => {
  const view = byId("players").appendChild(byId("player").content.firstElementChild.cloneNode(true));
  return new Player(replay, pictures[replay.pictures], view, toggle);
});

/** How many steps the longer replay has. */
let length = 0;

/** How many steps have been shown. */
let position = 0;

/** The request for the next frame, while playing. @type {number | undefined} */
let playing;

/** When the views last followed the run, in milliseconds. */
let followed = 0;

/** @type {(wanted: number, travels?: boolean) => void} */
function seek(wanted, travels = false) {
  const before = position;
  position = Math.max(0, Math.min(length, wanted));
  byId("slider").value = position;
  byId("slider").ariaValueText = `step ${position} of ${length}`;
  byId("position").textContent = `${grouped(position)} / ${grouped(length)}`;
  for (const player of players) player.show(position, travels ? Math.max(0, position - before) : 0);
  // A view that leapt after every event of a fast replay could not be read.
  if (playing !== undefined && performance.now() - followed < 800) return;
  followed = performance.now();
  for (const player of players) player.follow(position);
}

/** @type {(request: number | undefined) => void} */
function setPlaying(request) {
  if (playing !== undefined) cancelAnimationFrame(playing);
  playing = request;
  byId("play").textContent = request === undefined ? "Play" : "Pause";
  // A screen reader should speak single steps, not a flood of them.
  for (const player of players) player.part(".event").ariaLive = request === undefined ? "polite" : "off";
}

/** @type {() => void} */
function playOrPause() {
  if (playing !== undefined) return setPlaying(undefined);
  if (position === length) seek(0);
  let [then, due] = [performance.now(), 1];
  const frame = () => {
    const now = performance.now();
    // A hidden tab gets no frames, and should not leap when it is shown again.
    due += (Math.min(now - then, 200) / 1000) * byId("speed").value;
    if (due >= 1) seek(position + Math.floor(due), true);
    [then, due] = [now, due % 1];
    if (position < length) playing = requestAnimationFrame(frame);
    else setPlaying(undefined);
  };
  setPlaying(requestAnimationFrame(frame));
}

/** @type {(wanted: number) => void} */
function pauseAt(wanted) {
  setPlaying(undefined);
  seek(wanted, wanted === position + 1);
}

/** @type {() => void} */
function zoom() {
  byId("players").style.setProperty("--zoom", byId("zoom").value);
  seek(position);
}

/** Sets the timeline to the players' steps, and the view to their pictures. @type {() => void} */
function fit() {
  length = Math.max(...players.map(({ steps }) => steps.length));
  byId("slider").max = length;
  const marks = players.map(({ steps, replay: { mode, cut } }) => {
    const at = steps.length / (length || 1);
    const attributes = { class: at < 0.3 ? "mark early" : "mark", "data-mode": mode, style: `--at: ${at}` };
    return element("span", attributes, `${mode} ${cut ? "cut ✂" : "ends"}`);
  });
  byId("marks").replaceChildren(...marks);

  // One above the other is better than each too small, and zooming in is the last resort.
  const needed = () => Math.max(...players.map((player) => player.legibleZoom()));
  byId("players").style.setProperty("--zoom", 1);
  stack(false);
  const beside = needed();
  stack(beside > 1);
  if (needed() >= beside) stack(false);
  byId("zoom").value = needed();
  zoom();
}

/** @type {(isStacked: boolean) => void} */
function stack(isStacked) {
  byId("stack").checked = isStacked;
  byId("players").classList.toggle("stacked", isStacked);
}

/** Opens or closes a box on both sides, and stays at the moment of the side that was `clicked`. @type {(cluster: number, opens: boolean, clicked: Player) => void} */
function toggle(cluster, opens, clicked) {
  const moment = clicked.eventsAt(position);
  for (const player of players) {
    const layout = player.nearest(cluster, opens);
    if (layout) player.use(layout);
  }
  position = clicked.steps.filter((event) => event < moment).length;
  fit();
  /** @type {SVGElement | null | undefined} */ (clicked.stage?.part(opens ? `cluster_${cluster}` : `b${cluster}`))?.focus({ preventScroll: true });
}

/** @type {Record<string, () => void>} */
const KEYS = {
  " ": playOrPause,
  ArrowLeft: () => pauseAt(position - 1),
  ArrowRight: () => pauseAt(position + 1),
  Home: () => pauseAt(0),
  End: () => pauseAt(length),
};

byId("play").onclick = playOrPause;
byId("back").onclick = KEYS.ArrowLeft;
byId("step").onclick = KEYS.ArrowRight;
byId("slider").oninput = () => pauseAt(Number(byId("slider").value));
byId("stack").oninput = () => stack(byId("stack").checked);
byId("zoom").oninput = zoom;
document.onkeydown = (event) => {
  // A control that has its own use for a key keeps it.
  const owners = event.key === " " ? "button, select, #stack" : "select, #zoom, .picture, .scrolls";
  const isOwned = event.target instanceof Element && event.target.matches(owners);
  if (isOwned || event.altKey || event.ctrlKey || event.metaKey || !KEYS[event.key]) return;
  event.preventDefault();
  KEYS[event.key]();
};
fit();
if (length > 400) byId("speed").value = "15";
