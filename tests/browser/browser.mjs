// Headless browsers, and the page of a comparison in them. `cargo build` comes first.
// CHROMIUM and FIREFOX name the browsers, if they are not on the PATH.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";

/** @typedef {import("puppeteer-core").Page} Page */

export const root = fileURLToPath(new URL("../..", import.meta.url));
const fpnet = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/fpnet");
const directory = mkdtempSync(join(tmpdir(), "fpnet-page-"));
process.on("exit", () => rmSync(directory, { recursive: true }));

/** The first of these commands that is installed. @type {(...names: string[]) => string | undefined} */
const installed = (...names) => names.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name))).find(existsSync);

/** @type {Record<string, import("puppeteer-core").LaunchOptions>} */
export const BROWSERS = {
  Chromium: {
    browser: "chrome",
    executablePath: process.env.CHROMIUM ?? installed("chromium", "chromium-browser"),
    // Chromium refuses to start its sandbox as root, which is what a container gives.
    args: ["--disable-gpu", "--disable-quic", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
    ignoreDefaultArgs: ["--hide-scrollbars"],
  },
  Firefox: { browser: "firefox", executablePath: process.env.FIREFOX ?? installed("firefox-esr", "firefox") },
};

/** @type {(name: string) => Promise<import("puppeteer-core").Browser>} */
export async function launch(name) {
  if (!BROWSERS[name].executablePath) throw new Error(`${name} is not on the PATH`);
  return puppeteer.launch({ ...BROWSERS[name], timeout: 120_000 });
}

/** The pages that have been written, by their options and input. @type {Map<string, string>} */
const pages = new Map();

/** The address of the page of `fpnet compare` with these options. @type {(options: string[], input?: string) => string} */
export function comparison(options, input = "") {
  const key = JSON.stringify([options, input]);
  const path = pages.get(key) ?? join(directory, `${pages.size}.html`);
  if (!pages.has(key)) execFileSync(fpnet, ["compare", "--budget", "2", "--html", path, ...options], { cwd: root, input });
  pages.set(key, path);
  return pathToFileURL(path).href;
}

/** Moves a slider. @type {(page: Page, selector: string, value: number) => Promise<unknown>} */
export const slide = (page, selector, value) => page.$eval(selector, (slider, value) => Object.assign(slider, { value }).dispatchEvent(new Event("input")), value);

/** Says that the user wants no animation. Only Chromium has a way to emulate that. @type {(page: Page) => Promise<unknown>} */
export const reduceMotion = (page) => page.evaluate("matchMedia = () => ({ matches: true }), null");
