//! Cascades of biquads whose sections can change while running, with no click.

use std::sync::Arc;

use wavegraph_design::iir::biquads::Section;
use wavegraph_dsp::Isa;
use wavegraph_dsp::iir::{Biquads, IDENTITY};

use crate::engine::api::{Error, Input, Output, Processor, Stream, Transform};

/// Seconds over which a live change is spread.
pub const GLIDE: f64 = 0.04;

/// Packs a cascade for each output plane into the list that [`Cascades::aim`] takes. Short ones are padded.
pub fn pack(cascades: &[Vec<Section>]) -> Arc<[f64]> {
    let longest = cascades.iter().map(Vec::len).max().unwrap_or(0);
    let padded = cascades
        .iter()
        .flat_map(|sections| sections.iter().chain(std::iter::repeat(&IDENTITY)).take(longest));
    padded.flatten().copied().collect()
}

/// A cascade for each output plane. If there are more of those than input planes, the inputs are read in turn.
pub struct Cascades {
    pairs: Vec<Biquads>,
    planes: usize,
    glide_samples: usize,
}

impl Cascades {
    /// `room` is the most sections that a cascade may get.
    pub fn new(input: &Stream, planes: usize, room: usize) -> Self {
        let pairs = (0..planes.div_ceil(2)).map(|_| Biquads::with_room(Isa::current(), room)).collect();
        Self { pairs, planes, glide_samples: input.rate.samples(GLIDE) as usize }
    }

    /// Chooses section `index` of all planes.
    pub fn aim_all(&mut self, index: usize, section: Section) {
        for pair in &mut self.pairs {
            pair.aim(0, index, section);
            pair.aim(1, index, section);
        }
    }

    /// Chooses the sections from index `first` on, from a list that [`pack`] made.
    pub fn aim(&mut self, first: usize, packed: &[f64]) {
        let (sections, _) = packed.as_chunks::<6>();
        let length = sections.len() / self.planes;
        for plane in 0..self.planes {
            let pair = &mut self.pairs[plane / 2];
            let own = &sections[plane * length..][..length];
            for index in first..pair.section_count().max(first + length) {
                pair.aim(plane % 2, index, own.get(index - first).copied().unwrap_or(IDENTITY));
            }
        }
    }

    /// Takes the chosen sections at once, as at the start.
    pub fn settled(mut self) -> Self {
        self.pairs.iter_mut().for_each(|pair| pair.glide(0));
        self
    }

    pub fn glide(&mut self) {
        self.pairs.iter_mut().for_each(|pair| pair.glide(self.glide_samples));
    }

    pub fn filter(&mut self, input: &Input<'_>, output: &mut Output<'_>) -> usize {
        let x = |plane: usize| input.plane(plane % input.planes);
        for (index, pair) in self.pairs.iter_mut().enumerate() {
            if 2 * index + 1 < self.planes {
                pair.process_pair((x(2 * index), x(2 * index + 1)), output.pair(index));
            } else {
                pair.process(x(2 * index), output.plane(2 * index));
            }
        }
        input.len
    }
}

/// Any live list replaces all sections.
impl Processor for Cascades {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.filter(&inputs[0], output))
    }

    fn set_list(&mut self, _param: &str, packed: &[f64]) {
        self.aim(0, packed);
        self.glide();
    }
}

/// Declares the cost of `sections` for each input plane. Four of them run at once.
pub fn costed(transform: Transform, sections: usize) -> Transform {
    transform.cost(1.0 + 4.0 * sections.div_ceil(4) as f64)
}
