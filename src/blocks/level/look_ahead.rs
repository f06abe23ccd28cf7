//! The stage that the blocks of this family share.

use wavegraph_dsp::level::{GainControl, LookAhead, Planes};

use crate::blocks::common::{FrameKernel, Framing, framewise};
use crate::engine::api::{Context, Kind, Stream, Transform};

/// Seconds from one decision on the gain to the next.
const FRAME: f64 = 0.001;

const LONGEST_FRAME: u64 = 1 << 16;

/// The frames on which a gain is decided.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The count of samples in a frame.
    pub len: usize,
    /// Frames per second.
    pub rate: f64,
}

impl Grid {
    pub fn of(stream: &Stream) -> Self {
        let len = stream.rate.samples(FRAME).clamp(1, LONGEST_FRAME) as usize;
        Self { len, rate: stream.rate.hz() / len as f64 }
    }
}

/// A control of gain as a block uses it.
pub trait Control: GainControl + Clone + Send + Sync + 'static {
    /// Takes a new value for a live parameter.
    fn set(&mut self, _param: &str, _value: f64) {}

    /// Called once at the end with the controls of all channels, off the sample path.
    fn close(_controls: &[&Self], _context: &Context) {}
}

impl<C: Control> FrameKernel for LookAhead<C> {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.process(x, y);
    }

    fn set(&mut self, param: &str, value: f64) {
        self.control.set(param, value);
    }

    fn close(kernels: &[Self], context: &Context) {
        C::close(&kernels.iter().map(|kernel| &kernel.control).collect::<Vec<_>>(), context);
    }
}

/// Applies the gains of `control` to `signal`. Its channels are shared among `lanes` copies of the control.
/// With a `key`, the stage has that as a second input, and the control judges it in place of the signal.
pub fn look_ahead(control: impl Control, signal: &Stream, key: Option<&Stream>, lanes: usize) -> Transform {
    let planes = Planes {
        signal: signal.planes() / lanes,
        key: key.map_or(0, |key| key.planes() / lanes),
        is_key_complex: key.unwrap_or(signal).kind == Kind::Complex,
    };
    let len = Grid::of(signal).len;
    let framing = Framing {
        len,
        lag: control.lag(),
        lanes,
        inputs: planes.signal + planes.key,
        outputs: planes.signal,
    };
    framewise(framing, move || LookAhead::new(control.clone(), planes, len)).cost(2.0 + 100.0 / len as f64)
}
