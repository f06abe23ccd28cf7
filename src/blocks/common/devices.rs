//! What sources and sinks on devices have in common.

use wavegraph_io::Signals;
use wavegraph_units::Rate;

use crate::engine::api::{Context, Error, require};

pub const CARD_RATE: Rate = Rate::whole(48_000);

/// Returns the means by which an I/O thread wakes the block, sees a stop and notifies the user.
pub fn signals(context: &Context) -> Signals {
    let own = context.clone();
    Signals::new(context.waker.clone(), context.stop.clone(), move |message| own.notify(message))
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
