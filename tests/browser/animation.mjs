// Makes docs/images/replay.gif, the replay of Kahn's network that the README shows: `npm run animation`.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import gifenc from "gifenc";
import { PNG } from "pngjs";
import { comparison, launch, reduceMotion, root, slide } from "./browser.mjs";

const [STEPS, STEP_MILLISECONDS, END_MILLISECONDS, COLOURS] = [150, 200, 2500, 63];

const browser = await launch("Chromium");
const page = await browser.newPage();
await page.setViewport({ width: 1240, height: 370 });
await page.goto(comparison(["networks/kahn.fp"]));
await reduceMotion(page);
await page.$eval("#stack", (box) => Object.assign(box, { checked: false }).dispatchEvent(new Event("input")));
await page.click("#fit");
const players = await page.$("#players");

/** @type {PNG[]} */
const frames = [];
for (let step = 0; step < STEPS; step++) {
  await slide(page, "#slider", step + 1);
  frames.push(PNG.sync.read(Buffer.from(await players.screenshot())));
}
await browser.close();

// One palette serves all frames, and each frame has only the pixels that have changed.
const sample = Buffer.concat(frames.filter((_, index) => index % 10 === 9).map(({ data }) => data));
const palette = gifenc.quantize(new Uint8Array(sample), COLOURS);
const gif = gifenc.GIFEncoder();
/** @type {Uint8Array | undefined} */
let before;
for (const frame of frames) {
  /** @type {Uint8Array} */
  const pixels = gifenc.applyPalette(new Uint8Array(frame.data), palette);
  const changes = pixels.map((colour, index) => (colour === before?.[index] ? COLOURS : colour));
  gif.writeFrame(changes, frame.width, frame.height, {
    palette: before ? undefined : [...palette, [0, 0, 0]],
    transparent: before !== undefined,
    transparentIndex: COLOURS,
    dispose: 1,
    delay: frame === frames.at(-1) ? END_MILLISECONDS : STEP_MILLISECONDS,
  });
  before = pixels;
}
gif.finish();
writeFileSync(join(root, "docs/images/replay.gif"), gif.bytes());
