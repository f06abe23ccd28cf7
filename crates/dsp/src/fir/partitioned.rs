//! Convolution with partitions that grow, so that a response of any length answers within one short block.
//!
//! The response is cut into segments, and each segment into partitions of one size, which overlap-save convolves
//! with a delay line of spectra. The first segment has partitions of one block, and is computed at once. A later
//! segment starts two of its own partitions into the response, so its result is not needed until a whole
//! partition after its input. Its work is spread over the blocks of that time. (Gardner, 1995; García, 2002.)

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::prelude::*;
use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::Isa;
use crate::aligned::Aligned;
use crate::arithmetic::add_to;
use crate::shuffle::{deinterleave, interleave};
use crate::simd::{MAX_LANES, vectorize};

/// The count of bins that lie together in a cell: their real parts, and then their imaginary parts.
const BINS: usize = MAX_LANES;
const CELL: usize = 2 * BINS;

/// The least and the most samples in a block.
pub const BLOCKS: (usize, usize) = (BINS, 1 << 14);

/// How many times as long a segment's partitions are as those before. A segment's transforms cost as much as some
/// twenty partitions, so fewer and longer segments are cheaper than doubling.
const GROWTH: usize = 8;

/// The most blocks in a partition. A transform is not spread, and this keeps it to a small share of one block's time.
const MAX_BLOCKS: usize = 512;

/// The most samples in a partition, because longer transforms fall out of every cache.
const MAX_PARTITION: usize = 1 << 20;

/// Each segment's partition size, and the taps that it covers.
fn segments(taps: usize, block: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let from = move |size: usize, start: usize| {
        let next = GROWTH * size;
        let grows = next <= MAX_PARTITION.min(MAX_BLOCKS * block) && taps > 4 * next;
        (size, start..if grows { 2 * next } else { taps })
    };
    let after = move |(size, covered): &(usize, Range<usize>)| {
        (covered.end < taps).then(|| from(GROWTH * size, covered.end))
    };
    std::iter::successors(Some(from(block, 0)), after)
}

/// Rough processor cycles per input sample, for `phases` filters of `taps` taps each.
pub fn cost(taps: usize, phases: usize, block: usize) -> f64 {
    let phases = phases as f64;
    let of_segment = |(size, covered): (usize, Range<usize>)| {
        (1.0 + phases) * (3.0 + 0.5 * (size as f64).log2())
            + phases * 0.6 * covered.len().div_ceil(size) as f64
    };
    segments(taps, block).map(of_segment).sum()
}

/// The spectra of a segment's partitions, or of as many frames of the input.
#[derive(Clone)]
struct Spectra {
    /// The first cell of each spectrum, then the second of each, and so on.
    cells: Aligned,
    /// The bin at the Nyquist frequency of each, which is real.
    last_bins: Vec<f32>,
}

impl Spectra {
    fn zeros(size: usize, count: usize) -> Self {
        Self { cells: Aligned::zeros(2 * size * count), last_bins: vec![0.0; count] }
    }

    fn count(&self) -> usize {
        self.last_bins.len()
    }

    /// Stores a spectrum that is given as planes, and its last bin.
    fn set(&mut self, index: usize, planes: &[f32], last_bin: f32) {
        let (re, im) = planes.split_at(planes.len() / 2);
        let count = self.count();
        let cells = self.cells.as_chunks_mut::<CELL>().0[index..].iter_mut().step_by(count);
        for (cell, (re, im)) in cells.zip(re.as_chunks::<BINS>().0.iter().zip(im.as_chunks::<BINS>().0)) {
            cell[..BINS].copy_from_slice(re);
            cell[BINS..].copy_from_slice(im);
        }
        self.last_bins[index] = last_bin;
    }
}

/// Transforms frames of twice a partition's size.
#[derive(Clone)]
struct Transformer {
    isa: Isa,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    frame: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transformer {
    fn new(isa: Isa, size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * size), planner.plan_fft_inverse(2 * size));
        let scratch = vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self {
            isa,
            frame: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            scratch,
            forward,
            inverse,
        }
    }

    /// Stores the spectrum of `frame` in `spectra`, and leaves `frame` undefined.
    fn analyse(&mut self, spectra: &mut Spectra, index: usize) {
        let size = self.frame.len() / 2;
        // The transform fails only on buffers of the wrong lengths.
        let _ = self.forward.process_with_scratch(&mut self.frame, &mut self.bins, &mut self.scratch);
        deinterleave(self.isa, bytemuck::cast_slice(&self.bins[..size]), self.frame.split_at_mut(size));
        spectra.set(index, &self.frame, self.bins[size].re);
    }

    /// The half of the inverse transform that overlap-save keeps.
    fn synthesise(&mut self, planes: &[f32], last_bin: f32) -> &[f32] {
        let size = self.frame.len() / 2;
        interleave(self.isa, planes.split_at(size), bytemuck::cast_slice_mut(&mut self.bins[..size]));
        self.bins[size] = last_bin.into();
        // The transform is done even where it reports that the first bin is not real, as after a NaN.
        let _ = self.inverse.process_with_scratch(&mut self.bins, &mut self.frame, &mut self.scratch);
        &self.frame[size..]
    }
}

/// One segment of the response, for every phase.
#[derive(Clone)]
struct Segment {
    size: usize,
    transformer: Transformer,
    /// For each phase, the spectra of the partitions.
    responses: Arc<[Spectra]>,
    /// The spectra of the latest frames. Older ones follow the newest, and wrap around.
    history: Spectra,
    newest: usize,
    /// The last whole partition of input, and then the one that is filling.
    input: Vec<f32>,
    filled: usize,
    /// For each phase, the planes of the output's spectrum.
    sums: Aligned,
    /// For each phase, a partition of output.
    output: Vec<f32>,
}

impl Segment {
    /// `tap` gives the segment's taps by their phase and their age.
    fn new(isa: Isa, size: usize, taps: usize, phases: usize, tap: impl Fn(usize, usize) -> f64) -> Self {
        let count = taps.div_ceil(size);
        let mut transformer = Transformer::new(isa, size);
        let response = |phase: usize| {
            let mut spectra = Spectra::zeros(size, count);
            for partition in 0..count {
                transformer.frame.fill(0.0);
                for (value, age) in transformer.frame[..size].iter_mut().zip(partition * size..taps) {
                    *value = (tap(phase, age) / (2 * size) as f64) as f32;
                }
                transformer.analyse(&mut spectra, partition);
            }
            spectra
        };
        Self {
            size,
            responses: (0..phases).map(response).collect(),
            transformer,
            history: Spectra::zeros(size, count),
            newest: 0,
            input: vec![0.0; 2 * size],
            filled: 0,
            sums: Aligned::zeros(2 * size * phases),
            output: vec![0.0; size * phases],
        }
    }

    /// Enters the frame that has just filled into the history.
    fn analyse(&mut self) {
        self.transformer.frame.copy_from_slice(&self.input);
        self.input.copy_within(self.size.., 0);
        self.newest = self.newest.checked_sub(1).unwrap_or(self.history.count() - 1);
        self.transformer.analyse(&mut self.history, self.newest);
    }

    /// Sums the products of the history and the response at some `bins`.
    fn multiply(&mut self, bins: Range<usize>) {
        let column = CELL * self.history.count();
        let cells = bins.start / BINS * column..bins.end / BINS * column;
        let history = &self.history.cells[cells.clone()];
        for (response, sums) in self.responses.iter().zip(self.sums.chunks_exact_mut(2 * self.size)) {
            let (re, im) = sums.split_at_mut(self.size);
            let sums = re[bins.clone()].chunks_exact_mut(BINS).zip(im[bins.clone()].chunks_exact_mut(BINS));
            let columns =
                response.cells[cells.clone()].chunks_exact(column).zip(history.chunks_exact(column));
            vectorize!(self.transformer.isa, simd => for ((response, history), sums) in columns.zip(sums) {
                multiply_column(simd, response, history, self.newest, sums);
            });
        }
    }

    fn synthesise(&mut self) {
        let outputs = self.output.chunks_exact_mut(self.size);
        for ((response, sums), output) in
            self.responses.iter().zip(self.sums.chunks_exact(2 * self.size)).zip(outputs)
        {
            let (older, newer) = self.history.last_bins.split_at(self.newest);
            let last_bin = response.last_bins.iter().zip(newer.iter().chain(older)).map(|(h, x)| h * x).sum();
            output.copy_from_slice(self.transformer.synthesise(sums, last_bin));
        }
    }

    /// Takes a block, adds the segment's share to that block's `output`, and does a block's share of the work.
    fn advance(&mut self, block: &[f32], output: &mut [f32]) {
        let span = self.filled..self.filled + block.len();
        if span.start == 0 {
            self.analyse();
        }
        self.input[self.size..][span.clone()].copy_from_slice(block);
        for (own, output) in self.output.chunks_exact(self.size).zip(output.chunks_exact_mut(block.len())) {
            add_to(self.transformer.isa, &own[span.clone()], output);
        }
        self.filled = span.end % self.size;
        self.multiply(span);
        if self.filled == 0 {
            self.synthesise();
        }
    }
}

/// Sums the products of one cell of each spectrum in `response` and in `history`.
#[inline(always)]
fn multiply_column<S: Simd>(
    simd: S,
    response: &[f32],
    history: &[f32],
    newest: usize,
    (re, im): (&mut [f32], &mut [f32]),
) {
    const MOST_VECTORS: usize = BINS / 4;
    let lanes = S::f32s::LEN;
    let (older, newer) = history.as_chunks::<CELL>().0.split_at(newest);
    let (early, late) = response.as_chunks::<CELL>().0.split_at(newer.len());
    // The four real products have sums of their own, so that no addition waits for the one before.
    let mut sums = [[S::f32s::splat(simd, 0.0); 4]; MOST_VECTORS];
    for (response, history) in [(early, newer), (late, older)] {
        for (h, x) in response.iter().zip(history) {
            for (vector, sums) in sums[..BINS / lanes].iter_mut().enumerate() {
                let at = vector * lanes;
                let h_re = S::f32s::from_slice(simd, &h[at..][..lanes]);
                let h_im = S::f32s::from_slice(simd, &h[BINS + at..][..lanes]);
                let x_re = S::f32s::from_slice(simd, &x[at..][..lanes]);
                let x_im = S::f32s::from_slice(simd, &x[BINS + at..][..lanes]);
                sums[0] = h_re.mul_add(x_re, sums[0]);
                sums[1] = h_im.mul_add(x_im, sums[1]);
                sums[2] = h_re.mul_add(x_im, sums[2]);
                sums[3] = h_im.mul_add(x_re, sums[3]);
            }
        }
    }
    for ((re, im), sums) in re.chunks_exact_mut(lanes).zip(im.chunks_exact_mut(lanes)).zip(sums) {
        (sums[0] - sums[1]).store_slice(re);
        (sums[2] + sums[3]).store_slice(im);
    }
}

/// A streaming filter whose blocks sit at fixed positions of the input. Clones share the response.
#[derive(Clone)]
pub struct Partitioned {
    head: Segment,
    tail: Vec<Segment>,
    up: usize,
    down: usize,
    /// Samples at the raised rate to pass over before the next output.
    skip: usize,
}

impl Partitioned {
    /// `block` is a power of two within [`BLOCKS`].
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize, block: usize) -> Self {
        let segment = |(size, covered): (usize, Range<usize>)| {
            let tap = |phase: usize, age: usize| {
                taps.get((covered.start + age) * up + phase).copied().unwrap_or(0.0)
            };
            Segment::new(isa, size, covered.len(), up, tap)
        };
        let mut tail: Vec<Segment> = segments(taps.len().div_ceil(up), block).map(segment).collect();
        Self { head: tail.remove(0), tail, up, down, skip: 0 }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, mut x: &[f32], y: &mut [f32]) -> usize {
        let block = self.head.size;
        let mut written = 0;
        while !x.is_empty() {
            let head = &mut self.head;
            let (piece, rest) = x.split_at(x.len().min(block - head.filled));
            head.input[block + head.filled..][..piece.len()].copy_from_slice(piece);
            head.filled = (head.filled + piece.len()) % block;
            x = rest;
            if head.filled == 0 {
                self.filter_block();
                written += self.write_block(&mut y[written..]);
            }
        }
        written
    }

    fn filter_block(&mut self) {
        let head = &mut self.head;
        head.analyse();
        head.multiply(0..head.size);
        head.synthesise();
        for segment in &mut self.tail {
            segment.advance(&head.input[..head.size], &mut head.output);
        }
    }

    /// Takes the phases in turn, and keeps one sample in `down`.
    fn write_block(&mut self, y: &mut [f32]) -> usize {
        let Segment { size, output, .. } = &self.head;
        if (self.up, self.down) == (1, 1) {
            y[..*size].copy_from_slice(output);
            return *size;
        }
        let positions = (self.skip..output.len()).step_by(self.down);
        let count = positions.len();
        for (y, position) in y.iter_mut().zip(positions) {
            *y = output[position % self.up * size + position / self.up];
        }
        self.skip = self.skip + count * self.down - output.len();
        count
    }
}
