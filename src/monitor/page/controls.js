// A field for each live parameter, with buttons that step it.

import { byId, make, numberIn, roundStep, set, si } from "./common.js";

/**
 * The value one step up or down.
 * @param {string} text
 * @param {string} type
 * @param {number} direction
 * @param {number} rate That of the block's output, if the parameter is a frequency.
 */
function stepped(text, type, direction, rate) {
  const value = numberIn(text);
  if (type === "frequency") return si(value + direction * roundStep(rate / 50), "Hz", 0.001);
  const step =
    type.includes("dB") || Math.abs(value) > 2
      ? Math.max(1, 10 ** Math.floor(Math.log10(Math.abs(value)) - 2))
      : 0.01;
  return String(Number((value + direction * step).toPrecision(10)));
}

export class Controls {
  /** @param {import("./common.js").Block[]} blocks */
  constructor(blocks) {
    /** @type {Map<string, HTMLInputElement>} */
    this.inputs = new Map();
    const fields = blocks.flatMap(({ parameters, outputs }) =>
      parameters.filter(({ choices }) => !choices).map((parameter) => this.field(parameter, outputs[0].rate)),
    );
    byId("fields").replaceChildren(...fields);
  }

  /**
   * @param {import("./common.js").Parameter} parameter
   * @param {number} rate
   */
  field({ name, type, doc }, rate) {
    const input = make("input", {
      id: `set-${this.inputs.size}`,
      name,
      placeholder: type,
      autocomplete: "off",
      spellcheck: false,
    });
    const send = async () => (input.ariaInvalid = String(!(await set(name, input.value))));
    const step = (/** @type {number} */ direction) => {
      input.value = stepped(input.value, type, direction, rate);
      send();
    };
    input.addEventListener("change", send);
    input.addEventListener("keydown", (event) => {
      if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
      event.preventDefault();
      step(event.key === "ArrowUp" ? 1 : -1);
    });
    this.inputs.set(name, input);
    return make(
      "div",
      { className: "field", title: doc },
      make("label", { htmlFor: input.id }, name),
      make("button", { ariaLabel: `Lower ${name}`, onclick: () => step(-1) }, "−"),
      input,
      make("button", { ariaLabel: `Raise ${name}`, onclick: () => step(1) }, "+"),
    );
  }

  /** @param {Record<string, ?string>} values */
  show(values) {
    for (const [name, input] of this.inputs) {
      if (input !== document.activeElement)
        Object.assign(input, { value: values[name] ?? "", ariaInvalid: "false" });
    }
  }
}
