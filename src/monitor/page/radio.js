// The front panel of a receiver. Each part shows if the graph has the block behind it.

import { byId, make, numberIn, set } from "./common.js";

/** @typedef {import("./common.js").Block} Block */
/** @typedef {import("./common.js").Status} Status */
/** A channel's filter: the `tune` block that it follows, and its edges in hertz from there.
 * @typedef {{tuner: string, edges: {name: string, hertz: number}[]}} Passband */

/** The hertz of one step of the dial in each mode. */
const STEPS = new Map([
  ["wfm", 100e3],
  ["nfm", 12.5e3],
  ["usb", 100],
  ["lsb", 100],
  ["cw", 50],
]);
const USUAL_STEP = 1e3;

/** @param {string} id */
const inputOf = (id) => /** @type {HTMLInputElement} */ (byId(id));

export class Radio {
  dial = inputOf("dial");
  mode = "";
  /** The station in hertz. Where the band's centre is unknown, it is the distance from there. */
  hertz = 0;
  isAbsolute = false;
  /** @type {?Passband} */
  passband = null;

  /**
   * @param {Block[]} blocks
   * @param {string[]} variables Those that are live.
   */
  constructor(blocks, variables) {
    const liveOf = (/** @type {string} */ type) =>
      blocks.filter((block) => block.type === type && block.parameters.length > 0);
    const volume = liveOf("gain").find(({ name }) => name === "volume");
    const [squelch] = liveOf("squelch");
    this.tuner = liveOf("tune")[0]?.name;
    // The variable also retunes the radio, where the station is outside its band.
    this.station = variables.includes("frequency") ? "frequency" : `${this.tuner}.frequency`;
    this.filters = liveOf("passband").map(({ name }) => name);
    this.modes = liveOf("switch").at(-1)?.parameters[0];
    this.sliders = [
      { input: inputOf("squelch"), name: squelch && `${squelch.name}.threshold` },
      { input: inputOf("volume"), name: volume && `${volume.name}.db` },
    ];
    for (const { input, name } of this.sliders) {
      /** @type {HTMLElement} */ (input.parentElement).hidden = !name;
      input.oninput = () => set(name ?? "", input.value);
    }
    // The variable reaches every switch that uses it.
    const modeName = variables.includes("mode") ? "mode" : (this.modes?.name ?? "");
    const button = (/** @type {string} */ value) => make("button", { value, onclick: () => set(modeName, value) }, value);
    byId("modes").replaceChildren(...(this.modes?.choices ?? []).map((choice) => button(choice.toLowerCase())));
    byId("tuning").hidden = !this.tuner;
    byId("down").onclick = () => this.step(-1);
    byId("up").onclick = () => this.step(1);
    this.dial.onchange = () => this.takeTyped();
    this.dial.onkeydown = (event) => {
      if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
      event.preventDefault();
      this.step(event.key === "ArrowUp" ? 1 : -1);
    };
  }

  /** A bare number is in the dial's unit. */
  takeTyped() {
    const text = this.dial.value.replaceAll(" ", "").replace(",", ".");
    if (/\d/.test(text)) this.tune(numberIn(text) * (/[a-z]/i.test(text) ? 1 : this.isAbsolute ? 1e6 : 1e3));
  }

  /** @param {number} direction */
  step(direction) {
    const step = STEPS.get(this.mode) ?? USUAL_STEP;
    this.tune((Math.round(this.hertz / step) + direction) * step);
  }

  /** @param {number} hertz */
  tune(hertz) {
    this.showStation(hertz);
    set(this.isAbsolute ? this.station : `${this.tuner}.offset`, hertz.toFixed(0));
  }

  /** @param {number} hertz */
  showStation(hertz) {
    this.hertz = hertz;
    this.dial.value = this.isAbsolute ? (hertz / 1e6).toFixed(6).replace(/\d{3}$/, " $&") : (hertz / 1e3).toFixed(3);
    byId("unit").textContent = this.isAbsolute ? "MHz" : "kHz off";
  }

  /** @param {Status} status */
  show({ parameters, blocks }) {
    const named = (/** @type {string} */ wanted) => blocks.find(({ name }) => name === wanted);
    const station = named(this.tuner)?.frequency ?? null;
    this.isAbsolute = station !== null;
    if (document.activeElement !== this.dial) this.showStation(station ?? numberIn(parameters[`${this.tuner}.offset`]));

    this.mode = parameters[this.modes?.name ?? ""]?.toLowerCase() ?? "";
    for (const button of byId("modes").querySelectorAll("button")) button.ariaPressed = String(button.value === this.mode);
    for (const { input, name } of this.sliders) {
      if (name && input !== document.activeElement) input.value = String(numberIn(parameters[name]));
      /** @type {HTMLElement} */ (input.nextElementSibling).textContent = `${input.value} dB`;
    }

    const level = named("signal")?.levels?.[0].rms_db;
    byId("strength").hidden = level === undefined;
    /** @type {HTMLMeterElement} */ (byId("signal")).value = level ?? 0;
    byId("signal-level").textContent = `${Math.max(level ?? 0, -140).toFixed(0)} dB`;

    const filter = this.filters.find((name) => name === `${this.mode}_band`) ?? this.filters[0];
    const edge = (/** @type {string} */ name) => ({ name, hertz: numberIn(parameters[name]) });
    this.passband = filter ? { tuner: this.tuner, edges: [`${filter}.low`, `${filter}.high`].map(edge) } : null;
  }
}
