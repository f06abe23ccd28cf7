//! Finds the sample rate from a column of times, whose digits may be few.

/// What is kept of the times so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    first: f64,
    last: f64,
    count: u64,
    /// The shortest step and the longest, each with the number of the line that ends it.
    shortest: (f64, usize),
    longest: (f64, usize),
    /// The most significant digits of any time, and the worth of the last digit in the largest such time.
    precision: (usize, f64),
}

/// The count of significant digits in a printed number, and the power of ten of its last digit.
fn digits_of(text: &str) -> (usize, i32) {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = mantissa.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
    let significant = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0').count();
    (significant, exponent.parse::<i32>().unwrap_or(0).saturating_sub(decimals as i32))
}

impl Times {
    pub fn push(&mut self, time: f64, text: &str, line: usize) {
        let step = (time - self.last, line);
        match self.count {
            0 => self.first = time,
            1 => (self.shortest, self.longest) = (step, step),
            _ if step.0 < self.shortest.0 => self.shortest = step,
            _ if step.0 > self.longest.0 || step.0.is_nan() => self.longest = step,
            _ => {}
        }
        self.last = time;
        self.count += 1;
        let (significant, power) = digits_of(text);
        if significant >= self.precision.0 {
            let resolution = 10f64.powi(power);
            let is_more = significant > self.precision.0;
            self.precision =
                (significant, if is_more { resolution } else { resolution.max(self.precision.1) });
        }
    }

    fn mean_step(&self) -> f64 {
        (self.last - self.first) / (self.count as f64 - 1.0)
    }

    fn spread(&self) -> f64 {
        self.longest.0 - self.shortest.0
    }

    /// Whether the times rise in steps that are nearly equal, whatever their rounding.
    pub fn is_plainly_even(&self) -> bool {
        self.count > 1 && self.mean_step() > 0.0 && self.spread() <= 0.5 * self.mean_step()
    }

    /// Whether the times count 1, 2, 3 and so on, from any start.
    pub fn is_count(&self) -> bool {
        self.count > 1 && (self.shortest.0, self.longest.0) == (1.0, 1.0)
    }

    /// The roundest rate in hertz that fits the times, which are in units of `unit` seconds. It is an error if
    /// the steps differ by more than rounding explains.
    pub fn rate(&self, unit: f64) -> Result<Option<f64>, String> {
        let (_, resolution) = self.precision;
        if self.count < 2 {
            return Ok(None);
        }
        let mean = self.mean_step();
        if !(self.is_plainly_even()
            || (mean > 0.0 && self.shortest.0 >= 0.0 && self.spread() <= 1.01 * resolution))
        {
            let is_shortest_worse = mean - self.shortest.0 > self.longest.0 - mean;
            let (step, line) = if is_shortest_worse { self.shortest } else { self.longest };
            return Err(format!(
                "its times are not evenly spaced: line {line} is {:.3e} s after the row before, and the mean is {:.3e} s",
                step * unit,
                mean * unit
            ));
        }
        let rate = (mean * unit).recip();
        // Steps that are all equal show no rounding, so such times are taken as exact.
        let tolerance = rate * (self.spread() / (self.last - self.first)).max(1e-9);
        let mut roundings = (0..12).filter_map(|decimals| format!("{rate:.decimals$e}").parse::<f64>().ok());
        Ok(Some(roundings.find(|rounded| (rounded - rate).abs() <= tolerance).unwrap_or(rate)))
    }
}
