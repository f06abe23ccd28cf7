//! Checks on parameters that several blocks share.

use wavegraph_design::fir::mask::ripple_of;
use wavegraph_units::{Decibels, Hertz, Rate};

use crate::engine::api::{Error, Stream, in_band, missing_prefix, require};

/// Checks that a frequency is above 0 Hz, and returns it in hertz.
pub fn positive(param: &str, Hertz(hertz): Hertz) -> Result<f64, Error> {
    require!(hertz >= 1e-9, param, "`{param}` must be above 0 Hz", "give a positive frequency");
    Ok(hertz)
}

/// Checks a threshold on a normalised correlation.
pub fn score(param: &str, value: f64) -> Result<f64, Error> {
    require!(
        value > 0.0 && value <= 1.0,
        param,
        "a `{param}` of {value} is out of range",
        "give a score above 0 and up to 1"
    );
    Ok(value)
}

/// A frequency of either sign that the stream can carry, in cycles per sample.
pub fn normalized_signed(param: &str, frequency: Hertz, stream: &Stream) -> Result<f64, Error> {
    let nyquist = stream.rate.nyquist();
    require!(
        frequency.0.abs() <= nyquist.0,
        param,
        "`{param}` is beyond the Nyquist frequency",
        "use {nyquist} or less, or put this block where the rate is higher"
    );
    Ok(frequency.0 / stream.rate.hz())
}

/// A frequency strictly between 0 and the Nyquist frequency, in cycles per sample.
pub fn normalized_positive(param: &str, frequency: Hertz, stream: &Stream) -> Result<f64, Error> {
    positive(param, frequency)?;
    let relative = normalized_signed(param, frequency, stream)?;
    require!(relative < 0.5, param, "`{param}` is at the Nyquist frequency", "use less than {frequency}");
    Ok(relative)
}

/// Converts an attenuation to the largest gain allowed in a stopband, as an amplitude ratio.
pub fn stopband_gain(Decibels(attenuation): Decibels) -> Result<f64, Error> {
    require!(
        (10.0..=150.0).contains(&attenuation),
        "attenuation",
        "an `attenuation` of {attenuation} dB is out of range",
        "give 10 to 150 dB; 32-bit samples resolve no more"
    );
    Ok(Decibels(-attenuation).amplitude())
}

/// Returns a function that makes a design's error point at the parameter `param`.
pub fn blame(param: &str) -> impl Fn(Error) -> Error {
    move |error| Error::at(param, error.cause, error.mend)
}

/// The ratio of `to` to `from`, as the factors `(up, down)`.
pub fn ratio(param: &str, from: Rate, to: Rate) -> Result<(u64, u64), Error> {
    from.ratio_to(to).ok_or_else(|| Error::at(param, "the rates have too many digits", "round one of them"))
}

/// Samples per symbol, which must be `least` or more.
pub fn symbol_period(baud: Hertz, least: f64, stream: &Stream) -> Result<f64, Error> {
    let period = stream.rate.hz() / positive("baud", baud)?;
    let fastest = Hertz(stream.rate.hz() / least);
    require!(
        period >= least,
        "baud",
        "a symbol is shorter than {least} sample(s)",
        "use {fastest} or less, or raise the rate"
    );
    Ok(period)
}

/// The samples in a count of symbols, over which an estimate is averaged to either side.
pub fn averaging_reach(symbols: usize, period: f64) -> Result<usize, Error> {
    let samples = symbols as f64 * period;
    require!(
        samples <= 1e6,
        "averaging",
        "`averaging` spans {samples:.0} samples",
        "keep it to a million, or put `resample` before this block"
    );
    Ok(samples.ceil() as usize)
}

/// Refuses a sparse stream: one that has a bit only where a recovered symbol clock puts one.
pub fn dense(stream: &Stream) -> Result<(), Error> {
    require!(
        !stream.is_sparse,
        "input",
        "these bits come on a clock of their own",
        "write them to a file, and read that"
    );
    Ok(())
}

/// Converts a peak-to-peak ripple in decibels to the largest deviation of the passband's gain from 1.
pub fn deviation(Decibels(ripple): Decibels) -> Result<f64, Error> {
    require!(
        (1e-5..=6.0).contains(&ripple),
        "ripple",
        "a `ripple` of {ripple} dB is out of range",
        "give 0.00001 to 6 dB"
    );
    Ok(ripple_of(ripple))
}

/// The radio frequency at the centre of `stream`, which `station` is measured from.
pub fn known_centre(stream: &Stream, station: Hertz) -> Result<f64, Error> {
    stream.frequency.ok_or_else(|| {
        let mend = "state it, as in `source.frequency=94M`, or give `offset` in place of `frequency`";
        let mend = missing_prefix(station).map_or(mend.into(), |question| format!("{mend}; and {question}"));
        Error::at("frequency", "the stream's centre frequency is not known", mend)
    })
}

/// Hertz from the centre of `stream` to the `station` that the parameter `frequency` names.
pub fn station_offset(stream: &Stream, station: Hertz) -> Result<f64, Error> {
    let centre = known_centre(stream, station)?;
    Ok(in_band("frequency", station, centre, stream.rate.hz())? - centre)
}
