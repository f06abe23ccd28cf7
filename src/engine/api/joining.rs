//! What holds of several streams that one stage reads in step.

use super::{Error, Length, Stream, Wire};

/// Combines the descriptions of streams that one stage reads in step. Their rates and clocks must agree.
pub fn joined(inputs: &[Wire]) -> Result<Stream, Error> {
    let mut all = inputs[0].stream.clone();
    for other in inputs[1..].iter().map(|input| &input.stream) {
        if other.rate != all.rate {
            let cause = format!("the inputs have unequal rates: {} and {}", all.rate, other.rate);
            return Err(Error::at("input", cause, "put `resample` in one branch"));
        }
        if all.clock.zip(other.clock).is_some_and(|(one, another)| one != another) {
            return Err(Error::at(
                "input",
                "the inputs run on different clocks",
                "only real and complex streams are steered; use a sink for each",
            ));
        }
        // A generator has no time axis or frequency of its own to offer.
        if all.length == Length::Endless && other.length != Length::Endless {
            all.origin = other.origin;
            all.span = other.span.clone();
        } else if other.length != Length::Endless {
            all.span = all.span.start.min(other.span.start)..all.span.end.max(other.span.end);
        }
        let delay = all.delay.max(other.delay);
        let onset = all.onset().max(other.onset());
        all = Stream {
            frequency: all.frequency.or(other.frequency),
            depth: all.depth.max(other.depth),
            provenance: all.provenance.or(other.provenance.clone()),
            length: if other.length > all.length { other.length } else { all.length },
            is_sparse: all.is_sparse || other.is_sparse,
            is_piped: all.is_piped || other.is_piped,
            clock: all.clock.or(other.clock),
            tuned_to: all.tuned_to.or(other.tuned_to),
            delay,
            decay: delay - onset,
            own_delay: delay - (all.delay - all.own_delay).max(other.delay - other.own_delay),
            max_wait: all.max_wait.into_iter().chain(other.max_wait).reduce(f64::min),
            holdback: all.holdback.max(other.holdback),
            burst: all.burst.max(other.burst),
            overhang: all.overhang.max(other.overhang),
            tag_rate: all.tag_rate + other.tag_rate,
            ..all
        };
    }
    Ok(all)
}
