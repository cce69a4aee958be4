// Runs the tests of the page of `compare --html` in each browser, one browser at a time.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { BROWSERS, comparison, launch } from "./browser.mjs";
import { cases } from "./cases.mjs";
import "./replay.mjs";
import "./boxes.mjs";
import "./tokens.mjs";
import "./failures.mjs";
import "./layout.mjs";

for (const [browserName, { executablePath }] of Object.entries(BROWSERS)) {
  const skip = browserName === "Firefox" && !executablePath && "Firefox is not installed";
  describe(browserName, { skip }, () => {
    let browser;
    before(async () => (browser = await launch(browserName)));
    after(() => browser?.close());

    // A page must also raise no error and ask for no other file.
    for (const { name, options, check, input, size } of cases) {
      test(name, async () => {
        const [address, page, troubles] = [comparison(options, input), await browser.newPage(), []];
        page.on("pageerror", (error) => troubles.push(error.message));
        page.on("console", (message) => troubles.push(message.text()));
        page.on("request", (request) => request.url() === address || troubles.push(request.url()));
        try {
          await page.setViewport(size);
          await page.goto(address);
          await check(page);
        } finally {
          await page.close();
          assert.deepEqual(troubles, []);
        }
      });
    }
  });
}
