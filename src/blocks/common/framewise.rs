//! A stage for kernels that work on frames of a fixed length.

use crate::engine::api::{Context, Error, Input, Output, Processor, Transform};

/// Turns each frame into one of the same length. A frame holds its planes one after the other.
pub trait FrameKernel: Send + Sized + 'static {
    /// `x` holds this lane's planes of every input, in the order of the inputs.
    fn process(&mut self, x: &[f32], y: &mut [f32], context: &Context);

    /// Takes a new value for a live parameter.
    fn set(&mut self, _param: &str, _value: f64) {}

    /// Called once at the end with the kernels of all lanes, off the sample path.
    fn close(_kernels: &[Self], _context: &Context) {}
}

/// How a stream is cut up for a [`FrameKernel`].
#[derive(Clone, Copy)]
pub struct Framing {
    /// The count of samples in a frame.
    pub len: usize,
    /// The count of frames by which the kernel's output comes late. That many are dropped at the start, so
    /// the stage holds samples back, but does not delay them.
    pub lag: usize,
    /// The count of kernels. The planes of each input, and of the output, are shared evenly among them.
    pub lanes: usize,
    /// The count of planes that each kernel takes.
    pub inputs: usize,
    /// The count of planes that each kernel gives.
    pub outputs: usize,
}

/// Runs one kernel from `make` on each lane. Frames sit at fixed places of the stream.
pub fn framewise<K: FrameKernel>(
    framing: Framing,
    make: impl Fn() -> K + Send + Sync + 'static,
) -> Transform {
    let Framing { len, lag, lanes, inputs, outputs } = framing;
    let transform = Transform::opening(move |context| {
        Ok(Framer {
            kernels: (0..lanes).map(|_| make()).collect(),
            frames: vec![vec![0.0; inputs * len]; lanes],
            result: vec![0.0; outputs * len],
            len,
            filled: 0,
            frames_to_drop: lag,
            context: context.clone(),
        })
    });
    transform.holdback((lag + 1) * len).frame(len)
}

struct Framer<K> {
    kernels: Vec<K>,
    /// The frame that is being filled, for each lane.
    frames: Vec<Vec<f32>>,
    result: Vec<f32>,
    len: usize,
    /// The count of samples in the frames so far.
    filled: usize,
    frames_to_drop: usize,
    context: Context,
}

impl<K: FrameKernel> Framer<K> {
    /// Whether a whole frame needs no copy. A frame of one plane is laid out as the stream is.
    fn works_in_place(&self) -> bool {
        self.frames[0].len() == self.len && self.result.len() == self.len && self.frames_to_drop == 0
    }

    /// Appends `count` samples of the inputs, from `start` on, to the frames.
    fn fill(&mut self, inputs: &[Input<'_>], start: usize, count: usize) {
        let lanes = self.frames.len();
        let mut first_plane = 0;
        for input in inputs {
            let share = input.planes / lanes;
            for (lane, frame) in self.frames.iter_mut().enumerate() {
                for plane in 0..share {
                    let samples = &input.plane(lane * share + plane)[start..][..count];
                    frame[(first_plane + plane) * self.len + self.filled..][..count].copy_from_slice(samples);
                }
            }
            first_plane += share;
        }
        self.filled += count;
    }

    /// Processes the full frames, and writes the results from sample `at` on. Returns the count written.
    fn run(&mut self, output: &mut Output<'_>, at: usize) -> usize {
        let count = if self.frames_to_drop > 0 { 0 } else { self.len };
        let mut plane = 0;
        for (kernel, frame) in self.kernels.iter_mut().zip(&self.frames) {
            kernel.process(frame, &mut self.result, &self.context);
            for samples in self.result.chunks_exact(self.len) {
                output.plane(plane)[at..][..count].copy_from_slice(&samples[..count]);
                plane += 1;
            }
        }
        self.frames_to_drop = self.frames_to_drop.saturating_sub(1);
        self.filled = 0;
        count
    }
}

impl<K: FrameKernel> Processor for Framer<K> {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let mut taken = 0;
        let mut written = 0;
        while taken < inputs[0].len {
            let count = (inputs[0].len - taken).min(self.len - self.filled);
            if count == self.len && self.works_in_place() {
                for (plane, kernel) in self.kernels.iter_mut().enumerate() {
                    let x = &inputs[0].plane(plane)[taken..][..count];
                    kernel.process(x, &mut output.plane(plane)[written..][..count], &self.context);
                }
                taken += count;
                written += count;
                continue;
            }
            self.fill(inputs, taken, count);
            taken += count;
            if self.filled == self.len {
                written += self.run(output, written);
            }
        }
        Ok(written)
    }

    fn set(&mut self, param: &str, value: f64) {
        for kernel in &mut self.kernels {
            kernel.set(param, value);
        }
    }

    fn close(self: Box<Self>) {
        K::close(&self.kernels, &self.context);
    }
}
