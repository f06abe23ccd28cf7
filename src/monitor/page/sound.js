// Plays the run's sound. Each piece is scheduled to start where the last one ends.

import { askBytes, warn } from "./common.js";

/** The seconds of sound that are queued at the start, and after the queue has run dry. */
const CUSHION = 0.1;

/** A piece is dropped if more seconds are queued, so that a fast clock or a hiccup cannot build up a delay. */
const LONGEST_QUEUE = 0.2;

/** The bytes of the position that leads each answer. */
const HEADER = 8;

export class Sound {
  /** It exists while the sound is on. @type {?AudioContext} */
  context = null;
  /** The frame of the context at which the queue ends. */
  end = 0;

  /**
   * @param {HTMLElement} button
   * @param {{rate: number, channels: number}} format
   */
  constructor(button, format) {
    this.button = button;
    this.format = format;
    button.hidden = false;
    button.onclick = () => (this.context ? this.stop() : this.play());
  }

  stop() {
    this.context?.close();
    this.context = null;
    this.button.ariaPressed = "false";
  }

  async play() {
    // At the run's own rate the pieces join without a click.
    const context = (this.context = new AudioContext({ sampleRate: this.format.rate }));
    this.button.ariaPressed = "true";
    this.end = 0;
    try {
      for (let query = ""; ; ) {
        const answer = new DataView(await askBytes(`sound${query}`));
        if (context !== this.context) return;
        query = `?after=${answer.getBigUint64(0, true)}`;
        this.enqueue(context, answer);
      }
    } catch (error) {
      warn(/** @type {Error} */ (error).message);
      if (context === this.context) this.stop();
    }
  }

  /**
   * @param {AudioContext} context
   * @param {DataView} answer
   */
  enqueue(context, answer) {
    const { rate, channels } = this.format;
    const frames = (answer.byteLength - HEADER) / 2 / channels;
    const queued = this.end / rate - context.currentTime;
    if (frames === 0 || queued > LONGEST_QUEUE) return;
    if (queued <= 0) this.end = Math.round((context.currentTime + CUSHION) * rate);
    const buffer = context.createBuffer(channels, frames, rate);
    for (let channel = 0; channel < channels; channel++) {
      const sample = (/** @type {number} */ frame) => answer.getInt16(HEADER + 2 * (frame * channels + channel), true);
      buffer.getChannelData(channel).set(Array.from({ length: frames }, (_, frame) => sample(frame) / 32768));
    }
    const piece = new AudioBufferSourceNode(context, { buffer });
    piece.connect(context.destination);
    piece.start(this.end / rate);
    this.end += frames;
  }
}
