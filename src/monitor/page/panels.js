// The two small plots: where the senders are, and what the equalisers do.

import { ask, byId } from "./common.js";
import * as paint from "./paint.js";

/** The fields that tell senders apart, and those that name them better. */
const IDENTITIES = ["icao", "mmsi", "source"];
const NAMES = ["shipname", "name", "callsign"];

const MAX_SENDERS = 500;
const MAX_TRACK = 100;

/** @param {string} id */
const canvasOf = (id) => /** @type {HTMLCanvasElement} */ (byId(id));

export class Positions {
  /** The one heard longest ago comes first. @type {Map<string, paint.Sender>} */
  senders = new Map();

  /** @param {Record<string, any>} event */
  take(event) {
    const first = (/** @type {string[]} */ fields) => fields.map((field) => event[field]).find(Boolean);
    const identity = String(first(IDENTITIES) ?? "");
    if (!identity) return;
    const sender = this.senders.get(identity) ?? { label: identity, track: [] };
    sender.label = String(first(NAMES) ?? sender.label);
    if (Math.abs(event.latitude ?? NaN) <= 90 && Math.abs(event.longitude ?? NaN) <= 180) {
      sender.track = [...sender.track.slice(1 - MAX_TRACK), [event.longitude, event.latitude]];
    }
    this.senders.delete(identity);
    this.senders.set(identity, sender);
    if (this.senders.size > MAX_SENDERS) this.senders.delete([...this.senders.keys()][0]);
  }

  draw() {
    const placed = [...this.senders.values()].filter(({ track }) => track.length > 0);
    byId("positions").hidden = placed.length === 0;
    byId("positions").ariaLabel = `The positions of ${placed.map(({ label }) => label).join(", ")}`;
    if (placed.length > 0) paint.positions(canvasOf("positions"), placed);
  }
}

export async function showCurves() {
  const curves = await ask("curves");
  byId("curves").hidden = curves.length === 0;
  if (curves.length > 0) paint.curves(canvasOf("curves"), curves);
}
