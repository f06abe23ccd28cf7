// The list of events, newest first.

import { ask, byId, make } from "./common.js";

const SHOWN = 200;

/**
 * The bytes as text, if most of them are printable.
 * @param {string} hex
 */
function legible(hex) {
  const bytes = (hex.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
  const printable = (/** @type {number} */ byte) => byte >= 32 && byte < 127;
  if (bytes.filter(printable).length < 0.7 * bytes.length) return "";
  return bytes.map((byte) => (printable(byte) ? String.fromCharCode(byte) : "·")).join("");
}

/** @param {{block: string, event: {type: string, time: number, hex?: string}}} entry */
function row({ block, event: { type, time, hex = "", ...fields } }) {
  // A decoder's numbers have the digits that were sent, and only measured ones have too many.
  const brief = (/** @type {string} */ name, /** @type {unknown} */ value) =>
    typeof value === "number" && Math.abs(value) < 1e4 && !/^(lat|long|alt)itude$/.test(name) && String(value).length > 7
      ? Number(value.toPrecision(4))
      : value;
  const details = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value, brief)}`);
  return make(
    "li",
    { title: `from ${block}` },
    make("span", { className: "faint" }, `${time.toFixed(3)} s`),
    make("b", {}, type),
    ...[legible(hex)].filter(Boolean).map((text) => make("q", {}, text)),
    make("span", { className: "faint" }, [hex, ...details].join(" ").trim()),
  );
}

export class Events {
  constructor() {
    this.last = 0;
    this.isHeld = false;
    byId("pause").onclick = () => (byId("pause").ariaPressed = String((this.isHeld = !this.isHeld)));
  }

  async update() {
    if (this.isHeld) return;
    const { last, events } = await ask(`events?after=${this.last}`);
    const log = byId("log");
    this.last = last;
    byId("count").textContent = last ? String(last) : "";
    log.prepend(...events.slice(-SHOWN).reverse().map(row));
    while (log.children.length > SHOWN) log.lastElementChild?.remove();
  }
}
