// What the page says of a program that failed, at its top and in the program's text.

/**
 * @typedef {{file: string, line: number, column: number, text: string}} Place
 * @typedef {{modes: string[], message: string, notes: string[], place: Place | null}} Failure
 * @typedef {{name: string, text: string}} Source
 */

/** @type {(failure: Failure, rows: Row[]) => HTMLElement} */
function failureNotice({ modes, message, notes, place }, rows) {
  const where = modes.length === rows.length ? "every" : new Intl.ListFormat("en").format(modes);
  const heading = element("strong", {}, `The program failed in ${where} mode`);
  const link = place ? [", at ", element("a", { href: "#sources" }, `${place.file}:${place.line}:${place.column}`)] : [];
  const remarks = notes.map((note) => element("small", {}, note));
  return element("p", { class: "failure" }, heading, ...link, `: ${message}`, ...remarks);
}

/** A notice for each failure or, if only limits kept every mode from finishing, one for that. @type {(failures: Failure[], rows: Row[]) => HTMLElement[]} */
function failureNotices(failures, rows) {
  if (failures.length || rows.some(({ status }) => status === "ok")) return failures.map((failure) => failureNotice(failure, rows));
  const reasons = [...new Set(rows.map(({ reason }) => reason))];
  return [element("p", { class: "failure" }, element("strong", {}, "No mode finished"), `: ${reasons.join("; ")}`)];
}

/** The text of a source, with the places of the failures marked. @type {(source: Source, failures: Failure[]) => (Node | string)[]} */
function markedText({ name, text }, failures) {
  const lines = text.split("\n");
  const ranges = failures.flatMap(({ place, message }) => {
    if (place?.file !== name) return [];
    // A column counts characters, of which some take two units of a string.
    const before = [...lines[place.line - 1]].slice(0, place.column - 1).join("");
    const start = [...lines.slice(0, place.line - 1), before].join("\n").length;
    return [{ start, end: start + place.text.length, message }];
  });
  const parts = [];
  let done = 0;
  for (const { start, end, message } of ranges.sort((one, other) => one.start - other.start)) {
    if (start < done) continue;
    parts.push(text.slice(done, start), element("mark", { title: message }, text.slice(start, end)));
    done = end;
  }
  return [...parts, text.slice(done)];
}

