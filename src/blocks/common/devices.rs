//! What sources and sinks on devices have in common.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::atomic::Ordering;

use wavegraph_io::Signals;
use wavegraph_io::device::card_name::clock_name;
use wavegraph_io::device::lease::Unplayable;
use wavegraph_units::Rate;

use crate::engine::api::{Clock, Context, Count, Error, require};

pub const CARD_RATE: Rate = Rate::whole(48_000);

/// The frames that a sound card is asked to move at once.
pub type PeriodFrames = Count<16, 16_384>;

pub fn card_clock(name: &str) -> Clock {
    Clock::Card(BuildHasherDefault::<DefaultHasher>::default().hash_one(clock_name(name).0))
}

/// Returns the means by which an I/O thread wakes the block, sees a stop and notifies the user.
pub fn signals(context: &Context) -> Signals {
    let own = context.clone();
    Signals::new(context.waker.clone(), context.stop.clone(), move |message| own.notify(message))
}

/// Moves a device's counts of clipped and non-finite values to the block's counters.
pub fn count_unplayable(device: &Unplayable, context: &Context) {
    let block = &context.counters;
    block.clipped.fetch_add(device.clipped.swap(0, Ordering::Relaxed), Ordering::Relaxed);
    block.non_finite.fetch_add(device.non_finite.swap(0, Ordering::Relaxed), Ordering::Relaxed);
}

/// The rate to ask of a sound card: the one that was given, or the stream's if cards usually have it.
pub fn card_rate(given: Option<Rate>, stream: Option<Rate>) -> Result<Rate, Error> {
    const USUAL: [u64; 11] =
        [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
    let usual_stream_rate = stream.filter(|rate| USUAL.map(Rate::whole).contains(rate));
    let rate = given.or(usual_stream_rate).unwrap_or(CARD_RATE);
    require!(
        rate.hz().fract() == 0.0 && (1e3..=2e6).contains(&rate.hz()),
        "device_rate",
        "a sound card cannot run at {rate}",
        "give a whole rate, such as \"48k\""
    );
    Ok(rate)
}
