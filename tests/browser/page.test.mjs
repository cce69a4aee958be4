// The page of `compare --html` in headless Chromium. `cargo build` comes first.
// CHROMIUM names the browser, if it is not on the PATH.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const fpnet = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/fpnet");
const directory = mkdtempSync(join(tmpdir(), "fpnet-page-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close().finally(() => rmSync(directory, { recursive: true })));

/** Tests the page of a comparison, which must also raise no error and ask for no other file. */
function testPage(name, options, check, input = "") {
  test(name, async () => {
    const path = join(directory, "page.html");
    execFileSync(fpnet, ["compare", "--budget", "1", "--html", path, ...options], { cwd: root, input });
    const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
    const [address, troubles] = [pathToFileURL(path).href, []];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("console", (message) => troubles.push(message.text()));
    page.on("request", (request) => request.url() === address || troubles.push(request.url()));
    await page.goto(address);
    await check(page);
    assert.deepEqual(troubles, []);
    await page.close();
  });
}

const position = async (page) => Number(await page.inputValue("#slider"));
const count = (page, selector) => page.locator(selector).count();

for (const network of ["revers", "hamming", "sieve"]) {
  testPage(`${network} is replayed twice, side by side`, [`networks/${network}.fp`], async (page) => {
    assert.deepEqual(await page.locator("tbody th").allTextContents(), ["demand", "data", "lazy", "strict"]);
    assert.match(await page.textContent("#summary"), /\w.*\.$/);
    assert.equal(await count(page, ".chart"), 7);
    const [left, right] = await Promise.all([0, 1].map((side) => page.locator(".player").nth(side).boundingBox()));
    assert.ok(left.y === right.y && left.x + left.width <= right.x);
    const ids = await page.$$eval("[id]", (all) => all.map(({ id }) => id));
    assert.equal(new Set(ids).size, ids.length);

    const unseen = new Set([".marker.demand", ".marker.send", ".arc.waiting", ".gauge:not(.empty)"]);
    for (let step = 0; step < 500 && unseen.size; step++) {
      await page.keyboard.press("ArrowRight");
      for (const selector of unseen) if (await count(page, selector)) unseen.delete(selector);
    }
    assert.deepEqual([...unseen], []);
    await page.keyboard.press("End");
    assert.equal(await count(page, ".player.over"), 2);
  });
}

testPage("demands go to an arc's writer, and tokens to its reader", ["networks/revers.fp"], async (page) => {
  const journeys = await page.evaluate(() => {
    const [{ events, network }] = JSON.parse(document.getElementById("contents").textContent).replays;
    const slider = document.getElementById("slider");
    return events.flatMap(([action, arc], index) => {
      if (action !== "demand" && action !== "send") return [];
      slider.value = index + 1;
      slider.dispatchEvent(new Event("input"));
      document.getAnimations().forEach((animation) => animation.finish());
      const box = [...document.querySelectorAll(".player[data-mode=demand] .marker")].pop().getBoundingClientRect();
      const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
      const [writer, reader] = [network.arcs[arc].from, network.arcs[arc].to].map((id) => {
        const { left, right, top, bottom } = document.getElementById(`demand-n${id}`).getBoundingClientRect();
        return Math.hypot(Math.max(left - x, x - right, 0), Math.max(top - y, y - bottom, 0));
      });
      return [`${action} to ${writer < reader ? "writer" : "reader"}`];
    });
  });
  assert.deepEqual(new Set(journeys), new Set(["demand to writer", "send to reader"]));
});

testPage("the buttons, the slider and the keys move the replay", ["networks/revers.fp"], async (page) => {
  const button = (name) => page.getByRole("button", { name });
  await page.getByRole("slider", { name: "Event" }).fill("10");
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
  await page.fill("#slider", "400");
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
  await page.keyboard.press("End");
  assert.equal(await page.textContent("pre"), program);
  assert.match(await page.textContent("#remarks"), /<\/script><img/);
  assert.match(await page.textContent(".picture svg"), /<img src=x onerror=alert\(2\)>/);
  assert.deepEqual([await count(page, "img"), await count(page, "script")], [0, 2]);
};
testPage("the program and its data stay text", ["-e", program, "--from", "lines"], staysText, `${markup}\n`);
