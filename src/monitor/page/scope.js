// Shows the chosen output. A click tunes, a drag pans or moves an edge of the passband, and the wheel zooms.

import { ask, byId, make, roundStep, set, si } from "./common.js";
import * as paint from "./paint.js";
import { Zoom } from "./zoom.js";

/** @typedef {import("./common.js").Frame} Frame */

/** A pointer within this many pixels of an edge grabs it, and one that moves less has clicked. */
const SLACK = 7;

/** Edges that are nearer to each other, in pixels, cannot be grabbed, so that a click there still tunes. */
const NARROWEST_GRIP = 16;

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
  screen = byId("screen");
  /** @type {import("./common.js").Output} */
  output = { port: "", edge: "", kind: "real", channels: 1, rate: 1 };
  zoom = new Zoom(() => this.setView(this.view));
  /** The channel's last known place, in hertz from the stream's centre. */
  anchor = NaN;
  /** @type {?import("./radio.js").Passband} */
  passband = null;
  /** Where the pointer was pressed or last dragged to, and the edge that it holds.
   * @type {?{share: number, hasMoved: boolean, edge?: {name: string, hertz: number}}} */
  drag = null;
  view = "spectrum";
  /** What is on the screen. @type {{frame?: Frame, levels?: number[], range?: paint.Span, reach?: number}} */
  shown = {};
  /** Where the pointer is, as a share of the width. @type {?number} */
  pointer = null;
  /** When each frame of the last second came. @type {number[]} */
  arrivals = [];

  constructor() {
    const { screen, zoom } = this;
    const share = (/** @type {MouseEvent} */ event) =>
      (event.clientX - screen.getBoundingClientRect().left) / screen.clientWidth;
    screen.onpointerdown = (event) => {
      screen.setPointerCapture(event.pointerId);
      this.drag = { share: share(event), hasMoved: false, edge: this.edgeAt(share(event)) };
    };
    screen.onpointermove = (event) => this.move(share(event));
    screen.onpointerup = (event) => this.release(share(event));
    screen.onpointercancel = () => (this.drag = null);
    screen.onpointerleave = () => (this.pointer = null);
    screen.onwheel = (event) => {
      if (this.view !== "spectrum") return;
      event.preventDefault();
      zoom.magnify(1.25 ** -Math.sign(event.deltaY), share(event));
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      "+": () => this.magnify(2),
      "=": () => this.magnify(2),
      "-": () => this.magnify(0.5),
      0: () => zoom.show(0, 1),
      ArrowLeft: () => zoom.pan(-0.1),
      ArrowRight: () => zoom.pan(0.1),
    };
    screen.onkeydown = (event) => void (event.ctrlKey || event.metaKey || keys[event.key]?.());
    byId("zoom-in").onclick = keys["+"];
    byId("zoom-out").onclick = keys["-"];
    this.views.forEach((button) => (button.onclick = () => this.setView(button.value)));
    this.channel.onchange = () => this.setView(this.view);
  }

  /**
   * @param {string} label
   * @param {import("./common.js").Output} output
   */
  watch(label, output) {
    const { kind, channels, rate } = (this.output = output);
    this.zoom.show(0, 1);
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
    byId("zoom").hidden = this.waterfall.hidden = view !== "spectrum";
    // Setting a canvas's size clears it.
    [this.trace, this.waterfall].forEach((canvas) => (canvas.width += 0));
  }

  async update() {
    const { output, shown } = this;
    const channel = this.channel.validity.valid ? this.channel.value || "0" : "0";
    const view = this.view === "spectrum" ? "spectrum" : "samples";
    const query = new URLSearchParams({ edge: output.edge, channel, view, ...this.zoom.query(output) });
    /** @type {Frame} */
    const frame = await ask(`scope?${query}&after=${shown.frame?.position ?? 0}`);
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
    this.screen.classList.toggle("tunable", names.length > 0);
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
    const edges = this.edges().map(({ hertz }) => hertz);
    paint.spectrum(this.trace, frame, levels, range, this.tuner.value, edges);
    byId("resolution").textContent = `${si(frame.resolution, "Hz", roundStep(frame.resolution / 100))} per bin`;
    paint.fall(this.waterfall, fresh, { low: range.low + 6, high: range.high - 4 });

    const bin =
      pointer === null
        ? fresh.indexOf(peak)
        : Math.max(0, Math.min(fresh.length - 1, Math.round(pointer * fresh.length)));
    const { low, high } = frame;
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

  /**
   * The hertz from the stream's centre.
   * @param {number} share Of the width.
   */
  hertzAt(share) {
    const { low, high } = this.zoom.query(this.output);
    return Number(low) + share * (Number(high) - Number(low));
  }

  /** The hertz from the stream's centre to the passband's channel, if that is in this stream. */
  channelOffset() {
    return this.shown.frame?.tuners.find(({ name }) => name.startsWith(`${this.passband?.tuner}.`))?.offset;
  }

  /** The edges of the passband, from the stream's centre. */
  edges() {
    const [offset, held] = [this.channelOffset(), this.drag?.edge];
    if (offset === undefined || !this.passband || this.view !== "spectrum") return [];
    return this.passband.edges.map(({ name, hertz }) => (name === held?.name ? held : { name, hertz: offset + hertz }));
  }

  /** @param {number} share Of the width. */
  edgeAt(share) {
    const [edges, pixel] = [this.edges(), this.hertzAt(1 / this.screen.clientWidth) - this.hertzAt(0)];
    if (edges.length === 0 || edges[1].hertz - edges[0].hertz < NARROWEST_GRIP * pixel) return undefined;
    return edges.find(({ hertz }) => Math.abs(hertz - this.hertzAt(share)) <= SLACK * pixel);
  }

  /**
   * Zooms about the channel if that is on the screen, and else about the middle.
   * @param {number} factor
   */
  magnify(factor) {
    const offset = this.shown.frame?.tuners.find(({ bandwidth }) => bandwidth)?.offset ?? this.anchor;
    const share = ((this.anchor = offset) - this.hertzAt(0)) / (this.hertzAt(1) - this.hertzAt(0));
    this.zoom.magnify(factor, share > 0 && share < 1 ? share : 0.5);
  }

  /** @param {number} share Of the width. */
  move(share) {
    const { drag, screen } = this;
    this.pointer = share;
    screen.classList.toggle("gripping", Boolean(drag?.edge ?? this.edgeAt(share)));
    if (!drag || (!drag.hasMoved && Math.abs(share - drag.share) * screen.clientWidth < SLACK)) return;
    if (drag.edge) drag.edge.hertz = this.hertzAt(share);
    else this.zoom.pan(drag.share - share);
    Object.assign(drag, { share, hasMoved: true });
  }

  /** @param {number} share Of the width. */
  release(share) {
    const { drag } = this;
    this.drag = null;
    if (drag && !drag.hasMoved) this.tune(share);
    else if (drag?.edge) set(drag.edge.name, this.rounded(drag.edge.hertz - (this.channelOffset() ?? 0)));
  }

  /**
   * A frequency as text, as exact as the screen shows it.
   * @param {number} hertz
   */
  rounded(hertz) {
    return si(hertz, "Hz", 10 ** Math.floor(Math.log10((this.hertzAt(1) - this.hertzAt(0)) / 1000)));
  }

  /** @param {number} share Of the width. */
  tune(share) {
    const { frame } = this.shown;
    const tuner = frame?.levels && frame.tuners.find(({ name }) => name === this.tuner.value);
    if (tuner) set(tuner.name, this.rounded(tuner.value + tuner.sign * (this.hertzAt(share) - tuner.offset)));
  }
}
