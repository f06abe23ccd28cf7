// Requests, elements and numbers. All text from the run goes into text nodes, never into markup.

/** @typedef {{port: string, edge: string, kind: string, channels: number, rate: number}} Output */
/** @typedef {{name: string, type: string, doc: string, choices: ?string[]}} Parameter */
/** @typedef {{name: string, type: string, inputs: string[], outputs: Output[], parameters: Parameter[], notes: string[]}} Block */
/** @typedef {{name: string, value: number, sign: number, offset: number, bandwidth: ?number}} Tuner */
/** @typedef {{kind: string, rate: number, frequency: ?number, tuners: Tuner[], position: number, low: number, high: number, resolution: number, levels?: number[], samples?: (?number)[][]}} Frame */
/** @typedef {{name: string, frequency: ?number, cpu_time: number, levels?: {peak_db: number, rms_db: number}[]}} BlockStatus */
/** @typedef {{parameters: Record<string, ?string>, blocks: BlockStatus[]}} Status */

const token = new URLSearchParams(location.search).get("token");

/** The run said no, or did not answer. */
class Refusal extends Error {}

/** @returns {never} */
function unanswered() {
  throw new Refusal("The run has ended, or cannot be reached.");
}

/**
 * @param {string} route
 * @param {object} [body]
 */
async function request(route, body) {
  const response = await fetch(`api/${route}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(5000),
  }).catch(unanswered);
  if (response.ok) return response;
  const { error, mend } = await response.json().catch(unanswered);
  throw new Refusal(`${error}; ${mend}`);
}

/**
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export const ask = async (route, body) => (await request(route, body)).json().catch(unanswered);

/** @param {string} route */
export const askBytes = async (route) => (await request(route)).arrayBuffer().catch(unanswered);

/**
 * A request may fail, but anything else is a fault of this page.
 * @param {unknown} error
 */
function isFailure(error) {
  if (!(error instanceof Refusal)) reportError(error);
  return true;
}

/**
 * Does `work` again and again, but not while the page is hidden, and never twice at once.
 * @param {number} milliseconds
 * @param {() => Promise<void>} work
 */
export async function every(milliseconds, work) {
  for (;;) {
    const due = performance.now() + milliseconds;
    const failed = !document.hidden && (await work().then(() => false, isFailure));
    await new Promise((resolve) => setTimeout(resolve, failed ? 1000 : due - performance.now()));
  }
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties).append(...children);
  return element;
}

let dismissal = 0;

/** @param {string} text */
export function warn(text) {
  Object.assign(byId("alert"), { textContent: text, hidden: false });
  clearTimeout(dismissal);
  dismissal = setTimeout(() => (byId("alert").hidden = true), 5000);
}

/**
 * Changes a live parameter, and returns whether that was taken.
 * @param {string} name
 * @param {string} value
 */
export function set(name, value) {
  return ask("set", { name, value }).then(
    () => true,
    (error) => (warn(error.message), false),
  );
}

/**
 * The number in a text such as "-6.25k". Text that is no number counts as 0.
 * @param {?string} text
 */
export function numberIn(text) {
  const [, digits = "0", prefix = ""] = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([kmg]?)/i.exec(text ?? "") ?? [];
  return Number(digits) * 1000 ** (prefix ? "kmg".indexOf(prefix.toLowerCase()) + 1 : 0);
}

/**
 * Such as "94.1 MHz", rounded to `step`.
 * @param {number} value
 * @param {string} unit
 */
export function si(value, unit, step = Math.abs(value) * 1e-7) {
  const rounded = step > 0 ? Math.round(value / step) * step : value;
  const power = rounded
    ? Math.max(-2, Math.min(unit === "s" ? 0 : 2, Math.floor(Math.log10(Math.abs(rounded) * 1.000001) / 3)))
    : 0;
  const digits = Math.max(0, Math.min(9, 3 * power - Math.floor(Math.log10(step || 1))));
  return `${Number((rounded / 1000 ** power).toFixed(digits))} ${["µ", "m", "", "k", "M"][power + 2]}${unit}`;
}

/**
 * The least of 1, 2 or 5 times a power of ten that is `least` or more.
 * @param {number} least
 */
export function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}
