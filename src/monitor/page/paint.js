// Draws frames and plots on canvases.

import { roundStep, si } from "./common.js";

/** @typedef {import("./common.js").Frame} Frame */
/** @typedef {{low: number, high: number}} Span */
/** Its track has longitudes and latitudes. @typedef {{label: string, track: number[][]}} Sender */

const COLOURS = ["#56c8ff", "#ffb454"];
const HEAT = [
  [4, 6, 24],
  [50, 22, 108],
  [140, 42, 122],
  [222, 80, 88],
  [252, 166, 72],
  [254, 250, 200],
];

/** Pixels under the plot, for the labels. */
const FOOT = 20;

/** A cleared canvas, with its two axes. */
class Plot {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Span} across
   * @param {Span} up
   */
  constructor(canvas, across, up) {
    const { clientWidth, clientHeight } = canvas;
    const size = {
      width: Math.round(clientWidth * devicePixelRatio),
      height: Math.round(clientHeight * devicePixelRatio),
    };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, clientWidth, clientHeight);
    this.pen.font = "11px system-ui, sans-serif";
    this.width = Math.max(clientWidth, 1);
    this.height = Math.max(clientHeight - FOOT, 1);
    this.across = across;
    this.up = up;
  }

  /** @param {number} value */
  x = (value) => (this.width * (value - this.across.low)) / (this.across.high - this.across.low);

  /** @param {number} value */
  y = (value) => (this.height * (this.up.high - Math.max(value, this.up.low))) / (this.up.high - this.up.low);

  /**
   * @param {(value: number, step: number) => string} xLabel
   * @param {(value: number, step: number) => string} yLabel
   */
  grid(xLabel, yLabel) {
    const ticks = (/** @type {Span} */ { low, high }, /** @type {number} */ most) => {
      const step = roundStep((high - low) / most);
      const first = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => [
        (first + index) * step,
        step,
      ]);
    };
    for (const [value, step] of ticks(this.across, this.width / 78)) {
      const x = Math.round(this.x(value));
      this.box("#1b2230", x, 0, 1, this.height);
      if (x > 24 && x < this.width - 24) this.text(xLabel(value, step), x, this.height + 14, "center");
    }
    for (const [value, step] of ticks(this.up, this.height / 30)) {
      const y = Math.round(this.y(value));
      this.box("#1b2230", 0, y, this.width, 1);
      if (y > 14) this.text(yLabel(value, step), 5, y - 3, "left");
    }
  }

  /** @type {(colour: string, x: number, y: number, width: number, height: number) => void} */
  box = (colour, ...place) => Object.assign(this.pen, { fillStyle: colour }).fillRect(...place);

  /** @type {(text: string, x: number, y: number, textAlign: CanvasTextAlign) => void} */
  text = (text, x, y, textAlign) =>
    Object.assign(this.pen, { fillStyle: "#929eb4", textAlign }).fillText(text, x, y);

  /**
   * Spreads `values` over the width, and leaves out those that are missing.
   * @param {(?number)[]} values
   * @param {string} colour
   */
  line(values, colour) {
    this.pen.beginPath();
    values.forEach(
      (value, index) =>
        value === null || this.pen.lineTo((this.width * index) / values.length, this.y(value)),
    );
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: 1 }).stroke();
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Frame} frame
 * @param {number[]} levels
 * @param {Span} range
 * @param {string} tuner The name of the one that a click sets.
 * @param {number[]} edges Those of a passband, from the stream's centre. It is shown in place of the channels' widths.
 */
export function spectrum(canvas, frame, levels, range, tuner, edges) {
  const [{ low, high }, centre] = [frame, frame.frequency ?? 0];
  const plot = new Plot(canvas, { low: centre + low, high: centre + high }, range);
  plot.grid(
    (hertz, step) => si(hertz, "Hz", step),
    (level) => `${level} dBFS`,
  );
  for (const { name, offset, bandwidth } of frame.tuners) {
    const isShaded = bandwidth && bandwidth < frame.rate / 1.1 && edges.length === 0;
    const width = isShaded ? (plot.width * bandwidth) / (high - low) : 0;
    plot.box(
      name === tuner ? "#4fd99a28" : "#ffffff10",
      plot.x(centre + offset) - width / 2,
      0,
      width,
      plot.height,
    );
    if (name === tuner || width)
      plot.box(name === tuner ? "#4fd99a" : "#ffffff50", plot.x(centre + offset), 0, 1, plot.height);
  }
  const places = edges.map((hertz) => plot.x(centre + hertz));
  if (places.length > 0) plot.box("#4fd99a28", places[0], 0, places[1] - places[0], plot.height);
  for (const x of places) {
    plot.box("#4fd99a80", x - 0.5, 0, 1, plot.height);
    plot.box("#4fd99a", x - 3, 0, 6, 18);
  }
  plot.line(levels, COLOURS[0]);
  plot.pen.lineTo(plot.width, plot.height);
  plot.pen.lineTo(0, plot.height);
  Object.assign(plot.pen, { fillStyle: `${COLOURS[0]}1c` }).fill();
}

/**
 * Moves the waterfall down, and adds a row.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} levels
 * @param {Span} range
 */
export function fall(canvas, levels, { low, high }) {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const row = pen.createImageData(levels.length, 1);
  levels.forEach((level, bin) => {
    const place = Math.max(0, Math.min(0.999, (level - low) / (high - low))) * (HEAT.length - 1);
    const [from, to] = HEAT.slice(Math.floor(place));
    row.data.set([...from.map((part, index) => part + (place % 1) * (to[index] - part)), 255], 4 * bin);
  });
  pen.drawImage(canvas, 0, 1);
  pen.putImageData(row, 0, 0);
}

/** @param {number} value */
const plain = (value) => String(Number(value.toPrecision(4)));

/**
 * @param {HTMLCanvasElement} canvas
 * @param {(?number)[][]} planes
 * @param {number} rate
 * @param {number} reach
 */
export function waveform(canvas, planes, rate, reach) {
  const plot = new Plot(canvas, { low: 0, high: planes[0].length / rate }, { low: -reach, high: reach });
  plot.grid((seconds, step) => si(seconds, "s", step), plain);
  planes.forEach((plane, index) => plot.line(plane, COLOURS[index]));
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {(?number)[][]} planes
 * @param {number} reach
 */
export function constellation(canvas, [inPhase, quadrature], reach) {
  const sides = [canvas.clientWidth, Math.max(1, canvas.clientHeight - FOOT)];
  const [across, up] = sides
    .map((side) => (reach * side) / Math.min(...sides))
    .map((high) => ({ low: -high, high }));
  const plot = new Plot(canvas, across, up);
  plot.grid(plain, plain);
  inPhase.forEach((value, index) =>
    plot.box(`${COLOURS[0]}90`, plot.x(value ?? 0) - 1, plot.y(quadrature[index] ?? 0) - 1, 2.5, 2.5),
  );
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Sender[]} senders
 */
export function positions(canvas, senders) {
  // Longitudes count from the first sender's, so that the date line does not split a region.
  const origin = senders[0].track[0][0];
  const wrapped = (/** @type {number} */ degrees) => degrees - 360 * Math.round(degrees / 360);
  const tracks = senders.map(({ track }) => track.map(([east, north]) => [origin + wrapped(east - origin), north]));
  const [east, north] = [0, 1].map((axis) => {
    const values = tracks.flat().map((point) => point[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, span: Math.max(most - least, 0.02) };
  });
  // A degree of longitude shrinks towards the poles, and both axes get the same scale on the ground.
  const aspect = canvas.clientWidth / Math.max(1, canvas.clientHeight - FOOT) / Math.cos((north.middle * Math.PI) / 181);
  const reach = 0.7 * Math.max(north.span, east.span / aspect);
  const plot = new Plot(
    canvas,
    { low: east.middle - aspect * reach, high: east.middle + aspect * reach },
    { low: north.middle - reach, high: north.middle + reach },
  );
  const degrees = (/** @type {number} */ value) => `${Number(wrapped(value).toFixed(4))}°`;
  plot.grid(degrees, degrees);
  tracks.forEach((track, index) => {
    const points = track.map(([east, north]) => [plot.x(east), plot.y(north)]);
    const [x, y] = points[points.length - 1];
    points.forEach(([x, y]) => plot.box(`${COLOURS[0]}90`, x - 1, y - 1, 2, 2));
    plot.box(COLOURS[1], x - 3, y - 3, 6, 6);
    plot.text(senders[index].label, x, y - 7, "center");
  });
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {{frequencies: number[], levels: number[][]}[]} gains Each has levels for each channel, at even steps in octaves.
 */
export function curves(canvas, gains) {
  const [{ frequencies }, lines] = [gains[0], gains.flatMap(({ levels }) => levels)];
  const reach = Math.min(36, 3 + Math.max(6, ...lines.flat().map(Math.abs)));
  const decades = { low: Math.log10(frequencies[0]), high: Math.log10(frequencies[frequencies.length - 1]) };
  const plot = new Plot(canvas, decades, { low: -reach, high: reach });
  plot.grid(
    (decade) => si(Number((10 ** decade).toPrecision(2)), "Hz"),
    (level) => `${level} dB`,
  );
  lines.forEach((levels, index) => plot.line(levels, COLOURS[index % COLOURS.length]));
}
