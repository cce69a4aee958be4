// The page of a program that fails.

import assert from "node:assert/strict";
import { PHONE, count, inSight, testPage, text, texts } from "./cases.mjs";

const failed = (page) => texts(page, "[data-mode=demand] .picture .failed > text");

const saysWhere = async (page) => {
  assert.match(await text(page, ".failure"), /^The program failed in every mode, at .*:2:10: `div` is undefined on <6,0>/);
  assert.deepEqual(await inSight(page, ".failure"), [true]);
  assert.deepEqual([await texts(page, "pre mark"), await failed(page)], [["div"], ["@div"]]);
  await page.keyboard.press("End");
  assert.deepEqual(await inSight(page, ".picture .failed"), [true, true]);
};
const dividing = "# 😀 α\n@succ . @div . distl . [$1, @pred . @pred . @pred . $2] : <6,<5,3>>";
testPage("a failure is at the top, in the text and on its node", ["-e", dividing], saysWhere, { size: PHONE });

testPage("of two uses of a definition, only the one that failed is marked", ["-e", "def each = @div  [each . $1, each . $2] : <<<4,2>>,<<1,0>>>"], async (page) => {
  assert.deepEqual(await failed(page), ["each"]);
  await page.click(".picture .failed");
  assert.deepEqual(await failed(page), ["@div"]);
});

testPage("a selector that is drawn as part of an arc is marked there", ["-e", "succ . $3 . reverse . $1 : <<1,2>>"], async (page) => {
  assert.equal((await failed(page)).length, 1);
});

testPage("a failure of strict mode alone marks no node", ["-e", "$1 . @div : <<6,2>,<1,0>>"], async (page) => {
  assert.match(await text(page, ".failure"), /^The program failed in strict mode, at .*:1:7: /);
  assert.equal(await count(page, ".picture .failed"), 0);
});
