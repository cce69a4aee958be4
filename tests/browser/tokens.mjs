// Reading tokens.

import assert from "node:assert/strict";
import { PHONE, SMALL, WEATHER, afterEachStep, count, inSight, testPage, texts } from "./cases.mjs";

const ROW = /^\{date:'2024-03-\d\d',temp_max:[\d.]+,temp_min:-?[\d.]+,precipitation:[\d.]+\}$/;

for (const size of [SMALL, PHONE]) {
  const showsRows = async (page) => {
    const steps = await afterEachStep(page, "demand", (player, isInSight) => ({
      rows: [...player.querySelectorAll(".held dd")].map((row) => row.textContent),
      caption: player.querySelector(".event").textContent,
      isLegible: isInSight(player.querySelector(".details")) && [...player.querySelectorAll(".details, .event")].every((part) => part.scrollWidth <= part.clientWidth),
    }));
    const rows = new Set(steps.flatMap(({ rows }) => rows));
    assert.equal(rows.size, 14);
    for (const row of rows) {
      assert.match(row, ROW);
      assert.ok(steps.some(({ caption }) => /^‘filter.* takes /.test(caption) && caption.includes(row)));
    }
    assert.ok(steps.every(({ isLegible }) => isLegible));
  };
  testPage(`every row can be read whole, at a width of ${size.width}`, WEATHER, showsRows, { size });
}

testPage("a key or a click lists the tokens", ["-e", "@succ . tl : <1,1000000000001,1000000000002>"], async (page) => {
  while (!(await count(page, "[data-mode=data] .shelf .token"))) await page.keyboard.press("ArrowRight");
  const isListed = async () => (await inSight(page, "[data-mode=data] dd")).includes(true);
  assert.equal(await isListed(), false);
  await page.click("[data-mode=data] .shelf .token");
  assert.equal(await isListed(), true);
  assert.match((await texts(page, "dd")).join(), /1000000000001/);
  await page.focus("#tokens");
  await page.keyboard.press(" ");
  assert.equal(await isListed(), false);
});

for (const options of [...["kahn", "hamming", "sieve", "biquad"].map((network) => [`networks/${network}.fp`]), WEATHER]) {
  testPage(`no token covers a label of ${options.at(-1)}`, options, async (page) => {
    const look = (player) => {
      const bounds = (part) => part.getBoundingClientRect();
      const labels = [...player.querySelectorAll(":is(.node, .edge, .cluster) > text")].map((label) => [label.textContent, bounds(label)]);
      const tokens = [...player.querySelectorAll(".shelf rect, .marker:not([style*='opacity: 0']) > *")].map(bounds);
      // The bounds of a text have some air in them.
      const meet = (one, other) => Math.min(one.right, other.right) - Math.max(one.left, other.left) > 3 && Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top) > 3;
      return { tokens: tokens.length, covered: labels.filter(([, label]) => tokens.some((token) => meet(token, label))).map(([name]) => name) };
    };
    const steps = await afterEachStep(page, "data", look, 150);
    assert.ok(steps.some(({ tokens }) => tokens > 2));
    assert.deepEqual([...new Set(steps.flatMap(({ covered }) => covered))], []);
  });
}
