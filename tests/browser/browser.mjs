// Headless Chromium, and the page of a comparison in it. `cargo build` comes first.
// CHROMIUM names the browser, if it is not on the PATH.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const fpnet = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/fpnet");
const directory = mkdtempSync(join(tmpdir(), "fpnet-page-"));

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});

/** @type {() => Promise<void>} */
export const finish = () => browser.close().finally(() => rmSync(directory, { recursive: true }));

/** Shows the page of `fpnet compare` with these options. @type {(page: import("playwright-core").Page, options: string[], input?: string) => Promise<void>} */
export async function open(page, options, input = "") {
  const path = join(directory, "page.html");
  execFileSync(fpnet, ["compare", "--budget", "2", "--html", path, ...options], { cwd: root, input });
  await page.goto(pathToFileURL(path).href);
}
