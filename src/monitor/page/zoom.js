// The part of a band that is on the screen.

/** The narrowest part, as a share of the band. */
const NARROWEST = 1 / 1024;

export class Zoom {
  /** Both are shares of the band. */
  start = 0;
  width = 1;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /**
   * @param {number} start
   * @param {number} width
   */
  show(start, width) {
    const kept = Math.max(0, Math.min(1 - width, start));
    if (kept === this.start && width === this.width) return;
    [this.start, this.width] = [kept, width];
    this.onChange();
  }

  /**
   * @param {number} factor
   * @param {number} anchor The share of the screen's width that stays in place.
   */
  magnify(factor, anchor) {
    const width = Math.max(NARROWEST, Math.min(1, this.width / factor));
    this.show(this.start + anchor * (this.width - width), width);
  }

  /** @param {number} share Of the screen's width. */
  pan(share) {
    this.show(this.start + share * this.width, this.width);
  }

  /**
   * The part in hertz from the stream's centre, as a query.
   * @param {import("./common.js").Output} output
   */
  query({ kind, rate }) {
    const [lowest, span] = kind === "complex" ? [-rate / 2, rate] : [0, rate / 2];
    const low = lowest + this.start * span;
    return { low: String(low), high: String(low + this.width * span) };
  }
}
