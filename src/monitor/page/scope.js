// Shows the chosen edge, and tunes where it is clicked.

import { ask, byId, make, roundStep, set, si } from "./common.js";
import * as paint from "./paint.js";

/** @typedef {import("./common.js").Frame} Frame */

/**
 * Goes a share of the way from `shown` to `target`.
 * @param {number | undefined} shown
 * @param {number} target
 * @param {number} share
 */
const ease = (shown, target, share) => (shown === undefined ? target : shown + share * (target - shown));

export class Scope {
  trace = /** @type {HTMLCanvasElement} */ (byId("trace"));
  waterfall = /** @type {HTMLCanvasElement} */ (byId("waterfall"));
  channel = /** @type {HTMLInputElement} */ (byId("channel"));
  tuner = /** @type {HTMLSelectElement} */ (byId("tuner"));
  views = [...byId("views").querySelectorAll("button")];
  edge = "";
  view = "spectrum";
  /** What is on the screen. @type {{frame?: Frame, levels?: number[], range?: paint.Span, reach?: number}} */
  shown = {};
  /** Where the pointer is, as a share of the width. @type {?number} */
  pointer = null;
  /** When each frame of the last second came. @type {number[]} */
  arrivals = [];

  constructor() {
    const screen = byId("screen");
    const share = (/** @type {MouseEvent} */ event) =>
      (event.clientX - screen.getBoundingClientRect().left) / screen.clientWidth;
    screen.onpointermove = (event) => (this.pointer = share(event));
    screen.onpointerleave = () => (this.pointer = null);
    screen.onclick = (event) => this.tune(share(event));
    this.views.forEach((button) => (button.onclick = () => this.setView(button.value)));
    this.channel.onchange = () => this.setView(this.view);
  }

  /**
   * @param {string} label
   * @param {import("./common.js").Output} output
   */
  watch(label, { edge, kind, channels, rate }) {
    this.edge = edge;
    byId("edge").replaceChildren(
      `${label} `,
      make("span", { className: "faint" }, `${kind} · ${si(rate, "S/s")}`),
    );
    byId("channel-field").hidden = channels === 1;
    Object.assign(this.channel, { value: "0", max: String(channels - 1) });
    this.views[2].disabled = kind !== "complex";
    const unfit = (this.view === "constellation" && kind !== "complex") || kind === "bits";
    this.setView(unfit ? "waveform" : this.view);
  }

  /** @param {string} view */
  setView(view) {
    [this.view, this.shown] = [view, {}];
    this.views.forEach((button) => (button.ariaPressed = String(button.value === view)));
    this.waterfall.hidden = view !== "spectrum";
    // Setting a canvas's size clears it.
    [this.trace, this.waterfall].forEach((canvas) => (canvas.width += 0));
  }

  async update() {
    const { edge, shown } = this;
    const channel = this.channel.validity.valid ? this.channel.value || "0" : "0";
    const view = this.view === "spectrum" ? "spectrum" : "samples";
    /** @type {Frame} */
    const frame = await ask(
      `scope?${new URLSearchParams({ edge, channel, view })}&after=${shown.frame?.position ?? 0}`,
    );
    const now = performance.now();
    const isNew =
      frame.position !== shown.frame?.position && (frame.levels ?? frame.samples?.[0] ?? []).length > 0;
    this.arrivals = [...this.arrivals.filter((time) => time > now - 1000), ...(isNew ? [now] : [])];
    byId("fps").textContent = `${this.arrivals.length} frames/s`;
    if (shown !== this.shown || !isNew) return;
    shown.frame = frame;
    this.offerTuners(frame.levels ? frame.tuners.map(({ name }) => name) : []);
    if (frame.levels) this.showSpectrum(frame, frame.levels);
    if (frame.samples) this.showSamples(frame, frame.samples);
  }

  /** @param {string[]} names */
  offerTuners(names) {
    if (names.join() !== [...this.tuner.options].map(({ value }) => value).join()) {
      this.tuner.replaceChildren(...names.map((name) => make("option", { value: name }, name)));
    }
    byId("tuner-field").hidden = names.length === 0;
    byId("screen").classList.toggle("tunable", names.length > 0);
  }

  /**
   * @param {Frame} frame
   * @param {number[]} fresh
   */
  showSpectrum(frame, fresh) {
    const { shown, pointer } = this;
    const sorted = Float64Array.from(fresh).sort();
    const peak = sorted[sorted.length - 1];
    const floor = Math.max(sorted[sorted.length >> 2] - 10, peak - 130);
    const top = Math.max(peak + 6, floor + 50);
    // The scale makes room at once, and gives it back slowly.
    const range = {
      low: ease(shown.range?.low, floor, 0.03),
      high: ease(shown.range?.high, top, top > (shown.range?.high ?? 0) ? 0.3 : 0.005),
    };
    const levels = fresh.map((level, bin) => ease(shown.levels?.[bin], level, 0.45));
    Object.assign(shown, { range, levels });
    paint.spectrum(this.trace, frame, levels, range, this.tuner.value);
    paint.fall(this.waterfall, fresh, { low: range.low + 6, high: range.high - 4 });

    const bin =
      pointer === null
        ? fresh.indexOf(peak)
        : Math.max(0, Math.min(fresh.length - 1, Math.round(pointer * fresh.length)));
    const { low, high } = paint.bandOf(frame);
    const hertz = (frame.frequency ?? 0) + low + ((high - low) * bin) / fresh.length;
    const place = si(hertz, "Hz", roundStep((high - low) / 4000));
    byId("readout").textContent =
      `${pointer === null ? "Peak: " : ""}${place}, ${levels[bin].toFixed(0)} dBFS`;
  }

  /**
   * @param {Frame} frame
   * @param {(?number)[][]} planes
   */
  showSamples(frame, planes) {
    const peak = Math.max(1e-9, ...planes.flat().map((value) => Math.abs(value ?? 0)));
    const reach = (this.shown.reach = Math.max(1.1 * peak, 0.98 * (this.shown.reach ?? 0)));
    if (this.view === "waveform") paint.waveform(this.trace, planes, frame.rate, reach);
    else paint.constellation(this.trace, planes, reach);
    const legend = planes.length > 1 && this.view === "waveform" ? "; I is blue, Q orange" : "";
    byId("readout").textContent = `Peak: ${(20 * Math.log10(peak)).toFixed(1)} dBFS${legend}`;
  }

  /** @param {number} share Of the width. */
  tune(share) {
    const { frame } = this.shown;
    const tuner = frame?.levels && frame.tuners.find(({ name }) => name === this.tuner.value);
    if (!frame || !tuner) return;
    const value = tuner.value + tuner.sign * ((share - 0.5) * frame.rate - tuner.offset);
    set(tuner.name, si(value, "Hz", 10 ** Math.floor(Math.log10(frame.rate / 1000))));
  }
}
