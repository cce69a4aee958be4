// Fitting the pictures to the window: their scale, and whether they lie side by side or one above the other.

/** In pixels to a unit of a picture: the least at which its labels can be read, and the most that it gets unasked. */
const [LEGIBLE_SCALE, AMPLE_SCALE] = [0.75, 1.6];

/** The fewest pixels that a picture should have across, and from top to bottom. */
const [NARROWEST, LOWEST] = [300, 120];

class Viewport {
  /** @param {Player[]} players @param {HTMLElement} container @param {HTMLInputElement} zoom @param {HTMLInputElement} stack */
  constructor(players, container, zoom, stack) {
    this.players = players;
    this.container = container;
    this.zoom = zoom;
    this.stack = stack;
    /** What the user has chosen, which nothing else changes. @type {{scale?: number | "whole", isStacked?: boolean}} */
    this.chosen = {};
  }

  /** @param {Viewport["chosen"]} choice */
  choose(choice) {
    Object.assign(this.chosen, choice);
    this.fit();
  }

  /** Arranges the players and scales their pictures. */
  fit() {
    this.arrange(this.chosen.isStacked ?? this.rating(true) > this.rating(false));
    this.rescale();
  }

  /** Gives both pictures the chosen scale, or else one that shows them whole if they can then be read. */
  rescale() {
    const whole = Math.min(AMPLE_SCALE, ...this.players.flatMap((player) => player.wholeScales()));
    const scale = this.chosen.scale === "whole" ? whole : (this.chosen.scale ?? Math.max(whole, LEGIBLE_SCALE));
    this.container.style.setProperty("--scale", String(scale));
    this.zoom.value = String(100 * scale);
  }

  /** @param {boolean} isStacked */
  arrange(isStacked) {
    this.stack.checked = isStacked;
    this.container.classList.toggle("stacked", isStacked);
  }

  /** Tries an arrangement, and says what share of the pictures it shows at a legible scale. @param {boolean} isStacked @returns {number} */
  rating(isStacked) {
    this.arrange(isStacked);
    const { offsetWidth, offsetHeight } = this.players[0].frame;
    if (isStacked ? offsetHeight < LOWEST : offsetWidth < NARROWEST) return isStacked ? -1 : -2;
    const shares = this.players.flatMap((player) => player.wholeScales()).map((scale) => Math.min(1, scale / LEGIBLE_SCALE));
    return shares.reduce((product, share) => product * share, 1);
  }
}

