//! The parameters of `sink`.

use wavegraph_io::device::tuning::Gain;
use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::location::Location;
use wavegraph_io::net::Pattern;
use wavegraph_units::{Hertz, Rate};

use super::dither::Noise;
use super::latency::Latency;
use super::rotation::Rotation;
use crate::blocks::common::devices::PeriodFrames;
use crate::blocks::common::radio_params::Settings;
use crate::engine::api::parameters;

parameters! {
    /// Writes samples or events to a file, a pipe or the network, plays on a sound card, or transmits on a radio.
    ///
    /// `to` is a path, `-` for standard output, `audio:` or `audio:NAME` for a sound card, `jack:`, `pipewire:`, `soapy:ARGS` for a radio, `tcp://HOST:PORT`,
    /// `udp://HOST:PORT` or `zmq://HOST:PORT`, `app:` for a program that embeds the library, or `null:` to discard.
    ///
    /// The extension chooses WAV or FLAC (16 bits unless `format` says otherwise), SigMF, `.npy`, text or a raw format;
    /// with none, samples are `f32` or `cf32`. Channels are interleaved. Writing rounds and saturates, and counts what it clips.
    ///
    /// Bits are a byte each, or with `format = "text"` or `"hex"` lines of 64 digits.
    ///
    /// With `{channel}` in the path, each channel gets a file of its own, numbered from 0.
    ///
    /// Events are written as JSON Lines, as CSV, with `format = "text"` as lines for people, or with `format = "bytes"` as the bytes of their frames.
    /// `avr`, `beast`, `sbs`, `kiss` and `nmea` feed other programs. One sink can take
    /// the events of several inputs. A SigMF sink takes samples first and then events; those and the samples' tags
    /// become annotations.
    ///
    /// Transmitting needs a licence; see `docs/transmitting.md`. The parameters for radios are ignored on a file, so one
    /// graph serves both.
    ///
    /// ```toml
    /// to = "audio.wav"
    /// ```
    pub struct SinkBlock {
        /// Where to write.
        to: Location,
        /// How to store the samples; `wav` or `csv` for that kind of file on a pipe.
        format: Option<FormatName>,
        /// How to store them where neither `format` nor the extension says.
        default_format: Option<Format>,
        /// Whether WAV and FLAC get as many bits as the source had, and not 16, where no format is given.
        keep_depth: bool = "false",
        /// The noise to add when samples are rounded to 24 bits or fewer: triangular with `true`, or `shaped` to be heard less. `auto` is `true`, unless the samples fit as they are.
        dither: Noise = "false",
        /// Whether events go after those that the file already has.
        append: bool = "false",
        /// Whether to drop the graph's delay and cut to the input's duration, so that both line up to the nearest sample.
        align: bool = "false",
        /// Goes on in a new file after this time or size. The parts are numbered, in place of `{part}` if the name has it. With `burst`, only the bursts of `bursts.gated` are written.
        rotate: Option<Rotation>,
        /// Whether to wait for the other end to connect. The default is yes for `zmq://`, and for `tcp://:PORT`.
        listen: Option<bool>,
        /// With `zmq://`: the pair of sockets.
        pattern: Pattern = "pub-sub",
        /// With `udp://`: whether each datagram starts with its number, so that loss is counted.
        sequence: bool = "false",
        /// The delay from a live source to a sound card's output, with the filters and the card's buffer. The default is 250 ms, or what the filters and the source's bursts need. From a sound card, `auto` starts at two periods and grows after each underrun.
        latency: Option<Latency>,
        /// The frames that a sound card takes at once. From a sound card, it makes `auto` the default latency.
        period: Option<PeriodFrames>,
        /// The frequency on which a radio transmits. A radio requires it, and never takes it from the input.
        frequency: Option<Hertz>,
        /// A radio's gain: overall, or for each element. Without it, the lowest.
        gain: Option<Gain>,
        /// The error of a radio's crystal, in parts per million.
        ppm: Option<f64>,
        /// The name of a radio's output.
        antenna: Option<String>,
        /// Settings for a radio's driver.
        settings: Option<Settings>,
        /// The rate to ask of a sound card or a radio, if not the stream's. The difference is resampled.
        device_rate: Option<Rate>,
        /// Whether to wait for a device or a peer that goes away, and not fail.
        reconnect: bool = "false",
    }
}

impl SinkBlock {
    pub(super) fn sample_format(&self) -> Option<Format> {
        if let Some(FormatName::Samples(format)) = self.format { Some(format) } else { None }
    }
}
