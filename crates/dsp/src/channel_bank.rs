//! Channels at any frequencies, from one forward FFT.
//!
//! This is overlap-save filtering in which each channel takes only the bins around its own frequency. Its
//! inverse transform is then short, and gives the lower rate directly. What is left of the offset, less than
//! half a bin, is turned away afterwards.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::mixer::{phasor, to_phase};
use crate::shuffle::interleave;
use crate::{Isa, Pair};

/// The sizes of a [`ChannelBank`].
#[derive(Clone, Copy)]
pub struct Geometry {
    /// The count of input samples for each output sample.
    pub down: usize,
    /// The length of each channel's inverse transform.
    pub size: usize,
    /// The filter's delay in output samples. Its response is twice as long.
    pub delay: usize,
}

impl Geometry {
    /// The count of output samples from each frame.
    pub fn hop(self) -> usize {
        self.size - 2 * self.delay
    }
}

#[derive(Clone)]
struct Channel {
    /// The bin of the forward transform at which the filter's response starts.
    first_bin: usize,
    /// The mixer's phase at the middle of the filter, for the next frame's first output. The unit is 2⁻⁶⁴ turns.
    phase: u64,
    /// The change of `phase` from one frame to the next.
    frame_step: u64,
    /// The turn by the rest of the offset, for each of a frame's outputs.
    turns: Vec<Complex32>,
    is_silent: bool,
}

#[derive(Clone)]
pub struct ChannelBank {
    isa: Isa,
    geometry: Geometry,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The filter's response at the bins from −k to k around a channel, with its delay and the transforms' scale.
    response: Arc<[Complex32]>,
    channels: Vec<Channel>,
    frame: Vec<Complex32>,
    filled: usize,
    /// The end of a frame, with which the next one starts.
    overlap: Vec<Complex32>,
    /// The frame's spectrum. Its first bins are repeated after its end, so that no channel wraps around.
    spectrum: Vec<Complex32>,
    /// Each channel's bins, and then its samples.
    narrow: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl ChannelBank {
    /// `gains` is the filter's zero-phase response at the bins from 0 up, as far as it matters. `offsets` are
    /// the channels' centres, in cycles per input sample.
    pub fn new(isa: Isa, geometry: Geometry, gains: &[f64], offsets: &[f64]) -> Self {
        let Geometry { down, size, delay } = geometry;
        let length = down * size;
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(length);
        let inverse = planner.plan_fft_inverse(size);
        let reach = (gains.len() - 1).min((length - 1) / 2) as i64;
        // A transform's wrapping spoils `delay` outputs at each end. The response is advanced by that many,
        // so that the good outputs come first.
        let weight = |bin: i64| {
            let gain = gains[bin.unsigned_abs() as usize] / length as f64;
            gain as f32 * phasor(to_phase((bin * delay as i64) as f64 / size as f64))
        };
        let response: Arc<[Complex32]> = (-reach..=reach).map(weight).collect();
        let silent = Channel {
            first_bin: 0,
            phase: 0,
            frame_step: 0,
            turns: vec![Complex32::ZERO; geometry.hop()],
            is_silent: true,
        };
        let zeros = |count: usize| vec![Complex32::ZERO; count];
        let mut bank = Self {
            isa,
            geometry,
            channels: vec![silent; offsets.len()],
            frame: zeros(length),
            filled: 2 * delay * down,
            overlap: zeros(2 * delay * down),
            spectrum: zeros(length + response.len()),
            narrow: zeros(size * offsets.len()),
            scratch: zeros(forward.get_outofplace_scratch_len().max(inverse.get_inplace_scratch_len())),
            forward,
            inverse,
            response,
        };
        for (index, &offset) in offsets.iter().enumerate() {
            bank.set_offset(index, offset);
            bank.channels[index].phase = to_phase(offset).wrapping_mul((delay * down) as u64);
        }
        bank
    }

    /// Moves a channel from the next frame on, with no jump in phase. Beyond ±½ it is silent.
    pub fn set_offset(&mut self, index: usize, offset: f64) {
        let Geometry { down, size, delay } = self.geometry;
        let length = (down * size) as i64;
        let bin = (offset.clamp(-0.5, 0.5) * length as f64).round() as i64;
        // The rest of the offset, in cycles per output sample.
        let rest = (offset * length as f64 - bin as f64) / size as f64;
        // Taking the bins from `bin` on shifts the signal, with a phase of 0 at the frame's start. The first
        // output's filter has its middle `delay` outputs later.
        let at_middle = (bin * delay as i64).rem_euclid(size as i64) as f64 / size as f64;
        let channel = &mut self.channels[index];
        channel.is_silent = offset.abs() > 0.5;
        channel.first_bin = (bin - self.response.len() as i64 / 2).rem_euclid(length) as usize;
        channel.frame_step = to_phase(-offset).wrapping_mul((self.geometry.hop() * down) as u64);
        for (turn, output) in channel.turns.iter_mut().zip(0u32..) {
            *turn = phasor(to_phase(at_middle - rest * f64::from(output)));
        }
    }

    /// Takes all of `x`. Channel k goes to the planes 2k and 2k + 1 of `y`, which start `stride` values apart.
    /// Returns the count of samples written to each.
    pub fn process(&mut self, x: Pair<'_>, y: &mut [f32], stride: usize) -> usize {
        let mut taken = 0;
        let mut written = 0;
        while taken < x.0.len() {
            let count = (x.0.len() - taken).min(self.frame.len() - self.filled);
            let space = bytemuck::cast_slice_mut(&mut self.frame[self.filled..][..count]);
            interleave(self.isa, (&x.0[taken..][..count], &x.1[taken..][..count]), space);
            taken += count;
            self.filled += count;
            if self.filled == self.frame.len() {
                self.transform();
                self.write(&mut y[written..], stride);
                written += self.geometry.hop();
            }
        }
        written
    }

    /// Turns the full frame into each channel's samples, and starts the next frame.
    fn transform(&mut self) {
        let length = self.frame.len();
        self.filled = self.overlap.len();
        self.overlap.copy_from_slice(&self.frame[length - self.filled..]);
        self.forward.process_outofplace_with_scratch(
            &mut self.frame,
            &mut self.spectrum[..length],
            &mut self.scratch,
        );
        self.frame[..self.filled].copy_from_slice(&self.overlap);
        self.spectrum.copy_within(..self.response.len(), length);

        let size = self.geometry.size;
        self.narrow.fill(Complex32::ZERO);
        for (channel, narrow) in self.channels.iter().zip(self.narrow.chunks_exact_mut(size)) {
            // Bins beyond the output's band are added where they alias to, as decimation would add them.
            let mut place = (size - self.response.len() / 2 % size) % size;
            let mut done = 0;
            while done < self.response.len() && !channel.is_silent {
                let bins = self.spectrum[channel.first_bin + done..].iter().zip(&self.response[done..]);
                for (sum, (bin, weight)) in narrow[place..].iter_mut().zip(bins) {
                    *sum += bin * weight;
                }
                done += size - std::mem::take(&mut place);
            }
        }
        self.inverse.process_with_scratch(&mut self.narrow, &mut self.scratch);
    }

    fn write(&mut self, y: &mut [f32], stride: usize) {
        let samples = self.narrow.chunks_exact(self.geometry.size);
        for (index, (channel, samples)) in self.channels.iter_mut().zip(samples).enumerate() {
            let start = phasor(channel.phase);
            channel.phase = channel.phase.wrapping_add(channel.frame_step);
            let (re, im) = y[2 * index * stride..].split_at_mut(stride);
            for ((re, im), (sample, turn)) in re.iter_mut().zip(im).zip(samples.iter().zip(&channel.turns)) {
                Complex32 { re: *re, im: *im } = sample * (turn * start);
            }
        }
    }
}
