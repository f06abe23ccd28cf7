// The blocks as a list, with their edges drawn in lanes beside it.

import { byId, make, si } from "./common.js";

/** @typedef {import("./common.js").Block} Block */
/** @typedef {import("./common.js").Output} Output */

/** The most pixels for one lane, and for all of them. */
const LANE = 13;
const ALL_LANES = 60;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes) {
  const element = document.createElementNS(byId("wires").namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  return element;
}

/**
 * A block keeps its lane down to its last reader, which may then take it over.
 * @param {Block[]} blocks
 */
function lanesOf(blocks) {
  /** @type {number[]} */
  const busyUntil = [];
  return blocks.map(({ name }, row) => {
    const free = busyUntil.findIndex((last) => last <= row);
    const lane = free < 0 ? busyUntil.length : free;
    busyUntil[lane] = blocks.reduce(
      (last, reader, index) => (reader.inputs.includes(name) ? index : last),
      row,
    );
    return lane;
  });
}

export class Graph {
  /**
   * @param {Block[]} blocks
   * @param {(block: Block, output: Output) => void} onChoice
   */
  constructor(blocks, onChoice) {
    this.blocks = blocks;
    this.lanes = lanesOf(blocks);
    this.lane = Math.min(LANE, ALL_LANES / Math.max(...this.lanes));
    this.chosen = "";
    this.onChoice = onChoice;
    /** @type {{time: number, spent: number[]} | null} */
    this.before = null;
    this.loads = blocks.map(() => make("span", { className: "load faint", title: "Share of one core" }));
    this.rows = blocks.map((block, row) => {
      const type = make("span", { className: "faint" }, block.type === block.name ? "" : block.type);
      const head = make(
        "div",
        { className: "block", title: block.notes.join("\n") },
        make("b", {}, block.name),
        type,
        this.loads[row],
      );
      return make("li", {}, head, ...block.outputs.map((output) => this.button(block, output)));
    });
    byId("blocks").replaceChildren(...this.rows);
    byId("blocks").style.marginLeft = `${this.lane * Math.max(...this.lanes) + 22}px`;
    new ResizeObserver(() => this.drawWires()).observe(byId("blocks"));
  }

  /**
   * @param {Block} block
   * @param {Output} output
   */
  button(block, output) {
    const { port, edge, kind, channels, rate } = output;
    const stream =
      kind === "events" ? kind : `${channels > 1 ? `${channels} × ` : ""}${kind} · ${si(rate, "S/s")}`;
    const label = block.outputs.length > 1 && port !== kind ? `${port}: ${stream}` : stream;
    return make(
      "button",
      { value: edge, disabled: kind === "events", onclick: () => this.choose(block, output) },
      label,
    );
  }

  /**
   * @param {Block} block
   * @param {Output} output
   */
  choose(block, output) {
    this.chosen = block.name;
    byId("blocks")
      .querySelectorAll("button")
      .forEach((button) => (button.ariaPressed = String(button.value === output.edge)));
    this.drawWires();
    this.onChoice(block, output);
  }

  drawWires() {
    const place = (/** @type {number} */ row) => [7 + this.lane * this.lanes[row], this.rows[row].offsetTop + 10];
    const wires = this.blocks.flatMap(({ inputs }, row) =>
      inputs.map((name) => {
        const from = this.blocks.findIndex((block) => block.name === name);
        const [[x0, y0], [x1, y1]] = [place(from), place(row)];
        const wire = shape("path", {
          d: `M${x0} ${y0}V${y1 - 22}C${x0} ${y1 - 8} ${x1} ${y1 - 18} ${x1} ${y1}`,
        });
        const output = this.blocks[from].outputs.find(({ kind }) => kind !== "events");
        wire.classList.toggle("chosen", name === this.chosen);
        wire.addEventListener("click", () => output && this.choose(this.blocks[from], output));
        return wire;
      }),
    );
    const dots = this.blocks.map((_, row) => shape("circle", { cx: place(row)[0], cy: place(row)[1], r: 4 }));
    byId("wires").setAttribute("width", "1");
    byId("wires").replaceChildren(...wires, ...dots);
  }

  /**
   * @param {number} time
   * @param {number[]} spent Each block's seconds so far.
   */
  showLoads(time, spent) {
    const before = this.before;
    if (before && time - before.time < 1) return;
    this.before = { time, spent };
    before?.spent.forEach((earlier, row) => {
      this.loads[row].textContent = `${((100 * (spent[row] - earlier)) / (time - before.time)).toFixed(2)} %`;
    });
  }
}
