// Opening and closing boxes.

import assert from "node:assert/strict";
import { slide } from "./browser.mjs";
import { count, inSight, position, testPage, text, texts } from "./cases.mjs";

async function press(page, selector) {
  await page.$eval(selector, (box) => box.focus());
  await page.keyboard.press("Enter");
}

testPage("boxes open and close on a click", ["networks/kahn.fp"], async (page) => {
  const closed = await count(page, ".node");
  await page.click("[aria-label='Open alternate']");
  await page.click("[aria-label='Open odds']");
  assert.ok((await count(page, ".node")) > closed + 8);
  assert.equal(await count(page, "[aria-label^=Close]"), 4);
  await page.click("[aria-label='Close alternate'] text");
  await press(page, "[aria-label='Close odds']");
  assert.equal(await count(page, ".node"), closed);
});

for (const network of ["sieve", "hamming"]) {
  testPage(`a box of ${network} moves neither side`, [`networks/${network}.fp`], async (page) => {
    const moments = () => texts(page, ".counts, .player output");
    const length = await page.$eval("#slider", ({ max }) => Number(max));
    for (const step of [0, 40, Math.round(0.76 * length), length]) {
      for (const mode of ["demand", "data"]) {
        await slide(page, "#slider", step);
        const before = await moments();
        await press(page, `[data-mode=${mode}] [aria-label^=Open]:not(.locked)`);
        assert.deepEqual(await moments(), before);
        assert.ok((await position(page)) >= step);
        await press(page, `[data-mode=${mode}] [aria-label^=Close]`);
        assert.deepEqual([await moments(), await position(page)], [before, step]);
      }
    }
    // Nor does it close on a step that only the open box showed.
    await press(page, "[aria-label^=Open]:not(.locked)");
    for (const step of [31, 52, 73]) {
      await slide(page, "#slider", step);
      const before = await moments();
      await press(page, "[aria-label^=Close]");
      assert.deepEqual(await moments(), before);
      await press(page, "[aria-label^=Open]:not(.locked)");
    }
  });
}

testPage("a box leaves the zoom and the arrangement as they were chosen", ["networks/kahn.fp"], async (page) => {
  await slide(page, "#zoom", 200);
  await page.click("#stack");
  const view = () => page.$eval(".picture svg", (svg) => [svg.getScreenCTM().a.toFixed(2), ...["zoom", "stack"].map((id) => document.getElementById(id)).flatMap(({ value, checked }) => [value, checked])]);
  const before = await view();
  await press(page, "[aria-label='Open odds']");
  assert.deepEqual(await view(), before);
  await press(page, "[aria-label='Close odds']");
  assert.deepEqual(await view(), before);
  assert.ok((await inSight(page, "[data-mode=demand] [aria-label='Open odds']")).includes(true));
});

const manyBoxes = ["-e", `def stage = @succ . tl  ${Array(33).fill("stage").join(" . ")} . iota : 34`];

testPage("a box that cannot open says so, and so does one that has to close", manyBoxes, async (page) => {
  await press(page, ".locked");
  assert.match(await text(page, ".notice"), /^‘stage’ cannot open: this page holds only \d+ pictures/);
  assert.deepEqual([(await inSight(page, ".notice"))[0], await count(page, "[aria-label^=Close]")], [true, 0]);
  await page.keyboard.press("ArrowRight");
  assert.equal(await text(page, ".notice"), "");

  await press(page, "[aria-label^=Open]:not(.locked)");
  await press(page, "[aria-label^=Open]:not(.locked)");
  assert.match(await text(page, ".notice"), /^‘stage’ had to close/);
});
