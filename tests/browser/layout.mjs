// The page in windows of several sizes.

import assert from "node:assert/strict";
import { slide } from "./browser.mjs";
import { LARGE, PHONE, SMALL, WEATHER, afterEachStep, inSight, settle, testPage } from "./cases.mjs";

const heights = (page, selector) => page.$$eval(selector, (all) => all.map(({ clientHeight }) => clientHeight));

for (const options of [["networks/sieve.fp"], ["networks/hamming.fp"], WEATHER]) {
  const fits = async (page) => {
    assert.deepEqual(await inSight(page, "#controls, .player, #legend"), [true, true, true, true]);
    assert.ok((await heights(page, ".picture")).every((height) => height >= 120));
    await page.evaluate(() => scrollTo(0, 400));
    assert.deepEqual(await inSight(page, "#controls"), [true]);
  };
  testPage(`the replay of ${options.at(-1)} fits 1024 by 768, and its controls stay`, options, fits, { size: SMALL });

  const follows = async (page) => {
    assert.ok(await page.$eval("html", ({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth));
    for (const mode of ["demand", "data"]) {
      const steps = await afterEachStep(page, mode, (player, isInSight) => [...player.querySelectorAll(".acting")].map(isInSight), 200);
      assert.deepEqual(new Set(steps.flat()), new Set([true]));
    }
  };
  testPage(`on a phone the acting node of ${options.at(-1)} is in sight`, options, follows, { size: PHONE });
}

const followsPlaying = async (page) => {
  await page.click("#play");
  for (let step = 5; step <= 50; step += 5) {
    await page.waitForFunction((step) => document.getElementById("slider").value >= step, {}, step);
    assert.ok(!(await inSight(page, ".picture .acting")).includes(false));
  }
};
testPage("on a phone it stays in sight while playing", ["networks/sieve.fp"], followsPlaying, { size: PHONE });

testPage("the pictures refit when the window changes", ["networks/kahn.fp"], async (page) => {
  const scaleAt = async (size) => {
    await page.setViewport(size);
    await page.waitForFunction((width) => innerWidth === width, {}, size.width);
    await settle(page);
    return page.$eval(".picture svg", (svg) => svg.getScreenCTM().a);
  };
  const large = await scaleAt(LARGE);
  assert.ok((await scaleAt(SMALL)) < large);
  assert.ok((await scaleAt(PHONE)) > 0.7, "labels stay legible");
  assert.equal(await page.$eval("#stack", ({ checked }) => checked), true);
  assert.equal(await scaleAt(LARGE), large);
  assert.deepEqual(await inSight(page, ".picture svg"), [true, true]);
});

testPage("Fit shows the whole of a large network", ["networks/sieve.fp"], async (page) => {
  await slide(page, "#zoom", 250);
  assert.deepEqual(await inSight(page, ".picture svg"), [false, false]);
  await page.click("#fit");
  assert.deepEqual(await inSight(page, ".picture svg"), [true, true]);
});

const scrollsOutput = async (page) => {
  const before = await heights(page, ".picture");
  await page.keyboard.press("End");
  assert.deepEqual(await heights(page, ".picture"), before);
  const { clientHeight, scrollHeight, scrollTop } = await page.$eval(".printed", ({ clientHeight, scrollHeight, scrollTop }) => ({ clientHeight, scrollHeight, scrollTop }));
  assert.ok(clientHeight <= 60 && scrollHeight > 2 * clientHeight);
  assert.ok(scrollTop + clientHeight >= scrollHeight - 8, "its end is in view");
};
testPage("long output scrolls in a box of its own", ["-e", "iota : 500"], scrollsOutput, { size: SMALL });
