// Finding room along an arc for its tokens, so that they cover no label.

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Rectangle
 * @typedef {Rectangle & {part: number, drop: number}} Spot `part` is the share of the arc's path before it, and `drop` how far below that it lies.
 */

/** The height of a token. */
const TOKEN_HEIGHT = 14;

/** The side of the square in which a signal lies, with its outline, however it is turned. */
const SIGNAL_SIZE = 22;

/** How far below its arc a spot may lie, the best first. Labels stand above their arcs. */
const DROPS = [0, 4, 8, -8, 13, -13, 20, -20];

/** The shares of an arc's path at which a spot may lie. */
const PARTS = Array.from({ length: 19 }, (_, index) => (index + 1) / 20);

/** The area that a rectangle has in common with some others. @type {(one: Rectangle, others: Rectangle[]) => number} */
function overlap(one, others) {
  let area = 0;
  for (const other of others) {
    const width = Math.min(one.x + one.width, other.x + other.width) - Math.max(one.x, other.x);
    const height = Math.min(one.y + one.height, other.y + other.height) - Math.max(one.y, other.y);
    if (width > 0 && height > 0) area += width * height;
  }
  return area;
}

/**
 * The spot of this size on an arc that covers least, and is otherwise nearest to the `wanted` part of it.
 * @param {DOMPoint[]} points Those of the arc at `PARTS`.
 * @param {number} wanted
 * @param {{width: number, height: number}} size
 * @param {Rectangle[]} labels What must stay in view.
 * @param {Rectangle[]} shapes What had better.
 * @returns {Spot}
 */
function bestSpot(points, wanted, { width, height }, labels, shapes) {
  const spots = points.flatMap(({ x, y }, index) =>
    DROPS.map((drop) => ({ x: x - width / 2, y: y + drop - height / 2, width, height, part: PARTS[index], drop })),
  );
  const costs = spots.map((spot) => {
    const covered = overlap(spot, labels);
    return (covered && 1e6 + covered) + overlap(spot, shapes) / 4 + 40 * Math.abs(spot.part - wanted) + 5 * Math.abs(spot.drop);
  });
  return spots[costs.indexOf(Math.min(...costs))];
}

