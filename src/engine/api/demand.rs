//! What blocks ask of those before them, and where a radio is tuned to give it.

use wavegraph_units::Hertz;

use super::{Error, require};

/// The share of a radio's rate, to each side of its centre, that its filters keep flat and free of aliases.
const USABLE: f64 = 0.42;

/// Hertz to each side of a radio's centre that its spike and its flicker noise spoil.
const SPIKE: f64 = 5e3;

/// Below this frequency a radio is tuned above the station, and otherwise below it. That keeps it away from
/// both ends of its range.
const MID_RANGE: f64 = 500e6;

/// A radio frequency below this many hertz lacks its prefix.
const LOWEST_RADIO_FREQUENCY: f64 = 6e3;

/// A range of radio frequencies, in hertz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub centre: f64,
    pub width: f64,
    /// The frequency by which the user named the band.
    pub named: f64,
}

/// What the blocks after a block need of its output. It is known before any block is planned.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// The bands that they select by radio frequency.
    pub bands: Vec<Band>,
    /// The width around 0 Hz that they use, in hertz, if one of them says.
    pub width: Option<f64>,
    /// The period with which a sound card after them plays its input as it arrives.
    pub period: Option<Period>,
}

/// The frames that a sound card moves at once. The variants are ordered from the most to the least binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Period {
    Frames(usize),
    /// As few as cards usually manage.
    Short,
    /// A small share of a latency of this many microseconds.
    Within(u64),
}

impl Period {
    pub fn frames(self, sample_rate: f64) -> usize {
        // A power of two suits both cards and partitioned filters.
        let within = |seconds: f64| 1 << ((seconds * sample_rate) as usize).max(32).ilog2();
        match self {
            Self::Frames(frames) => frames,
            Self::Short => within(0.003),
            Self::Within(microseconds) => within((microseconds as f64 / 4e6).min(0.022)),
        }
    }
}

impl Demand {
    /// Adds the demand of another reader of the same stream.
    pub fn include(&mut self, other: &Self) {
        for band in &other.bands {
            // Branches that split and join again bring the same band twice.
            if !self.bands.contains(band) {
                self.bands.push(*band);
            }
        }
        self.width = self.width.into_iter().chain(other.width).reduce(f64::max);
        self.period = self.period.into_iter().chain(other.period).min();
    }
}

impl Band {
    /// The band of one channel, which is named by its centre.
    pub fn new(centre: f64, width: f64) -> Self {
        Self { centre, width, named: centre }
    }

    fn low(self) -> f64 {
        self.centre - self.width / 2.0
    }

    fn high(self) -> f64 {
        self.centre + self.width / 2.0
    }

    /// Hertz from `frequency` to the band's nearer edge. It is negative within the band.
    fn distance_to(self, frequency: f64) -> f64 {
        (frequency - self.centre).abs() - self.width / 2.0
    }

    /// Whether a radio at `centre` has the band clear of both its spike and its edges.
    pub fn is_well_placed(self, centre: f64, sample_rate: f64) -> bool {
        let distance = self.distance_to(centre);
        distance >= SPIKE && distance + self.width <= USABLE * sample_rate
    }
}

/// The centre frequency, in whole hertz, at which a radio best receives all `bands`. If its rate leaves no
/// room beside them or between them, that is their middle.
pub fn place_radio(bands: &[Band], sample_rate: f64) -> Option<f64> {
    let low = bands.iter().map(|band| band.low()).reduce(f64::min)?;
    let high = bands.iter().map(|band| band.high()).reduce(f64::max)?;
    let middle = low.midpoint(high);
    let leeway = (USABLE * sample_rate - (high - low) / 2.0).max(0.0).floor();
    let direction = if middle < MID_RANGE { 1.0 } else { -1.0 };
    // A quarter of the rate is as far from the spike as from the edge.
    let beside = middle + direction * leeway.min((sample_rate / 4.0).max((high - low) / 2.0 + 2.0 * SPIKE));

    let mut sorted = bands.to_vec();
    sorted.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    let gaps = sorted.windows(2).map(|pair| pair[0].high().midpoint(pair[1].low()));
    let clearance =
        |centre: f64| bands.iter().map(|band| band.distance_to(centre)).fold(f64::INFINITY, f64::min);
    let best = gaps
        .map(|gap| gap.clamp(middle - leeway, middle + leeway))
        .chain([beside])
        .filter(|&centre| clearance(centre) >= SPIKE)
        .max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)));
    Some(best.unwrap_or(middle).round())
}

/// Refuses a frequency that no radio could be meant to have, such as 94.1 for 94.1 MHz.
pub fn radio_frequency(param: &str, frequency: Hertz) -> Result<f64, Error> {
    require!(frequency.0 > 0.0, param, "`{param}` must be above 0 Hz", "give a positive frequency");
    match missing_prefix(frequency) {
        Some(advice) => Err(Error::at(param, format!("{frequency} is no radio frequency"), advice)),
        None => Ok(frequency.0),
    }
}

/// Asks whether a frequency that is too low for radio was meant with a prefix.
pub fn missing_prefix(Hertz(hertz): Hertz) -> Option<String> {
    (hertz > 0.0 && hertz < LOWEST_RADIO_FREQUENCY).then(|| format!("did you mean {hertz}M?"))
}

/// Refuses a frequency that a stream with this `centre` and rate does not hold.
pub fn in_band(param: &str, frequency: Hertz, centre: f64, sample_rate: f64) -> Result<f64, Error> {
    let low = Hertz(centre - sample_rate / 2.0);
    let high = Hertz(centre + sample_rate / 2.0);
    let holds = |hertz: f64| (low.0..=high.0).contains(&hertz);
    if holds(frequency.0) {
        return Ok(frequency.0);
    }
    let range = format!("use {low} to {high}");
    let meant =
        [(1e3, "k"), (1e6, "M"), (1e9, "G")].into_iter().find(|(scale, _)| holds(scale * frequency.0));
    let advice = match (meant, missing_prefix(frequency).filter(|_| low.0 > 0.0)) {
        (Some((_, prefix)), _) => format!("did you mean {}{prefix}?", frequency.0),
        (None, Some(question)) => format!("{range}; {question}"),
        (None, None) => range,
    };
    Err(Error::at(param, format!("`{param}` ({frequency}) is outside the stream's band"), advice))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radio_is_placed_clear_of_every_band_where_there_is_room() {
        let band = Band::new;
        let cases = [
            (vec![band(94.1e6, 200e3)], 2.4e6, 94.7e6),
            (vec![band(868.3e6, 12.5e3)], 250e3, 868.2375e6),
            (vec![band(94.1e6, 280e3)], 900e3, 94.325e6),
            (vec![band(145e6, 10e3), band(146.6e6, 10e3)], 2.4e6, 145.8e6),
            (vec![band(145e6, 10e3), band(145.0125e6, 10e3)], 2.4e6, 145.60625e6),
            (vec![band(100e6, 200e3), band(100.8e6, 200e3), band(101.6e6, 200e3)], 2.4e6, 100.908e6),
        ];
        for (bands, rate, want) in cases {
            assert_eq!(place_radio(&bands, rate), Some(want));
            assert!(bands.iter().all(|band| band.is_well_placed(want, rate)), "{bands:?}");
        }
        assert_eq!(place_radio(&[band(94.1e6, 200e3)], 250e3), Some(94.1e6));
        assert_eq!(place_radio(&[], 250e3), None);
    }
}
