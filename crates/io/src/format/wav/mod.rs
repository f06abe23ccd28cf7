//! WAV, RIFX, RF64 and Wave64 files.

mod chunks;
mod read;
mod stream;
mod write;

use wavegraph_dsp::pcm::Encoding;

pub use chunks::is_signature;
pub use read::read_file;
pub use stream::open_stream;
pub use write::WavLayout;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xfffe;

/// The encodings of WAV, each with its format tag. The size of a value tells apart those of one tag.
const ENCODINGS: [(u16, Encoding); 12] = [
    (PCM, Encoding::U8),
    (PCM, Encoding::S16),
    (PCM, Encoding::S24),
    (PCM, Encoding::S32),
    (PCM, Encoding::S40),
    (PCM, Encoding::S48),
    (PCM, Encoding::S56),
    (PCM, Encoding::S64),
    (FLOAT, Encoding::F32),
    (FLOAT, Encoding::F64),
    (A_LAW, Encoding::ALaw),
    (MU_LAW, Encoding::MuLaw),
];
