// The list of tests, and the ways in which they look at a page.

import { reduceMotion } from "./browser.mjs";

export const LARGE = { width: 1400, height: 900 };
export const SMALL = { width: 1024, height: 768 };
export const PHONE = { width: 390, height: 664 };

export const WEATHER = ["-e", "filter ($precipitation > 1 && $temp_max < 12)", "--input", "networks/weather.csv"];

export const cases = [];

/** Adds a test of the page of `fpnet compare` with these options. */
export const testPage = (name, options, check, { input = "", size = LARGE } = {}) => cases.push({ name, options, check, input, size });

export const position = (page) => page.$eval("#slider", ({ value }) => Number(value));
export const count = (page, selector) => page.$$eval(selector, (all) => all.length);
export const text = (page, selector) => page.$eval(selector, ({ textContent }) => textContent);
export const texts = (page, selector) => page.$$eval(selector, (all) => all.map(({ textContent }) => textContent));

/** Waits until the page has been laid out and drawn again. */
export const settle = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

/** Runs in the page: whether all of an element lies in the window, and in each box round it that scrolls. */
function isInSight(element) {
  const { left, top, right, bottom, width } = element.getBoundingClientRect();
  const frames = [{ left: 0, top: 0, right: innerWidth, bottom: innerHeight }];
  for (let outer = element.parentElement; outer; outer = outer.parentElement) {
    if (getComputedStyle(outer).overflowY === "auto") frames.push(outer.getBoundingClientRect());
  }
  return width > 0 && frames.every((frame) => left >= frame.left - 1 && top >= frame.top - 1 && right <= frame.right + 1 && bottom <= frame.bottom + 1);
}

/** For each element that matches, whether it can be seen whole. */
export const inSight = (page, selector) => page.evaluate(`[...document.querySelectorAll(${JSON.stringify(selector)})].map(${isInSight})`);

/** What `look` sees in the player of a mode, after each step. It is also given `isInSight`. */
export async function afterEachStep(page, mode, look, most = 1000) {
  // Nothing is then left on its way from the step before.
  await reduceMotion(page);
  return page.evaluate(`Array.from({ length: Math.min(${most}, document.getElementById("slider").max) }, (_, step) => {
    Object.assign(document.getElementById("slider"), { value: step + 1 }).dispatchEvent(new Event("input"));
    return (${look})(document.querySelector(".player[data-mode=${mode}]"), ${isInSight});
  })`);
}
