//! The parameters of `source`.

use wavegraph_io::device::tuning::Gain;
use wavegraph_io::format::header::MAX_CHANNELS;
use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::location::Location;
use wavegraph_io::net::Pattern;
use wavegraph_units::{Hertz, Rate, Seconds};

use crate::blocks::common::devices::PeriodFrames;
use crate::blocks::common::radio_params::Settings;
use crate::engine::api::{Count, parameters, textual};

textual! {
    Location: "location", "a path, `-` for a pipe, or another location from `wavegraph blocks source`";
    FormatName: "format", "one of cu8, cs8, cs16, cs32, cf32, cf64, u8, s8, s16, s24, s32, f32, f64, bits, bytes, wav, csv; for bits text, hex; for events text, csv, bytes, avr, beast, sbs, kiss, nmea";
    Format: "sample format", "one of cu8, cs8, cs16, cs32, cf32, cf64, u8, s8, s16, s24, s32, f32, f64";
}

parameters! {
    /// Reads samples from a file, a pipe, the network, a radio or a sound card.
    ///
    /// `from` is a path (`docs/files.md` lists the kinds of file), `-` for standard input, `tone:440,660` for test tones,
    /// `audio:` or `audio:NAME` for a sound card, `jack:` or `pipewire:` for a sound server, `soapy:ARGS` for a SoapySDR radio, `rtl_tcp://HOST:PORT`,
    /// or raw samples from `tcp://HOST:PORT`, `udp://HOST:PORT` or `zmq://HOST:PORT`. With `app:`, a program that
    /// embeds the library pushes them.
    ///
    /// A parameter wins over a file's header, and the header over its name. The parameters for devices are
    /// ignored on a file, so one graph serves both. Values that are not finite become zero, and are counted.
    ///
    /// ```toml
    /// from = "capture.cu8"
    /// rate = "2.4M"
    /// frequency = "94.1M"
    /// ```
    pub struct SourceBlock {
        /// Where the samples are.
        from: Location,
        /// How raw samples are stored; `bytes` for the bits of any file, the highest first.
        format: Option<FormatName>,
        /// Samples per second. A file's is never guessed. A radio's default is 2.4 MHz, and a card's 48 kHz.
        rate: Option<Rate>,
        /// The radio frequency at the centre. Without it, a radio is tuned beside the `frequency` of each `tune`. On a radio it can change while running. On a recording it only
        /// states where the centre was; `tune` moves within one.
        frequency: Option<Hertz>,
        /// Where a radio is tuned if nothing else says: for a signal that fills its band. A recording ignores it. If set, it can change while running.
        station: Option<Hertz>,
        /// The count of interleaved channels.
        channels: Option<Count<1, MAX_CHANNELS>>,
        /// Whether two real channels are I and Q.
        iq: Option<bool>,
        /// Whether to exchange I and Q, for a spectrum that is mirrored.
        swap_iq: bool = "false",
        /// The time to skip. Event times still count from the start of the file.
        start: Seconds = "0",
        /// The time to read. With `repeat`, the part that repeats.
        duration: Option<Seconds>,
        /// Where there is no `duration`: the time to read of tones, a device, or a live pipe or connection. Files are read whole.
        limit: Option<Seconds>,
        /// Also reads this much before `start` and after `duration`, but drops the events from there.
        margin: Seconds = "0",
        /// Whether to start again at the end, for ever.
        repeat: bool = "false",
        /// Whether to replay in real time.
        pace: bool = "false",
        /// Whether a pipe or a connection is fed in real time, by a program with a clock of its own. UDP always is.
        live: bool = "false",
        /// Whether to wait for the other end to connect. The default is yes for `udp://`, and for `tcp://:PORT`.
        listen: Option<bool>,
        /// With `zmq://`: the pair of sockets.
        pattern: Pattern = "pub-sub",
        /// With `udp://`: whether each datagram starts with its number, so that loss is counted.
        sequence: bool = "false",
        /// A radio's gain: overall, or for each element. The overall gain can change while running.
        gain: Gain = "auto",
        /// The error of a radio's crystal, in parts per million. Without it, the radio keeps the correction that it has. It can change while running.
        ppm: Option<f64>,
        /// The name of a radio's input.
        antenna: Option<String>,
        /// Of a radio's analogue filter.
        bandwidth: Option<Hertz>,
        /// Settings for a radio's driver, such as `biastee`.
        settings: Option<Settings>,
        /// The rate to ask of a sound card, if not `rate`. The difference is resampled.
        device_rate: Option<Rate>,
        /// The channels to ask of a sound card, where `channels` is not given. A file keeps its own.
        device_channels: Option<Count<1, MAX_CHANNELS>>,
        /// The frames that a sound card gives at once. The default is what the sink's `period` or `latency` needs, or 20 ms.
        period: Option<PeriodFrames>,
        /// Whether to wait for a device or a sender that goes away, and not fail.
        reconnect: bool = "false",
    }
}

impl SourceBlock {
    /// The time to read of an input that has no end.
    pub(super) fn endless_duration(&self) -> Option<Seconds> {
        self.duration.or(self.limit)
    }
}
