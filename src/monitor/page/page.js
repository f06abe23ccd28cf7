// Puts the parts together, and keeps them up to date.

import { ask, byId, every, make, warn } from "./common.js";
import { Controls } from "./controls.js";
import { Events } from "./events.js";
import { Graph } from "./graph.js";
import { showCurves } from "./panels.js";
import { Radio } from "./radio.js";
import { Scope } from "./scope.js";
import { Sound } from "./sound.js";

const LOSSES = {
  lost_samples: "Samples lost",
  underruns: "Underruns",
  skipped_windows: "Windows skipped",
  clipped: "Clipped",
  non_finite: "Not finite",
};

/** @param {Record<string, number>} status */
function showFigures(status) {
  const figure = (/** @type {string} */ name, /** @type {string} */ value, className = "") =>
    make("div", {}, make("dt", {}, name), make("dd", { className }, value));
  const losses = Object.entries(LOSSES).filter(([key]) => status[key] > 0);
  byId("figures").replaceChildren(
    figure("Signal", `${status.duration.toFixed(1)} s`),
    figure("Load", `${(100 * status.load).toFixed(1)} %`),
    figure("Latency", `${(1000 * (status.latency ?? status.filter_latency)).toFixed(1)} ms`),
    figure("Drift", status.drift_ppm === null ? "–" : `${status.drift_ppm.toFixed(1)} ppm`),
    ...(losses.length
      ? losses.map(([key, name]) => figure(name, String(status[key]), "bad"))
      : [figure("Losses", "none")]),
  );
}

/** @param {import("./common.js").BlockStatus[]} reports */
function showLevels(reports) {
  // The front panel has the meter of that name.
  const bars = reports.filter(({ name }) => name !== "signal").flatMap(({ name, levels = [] }) =>
    levels.map(({ peak_db, rms_db }, channel) =>
      make(
        "label",
        { title: `RMS ${rms_db.toFixed(1)} dB` },
        `${name} ${channel}`,
        make("meter", { min: -60, max: 0, low: -12, high: -1, optimum: -30, value: peak_db }),
        `${Math.max(peak_db, -99).toFixed(0)} dB`,
      ),
    ),
  );
  byId("levels").replaceChildren(...bars);
  byId("levels").hidden = bars.length === 0;
}

/** @type {{title: string, reloads: number, blocks: import("./common.js").Block[], variables: string[], sound: ?{rate: number, channels: number}}} */
const { title, reloads, blocks, variables, sound } = await ask("graph");
byId("title").textContent = title;
document.title = `${title} – wavegraph`;

const [scope, controls, events] = [new Scope(), new Controls(blocks), new Events()];
const radio = new Radio(blocks, variables);
if (sound) new Sound(byId("listen"), sound);
const graph = new Graph(blocks, (block, output) => {
  scope.watch(block.outputs.length > 1 ? output.edge : block.name, output);
  byId("scope").scrollIntoView({ block: "nearest" });
});

// What a receiver tunes in is the best thing to see first.
const tuned = blocks.find(({ type }) => type === "tune")?.inputs[0];
const first = blocks.find(({ name }) => name === tuned) ?? blocks[0];
graph.choose(first, first.outputs.find(({ kind }) => kind !== "events") ?? first.outputs[0]);

let runTime = 0;
every(25, () => scope.update());
every(250, () => events.update());
if (blocks.some(({ type }) => type === "equalizer")) every(500, showCurves);
every(200, async () => {
  const status = await ask("status").catch((error) => warn(error.message));
  const wasLost = document.body.classList.contains("lost");
  document.body.classList.toggle("lost", !status);
  if (!status) return;
  // Another run, or a reload, may bring another graph.
  if (wasLost || status.wall_time < runTime || status.reloads !== reloads) return location.reload();
  runTime = status.wall_time;
  showFigures(status);
  showLevels(status.blocks);
  controls.show(status.parameters);
  radio.show(status);
  scope.passband = radio.passband;
  graph.showLoads(
    status.wall_time,
    status.blocks.map((/** @type {{cpu_time: number}} */ block) => block.cpu_time),
  );
});
