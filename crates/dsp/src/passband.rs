//! A complex band-pass filter whose edges can move while it runs.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

/// A skirt of Blackman's window is this many times the reciprocal of its length. Beyond it the loss is 74 dB.
const SKIRT_TAPS: f64 = 5.5;

/// Overlap-save, with a windowed sinc that is cheap enough to design on the sample path.
#[derive(Clone)]
pub struct Passband {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    taps: usize,
    /// The two edges, in cycles per sample.
    edges: [f64; 2],
    response: Vec<Complex32>,
    /// The last two frames.
    recent: Vec<Complex32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Passband {
    /// The odd count of taps for skirts that are `transition` cycles per sample wide.
    pub fn taps(transition: f64) -> usize {
        (SKIRT_TAPS / transition) as usize | 1
    }

    pub fn frame_len(taps: usize) -> usize {
        (taps - 1).next_power_of_two().max(256)
    }

    pub fn new(taps: usize, edges: [f64; 2]) -> Self {
        let size = 2 * Self::frame_len(taps);
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch =
            vec![Complex32::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
        let zeros = vec![Complex32::ZERO; size];
        let mut filter = Self {
            forward,
            inverse,
            taps,
            edges,
            response: zeros.clone(),
            recent: zeros.clone(),
            spectrum: zeros,
            scratch,
        };
        filter.set_edge(0, edges[0]);
        filter
    }

    /// Moves the lower (0) or the upper (1) edge. Edges that have crossed still pass the band between them.
    pub fn set_edge(&mut self, index: usize, frequency: f64) {
        self.edges[index] = frequency;
        let [low, high] = self.edges;
        let (centre, width) = (low.midpoint(high), (high - low).abs());
        let scale = (self.response.len() as f64).recip();
        self.response.fill(Complex32::ZERO);
        for (n, tap) in self.response[..self.taps].iter_mut().enumerate() {
            let time = n as f64 - (self.taps / 2) as f64;
            let angle = TAU * time / (self.taps + 1) as f64;
            let window = 0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos();
            let sinc = if time == 0.0 { width } else { (PI * width * time).sin() / (PI * time) };
            let Complex64 { re, im } = Complex64::from_polar(scale * window * sinc, TAU * centre * time);
            *tap = Complex32::new(re as f32, im as f32);
        }
        self.forward.process_with_scratch(&mut self.response, &mut self.scratch);
    }

    /// Filters one complex frame. `y` gets three planes: the two parts, and their magnitude.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        let length = self.recent.len() / 2;
        self.recent.copy_within(length.., 0);
        for (sample, (&re, &im)) in self.recent[length..].iter_mut().zip(x.iter().zip(&x[length..])) {
            *sample = Complex32::new(re, im);
        }
        self.spectrum.copy_from_slice(&self.recent);
        self.forward.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        self.spectrum.iter_mut().zip(&self.response).for_each(|(bin, gain)| *bin *= gain);
        self.inverse.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        let (re, rest) = y.split_at_mut(length);
        let (im, magnitude) = rest.split_at_mut(length);
        for (sample, (re, (im, magnitude))) in
            self.spectrum[length..].iter().zip(re.iter_mut().zip(im.iter_mut().zip(magnitude)))
        {
            (*re, *im, *magnitude) = (sample.re, sample.im, sample.norm_sqr().sqrt());
        }
    }
}
