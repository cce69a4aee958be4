// Which events of a recording are the steps of its replay.
//
// A step is an event on an arc that is drawn, so the steps change when a box opens or closes. Both sides share one
// position, and each must stay at its moment. So the side with fewer steps behind it stands still for some of them.

/**
 * The steps before a moment and after it, each as the number of events that have then happened.
 * @param {ChannelEvent[]} events
 * @param {(arc: number) => boolean} isDrawn
 * @param {number} moment How many events have happened.
 * @returns {{past: number[], future: number[]}}
 */
function stepsAround(events, isDrawn, moment) {
  // The present and the end can be reached, whatever is drawn.
  const isStep = (/** @type {number} */ count) => isDrawn(events[count - 1][1]) || count === moment || count === events.length;
  const steps = events.map((_, index) => index + 1).filter(isStep);
  return { past: steps.filter((count) => count <= moment), future: steps.filter((count) => count > moment) };
}

/** The same steps, with repeats spread among them until there are `length`. @type {(steps: number[], length: number) => number[]} */
const stretched = (steps, length) => Array.from({ length }, (_, index) => steps[Math.ceil(((index + 1) * steps.length) / length) - 1] ?? 0);

/**
 * Gives the players the steps of their present pictures.
 * @param {Player[]} players
 * @returns {number} The position at which each is at the moment that it shows now.
 */
function alignSteps(players) {
  const sides = players.map((player) => stepsAround(player.replay.events, (arc) => player.draws(arc), player.moment));
  const position = Math.max(...sides.map(({ past }) => past.length));
  sides.forEach(({ past, future }, side) => {
    players[side].steps = future.length ? [...stretched(past, position), ...future] : past;
  });
  return position;
}

