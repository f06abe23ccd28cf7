//! Applies a gain that is decided from later samples.

/// What a control sees of one frame.
pub struct Frame<'a> {
    /// The planes that the gain will be applied to, one after the other.
    pub signal: &'a [f32],
    /// The key's power at each sample, in its loudest channel. A power that is not finite is given as zero.
    pub powers: &'a [f32],
}

impl Frame<'_> {
    /// The highest magnitude in the key.
    pub fn peak(&self) -> f64 {
        let highest =
            self.powers.iter().fold(0.0, |highest, &power| if power > highest { power } else { highest });
        f64::from(highest).sqrt()
    }
}

/// Decides gains, one frame at a time.
pub trait GainControl {
    /// The count of frames by which the gains come late. It is at least 1.
    fn lag(&self) -> usize;

    /// Takes a frame, and returns the gain at the end of the frame that came [`lag`](Self::lag) before.
    fn next_gain(&mut self, frame: &Frame<'_>) -> f64;

    /// What is subtracted from the signal before the gain, at the start and at the end of that same frame.
    fn offsets(&self) -> [f64; 2] {
        [0.0; 2]
    }
}

/// The planes of a frame. The key is the signal that decides the gain.
#[derive(Clone, Copy)]
pub struct Planes {
    /// The count of planes that the gain is applied to. They come first.
    pub signal: usize,
    /// The count of planes of a separate key, which follow them. With 0 the signal is its own key.
    pub key: usize,
    pub is_key_complex: bool,
}

/// Scales a signal by a control's gains. Its output lags by as many frames as they do.
#[derive(Clone)]
pub struct LookAhead<C> {
    pub control: C,
    planes: Planes,
    /// A ring of the frames whose gains are not yet known.
    waiting: Vec<f32>,
    /// Where in `waiting` the oldest frame starts.
    oldest: usize,
    powers: Vec<f32>,
    /// The gain at the end of the last frame that was given.
    gain: f32,
}

impl<C: GainControl> LookAhead<C> {
    pub fn new(control: C, planes: Planes, frame_len: usize) -> Self {
        let waiting = vec![0.0; control.lag() * planes.signal * frame_len];
        Self { control, planes, waiting, oldest: 0, powers: vec![0.0; frame_len], gain: 0.0 }
    }

    /// Takes a frame of the signal and its key, and gives an earlier frame of the signal.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        let len = self.powers.len();
        let (signal, key) = x.split_at(self.planes.signal * len);
        self.measure(if key.is_empty() { signal } else { key });
        let start = self.gain;
        self.gain = self.control.next_gain(&Frame { signal, powers: &self.powers }) as f32;

        let oldest = &mut self.waiting[self.oldest..][..signal.len()];
        if start == 0.0 && self.gain == 0.0 {
            y.fill(0.0);
        } else {
            let slope = (self.gain - start) / len as f32;
            let [offset, end_offset] = self.control.offsets().map(|offset| offset as f32);
            let offset_slope = (end_offset - offset) / len as f32;
            for (y, x) in y.chunks_exact_mut(len).zip(oldest.chunks_exact(len)) {
                for ((y, x), n) in y.iter_mut().zip(x).zip(1i32..) {
                    *y = (x - (offset + offset_slope * n as f32)) * (start + slope * n as f32);
                }
            }
        }
        oldest.copy_from_slice(signal);
        self.oldest += signal.len();
        if self.oldest == self.waiting.len() {
            self.oldest = 0;
        }
    }

    fn measure(&mut self, key: &[f32]) {
        // One overflow upstream must not stay in a control's state for good.
        let louder =
            |highest: f32, power: f32| if power > highest && power < f32::INFINITY { power } else { highest };
        let len = self.powers.len();
        self.powers.fill(0.0);
        if self.planes.is_key_complex {
            for (re, im) in key.chunks_exact(2 * len).map(|channel| channel.split_at(len)) {
                for (highest, (re, im)) in self.powers.iter_mut().zip(re.iter().zip(im)) {
                    *highest = louder(*highest, re * re + im * im);
                }
            }
        } else {
            for channel in key.chunks_exact(len) {
                for (highest, x) in self.powers.iter_mut().zip(channel) {
                    *highest = louder(*highest, x * x);
                }
            }
        }
    }
}
