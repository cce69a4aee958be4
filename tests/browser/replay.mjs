// The replay, and its controls.

import assert from "node:assert/strict";
import { slide } from "./browser.mjs";
import { afterEachStep, count, inSight, position, testPage, text, texts } from "./cases.mjs";

for (const network of ["revers", "hamming", "sieve"]) {
  testPage(`${network} is replayed twice`, [`networks/${network}.fp`], async (page) => {
    assert.deepEqual(await texts(page, "tbody th"), ["demand", "data", "lazy", "strict"]);
    assert.match(await text(page, "#summary"), /\w.*\.$/);
    assert.deepEqual([await count(page, ".chart"), await count(page, ".failure, .picture .failed")], [8, 0]);
    const [left, right] = await page.$$eval(".player", (all) => all.map((player) => player.getBoundingClientRect().toJSON()));
    assert.ok(left.right <= right.left || left.bottom <= right.top);
    const ids = await page.$$eval("[id]", (all) => all.map(({ id }) => id));
    assert.equal(new Set(ids).size, ids.length);

    let unseen = [".marker.demand", ".marker.room", ".marker.receive", ".arc.waiting", ".shelf.full .token"];
    for (let step = 0; step < 500 && unseen.length; step++) {
      await page.keyboard.press("ArrowRight");
      unseen = await page.evaluate((all) => all.filter((selector) => !document.querySelector(`.picture ${selector}`)), unseen);
    }
    assert.deepEqual(unseen, []);
    await page.keyboard.press("End");
    assert.equal(await count(page, ".player.over"), 2);
  });
}

testPage("demands go to an arc's writer, and tokens to its reader", ["networks/revers.fp"], async (page) => {
  const journeys = await afterEachStep(page, "demand", (player) => {
    const marker = player.querySelector(".marker.demand, .marker.receive");
    if (!marker) return [];
    const middle = (part) => ((box) => [box.x + box.width / 2, box.y + box.height / 2])(part.getBoundingClientRect());
    // It is the reader that acts in both.
    const [x, y] = middle(player.querySelector(".acting"));
    const gap = () => ((at) => Math.hypot(at[0] - x, at[1] - y))(middle(marker));
    const atEnd = gap();
    marker.style.offsetDistance = "50%";
    return [`${marker.classList[1]} ${atEnd < gap() ? "at" : "away from"} the reader`];
  });
  assert.deepEqual(new Set(journeys.flat()), new Set(["demand away from the reader", "receive at the reader"]));
});

testPage("Kahn's tokens are 0, 1, 0, 1, and the output builds up", ["networks/kahn.fp"], async (page) => {
  for (const mode of ["demand", "data"]) {
    const steps = await afterEachStep(page, mode, (player) => ({
      caption: player.querySelector(".event").textContent,
      moving: [...player.querySelectorAll(".marker .token text")].map((text) => text.textContent),
      held: [...player.querySelectorAll(".shelf[data-flow=y] .token text")].map((text) => text.textContent),
      output: player.querySelector("output").textContent,
    }));
    const read = steps.filter(({ caption }) => /^‘bu take 8’ takes .* from x$/.test(caption));
    assert.deepEqual(read.flatMap(({ moving }) => moving), [..."01010101"]);
    assert.deepEqual(new Set(steps.flatMap(({ held }) => held)), new Set("0"));
    const outputs = [...new Set(steps.map(({ output }) => output))];
    assert.ok(outputs.length > 2 && outputs.every((output) => "<0,1,0,1,0,1,0,1>".startsWith(output)));
    assert.equal(outputs.at(-1), "<0,1,0,1,0,1,0,1>");
    assert.equal(steps.some(({ caption }) => /asks/.test(caption)), mode === "demand");
  }
  assert.doesNotMatch(await text(page, ".player[data-mode=data] .counts"), /demand/);
});

testPage("the replay ends at the table's counts", ["networks/hamming.fp"], async (page) => {
  await page.keyboard.press("End");
  for (const mode of ["demand", "data"]) {
    const [, , , , tokens, demands, unused, , signals] = await texts(page, `tr[data-mode=${mode}] td`);
    const counts = (await text(page, `.player[data-mode=${mode}] .counts`)).match(/[\d,]+/g);
    assert.deepEqual(counts, [mode === "data" ? signals : demands, tokens, unused]);
  }
});

testPage("the buttons, the slider and the keys move the replay", ["networks/revers.fp"], async (page) => {
  await slide(page, "#slider", 10);
  await page.click("[aria-label='Step forward']");
  assert.equal(await position(page), 11);
  await page.click("[aria-label='Step back']");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await position(page), 9);
  await page.keyboard.press("Home");
  assert.equal(await position(page), 0);

  await page.click("#play");
  await page.waitForFunction(() => document.getElementById("slider").value >= 2);
  await page.keyboard.press(" ");
  assert.equal(await text(page, "#play"), "Play");
  const paused = await position(page);
  await new Promise((done) => setTimeout(done, 400));
  assert.equal(await position(page), paused);
  await page.focus("#slider");
  await page.keyboard.press(" ");
  assert.equal(await text(page, "#play"), "Pause");
});

testPage("the keys drive the replay after a click anywhere in it", ["networks/kahn.fp"], async (page) => {
  for (const selector of [".picture", "[aria-label='Open odds']", ".details", ".printed", "#fit", "#tokens", "#table"]) {
    await page.click(selector);
    const positions = [];
    for (const key of ["End", "Home", "ArrowRight", "ArrowRight", "ArrowLeft"]) {
      await page.keyboard.press(key);
      positions.push(await position(page));
    }
    assert.deepEqual(positions, [await page.$eval("#slider", ({ max }) => Number(max)), 0, 1, 2, 1], selector);
  }
});

testPage("Shift and an arrow scroll a picture", ["networks/kahn.fp"], async (page) => {
  await slide(page, "#zoom", 300);
  const scrolled = () => page.$eval(".picture", ({ scrollLeft }) => scrollLeft);
  const before = await scrolled();
  await page.focus(".picture");
  await page.keyboard.down("Shift");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.up("Shift");
  assert.ok((await scrolled()) < before);
});

testPage("grown nodes appear, and the view follows them", ["networks/sieve.fp"], async (page) => {
  const unborn = await count(page, ".unborn");
  await slide(page, "#slider", 200);
  assert.ok((await count(page, ".unborn")) < unborn);
  assert.deepEqual(await inSight(page, ".picture .acting"), [true, true]);
});

testPage("a cut is marked", ["networks/revers.fp", "-e", "revers : <1,2,3>"], async (page) => {
  assert.deepEqual(await texts(page, ".mark"), ["demand cut ✂", "data cut ✂"]);
  assert.match(await text(page, ".ending"), /The recording was cut/);
  assert.match(await text(page, ".failure"), /^No mode finished: /);
});

testPage("the legend has every marker that a replay shows", ["networks/hamming.fp"], async (page) => {
  const looks = await afterEachStep(page, "data", (player) => [...player.querySelectorAll(".marker:not(.send)")].map(({ classList }) => classList[1]));
  const markers = new Set(["demand", "end", ...looks.flat()]);
  assert.ok(markers.has("cancel") && markers.has("room"));
  for (const selector of [...[...markers].map((look) => `.marker.${look}`), ".more", ".acting", ".failed", ".unborn"]) {
    assert.deepEqual(await inSight(page, `#legend ${selector}`), [true], selector);
  }
});

const markup = `</script><img src=x onerror=alert(1)>"&lt;`;
const program = `@(add . [id, "'<img src=x onerror=alert(2)>'"]) # ${markup}`;
const staysText = async (page) => {
  for (let step = 0; step < 20 && !(await count(page, ".picture .shelf .token")); step++) await page.keyboard.press("ArrowRight");
  assert.equal(await text(page, "pre"), program);
  for (const selector of ["#remarks", ".failure", ".held dd"]) assert.match(await text(page, selector), /<\/script><img/);
  assert.match(await text(page, ".picture svg"), /<img src=x onerror=alert\(2\)>/);
  assert.match(await text(page, ".token text"), /^'<.scrip…$/);
  assert.deepEqual([await count(page, "img"), await count(page, "script")], [0, 2]);
};
testPage("the program and its data stay text", ["-e", program, "--from", "lines"], staysText, { input: `${markup}\n` });
