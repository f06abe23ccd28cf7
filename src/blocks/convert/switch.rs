use crate::engine::api::{
    BlockSpec, Error, Input, Inputs, Kind, Output, Planner, Processor, Transform, parameters, require,
    suggest,
};

/// Seconds over which one input fades into the next.
const FADE: f64 = 0.02;

parameters! {
    /// Passes one of its inputs, and fades to another when `to` changes. All of them keep running.
    ///
    /// ```toml
    /// input = ["first", "second"]
    /// names = ["radio", "tape"]
    /// to = "radio"
    /// ```
    pub struct Switch {
        /// A name for each input.
        names: Vec<String>,
        /// The name of the one that passes. It can change while running.
        to: String,
    }
}

fn index_of(names: &[String], wanted: &str) -> Result<usize, Error> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let unknown =
        || Error::at("to", format!("there is no choice `{wanted}`"), suggest(wanted, "choices", &names));
    names.iter().position(|name| name.eq_ignore_ascii_case(wanted.trim())).ok_or_else(unknown)
}

impl BlockSpec for Switch {
    const TYPE: &str = "switch";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let inputs = plan.inputs(Kind::SIGNALS)?;
        let (first, count) = (&inputs[0].stream, inputs.len());
        require!(
            inputs
                .iter()
                .all(|input| (input.stream.kind, input.stream.channels) == (first.kind, first.channels)),
            "input",
            "the inputs differ in their kind or their count of channels",
            "convert them to the same"
        );
        require!(self.names.len() == count, "names", "there are {count} inputs", "give a name for each");
        let chosen = index_of(&self.names, &self.to)?;
        let fade_samples = first.rate.samples(FADE).max(1) as usize;
        let transform =
            Transform::new(move || Switching { chosen, previous: chosen, remaining: 0, fade_samples });
        let output = plan.join(&inputs, transform.cost(0.1))?;
        let names = self.names.clone();
        plan.live("to", &output, move |wanted: String| Ok(index_of(&names, &wanted)? as f64));
        plan.planned.choices = Some(("to", self.names.clone()));
        plan.output(output)
    }
}

struct Switching {
    chosen: usize,
    previous: usize,
    /// Samples until the fade ends.
    remaining: usize,
    fade_samples: usize,
}

impl Processor for Switching {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let (input, previous) = (&inputs[self.chosen], &inputs[self.previous]);
        for plane in 0..input.planes {
            let y = &mut output.plane(plane)[..input.len];
            y.copy_from_slice(input.plane(plane));
            for ((y, old), remaining) in
                y.iter_mut().zip(previous.plane(plane)).zip((0..self.remaining).rev())
            {
                *y += (old - *y) * remaining as f32 / self.fade_samples as f32;
            }
        }
        self.remaining = self.remaining.saturating_sub(input.len);
        Ok(input.len)
    }

    fn set(&mut self, _param: &str, index: f64) {
        self.previous = std::mem::replace(&mut self.chosen, index as usize);
        self.remaining = self.fade_samples;
    }
}
