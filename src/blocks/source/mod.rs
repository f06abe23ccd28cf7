//! The `source` block: where samples enter a graph.

mod app;
mod device;
mod file;
mod history;
mod marks;
mod overload;
mod params;
mod reading;
mod seeking;

pub use params::SourceBlock;

use wavegraph_io::location::Location;
use wavegraph_units::Hertz;

use super::common::devices::CARD_RATE;
use super::common::{Generator, network, stateless, tones};
use super::generators::tone::Tone;
use crate::engine::api::{BlockSpec, Error, Inputs, Kind, Planner, Wire, require};
use file::Origin;

impl SourceBlock {
    fn plan_tones(&self, plan: &mut Planner<'_>, frequencies: &[Hertz]) -> Result<Wire, Error> {
        let rate = self.rate.unwrap_or(CARD_RATE);
        let frequencies = Tone::relative("from", frequencies, rate)?;
        require!(
            self.channels.is_none_or(|count| count.0 == 1),
            "channels",
            "`tone:` has one channel",
            "use `merge` to make more"
        );
        let kind = if self.iq == Some(true) { Kind::Complex } else { Kind::Real };
        let generator = Generator {
            kind,
            rate,
            duration: self.endless_duration().filter(|_| !self.repeat),
            pace: self.pace,
        };
        let mut output =
            generator.plan(plan, move || tones(&frequencies, 0.5 / frequencies.len() as f32, 0.0));
        output.stream.frequency = self.frequency.map(|frequency| frequency.0);
        Ok(output)
    }
}

impl BlockSpec for SourceBlock {
    const TYPE: &str = "source";
    const INPUTS: Inputs = Inputs::None;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let output = match &self.from {
            Location::File(path) => file::plan(self, plan, Origin::File(path.as_path().into()))?,
            Location::Pipe => file::plan(self, plan, Origin::StandardInput)?,
            Location::App => file::plan(self, plan, Origin::App)?,
            Location::Net(endpoint) => {
                let Self { listen, pattern, sequence, reconnect, .. } = *self;
                let link =
                    network::Options { sends: false, listen, pattern, sequence, reconnect }.link(endpoint)?;
                file::plan(self, plan, Origin::Net(link))?
            }
            Location::Audio(name) => device::card(self, plan, name)?,
            Location::Soapy(arguments) => device::radio(self, plan, arguments, false)?,
            Location::RtlTcp(address) => device::radio(self, plan, address, true)?,
            Location::Tones(frequencies) => self.plan_tones(plan, frequencies)?,
            Location::Null => {
                return Err(Error::at(
                    "from",
                    "`null:` gives no samples",
                    "it is for sinks; name a file, or try `tone:440`",
                ));
            }
        };
        let output = if self.swap_iq { swap_iq(plan, &output)? } else { output };
        plan.planned.is_inlet = true;
        plan.output(output)
    }
}

fn swap_iq(plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
    require!(
        input.stream.kind == Kind::Complex,
        "swap_iq",
        "the samples are not I and Q",
        "set `iq = true` if two channels are, or remove `swap_iq`"
    );
    let swap = stateless(|input, output| {
        for channel in 0..input.planes / 2 {
            let (x_re, x_im) = input.pair(channel);
            let (y_re, y_im) = output.pair(channel);
            y_re[..input.len].copy_from_slice(x_im);
            y_im[..input.len].copy_from_slice(x_re);
        }
    });
    plan.stage(input, swap)
}
