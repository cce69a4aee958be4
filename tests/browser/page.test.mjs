// The page of `compare --html` in a browser.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { browser, finish, open } from "./browser.mjs";

after(finish);

/** Tests the page of a comparison, which must also raise no error and ask for no other file. */
function testPage(name, options, check, input = "") {
  test(name, async () => {
    const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (message) => troubles.push(message.text()));
    page.on("request", (request) => request.isNavigationRequest() || troubles.push(request.url()));
    await open(page, options, input);
    await check(page);
    assert.deepEqual(troubles, []);
    await page.close();
  });
}

const position = async (page) => Number(await page.inputValue("#slider"));
const count = (page, selector) => page.locator(selector).count();

for (const network of ["revers", "hamming", "sieve"]) {
  testPage(`${network} is replayed twice`, [`networks/${network}.fp`], async (page) => {
    assert.deepEqual(await page.locator("tbody th").allTextContents(), ["demand", "data", "lazy", "strict"]);
    assert.match(await page.textContent("#summary"), /\w.*\.$/);
    assert.equal(await count(page, ".chart"), 8);
    const [left, right] = await Promise.all([0, 1].map((side) => page.locator(".player").nth(side).boundingBox()));
    assert.ok(left.x + left.width <= right.x || left.y + left.height <= right.y);
    const ids = await page.$$eval("[id]", (all) => all.map(({ id }) => id));
    assert.equal(new Set(ids).size, ids.length);

    const unseen = new Set([".marker.demand", ".marker.room", ".marker.receive", ".arc.waiting", ".shelf.full .token"]);
    for (let step = 0; step < 500 && unseen.size; step++) {
      await page.keyboard.press("ArrowRight");
      for (const selector of unseen) if (await count(page, selector)) unseen.delete(selector);
    }
    assert.deepEqual([...unseen], []);
    await page.keyboard.press("End");
    assert.equal(await count(page, ".player.over"), 2);
  });
}

/** What `look` sees in the player of a mode, after each step. */
async function afterEachStep(page, mode, look) {
  // Nothing is then left on its way from the step before.
  await page.emulateMedia({ reducedMotion: "reduce" });
  return page.evaluate(`Array.from({ length: document.getElementById("slider").max }, (_, step) => {
    Object.assign(document.getElementById("slider"), { value: step + 1 }).dispatchEvent(new Event("input"));
    return (${look})(document.querySelector(".player[data-mode=${mode}]"));
  })`);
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
  assert.doesNotMatch(await page.textContent(".player[data-mode=data] .counts"), /demand/);
});

testPage("the replay ends at the table's counts", ["networks/hamming.fp"], async (page) => {
  await page.keyboard.press("End");
  for (const mode of ["demand", "data"]) {
    const [, , , , tokens, demands, unused, , signals] = await page.locator(`tr[data-mode=${mode}] td`).allTextContents();
    const counts = (await page.textContent(`.player[data-mode=${mode}] .counts`)).match(/[\d,]+/g);
    assert.deepEqual(counts, [mode === "data" ? signals : demands, tokens, unused]);
  }
});

testPage("boxes open and close on a click", ["networks/kahn.fp"], async (page) => {
  const button = (name) => page.getByRole("button", { name }).first();
  const closed = await count(page, ".node");
  await button("Open alternate").click();
  await button("Open odds").click();
  assert.ok((await count(page, ".node")) > closed + 8);
  assert.equal(await count(page, "[aria-label^=Close]"), 4);
  await button("Close alternate").locator("text").click();
  await button("Close odds").press("Enter");
  assert.equal(await count(page, ".node"), closed);
});

testPage("the buttons, the slider and the keys move the replay", ["networks/revers.fp"], async (page) => {
  const button = (name) => page.getByRole("button", { name });
  await page.getByRole("slider", { name: "Step" }).fill("10");
  await button("Step forward").click();
  assert.equal(await position(page), 11);
  await button("Step back").click();
  await page.keyboard.press("ArrowLeft");
  assert.equal(await position(page), 9);
  await page.keyboard.press("Home");
  assert.equal(await position(page), 0);

  await button("Play").click();
  await page.waitForFunction(() => document.getElementById("slider").value >= 2);
  await page.keyboard.press("Space");
  const paused = await position(page);
  await page.waitForTimeout(400);
  assert.equal(await position(page), paused);
  await page.locator("#slider").press("Space");
  assert.equal(await button("Pause").count(), 1);
});

testPage("grown nodes appear, and the view follows them", ["networks/sieve.fp"], async (page) => {
  const unborn = await count(page, ".unborn");
  await page.fill("#slider", "200");
  assert.ok((await count(page, ".unborn")) < unborn);
  const [frame, node] = await Promise.all([".picture", ".acting"].map((part) => page.locator(part).first().boundingBox()));
  assert.ok(node.x + node.width > frame.x && node.x < frame.x + frame.width);
  assert.ok(node.y + node.height > frame.y && node.y < frame.y + frame.height);
});

testPage("a cut is marked", ["networks/revers.fp", "-e", "revers : <1,2,3>"], async (page) => {
  assert.deepEqual(await page.locator(".mark").allTextContents(), ["demand cut ✂", "data cut ✂"]);
  assert.match(await page.textContent(".ending"), /The recording was cut/);
});

const markup = `</script><img src=x onerror=alert(1)>"&lt;`;
const program = `@(add . [id, "'<img src=x onerror=alert(2)>'"]) # ${markup}`;
const staysText = async (page) => {
  for (let step = 0; step < 20 && !(await count(page, ".shelf .token")); step++) await page.keyboard.press("ArrowRight");
  assert.equal(await page.textContent("pre"), program);
  assert.match(await page.textContent("#remarks"), /<\/script><img/);
  assert.match(await page.textContent(".picture svg"), /<img src=x onerror=alert\(2\)>/);
  assert.match(await page.textContent(".token text"), /^'<.scrip…$/);
  assert.deepEqual([await count(page, "img"), await count(page, "script")], [0, 2]);
};
testPage("the program and its data stay text", ["-e", program, "--from", "lines"], staysText, `${markup}\n`);
