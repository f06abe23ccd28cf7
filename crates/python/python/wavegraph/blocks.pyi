# scripts/stubs.py writes this file from the declarations.
# ruff: noqa: E501, F401, I001

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias

from numpy.typing import NDArray

from ._designs import Design
from ._functions import Function
from ._values import Quantity

_Path: TypeAlias = str | PathLike[str]
_List: TypeAlias = Sequence[Any] | NDArray[Any] | Mapping[str, Any] | Quantity
_Filter: TypeAlias = _List | _Path | Design

def source(
    *,
    from_: _Path,
    format: str | None = None,
    rate: Quantity | None = None,
    frequency: Quantity | None = None,
    station: Quantity | None = None,
    channels: SupportsIndex | None = None,
    iq: bool | None = None,
    swap_iq: bool | None = None,
    start: Quantity | None = None,
    duration: Quantity | None = None,
    limit: Quantity | None = None,
    margin: Quantity | None = None,
    repeat: bool | None = None,
    pace: bool | None = None,
    live: bool | None = None,
    listen: bool | None = None,
    pattern: Literal["pub-sub", "push-pull"] | None = None,
    sequence: bool | None = None,
    gain: _List | None = None,
    ppm: Quantity | None = None,
    antenna: str | None = None,
    bandwidth: Quantity | None = None,
    settings: _List | None = None,
    device_rate: Quantity | None = None,
    device_channels: SupportsIndex | None = None,
    period: SupportsIndex | None = None,
    reconnect: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Reads samples from a file, a pipe, the network, a radio or a sound card.

    `from` is a path (`docs/files.md` lists the kinds of file), `-` for standard input, `tone:440,660`
    for test tones, `audio:` or `audio:NAME` for a sound card, `jack:` or `pipewire:` for a sound
    server, `soapy:ARGS` for a SoapySDR radio, `rtl_tcp://HOST:PORT`, or raw samples from
    `tcp://HOST:PORT`, `udp://HOST:PORT` or `zmq://HOST:PORT`. With `app:`, a program that embeds the
    library pushes them.

    A parameter wins over a file's header, and the header over its name. The parameters for devices are
    ignored on a file, so one graph serves both. Values that are not finite become zero, and are
    counted.

    Args:
        from_ (location): Where the samples are.
        format (format): How raw samples are stored; `bytes` for the bits of any file, the highest
            first.
        rate (rate): Samples per second. A file's is never guessed. A radio's default is 2.4 MHz, and a
            card's 48 kHz.
        frequency (frequency): The radio frequency at the centre. Without it, a radio is tuned beside
            the `frequency` of each `tune`. On a radio it can change while running. On a recording it
            only states where the centre was; `tune` moves within one.
        station (frequency): Where a radio is tuned if nothing else says: for a signal that fills its
            band. A recording ignores it. If set, it can change while running.
        channels (1 to 1024): The count of interleaved channels.
        iq (true or false): Whether two real channels are I and Q.
        swap_iq (true or false): Whether to exchange I and Q, for a spectrum that is mirrored. The
            default is false.
        start (time): The time to skip. Event times still count from the start of the file. The default
            is 0.
        duration (time): The time to read. With `repeat`, the part that repeats.
        limit (time): Where there is no `duration`: the time to read of tones, a device, or a live pipe
            or connection. Files are read whole.
        margin (time): Also reads this much before `start` and after `duration`, but drops the events
            from there. The default is 0.
        repeat (true or false): Whether to start again at the end, for ever. The default is false.
        pace (true or false): Whether to replay in real time. The default is false.
        live (true or false): Whether a pipe or a connection is fed in real time, by a program with a
            clock of its own. UDP always is. The default is false.
        listen (true or false): Whether to wait for the other end to connect. The default is yes for
            `udp://`, and for `tcp://:PORT`.
        pattern (one of `pub-sub`, `push-pull`): With `zmq://`: the pair of sockets. The default is
            pub-sub.
        sequence (true or false): With `udp://`: whether each datagram starts with its number, so that
            loss is counted. The default is false.
        gain (dB, `auto` or table): A radio's gain: overall, or for each element. The overall gain can
            change while running. The default is auto.
        ppm (number): The error of a radio's crystal, in parts per million. Without it, the radio keeps
            the correction that it has. It can change while running.
        antenna (text): The name of a radio's input.
        bandwidth (frequency): Of a radio's analogue filter.
        settings (table): Settings for a radio's driver, such as `biastee`.
        device_rate (rate): The rate to ask of a sound card, if not `rate`. The difference is resampled.
        device_channels (1 to 1024): The channels to ask of a sound card, where `channels` is not given.
            A file keeps its own.
        period (16 to 16384): The frames that a sound card gives at once. The default is what the sink's
            `period` or `latency` needs, or 20 ms.
        reconnect (true or false): Whether to wait for a device or a sender that goes away, and not
            fail. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def sink(
    *,
    to: _Path,
    format: str | None = None,
    default_format: str | None = None,
    keep_depth: bool | None = None,
    dither: Literal["false", "true", "shaped", "auto"] | bool | None = None,
    append: bool | None = None,
    align: bool | None = None,
    rotate: Quantity | None = None,
    listen: bool | None = None,
    pattern: Literal["pub-sub", "push-pull"] | None = None,
    sequence: bool | None = None,
    latency: Quantity | None = None,
    period: SupportsIndex | None = None,
    frequency: Quantity | None = None,
    gain: _List | None = None,
    ppm: Quantity | None = None,
    antenna: str | None = None,
    settings: _List | None = None,
    device_rate: Quantity | None = None,
    reconnect: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Writes samples or events to a file, a pipe or the network, plays on a sound card, or transmits on a
    radio.

    `to` is a path, `-` for standard output, `audio:` or `audio:NAME` for a sound card, `jack:`,
    `pipewire:`, `soapy:ARGS` for a radio, `tcp://HOST:PORT`, `udp://HOST:PORT` or `zmq://HOST:PORT`,
    `app:` for a program that embeds the library, or `null:` to discard.

    The extension chooses WAV or FLAC (16 bits unless `format` says otherwise), SigMF, `.npy`, text or a
    raw format; with none, samples are `f32` or `cf32`. Channels are interleaved. Writing rounds and
    saturates, and counts what it clips.

    Bits are a byte each, or with `format = "text"` or `"hex"` lines of 64 digits.

    With `{channel}` in the path, each channel gets a file of its own, numbered from 0.

    Events are written as JSON Lines, as CSV, with `format = "text"` as lines for people, or with
    `format = "bytes"` as the bytes of their frames. `avr`, `beast`, `sbs`, `kiss` and `nmea` feed other
    programs. One sink can take the events of several inputs. A SigMF sink takes samples first and then
    events; those and the samples' tags become annotations.

    Transmitting needs a licence; see `docs/transmitting.md`. The parameters for radios are ignored on a
    file, so one graph serves both.

    Args:
        to (location): Where to write.
        format (format): How to store the samples; `wav` or `csv` for that kind of file on a pipe.
        default_format (sample format): How to store them where neither `format` nor the extension says.
        keep_depth (true or false): Whether WAV and FLAC get as many bits as the source had, and not 16,
            where no format is given. The default is false.
        dither (one of `false`, `true`, `shaped`, `auto`): The noise to add when samples are rounded to
            24 bits or fewer: triangular with `true`, or `shaped` to be heard less. `auto` is `true`,
            unless the samples fit as they are. The default is false.
        append (true or false): Whether events go after those that the file already has. The default is
            false.
        align (true or false): Whether to drop the graph's delay and cut to the input's duration, so
            that both line up to the nearest sample. The default is false.
        rotate (time, size or `burst`): Goes on in a new file after this time or size. The parts are
            numbered, in place of `{part}` if the name has it. With `burst`, only the bursts of
            `bursts.gated` are written.
        listen (true or false): Whether to wait for the other end to connect. The default is yes for
            `zmq://`, and for `tcp://:PORT`.
        pattern (one of `pub-sub`, `push-pull`): With `zmq://`: the pair of sockets. The default is
            pub-sub.
        sequence (true or false): With `udp://`: whether each datagram starts with its number, so that
            loss is counted. The default is false.
        latency (time or `auto`): The delay from a live source to a sound card's output, with the
            filters and the card's buffer. The default is 250 ms, or what the filters and the source's
            bursts need. From a sound card, `auto` starts at two periods and grows after each underrun.
        period (16 to 16384): The frames that a sound card takes at once. From a sound card, it makes
            `auto` the default latency.
        frequency (frequency): The frequency on which a radio transmits. A radio requires it, and never
            takes it from the input.
        gain (dB, `auto` or table): A radio's gain: overall, or for each element. Without it, the
            lowest.
        ppm (number): The error of a radio's crystal, in parts per million.
        antenna (text): The name of a radio's output.
        settings (table): Settings for a radio's driver.
        device_rate (rate): The rate to ask of a sound card or a radio, if not the stream's. The
            difference is resampled.
        reconnect (true or false): Whether to wait for a device or a peer that goes away, and not fail.
            The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def graph(
    *,
    file: str,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Uses another graph as a block. Any other key sets one of that graph's variables.

    If its first block is a `source`, this block's input takes that place. If its last is a `sink`, this
    block gives what the sink would get. So every receiver also works as a part of a larger graph.

    Args:
        file (text): A path, or the name of a shipped graph. It cannot use a variable.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def tone(
    *,
    frequency: _List,
    rate: Quantity,
    amplitude: Quantity | None = None,
    phase: Quantity | None = None,
    complex: bool | None = None,
    duration: Quantity | None = None,
    shape: Literal["sine", "triangle", "square", "sawtooth"] | None = None,
    phase_bits: SupportsIndex | None = None,
    dropped_bits: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A sinusoid: amplitude · cos(2π · frequency · t + phase), or the complex exponential.

    With `phase_bits` it is a hardware oscillator: the phase is an integer, and `dropped_bits` of it are
    ignored. Other shapes peak where the cosine does, and are not band-limited.

    Args:
        frequency (list, each frequency): A list gives the sum of several tones.
        rate (rate): Samples per second.
        amplitude (number): The peak of each tone. The default is 0.5.
        phase (number): At the first sample, in radians. The default is 0.
        complex (true or false): Whether to give a complex stream. The default is false.
        duration (time): Without it the tone is endless.
        shape (one of `sine`, `triangle`, `square`, `sawtooth`): The waveform. The default is sine.
        phase_bits (2 to 64): The width of the phase accumulator. The frequency is rounded to its steps.
        dropped_bits (0 to 63): The low bits of the phase that do not reach the table. The default is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def noise(
    *,
    rate: Quantity,
    level: Quantity | None = None,
    seed: SupportsIndex | None = None,
    complex: bool | None = None,
    duration: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""White Gaussian noise, the same on every run.

    Args:
        rate (rate): Samples per second.
        level (dB): The RMS magnitude; 0 dB is 1. The default is -20 dB.
        seed (0 to 4294967295): Blocks with different seeds give independent noise. The default is 0.
        complex (true or false): Whether to give a complex stream. The default is false.
        duration (time): Without it the noise is endless.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bits(
    *,
    baud: Quantity,
    pattern: str | bytes | None = None,
    seed: SupportsIndex | None = None,
    duration: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A repeating pattern of bits, or random ones.

    Args:
        baud (rate): Bits per second.
        pattern (hex): The first bit is the highest. Without it the bits are random.
        seed (0 to 4294967295): Chooses the random bits. The default is 0.
        duration (time): Without it the bits are endless.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def gain(
    *,
    db: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Scales a stream: y = 10^(db/20) · x.

    Args:
        db (dB): Negative values attenuate. It can change while running.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def add(
    *,
    align: bool | None = None,
    resample: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The sum of its inputs, sample by sample.

    The inputs have one rate. A real input adds to the real part of a complex one, and a single channel
    to every channel. An input that has ended counts as zero, and an endless one stops with the others.
    Live inputs on other clocks are steered to the first live one. If that has a stated duration, a
    device or a live pipe that has none stops with it.

    Args:
        align (true or false): Whether to delay the inputs until their filters' delays are equal. What
            `delay` and recursive filters add stays. Without it, unequal branches of one source get a
            warning.
        resample (true or false): Whether inputs at other rates are resampled to that of the first. The
            default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def multiply(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The product of its inputs, sample by sample.

    Real and complex inputs mix, and a single channel multiplies every channel. It ends as `add` does.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def shift(
    *,
    by: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Moves the spectrum: y = x · exp(j2π · by · t), with phase 0 at the first sample.

    The output is complex, also for a real input.

    Args:
        by (frequency): Positive values move it up. It can change while running.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def delay(
    *,
    by: Quantity | None = None,
    samples: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Delays a stream by a whole number of samples.

    Args:
        by (time): Rounded to the nearest sample.
        samples (0 to 67108864): The delay in samples, in place of `by`.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def agc(
    *,
    level: Quantity | None = None,
    follow: Literal["peaks", "speech", "carrier"] | None = None,
    hang: Quantity | None = None,
    decay: Quantity | None = None,
    limit: Quantity | None = None,
    linked: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Automatic gain control: holds a signal at one level.

    With `follow = "peaks"`, the gain falls at once, so the output never exceeds `level`, and recovers
    slowly.

    With `"speech"`, for SSB and Morse, the output never exceeds `level` either. But the gain is back at
    once after a peak shorter than 35 ms or than the ringing of earlier filters, and hangs on through
    pauses.

    With `"carrier"`, for AM, the mean of the envelope over 30 ms around each instant is held at
    `level`.

    Args:
        level (dB): Of the output's peaks, or its carrier. The default is -6 dB.
        follow (one of `peaks`, `speech`, `carrier`): What the gain follows. The default is peaks.
        hang (time): With `speech`: the pause after which the gain starts to rise. The default is 0.5 s.
        decay (time): With `peaks` and `speech`: the time in which the gain rises by 8.7 dB. The default
            is 0.5 s.
        limit (dB): The most gain. The default is 80 dB.
        linked (true or false): Whether all channels share one gain. The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def compressor(
    *,
    threshold: Quantity | None = None,
    ratio: Quantity | None = None,
    attack: Quantity | None = None,
    release: Quantity | None = None,
    knee: Quantity | None = None,
    makeup: Quantity | None = None,
    linked: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Lowers what is loud: above the threshold, the level rises by 1 dB for every `ratio` dB at the input.

    It follows the peaks, and adds no delay. Put a `limiter` after it to catch what the attack lets
    through.

    Args:
        threshold (dB): The peak level, against full scale, from which it acts. It can change while
            running. The default is -20 dB.
        ratio (number): 1 or more. It can change while running. The default is 4.
        attack (time): The time constant with which the gain falls. The default is 10 ms.
        release (time): The time constant with which the gain rises again. The default is 150 ms.
        knee (dB): The width of the bend around the threshold. The default is 6 dB.
        makeup (dB): A gain after it. It can change while running. The default is 0 dB.
        linked (true or false): Whether all channels share one gain, which keeps a stereo image still.
            The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def limiter(
    *,
    ceiling: Quantity | None = None,
    release: Quantity | None = None,
    true_peak: bool | None = None,
    linked: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Keeps the peaks under a ceiling, and leaves a signal that is under it as it is.

    It looks 3 ms ahead, and lowers the gain smoothly before each peak.

    Args:
        ceiling (dB): The highest peak. The default is -1 dB.
        release (time): The time in which the gain rises by 8.7 dB again. The default is 50 ms.
        true_peak (true or false): Whether the peaks between samples count too, as they do once the
            sound is played. The default is true.
        linked (true or false): Whether all channels share one gain. The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def squelch(
    *,
    threshold: Quantity | None = None,
    average: Quantity | None = None,
    snr: Quantity | None = None,
    tone: Quantity | None = None,
    fade: Quantity | None = None,
    guard: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Gives zeros while there is no signal, so the stream goes on.

    It looks ahead, so it closes before the noise comes. Each channel has its own gate, which opens when
    all the tests that are set pass, and closes 3 dB under them. If it never opens, the run says so at
    its end.

    With two inputs, it gates the first and judges the second: give it a receiver's audio, and the
    channel before the demodulator, at one rate. Only then can FM fade. With a `guard`, the gate also
    subtracts the offset that a slow `dc_block` before it has yet to remove, so a mistuned carrier gives
    no thump.

    Args:
        threshold (dB): An RMS magnitude; 0 dB is 1. It can change while running. The default is -200
            dB.
        average (time): The time over which the power is averaged. The default is 5 ms.
        snr (dB): A noise squelch for FM, at any level: the least ratio of signal to noise in the
            channel, such as 6 dB. If set, it can change while running.
        tone (frequency): The CTCSS tone that the audio must carry. It is removed.
        fade (time): The time in which the gate opens or closes. The default is 1 ms.
        guard (time): The time that is cut from each end of a transmission, before the fade. Without it,
            the fades lie just outside, and a burst that is well over `threshold` passes whole.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def meter(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes a stream on, and shows each channel's level in the status line, on the page and in
    `--report`.

    Its peak and RMS level are those of the last 300 ms, in dB against full scale. A full-scale sine has
    0 dB and −3 dB. It keeps the highest peak too.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def loudness(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Measures a whole programme by EBU R 128, and gives one `loudness` event at its end.

    The event has `integrated` in LUFS, `range` in LU and `true_peak` in dBTP. Silence has no
    `integrated`. Surround channels are weighted by the file's speaker layout; six channels with none
    are taken as 5.1.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def normalize(
    *,
    loudness: Quantity | None = None,
    measured: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Brings a recording to a loudness, with one gain for all of it.

    The input is read twice, first to measure it by EBU R 128, so it must come from a file.

    Args:
        loudness (LUFS): The integrated loudness to reach: -23 for broadcast, or about -16 for
            streaming. Without it, nothing changes.
        measured (LUFS): The input's integrated loudness, if it is known. Then the input is read once,
            and may be live.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def magnitude(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The magnitude of each sample: y = |x|.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def real(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The real part of a complex stream.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def imag(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The imaginary part of a complex stream.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def parts(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Each complex channel as two real ones, I and then Q.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def complex(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A complex stream from real ones.

    Two inputs of one channel each, or the two channels of one input, become I and Q; more channels pair
    up in turn. A single channel gets no imaginary part.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def split(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Gives each channel its own port: `split.0`, `split.1` and so on.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def merge(
    *,
    align: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""One stream with the channels of all its inputs, in their order. It ends as `add` does.

    Args:
        align (true or false): Whether to delay the inputs until their filters' delays are equal. What
            `delay` and recursive filters add stays. Without it, unequal branches of one source get a
            warning.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def mono(
    *,
    keep: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The mean of the channels.

    Args:
        keep (true or false): Whether to give the original channels too, after the mean, for a decoder
            that tries them all. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def matrix(
    *,
    gains: _List,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Mixes and routes channels: each output is a weighted sum of the inputs.

    `[[0, 1], [1, 0]]` swaps left and right. This makes two channels of one, the second inverted and 6
    dB down:

    Args:
        gains (list, each list, each number): A row for each output channel, with a linear factor for
            each input channel. They can change while running, but not their count.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def switch(
    *,
    names: _List,
    to: str,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes one of its inputs, and fades to another when `to` changes. All of them keep running.

    Args:
        names (list, each text): A name for each input.
        to (text): The name of the one that passes. It can change while running.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def fir(
    *,
    taps: _Filter,
    decimate: SupportsIndex | None = None,
    interpolate: SupportsIndex | None = None,
    period: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A FIR filter with given taps, which may change the rate.

    The output is that of `scipy.signal.upfirdn`. It is computed directly, by polyphase, by FFT or in
    partitions, whichever is cheapest; none of them adds delay to the output. Complex taps give a
    complex stream.

    A file with several channels has one response for each channel of the stream, or each applies to its
    only channel. Four responses on two channels are true stereo: left to left, left to right, right to
    left, and right to right. On a complex stream, a file's two real channels are I and Q of one
    response.

    Args:
        taps (list, file or design): The impulse response. A design or a coefficient file is for the
            rate after `interpolate`.
        decimate (1 to 65536): Keeps one sample in this many, after filtering. The default is 1.
        interpolate (1 to 65536): Raises the rate by inserting zeros before filtering. The default is 1.
        period (1 to 1048576): The most input samples that it may hold back, however long the response
            is. On a live stream the default is the card's period, or 5 ms.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def lowpass(
    *,
    pass_: Quantity,
    stop: Quantity,
    attenuation: Quantity | None = None,
    ripple: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes what is below `pass`, and stops what is above `stop`.

    It is the shortest equiripple (Remez) filter that meets the specification, or a Kaiser window where
    that would be over 1,500 taps. The phase is linear. On a complex stream, edges hold for both signs
    of frequency. All of this is true of `highpass`, `bandpass` and `bandstop` too.

    Args:
        pass_ (frequency): The edge of the passband.
        stop (frequency): The edge of the stopband.
        attenuation (dB): The least loss in a stopband. The default is 80 dB.
        ripple (dB): The most variation in a passband, from peak to peak. The default is 0.1 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def highpass(
    *,
    pass_: Quantity,
    stop: Quantity,
    attenuation: Quantity | None = None,
    ripple: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes what is above `pass`, and stops what is below `stop`.

    Args:
        pass_ (frequency): The edge of the passband.
        stop (frequency): The edge of the stopband.
        attenuation (dB): The least loss in a stopband. The default is 80 dB.
        ripple (dB): The most variation in a passband, from peak to peak. The default is 0.1 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bandpass(
    *,
    pass_: _List,
    stop: _List,
    attenuation: Quantity | None = None,
    ripple: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes a band, and stops what is outside the `stop` edges.

    Args:
        pass_ (2 × frequency): The lower and upper edges of the passband.
        stop (2 × frequency): The edges of the stopbands, below and above it.
        attenuation (dB): The least loss in a stopband. The default is 80 dB.
        ripple (dB): The most variation in a passband, from peak to peak. The default is 0.1 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bandstop(
    *,
    pass_: _List,
    stop: _List,
    attenuation: Quantity | None = None,
    ripple: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Stops a band, and passes what is outside the `pass` edges.

    Args:
        pass_ (2 × frequency): The edges of the passbands, below and above the stopband.
        stop (2 × frequency): The lower and upper edges of the stopband.
        attenuation (dB): The least loss in a stopband. The default is 80 dB.
        ripple (dB): The most variation in a passband, from peak to peak. The default is 0.1 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def passband(
    *,
    low: Quantity,
    high: Quantity,
    transition: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Keeps a band of a complex stream, between edges that can move while it runs. On the page they can be
    dragged.

    The gain is −6 dB at each edge, and −74 dB beyond its skirt. The port `level` gives the output's
    magnitude, for a `squelch` or a `meter`.

    Args:
        low (frequency): The lower edge, which may be negative. It can change while running.
        high (frequency): The upper edge. It can change while running.
        transition (frequency): The width of each skirt. The default is 260 Hz.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def biquad(
    *,
    shape: Literal["lowpass", "highpass", "bandpass", "notch", "allpass", "peak", "lowshelf", "highshelf"] | None = None,
    frequency: Quantity | None = None,
    q: Quantity | None = None,
    gain: Quantity | None = None,
    sections: _Filter | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A recursive filter: one of the usual audio biquads, or a cascade of given sections.

    It computes in 64 bits. Its ringing past the end of the input is not written.

    Args:
        shape (one of `lowpass`, `highpass`, `bandpass`, `notch`, `allpass`, `peak`, `lowshelf`,
            `highshelf`): The kind of a single section.
        frequency (frequency): Its corner or centre. It can change while running.
        q (number): Its quality factor. It can change while running. The default is 0.70710678.
        gain (dB): Of a peak or a shelf. It can change while running. The default is 0 dB.
        sections (list of rows, file or design): In place of `shape`: rows of b0, b1, b2, a0, a1, a2, as
            in scipy's `sos`.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def equalizer(
    *,
    file: _Path | None = None,
    bands: _List | None = None,
    preamp: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A parametric equaliser, from a preset or from a list of bands.

    A preset is the text of Equalizer APO, Room EQ Wizard or AutoEq: lines of `Preamp`, `Filter` and
    `Channel`. `check` shows the highest gain, which `preamp` should take back so that nothing clips.

    Args:
        file (file): A preset. With `--watch`, each save of it takes effect.
        bands (list, each band): In place of `file`: each band's `shape`, `frequency`, `gain` and `q`,
            as `biquad` takes them. They can change while running, and then replace a preset too.
        preamp (dB): A gain, besides the preset's own. It can change while running. The default is 0 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def crossover(
    *,
    frequencies: _List,
    order: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Parts a sound into Linkwitz–Riley bands, which add up to a flat response.

    The output has all channels of the lowest band first, then those of the next. Each band has a port
    too: `crossover.0` is the lowest. With an order of 2 or 6, every second band is inverted, as their
    sum needs.

    Args:
        frequencies (list, each frequency): Where the bands meet, each 6 dB down. They can change while
            running, but not their count.
        order (2 to 8): 2, 4, 6 or 8: each band falls by six times this many dB per octave. The default
            is 4.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def dc_block(
    *,
    cutoff: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Removes a constant offset, with a first-order highpass.

    Args:
        cutoff (frequency): Where it is 3 dB down. The default is 10 Hz.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def remove_dc(
    *,
    average: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Subtracts the running mean, which removes a radio's centre spike.

    Unlike `dc_block`, it is right from the start, and costs next to nothing at a radio's full rate. But
    the mean moves in small steps, so `dc_block` suits audio better.

    Args:
        average (time): The time over which the mean is taken. The default is 0.1 s.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def selectivity(
    *,
    widths: _List,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Narrows an FM channel while a neighbour interferes, and else only delays it.

    A narrow filter distorts FM, and a wide one lets the neighbour in. Both make the envelope unsteady.
    For each 2,048 samples it takes the widest filter whose envelope is about as steady as the best
    one's. Put it between `tune` and `fm_demod`.

    Args:
        widths (list, each frequency): The whole width of each filter, at −6 dB. Those that do not fit
            in the rate are left out.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def deemphasis(
    *,
    tau: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Undoes a transmitter's treble boost: the magnitude of 1 / (1 + s · tau).

    It follows the analogue network to 0.1 dB up to a third of the rate.

    Args:
        tau (time): Broadcasts use 75 µs in the Americas and Korea, and 50 µs elsewhere. 0 turns it off.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def preemphasis(
    *,
    tau: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A transmitter's treble boost: the exact inverse of `deemphasis`.

    Args:
        tau (time): The time constant.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def ladspa(
    *,
    library: _Path,
    label: str | None = None,
    controls: _List | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Runs a LADSPA audio plugin, which is native code with your rights, also under `check`.

    A plugin with fewer audio inputs than the stream has channels runs once for each group of them.
    `check` lists its controls. Its `latency` output, if it has one, counts as delay.

    Args:
        library (name or file): A name, looked for in `LADSPA_PATH`, `~/.ladspa` and the system's
            folders; or a path with a slash.
        label (text): The plugin, if the library has several.
        controls (list or table): The first controls in order, or any by the start of their names. The
            others keep their defaults. Any can change while running, and the others then stay as they
            are.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def resample(
    *,
    rate: Quantity,
    pass_: Quantity | None = None,
    stop: Quantity | None = None,
    keep: Literal["all", "speech", "channel"] | None = None,
    attenuation: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Changes the rate, by any ratio.

    It plans the cheapest cascade of half-band, polyphase and FFT filters that meets the specification,
    and `check` shows it. The passband is flat to 0.01 dB, and the delay is whole output samples.

    Args:
        rate (rate): The new rate, or `same` to keep the input's.
        pass_ (frequency): The edge of the passband. The default is 0.45 of the lower rate, or 0.9 of
            `stop` if that is less.
        stop (frequency): The edge of the stopband. The default is half the lower rate.
        keep (one of `all`, `speech`, `channel`): Other defaults for `pass` and `stop`. `speech` is 3.4
            kHz and 4.5 kHz. `channel` is for demodulated FM: as `speech`, but a `bandwidth` of `tune`
            over 12.5 kHz passes 3.4 kHz + (`bandwidth` − 12.5 kHz) / 2. The default is all.
        attenuation (dB): The least loss of aliases and images. The default is 120 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def tune(
    *,
    offset: _List | None = None,
    frequency: _List | None = None,
    bandwidth: Quantity | None = None,
    rate: Quantity | None = None,
    stop: Quantity | None = None,
    attenuation: Quantity | None = None,
    ripple: Quantity | None = None,
    afc: bool | Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Moves a channel to 0 Hz, filters it and lowers the rate.

    By default the channel is flat to ±0.1 dB. The filters are planned as in `resample`.

    With `frequency`, a radio that has no frequency of its own is tuned beside the channel, and the
    channel stays on its station when the radio moves.

    The channels of a list share one FFT, so hundreds cost as much as a few. A list has up to 1,024
    values, and needs an input of one channel.

    Args:
        offset (list, each frequency): The channel's centre, from the stream's. A list gives a channel
            for each. It can change while running.
        frequency (list, each frequency): In place of `offset`: the channel's radio frequency, or a list
            of them. It can change while running.
        bandwidth (frequency): The channel's whole width. It may be left out before a `sideband`, and
            then follows that.
        rate (rate): The new rate. The default is a whole fraction of the input's, at least twice
            `bandwidth`.
        stop (frequency): Where the stopband starts, from the channel's centre. The default is `rate` −
            `bandwidth`/2; with no `rate`, 0.75 of `bandwidth` if that is less.
        attenuation (dB): The least loss in the stopband. The default is 80 dB.
        ripple (dB): The most variation in the channel, from peak to peak. FM turns it into distortion.
            The default is 0.18 dB.
        afc (true, false or frequency): Whether to find an FM, FSK or AM signal that the channel misses
            or cuts, or how far to search for one. `true` searches 60 ppm of the radio frequency to each
            side, and at least 0.75 of `bandwidth`. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def channelizer(
    *,
    spacing: Quantity,
    channels: SupportsIndex,
    offset: _List | None = None,
    frequency: _List | None = None,
    bandwidth: Quantity | None = None,
    stop: Quantity | None = None,
    attenuation: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Cuts a band into evenly spaced channels with a polyphase filter bank. Each comes out at twice
    `spacing`.

    Channel k is centred on `offset` + k · `spacing`. If the input's rate is not an even multiple of
    `spacing`, it is first resampled to one.

    If `offset` or `frequency` lists two or more values, it places every channel, as in `tune`, and
    `channels` does not count. A single value places channel 0, even in brackets.

    Args:
        spacing (rate): From one channel's centre to the next.
        channels (1 to 1024): How many to give.
        offset (list, each frequency): The centre of channel 0, from the stream's. The default puts
            channel `channels`/2 at 0 Hz.
        frequency (list, each frequency): In place of `offset`: the radio frequency of channel 0. A
            radio that has no frequency of its own is tuned beside the channels.
        bandwidth (frequency): The width that is flat to ±0.1 dB. The default is `spacing`.
        stop (frequency): Where the stopband starts, from a channel's centre. The default is the most
            that lets no alias in.
        attenuation (dB): The least loss in the stopband. The default is 80 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def cic(
    *,
    decimate: SupportsIndex | None = None,
    interpolate: SupportsIndex | None = None,
    stages: SupportsIndex | None = None,
    differential_delay: SupportsIndex | None = None,
    compensate: bool | None = None,
    pass_: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A cascaded integrator–comb filter, down or up, with a gain of 1 at DC.

    It is computed as the equal FIR filter, so it never drifts and a loud input cannot wrap. The
    compensator runs at the lower rate, and makes it flat to ±0.05 dB up to `pass`.

    Args:
        decimate (1 to 65536): Divides the rate.
        interpolate (1 to 65536): Multiplies the rate.
        stages (1 to 12): The count of integrator–comb pairs. The default is 4.
        differential_delay (1 to 8): The delay of each comb, at the lower rate. The default is 1.
        compensate (true or false): Whether to mend the droop. The default is true.
        pass_ (frequency): The edge of the flat band. The default is a quarter of the way to the first
            null.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def spline(
    *,
    factor: Quantity | None = None,
    rate: Quantity | None = None,
    degree: SupportsIndex | None = None,
    delay: SupportsIndex | None = None,
    taps: SupportsIndex | None = None,
    exact_at: _List | None = None,
    prefilter: _Filter | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Causal spline interpolation at any ratio, with the H∞-optimal prefilter.

    The cubic passes through the input samples with an error of (2 + √3)^−delay: 11.4 dB less for each
    sample of delay. It stops no aliases, so it suits a signal that fills little of its band; for others
    use `resample`. While running, the ratio can glide to between half and twice its first value.

    Args:
        factor (factor): Output samples per input sample. It can change while running.
        rate (rate): In place of `factor`: the new rate. It can change while running.
        degree (0 to 99): Of the spline: 3, 5, 7 or 9. A higher one leaves weaker images, and needs more
            delay. The default is 3.
        delay (0 to 256): The prefilter's delay, in input samples. The default is 8.
        taps (1 to 256): The length of a FIR prefilter. Without it the prefilter is the best of any
            length.
        exact_at (list, each number): With `taps`: frequencies with no error, in cycles per sample.
        prefilter (list, file or design): In place of the last four: a `spline` design.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def fm_demod(
    *,
    deviation: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The instantaneous frequency of a complex stream, divided by `deviation`; 0 where the input is 0.

    GNU Radio calls this "Quadrature Demod".

    Args:
        deviation (frequency): The frequency that gives an output of 1.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def fm_mod(
    *,
    deviation: Quantity,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""A complex carrier of magnitude 1 at 0 Hz, whose frequency is `deviation` times the input.

    Args:
        deviation (frequency): The frequency for an input of 1.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def quadrature_demod(
    *,
    carrier: Quantity,
    bandwidth: Quantity,
    rate: Quantity | None = None,
    attenuation: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""From a real passband to complex baseband: A·cos(2π(carrier + f)t + φ) gives A·exp(j(2πft + φ)).

    For what GNU Radio calls "Quadrature Demod", see `fm_demod`.

    Args:
        carrier (frequency): The frequency that moves to 0 Hz.
        bandwidth (frequency): The whole width that is kept, flat to ±0.1 dB.
        rate (rate): The new rate. The default is as in `tune`.
        attenuation (dB): The least loss of aliases and of the mirror image. The default is 80 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def quadrature_mod(
    *,
    carrier: Quantity,
    bandwidth: Quantity,
    rate: Quantity | None = None,
    attenuation: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""From complex baseband to a real passband: the inverse of `quadrature_demod`.

    Args:
        carrier (frequency): The frequency that 0 Hz moves to.
        bandwidth (frequency): The whole width that is kept, flat to ±0.1 dB.
        rate (rate): The new rate. The default is the input's.
        attenuation (dB): The least loss of images. The default is 80 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def sideband(
    *,
    side: Literal["upper", "usb", "lower", "lsb"],
    low: Quantity | None = None,
    high: Quantity | None = None,
    transition: Quantity | None = None,
    attenuation: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Keeps one sideband.

    On a complex stream, with `real` after it, this is an SSB receiver. On a real stream it is an SSB
    transmitter: it gives the analytic signal, whose imaginary part is the Hilbert transform.

    Args:
        side (one of `upper`, `usb`, `lower`, `lsb`): Which one.
        low (frequency): The band's edge that is nearer to 0 Hz. The default is 300 Hz.
        high (frequency): Its other edge. The default is 3 kHz.
        transition (frequency): The width of each skirt. The default is a quarter of the band, or `low`
            if that is less.
        attenuation (dB): The least loss of the carrier and of the other sideband. The default is 80 dB.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def stereo(
    *,
    compensate: bool | None = None,
    blend: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""From the multiplex of an FM broadcast to left and right. With no pilot, both are the mono signal.

    Give it the output of `fm_demod` with a deviation of 75 kHz. After it, filter to 15 kHz and
    de-emphasise. It says whether it gives stereo, a blend or mono.

    Args:
        compensate (true or false): Whether to make up for the droop that `fm_demod` has at 38 kHz at
            this rate. The default is true.
        blend (true or false): Whether to turn to mono as the station gets weak: from where stereo would
            add hiss at −47 dB, up to −38 dB. The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def pll(
    *,
    bandwidth: Quantity,
    phases: SupportsIndex | None = None,
    range: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Locks to a carrier, and turns the stream so that the carrier stands still at phase 0.

    With `real` after it, this is a synchronous AM detector. With `phases` of 2 or 4 it is a Costas loop
    for BPSK or QPSK, whose symbols then lie on the axes. It works at any level.

    Args:
        bandwidth (frequency): The loop's one-sided noise bandwidth.
        phases (1 to 16): The count of evenly spaced phases that the signal takes. The default is 1.
        range (frequency): How far from 0 Hz it follows the carrier. The default is ten times
            `bandwidth`.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def nrz(
    *,
    rate: Quantity,
    low: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Holds each bit for its duration: 1 for a one, and `low` for a zero.

    A bit need not be a whole number of samples.

    Args:
        rate (rate): Samples per second.
        low (number): The level of a zero. The default is -1.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def pulse(
    *,
    rate: Quantity | None = None,
    baud: Quantity | None = None,
    shape: Literal["root-raised-cosine", "raised-cosine", "gaussian"] | None = None,
    rolloff: Quantity | None = None,
    span: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Shapes symbols into pulses, or is their matched filter.

    With `rate`, each input sample is a symbol. With `baud` the rate stays; for GFSK, put a Gaussian
    between `nrz` and `fm_mod`. The gain at 0 Hz is 1, so two root-raised cosines give the symbols back
    at their own size.

    Args:
        rate (rate): The new rate.
        baud (frequency): In place of `rate`: symbols per second.
        shape (one of `root-raised-cosine`, `raised-cosine`, `gaussian`): Of the pulse. The default is
            root-raised-cosine.
        rolloff (number): The excess bandwidth of a cosine, or the BT of a Gaussian. The default is
            0.35.
        span (number): The pulse's length, in symbols. The default is 12.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def psk_mod(
    *,
    modulation: Literal["bpsk", "qpsk", "8psk", "dbpsk", "dqpsk", "pi4-qpsk"],
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Maps bits to symbols of magnitude 1, one sample each. `pulse` then shapes them.

    The first bit of a symbol is the highest, and phases rise in Gray code: in `pi4-qpsk`, 00, 01, 11
    and 10 step by 45°, 135°, −135° and −45°. `qpsk` has those phases themselves. The others start at
    0°.

    Args:
        modulation (one of `bpsk`, `qpsk`, `8psk`, `dbpsk`, `dqpsk`, `pi4-qpsk`): Those that start with
            `d`, and `pi4-qpsk`, are differential.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def psk_demod(
    *,
    modulation: Literal["bpsk", "qpsk", "8psk", "dbpsk", "dqpsk", "pi4-qpsk"],
    baud: Quantity,
    gain: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Recovers the clock and the carrier of PSK after its matched filter, and gives the bits.

    Differential symbols are compared with the one before, and the others with a Costas loop. After
    `sync` with a `word` and `derotate`, each match sets the timing and the phase at once. Without them
    it locks in a few hundred symbols, to any one of the phases. As with `slicer`, the output keeps the
    input's rate.

    Args:
        modulation (one of `bpsk`, `qpsk`, `8psk`, `dbpsk`, `dqpsk`, `pi4-qpsk`): As in `psk_mod`.
        baud (frequency): Symbols per second. A symbol must be four samples or more.
        gain (number): About the share of a timing error that each symbol corrects. The default is 0.01.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bpsk_demod(
    *,
    baud: Quantity,
    carrier: Quantity | None = None,
    search: Quantity | None = None,
    rolloff: Quantity | None = None,
    averaging: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds the carrier of BPSK, follows its Doppler shift, and gives the matched filter's output as real
    levels.

    Their sign is arbitrary. Put `symbols` after it, or `sync` and `frame`. The carrier is found anew
    every few hundred symbols, and its phase from both sides of each sample, so a burst needs no
    preamble. The rate becomes four to eight samples for each symbol, or more for a wide `search`.

    Args:
        baud (frequency): Symbols per second.
        carrier (frequency): Where the carrier is: its tone in a real stream, or its distance from the
            centre of a complex one.
        search (frequency): How far the carrier may be off, either way. The default is 1k.
        rolloff (number): The roll-off of the root-raised cosine. The default is 0.35.
        averaging (4 to 4096): The symbols to either side that give the phase. A longer average
            tolerates more noise, and a shorter one follows a faster drift. The default is 64.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def fsk_demod(
    *,
    mark: Quantity,
    space: Quantity,
    baud: Quantity,
    span: Quantity | None = None,
    tilts: _List | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Detects two tones: the magnitude at `mark` less that at `space`.

    A radio's emphasis leaves the tones unequal, by an amount that is not known. So there is one output
    channel for each input channel and each of `tilts`, and `hdlc` takes a frame from whichever gets it
    right.

    Args:
        mark (frequency): The tone for a one.
        space (frequency): The tone for a zero.
        baud (frequency): Symbols per second.
        span (number): The length of each tone's filter, in symbols. Its window is half a sine. The
            default is 1.8.
        tilts (list, each dB): Gains on the `space` tone. The default is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def slicer(
    *,
    baud: Quantity,
    gain: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Recovers the clock of a two-level signal, and decides each symbol: 1 above zero, else 0.

    The sender's clock is not ours, so the output keeps the input's rate and has a bit only where a
    symbol falls. Blocks for bits pass over the rest, and a sink leaves it out. Each channel has its own
    clock.

    Args:
        baud (frequency): Symbols per second.
        gain (number): The share of a timing error that each transition corrects. More locks sooner;
            less bears more noise. The default is 0.1.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def symbols(
    *,
    baud: Quantity,
    averaging: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Recovers the clock of a two-level signal after its matched filter, and gives a soft decision for
    each symbol.

    That is a log-likelihood ratio: positive for a one, and larger where the symbol is surer. The clock,
    the level and the noise are estimated from both sides of each symbol, so nothing has to lock first.
    As with `slicer`, the output keeps the input's rate. `viterbi`, `manchester`, `rds`, `frame` and
    `sink` take it.

    Args:
        baud (frequency): Symbols per second. A symbol must be three samples or more.
        averaging (8 to 4096): The symbols to either side that the estimates use. More bear more noise;
            the clock may be off by a quarter of a symbol in so many. The default is 128.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def viterbi(
    *,
    code: Literal["ccsds", "nasa-dsn", "ccsds-uninverted", "nasa-dsn-uninverted", "none"] | None = None,
    encode: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Decodes the convolutional code of rate 1/2 and constraint length 7, from soft symbols or from bits.

    Soft symbols gain 2 dB. Nothing tells which two symbols make a pair, so there is an output channel
    for each way to pair them, and `frame` looks in both. Inverted symbols give inverted bits. The
    output keeps the input's rate, and lags by 127 bits.

    Args:
        code (one of `ccsds`, `nasa-dsn`, `ccsds-uninverted`, `nasa-dsn-uninverted`, `none`): `ccsds`
            sends the generator 171 and then 133 inverted, in octal, and `nasa-dsn` the other way round.
            With `none`, each symbol is a bit. The default is ccsds.
        encode (true or false): Whether to encode bits instead, which doubles the rate. The default is
            false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def nrzi(
    *,
    encode: bool | None = None,
    invert: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Decodes NRZI: no change is a one, and a change is a zero.

    Args:
        encode (true or false): Whether to encode instead. The default is false.
        invert (true or false): Whether a change is a one, as in differential coding. The default is
            false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def scrambler(
    *,
    taps: _List,
    encode: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Undoes a self-synchronising scrambler: each bit is XORed with earlier ones of the line.

    Args:
        taps (list, each 1 to 64): How many bits earlier they are. G3RUH modems use 12 and 17.
        encode (true or false): Whether to scramble instead. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def manchester(
    *,
    encode: bool | None = None,
    invert: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Decodes Manchester: 10 is a one, and 01 a zero.

    Two equal halves cannot be one bit, so they set where the pairs start. As with `slicer`, the output
    keeps the input's rate. Soft symbols give soft bits, in the pairing whose halves differ more.

    Args:
        encode (true or false): Whether to encode instead, which doubles the rate. The default is false.
        invert (true or false): Whether 01 is a one, as in IEEE 802.3. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def sync(
    *,
    reference: _Filter | None = None,
    word: str | bytes | None = None,
    baud: Quantity | None = None,
    modulation: Literal["bpsk", "qpsk", "8psk", "dbpsk", "dqpsk", "pi4-qpsk"] | None = None,
    rolloff: Quantity | None = None,
    threshold: Quantity | None = None,
    polarity: Literal["normal", "inverted", "either"] | None = None,
    search: Quantity | None = None,
    period: Quantity | None = None,
    drift: Quantity | None = None,
    hold: Quantity | None = None,
    misses: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds a known waveform or sync word, and gives one `sync` event per match.

    `score` is the magnitude of the cosine similarity, 0 to 1, so it does not depend on the level.
    `time` is the start of the word, to a fraction of a sample. The input there is close to `gain` ·
    exp(j · `phase`) times the reference. With `word` on a real stream the mean is removed first, and
    reported as `level`.

    With `search` an event has the carrier's `offset` in hertz. With `period` a match starts a lock, in
    which only matches that are due count, down to a score of `hold`; `index` counts the periods, and
    skips a missed one.

    `check` gives the false alarms to expect. Noise that a filter has narrowed gives more than white
    noise does.

    The port `tagged` gives the input again, with the events as tags.

    Args:
        reference (list, file or design): The waveform, at the stream's rate.
        word (hex): In place of `reference`: bits, the first one highest. A one is +1 and a zero −1.
        baud (frequency): Symbols per second of `word`.
        modulation (one of `bpsk`, `qpsk`, `8psk`, `dbpsk`, `dqpsk`, `pi4-qpsk`): If `word` is sent by
            `psk_mod` and `pulse`: its modulation.
        rolloff (number): With `modulation`: the roll-off of its root-raised cosine. The default is
            0.35.
        threshold (number): The least score of a match. It can change while running. The default is 0.8.
        polarity (one of `normal`, `inverted`, `either`): Which sign of the waveform counts. The default
            is either.
        search (frequency): On a complex stream: how far the carrier may be off, either way.
        period (time): The time from one word to the next.
        drift (number): How far the sender's clock may be off, in parts per million. The default is
            1000.
        hold (number): The least score of a match that is due. The default is 0.75 of `threshold`.
        misses (0 to 1000): How many words in a row may be missed before the lock is lost. The default
            is 3.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bursts(
    *,
    threshold: Quantity | None = None,
    resolution: Quantity | None = None,
    gap: Quantity | None = None,
    longest: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds every signal in a band, of any kind and length, and gives a `burst` event as each one ends.

    The event has the `time` and the `sample` of its start, its `duration`, the `offset` of its middle
    from the centre, its `bandwidth` at −15 dB, and its `snr_db` in that band. The noise is measured in
    each bin, and across the band, of which signals must leave a third free. Two tones that start and
    end together are one signal, and a spur that ends with a stronger signal is left out.

    The port `gated` gives the input again, for a sink with `rotate = "burst"`, which then writes each
    burst to a file of its own.

    Args:
        threshold (dB): How far a signal must rise above the noise, in about twice `resolution`. Under 8
            dB, noise passes too. The default is 8.5 dB.
        resolution (frequency): About the width of a bin, and at most a 128th of the rate. Times are as
            fine as its reciprocal. The default is 2k.
        gap (time): The silence that ends a signal. The default is 30 ms.
        longest (time): A signal that has lasted this long no longer holds the gate of `gated` open. The
            default is 10 s.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def derotate(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""From each match of a `sync` block on, takes out the carrier's `offset` and `phase` that it found.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def tags(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The tags that travel with a stream, as events.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def frame(
    *,
    bytes: SupportsIndex,
    parity: SupportsIndex | None = None,
    interleave: SupportsIndex | None = None,
    word: str | bytes | None = None,
    polarity: Literal["normal", "inverted", "either"] | None = None,
    errors: SupportsIndex | None = None,
    length_field: _List | None = None,
    length_base: SupportsIndex | None = None,
    length_unit: SupportsIndex | None = None,
    closing_run: SupportsIndex | None = None,
    starts: _List | None = None,
    mask: str | bytes | None = None,
    golay_header: Literal["cyclic", "ax100"] | None = None,
    whitening: str | bytes | None = None,
    lsb_first: bool | None = None,
    manchester: bool | None = None,
    track: bool | None = None,
    spread: Quantity | None = None,
    timings: _List | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Takes the bytes that follow each sync word, and gives a `frame` event.

    Its input is a `sync` block with a `word`, on a real stream: level, offset and timing then come from
    the match. Or its input is bits or soft symbols, in each channel of which it looks for `word`
    itself. `time` is that of the sync word. Frames may overlap; one that the end of the input cuts
    short is dropped.

    Args:
        bytes (1 to 2048): The count of bytes after the word. With `length_field`, the most.
        parity (0 to 128): The bytes of parity that follow those, for each of `interleave` codewords.
            `reed_solomon` takes them off. The default is 0.
        interleave (1 to 8): The count of codewords in a frame with `parity`. The default is 1.
        word (hex): For an input of bits: the sync word, of 128 bits at most.
        polarity (one of `normal`, `inverted`, `either`): For an input of bits: which sign of the word
            counts. An inverted word inverts its frame. The default is normal.
        errors (0 to 1024): The most bits of the word that may be wrong. The default is 0.
        length_field (2 × 0 to 16384): Where a frame states its length: the first bit, and the count of
            bits. The highest comes first.
        length_base (0 to 2048): The bytes of a whole frame whose length field is 0. The default is
            those up to the field's end.
        length_unit (1 to 2048): The bytes that each step of the length field adds. The default is 1.
        closing_run (2 to 9): A frame ends early, one byte after a run of this many equal bits: 7 for
            the closing flag of HDLC in NRZI.
        starts (list, each hex): A frame must start with one of these. Others are dropped at once, which
            spares work on false matches.
        mask (hex): The bits of `starts` that count. The default is all.
        golay_header (one of `cyclic`, `ax100`): If the first three bytes are a Golay codeword: its
            form. They are repaired before their length field is read, and are not whitened.
        whitening (`pn9`, `si446x`, `ccsds` or hex): What the sender XORed the frame with.
        lsb_first (true or false): Whether the lowest bit of each byte comes first. The default is
            false.
        manchester (true or false): After `sync`: whether a bit is two symbols, and 1 where the first is
            the higher. The default is false.
        track (true or false): After `sync`: whether the timing follows the transitions. The default is
            true.
        spread (number): After `sync`: how much of each neighbour is in a symbol's level, as a share of
            its own bit: 0.1 to 0.2 for GMSK. The likeliest sequence of bits is then found, which needs
            7 more symbols after the frame.
        timings (list, each number): After `sync`: times to start slicing at, in symbols from the match.
            Each gives a frame, for `crc` to choose from. The default is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def pulse_frame(
    *,
    word: str | bytes,
    baud: Quantity,
    threshold: Quantity | None = None,
    bytes: SupportsIndex,
    length_field: _List | None = None,
    length_base: SupportsIndex | None = None,
    length_unit: SupportsIndex | None = None,
    starts: _List | None = None,
    mask: str | bytes | None = None,
    soft: bool | None = None,
    timings: _List | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds short bursts of pulses in an envelope, and gives a `frame` event for each.

    A burst is a sync word of chips that are on or off. Two chips follow for each bit, and the bit is 1
    where the first is the higher: the pulse-position modulation of Mode S. The event's `level` is the
    word's peak, in dBFS.

    It does the work of `resample`, `sync` and `frame`, but only where the envelope's mean rises above
    the noise's. So it is many times as fast where bursts are rare. Put `crc` after it.

    It needs 1 to 64 samples in a chip, and pauses that show the noise. For bursts that follow each
    other with no pause, use `sync` and `frame`.

    Args:
        word (hex): The chips of the sync word, of 64 at most.
        baud (frequency): Chips per second.
        threshold (number): The least score of a match, as in `sync`. It can change while running. The
            default is 0.4.
        bytes (1 to 256): The count of bytes after the word. With `length_field`, the most.
        length_field (2 × 0 to 2048): Where a frame states its length: the first bit, and the count of
            bits. The highest comes first.
        length_base (0 to 256): The bytes of a whole frame whose length field is 0. The default is those
            up to the field's end.
        length_unit (1 to 256): The bytes that each step of the length field adds. The default is 1.
        starts (list, each hex): A frame must start with one of these.
        mask (hex): The bits of `starts` that count. The default is all.
        soft (true or false): Whether each frame carries the places of its eight least certain bits, for
            `mode_s` to repair. The default is false.
        timings (list, each number): Up to 16 times to slice at, within a chip of the match. Each that
            gives other bytes gives a frame, for `crc` to choose from. The default is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def pulses(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds keyed bursts anywhere in the band, and gives the lengths of their pulses and gaps as `pulses`
    events.

    `lengths` is in microseconds, and starts with a pulse. `modulation` is `ook`, where a pulse is the
    carrier, or `fsk`, where it is the upper tone. `offset` is the carrier's distance from the centre in
    hertz, and `snr_db` holds after the filter.

    It takes up to four carriers at once, and filters a weak one in three widths. So one burst gives
    several events where they disagree. Pulses must last 100 µs, and a stretch of FSK 2 ms. A burst is
    given 30 ms after its end.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def hdlc(
    *,
    shortest: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds HDLC frames, and gives a `frame` event for each whose check sequence is right.

    It undoes the bit stuffing, and leaves the CRC-16/X.25 out. `time` is the end of the opening flag. A
    frame that several channels carry at once is given once.

    Args:
        shortest (1 to 1024): The fewest bytes in a frame. Noise passes the check once in 65,536 frames,
            mostly short ones. The default is 4.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def crc(
    *,
    model: str | None = None,
    polynomial: str | bytes | None = None,
    width: SupportsIndex | None = None,
    bits: SupportsIndex | None = None,
    init: str | bytes | None = None,
    reflect: bool | None = None,
    xor: str | bytes | None = None,
    little_endian: bool | None = None,
    prefix: str | bytes | None = None,
    skip: SupportsIndex | None = None,
    keep: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes only the frames that end in the right CRC.

    With neither `model` nor `polynomial` it passes all, so that a variable can make the check optional.

    Args:
        model (CRC name): A name from the catalogue of CRCs, of 3 to 64 bits.
        polynomial (hex): In place of `model`, without its highest term. Its count of written_bits sets
            the width, unless `width` does.
        width (1 to 64): The bits of a CRC with `polynomial`.
        bits (1 to 16384): The bits of the frame up to the CRC's end, in the order sent. The default is
            all.
        init (hex): The register at the start. With `model`, this and the next two change it.
        reflect (true or false): Whether the lowest bit of each byte comes first.
        xor (hex): What the result is XORed with.
        little_endian (true or false): Whether the CRC's lowest byte comes first. The default is as
            `reflect`.
        prefix (hex): Bytes before the frame that the CRC covers, such as the end of the sync word.
        skip (0 to 2048): Bytes at the start of the frame that it does not cover. The default is 0.
        keep (true or false): Whether the CRC stays in the frame. The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def reed_solomon(
    *,
    parity: SupportsIndex | None = None,
    basis: Literal["conventional", "dual"] | None = None,
    interleave: SupportsIndex | None = None,
    bytes: SupportsIndex | None = None,
    skip: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Repairs frames by the Reed-Solomon code of CCSDS, and takes their parity off. A frame beyond repair
    is dropped.

    The field's polynomial is 0x187. A codeword under 255 bytes is read as if led by zeros. The event
    gains `corrected`, the count of bytes that were wrong. Several inputs may offer their readings of
    one frame.

    Args:
        parity (2 to 128): The parity bytes of each codeword, which repair half as many. The count is
            even. The default is 32.
        basis (one of `conventional`, `dual`): How the field's elements are written. The standard has
            `dual`, and many small satellites do not. The default is conventional.
        interleave (1 to 8): The count of codewords in a frame. Byte n belongs to codeword n mod
            `interleave`. The default is 1.
        bytes (1 to 2048): The bytes of data in a frame, if that is fixed, so that a length which cannot
            work is refused before the run.
        skip (0 to 2048): The bytes of a header before the codewords, which is taken off too. The
            default is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def bch(
    *,
    length: SupportsIndex,
    generator: str | bytes,
    extended: bool | None = None,
    repairs: SupportsIndex,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Repairs a frame that is a row of BCH codewords, or those of any cyclic code, and gives their data
    bits.

    A codeword has its data first. Bits after the last whole one are ignored, and zeros fill the last
    byte. A frame with a word beyond repair is dropped. The event gains `corrected`, the count of bits
    that were wrong.

    Args:
        length (2 to 64): The bits of a codeword, without the parity bit of `extended`.
        generator (hex): The generator polynomial with all its terms, of degree 20 at most.
        extended (true or false): Whether a bit of even parity follows each codeword. The default is
            false.
        repairs (0 to 9): The most bits that are repaired in a codeword. With fewer than the code
            allows, less noise passes.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def golay(
    *,
    form: Literal["cyclic", "ax100"] | None = None,
    repairs: SupportsIndex | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Repairs a frame that is a row of Golay (24, 12) codewords, and gives their data bits, as `bch` does.

    Args:
        form (one of `cyclic`, `ax100`): `cyclic` has the data, the remainder by 0xc75 and a parity bit.
            `ax100` has that radio's own parity first. The default is cyclic.
        repairs (0 to 3): The most bits that are repaired in a codeword. With 3, over half of all random
            words pass. The default is 3.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def select(
    *,
    starts: _List | None = None,
    mask: str | bytes | None = None,
    once_within: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Passes frames by how they start, and drops repeats.

    Args:
        starts (list, each hex): A frame must start with one of these.
        mask (hex): The bits of `starts` that count. The default is all.
        once_within (time): A frame is dropped if an equal one passed within this time.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def packet(
    *,
    word: str | bytes,
    bytes: SupportsIndex,
    crc: str,
    parity: SupportsIndex | None = None,
    whitening: str | bytes | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Cuts bits into packets of one size.

    After `word` comes the packet's number (4 bytes), the count of bytes in use (2), `bytes` bytes and
    the CRC. Numbers are big-endian, and the CRC is as the `crc` block expects it. The last packet is
    the first that is not full. So a frame has 6 bytes more than `bytes`, and those of the CRC and the
    `parity`.

    Args:
        word (hex): The bits before each packet: a preamble, and the sync word.
        bytes (1 to 2000): Of the input, in each packet.
        crc (CRC name): A name from the catalogue of CRCs.
        parity (0 to 128): The bytes of Reed-Solomon parity after the CRC, for `reed_solomon` to repair
            half as many. The default is 0.
        whitening (`pn9`, `si446x`, `ccsds` or hex): What to XOR all but the word with.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def reassemble(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Takes the frames that `packet` made, checked and without their CRC, and gives their bytes alone.

    A packet that is missing fails the run, so what a sink gets has no hole in it. On a live stream, the
    last packet ends the run. Several inputs may offer the same packet.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def mode_s(
    *,
    replies: bool | None = None,
    latitude: Quantity | None = None,
    longitude: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Adds the fields of Mode S and ADS-B to frames: the aircraft, its altitude, position and velocity.

    `docs/messages.md` lists the fields. It remembers 1,024 aircraft at most.

    Args:
        replies (true or false): Whether it checks the frames itself, and also takes the replies of
            aircraft that were heard in the last minute, and their squitters with one wrong bit, or up
            to four that `pulse_frame` has marked as weak. Otherwise every frame goes on. The default is
            false.
        latitude (number): The receiver's latitude, in degrees north. Then an aircraft within 180 NM has
            a position from its first frame, and one on the ground within 45 NM.
        longitude (number): The receiver's longitude, in degrees east.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def ax25(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Adds the fields of AX.25 and of APRS to the frames of `hdlc`.

    Every frame goes on, also one that breaks the rules. `docs/messages.md` lists the fields.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def pocsag(
    *,
    baud: Quantity | None = None,
    characters: Literal["auto", "digits", "letters"] | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Puts POCSAG's batches together, and gives a `page` event for each page.

    Each input is the 64 bytes after the sync words at one rate. It repairs two bits in each codeword,
    and drops a page that has a worse one. The event has `address`, `function`, `text`, `baud` and the
    count of bits `corrected`.

    Args:
        baud (frequency): The bits per second. After `sync` blocks, which know theirs, it picks the one
            input that is read.
        characters (one of `auto`, `digits`, `letters`): What the pages hold. With `auto`, function 0
            has digits and the others have letters. The default is auto.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def ais(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Gives an `ais` event for each AIS message, from the levels that follow a burst's opening flag.

    Its inputs are `frame` blocks whose sync word ends in that flag, as `fe`. It undoes NRZI and bit
    stuffing, and checks the CRC. Several inputs may read one burst in different ways, and its message
    is given once. `docs/messages.md` lists the fields.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def rds(
    *,
    announce: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Finds the groups of RDS in the soft bits of `manchester`, and gives an `rds` event for each.

    It undoes the differential coding, and repairs a block where the soft bits make that nearly certain.
    `docs/messages.md` lists the fields.

    Args:
        announce (true or false): Whether to be a sink, which shows the station's name and text on the
            terminal whenever they change. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def fields(
    *,
    file: _List | _Path | None = None,
    sensor: str | None = None,
    shipped: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Reads sensors that a TOML file describes, and gives a `sensor` event once for each reading.

    It takes the events of `pulses`, and for a sensor with no `timing` those of `frame`.
    `docs/sensors.md` has the format, and the sensors that are built in.

    Args:
        file (list, each file): Files with further sensors. They win over the built-in ones, and replace
            those of the same `model`.
        sensor (text): One further sensor, as an inline table of TOML in a text.
        shipped (true or false): Whether the built-in sensors are read too. The default is true.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def wavelet_analysis(
    *,
    wavelet: str,
    levels: SupportsIndex,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Splits a stream into octaves, by an orthogonal wavelet.

    The ports are `approximation`, and `detail1` (the finest, at half the rate), `detail2` and so on.
    They hold what PyWavelets' `wavedec` gives in the mode `zero`.

    Args:
        wavelet (`haar`, `db2` to `db10`, `bspline2` to `bspline10`): Haar's or Daubechies'.
        levels (1 to 12): The count of octaves.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def wavelet_synthesis(
    *,
    wavelet: str,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Puts the bands of `wavelet_analysis` together again.

    Its input is that block, or a list: the approximation, then the details from the coarsest. Output
    sample n is input sample n, so the delay is 0; it comes out up to (taps − 1) · (2^levels − 1)
    samples later.

    Args:
        wavelet (`haar`, `db2` to `db10`, `bspline2` to `bspline10`): As in the analysis.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def wavelet_prefilter(
    *,
    filter: _Filter,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Turns samples into scaling coefficients, with the H∞-optimal filter, which may be periodic.

    Put it before `wavelet_analysis`. With `wavelet_expand` after it, the delay is that of the design.

    Args:
        filter (list, file or design): A `wavelet` design.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def wavelet_expand(
    *,
    scaling: str,
    factor: SupportsIndex,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""The signal between the samples: Σ cₖ · φ(t − k), from scaling coefficients cₖ.

    Args:
        scaling (`haar`, `db2` to `db10`, `bspline2` to `bspline10`): The function φ.
        factor (1 to 1024): Output samples per coefficient.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def wavelet_denoise(
    *,
    threshold: Quantity,
    wavelet: str | None = None,
    levels: SupportsIndex | None = None,
    rule: Literal["hard", "soft", "garrote"] | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Removes hiss, by zeroing the small wavelet coefficients. Its delay is as in `wavelet_synthesis`.

    White noise has the same RMS level in every band. A threshold 8 dB above that level works well.

    Args:
        threshold (dB): Details under this become zero. It can change while running.
        wavelet (`haar`, `db2` to `db10`, `bspline2` to `bspline10`): Haar's or Daubechies'. The default
            is db8.
        levels (1 to 12): The count of octaves. The default is 6.
        rule (one of `hard`, `soft`, `garrote`): What becomes of a larger x: it stays; it shrinks by the
            threshold t; or it shrinks by t²/x. The default is garrote.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def esprit(
    *,
    window: SupportsIndex,
    hop: SupportsIndex | None = None,
    order: SupportsIndex | None = None,
    tolerance: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Fits a sum of damped exponentials to each window, and gives an `esprit` event.

    The event has `order`, `max_error` and `terms`. Each term is `amplitude` · exp(j · `phase`) ·
    exp((j2π · `frequency` − `damping`) · t), with t in seconds from the event's `time`. A real tone
    takes two terms, and silence none. It parts tones much closer than an FFT does.

    It runs on a thread of its own. On a live stream it skips the windows that it has no time for.

    Args:
        window (2 to 262144): Samples in each fit.
        hop (1 to 1073741824): Samples from one window to the next. The default is `window`.
        order (1 to 64): The count of terms.
        tolerance (number): In place of `order`: a term for each singular value of this share of the
            largest, up to 64.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def recover(
    *,
    step: _Filter | None = None,
    system: _Filter | None = None,
    codes: _Filter | None = None,
    seed: SupportsIndex | None = None,
    low: Quantity | None = None,
    length: SupportsIndex,
    repeats: SupportsIndex,
    lambda_: Quantity | None = None,
    continuous: bool | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Recovers a repeating signal that is faster than the system which measured it.

    The signal was multiplied by a random code before the slow system. Each `repeats` × `length` input
    samples give `length` recovered ones, so the stream's rate falls by `repeats`; the samples
    themselves are as far apart as the input's. The port `events` gives `lambda`, `residual`,
    `iterations` and `converged` for each. It runs on a thread of its own, and on a live stream gives
    zeros where it has no time.

    Args:
        step (list, file or design): The slow system's step response, which is taken to have settled at
            its end.
        system (list, file or design): In place of `step`: its impulse response, or its design.
        codes (list, file or design): The code for each input sample. They repeat after a whole number
            of measurements.
        seed (0 to 4294967295): In place of `codes`: the seed of the `bits` block that drives the
            modulator, one bit per sample.
        low (number): With `seed`: the code for a zero. A one is 1. The default is 0.
        length (2 to 1000000): Samples in one repeat: a whole number of the signal's periods.
        repeats (1 to 100000): In one measurement.
        lambda_ (number): The weight of sparsity in the unitary DFT. Without it, cross-validation
            chooses it.
        continuous (true or false): Whether each repeat follows the last with no pause. Otherwise each
            starts from rest. The default is false.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def measure(
    *,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Measures the strongest tone in each channel, and gives a `measure` event for each at the end.

    The event has `frequency`, `amplitude`, `snr_db` (without harmonics 2 to 10), `sinad_db`, `sfdr_db`,
    `enob` = (SINAD − 1.76 dB) / 6.02, `enob_full_scale`, which allows for a tone below full scale, and
    `channel`. It looks at the last 1,048,576 samples, less the filters' start and tail, and ignores
    their mean. A channel with no tone gets a warning, and the run fails if no channel has one.

    Args:
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def compare(
    *,
    label: str | None = None,
    delay: Quantity | None = None,
    start: Quantity | None = None,
    duration: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Compares a signal with a reference, and gives a `compare` event for each channel at the end.

    The first input is the reference. `error` is the RMS of the difference over the reference's standard
    deviation, `error_db` the same in dB, and `max_error` the largest difference.

    Args:
        label (text): Goes into the events.
        delay (time): How much later the signal is than the reference. The default is what the graph's
            filters give.
        start (time): The time of the reference from which to compare. The default is 0.
        duration (time): For how long. The default is to the end.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def plot(
    *,
    kind: Literal["spectrum", "waterfall", "time", "constellation", "eye"] | None = None,
    to: str,
    title: str | None = None,
    channel: SupportsIndex | None = None,
    size: SupportsIndex | None = None,
    baud: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Draws a stream as a PNG or an SVG, when the run ends.

    The first input is drawn. Its tags, and the events of further inputs, are marked on a time axis. The
    picture covers the whole input, however long, in the same memory. A tone of amplitude 1 is at 0
    dBFS.

    Args:
        kind (one of `spectrum`, `waterfall`, `time`, `constellation`, `eye`): What to draw. The default
            is spectrum.
        to (text): A `.png` or `.svg` file.
        title (text): The words above the picture.
        channel (0 to 65535): Which one of several, from 0. The default is the first.
        size (16 to 1048576): With `spectrum` and `waterfall`: the length of the FFT. The default is
            2048.
        baud (frequency): The symbol rate, which `eye` needs. With it, `constellation` shows one point
            for each symbol.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """

def function(
    call: Function,
    *,
    size: SupportsIndex | None = None,
    gives: Literal["real", "complex", "bits"] | None = None,
    channels: SupportsIndex | None = None,
    interpolate: SupportsIndex | None = None,
    decimate: SupportsIndex | None = None,
    delay: Quantity | None = None,
    name: str | None = None,
    input: _List | None = None,
) -> dict[str, Any]:
    r"""Calls a function of the program on pieces of one size, on a thread of its own.

    Only the last piece may be shorter. So the output does not depend on how the input arrives.

    Args:
        call (function): Takes the samples of a piece as an array, and returns an array.
        size (1 to 4194304): The count of samples in a piece. The default is 4096.
        gives (one of `real`, `complex`, `bits`): The kind of the output, if not the input's.
        channels (1 to 4096): The count of channels of the output, if not the input's.
        interpolate (1 to 4096): The function gives this many samples for every `decimate`. The default
            is 1.
        decimate (1 to 4194304): The function takes this many samples for every `interpolate`. The
            default is 1.
        delay (number): The count of input samples by which the function delays the signal. The default
            is 0.
        name (text): The name by which other blocks and settings call it.
        input (name or list of names): The blocks that it reads, if not the one before.
    """
