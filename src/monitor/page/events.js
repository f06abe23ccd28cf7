// A table for each type of event, with its fields as columns and the newest row first.

import { ask, byId, make } from "./common.js";
import { Positions } from "./panels.js";

const MAX_ROWS = 200;
const MAX_COLUMNS = 40;

/** A decoder's numbers have the digits that were sent, and only measured ones are rounded. */
const EXACT = ["latitude", "longitude", "altitude"];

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

/**
 * @param {string} name
 * @param {unknown} value
 */
function cell(name, value) {
  if (name === "time") return make("td", { className: "faint" }, Number(value).toFixed(3));
  if (name === "hex") {
    const text = legible(String(value));
    return make("td", {}, ...(text ? [make("q", {}, text), " "] : []), make("span", { className: "faint" }, String(value)));
  }
  const isLong = typeof value === "number" && Math.abs(value) < 1e4 && String(value).length > 7;
  return make("td", {}, String(isLong && !EXACT.includes(name) ? Number(value.toPrecision(4)) : value));
}

class Table {
  /** @type {string[]} */
  columns = [];
  head = make("tr", {});
  body = make("tbody", {});

  /** @param {string} type */
  constructor(type) {
    byId("log").append(make("table", {}, make("caption", {}, type), make("thead", {}, this.head), this.body));
  }

  /** @param {string} name */
  addColumn(name) {
    // The bytes are wide and seldom wanted, so they stay last.
    const place = this.columns.includes("hex") ? this.columns.length - 1 : this.columns.length;
    this.columns.splice(place, 0, name);
    this.head.insertBefore(make("th", { scope: "col" }, name), this.head.children[place] ?? null);
    for (const row of this.body.rows) row.insertCell(place);
  }

  /**
   * @param {string} block
   * @param {Record<string, unknown>} fields
   */
  addRow(block, fields) {
    for (const name of Object.keys(fields)) {
      if (!this.columns.includes(name) && this.columns.length < MAX_COLUMNS) this.addColumn(name);
    }
    const cells = this.columns.map((name) => ((fields[name] ?? "") === "" ? make("td", {}) : cell(name, fields[name])));
    this.body.prepend(make("tr", { title: `from ${block}` }, ...cells));
    if (this.body.rows.length > MAX_ROWS) this.body.deleteRow(-1);
  }
}

export class Events {
  last = 0;
  isHeld = false;
  positions = new Positions();
  /** @type {Map<string, Table>} */
  tables = new Map();

  constructor() {
    byId("pause").onclick = () => (byId("pause").ariaPressed = String((this.isHeld = !this.isHeld)));
  }

  async update() {
    if (this.isHeld) return;
    const { last, events } = await ask(`events?after=${this.last}`);
    this.last = last;
    byId("count").textContent = last ? String(last) : "";
    for (const { event } of events) this.positions.take(event);
    for (const { block, event: { type, time, ...fields } } of events.slice(-MAX_ROWS)) {
      const table = this.tables.get(type) ?? new Table(type);
      this.tables.set(type, table);
      table.addRow(block, { time, ...fields });
    }
    this.positions.draw();
  }
}
