// Filling the page, and moving both players along one timeline.

/** @typedef {{sources: Source[], report: Report, failures: Failure[], replays: Replay[], pictures: Pictures[]}} Contents */

/** @type {(id: string) => any} */
const byId = (id) => document.getElementById(id);

/** @type {Contents} */
const { sources, report, failures, replays, pictures } = JSON.parse(byId("contents").textContent);

byId("name").textContent = sources[0].name;
document.title = `fpnet compare ${sources[0].name}`;
byId("summary").textContent = report.summary;
byId("failures").append(...failureNotices(failures, report.modes));
byId("legend").append(...legendItems());
byId("capacity").textContent = counted(replays[0].capacity, "token");
byId("table").append(...tableParts(report.modes));
byId("charts").append(...MEASURES.map((measure) => chart(report.modes, measure)));
byId("remarks").append(element("p", {}, agreement(report)));
for (const { mode, reason } of report.modes) {
  if (reason) byId("remarks").append(element("p", {}, `${mode}: ${reason}`));
}
for (const source of sources) {
  const text = element("pre", {}, ...markedText(source, failures));
  byId("sources").append(element("div", { class: "card" }, element("h3", {}, source.name), text));
}

const players = replays.map((replay) => {
  const view = byId("players").appendChild(byId("player").content.firstElementChild.cloneNode(true));
  return new Player(replay, pictures[replay.pictures], view, toggle);
});

const viewport = new Viewport(players, byId("players"), byId("zoom"), byId("stack"));

/** How many steps the longer replay has. */
let length = 0;

/** How many steps have been shown. */
let position = 0;

/** The request for the next frame, while playing. @type {number | undefined} */
let playing;

/** @type {(wanted: number, travels?: boolean) => void} */
function seek(wanted, travels = false) {
  const before = position;
  position = Math.max(0, Math.min(length, wanted));
  byId("slider").value = position;
  byId("slider").ariaValueText = `step ${position} of ${length}`;
  byId("position").textContent = `${grouped(position)} / ${grouped(length)}`;
  for (const player of players) player.show(position, travels ? Math.max(0, position - before) : 0);
  follow();
}

/** @type {() => void} */
function follow() {
  for (const player of players) player.follow();
}

/** On a small screen the heading has to give way, so that both pictures can be seen. @type {() => void} */
function revealReplay() {
  if (byId("replay").getBoundingClientRect().bottom > innerHeight + 1) byId("replay").scrollIntoView({ block: "nearest" });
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
  revealReplay();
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
  revealReplay();
  seek(wanted, wanted === position + 1);
}

/** Sets the timeline to the steps of the players' pictures, and leaves each at its moment. @type {() => void} */
function setTimeline() {
  position = alignSteps(players);
  length = Math.max(...players.map(({ steps }) => steps.length));
  byId("slider").max = length;
  const marks = players.map(({ steps, replay: { mode, cut } }) => {
    const at = steps.length / (length || 1);
    const attributes = { class: at < 0.5 ? "mark early" : "mark", "data-mode": mode, style: `--at: ${at}` };
    return element("span", attributes, `${mode} ${cut ? "cut ✂" : "ends"}`);
  });
  byId("marks").replaceChildren(...marks);
}

/** Opens or closes a box on the side that was `clicked`, and on the other if that has it too. @type {(cluster: number, opens: boolean, clicked: Player) => void} */
function toggle(cluster, opens, clicked) {
  if (!clicked.nearest(cluster, opens)) return clicked.tell(clicked.toggle(cluster, opens));
  const hasBox = (/** @type {Player} */ player) =>
    player.layout?.[opens ? "boxes" : "open"].includes(cluster) && player.boxName(cluster) === clicked.boxName(cluster);
  const changed = players.filter(hasBox);
  const remarks = changed.map((player) => player.toggle(cluster, opens));
  setTimeline();
  viewport.rescale();
  seek(position);
  changed.forEach((player, index) => {
    player.tell(remarks[index]);
    player.reveal(player.stage?.box(cluster));
  });
  clicked.stage?.box(cluster)?.focus({ preventScroll: true });
}

/** @type {(choice: Viewport["chosen"]) => void} */
function refit(choice) {
  viewport.choose(choice);
  follow();
}

/** Shows or hides the lists of whole tokens. @type {(isListed: boolean) => void} */
function listTokens(isListed) {
  byId("tokens").checked = isListed;
  byId("players").classList.toggle("listed", isListed);
  for (const player of players) player.listTokens();
  refit({});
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
byId("stack").oninput = () => refit({ isStacked: byId("stack").checked });
byId("zoom").oninput = () => refit({ scale: byId("zoom").value / 100 });
byId("fit").onclick = () => refit({ scale: "whole" });
byId("tokens").oninput = () => listTokens(byId("tokens").checked);
for (const player of players) {
  player.frame.onclick = ({ target }) => {
    const arc = target instanceof Element && target.closest(".shelf")?.getAttribute("data-arc");
    if (!arc) return;
    if (!byId("tokens").checked) listTokens(true);
    player.revealTokens(arc);
  };
}
document.onkeydown = (event) => {
  const { key, target } = event;
  if (!(target instanceof Element) || event.altKey || event.ctrlKey || event.metaKey || !KEYS[key]) return;
  // A control that has its own use for a key keeps it.
  if (target.matches(key === " " ? "button, select, [type=checkbox]" : "select, #zoom")) return;
  if (key.startsWith("Arrow") && target.matches(".scrolls") && target.scrollWidth > target.clientWidth) return;
  event.preventDefault();
  const picture = event.shiftKey && key.startsWith("Arrow") && target.closest(".picture");
  if (picture) picture.scrollLeft += ((key === "ArrowLeft" ? -1 : 1) * picture.clientWidth) / 4;
  else KEYS[key]();
};

setTimeline();
seek(0);
listTokens(players.some((player) => player.hasLongTokens()));
new ResizeObserver(() => refit({})).observe(byId("players"));
if (length > 400) byId("speed").value = "15";
