//! The built-in blocks: thin glue over `dsp`, `design` and `io`.

mod checks;
mod coefficients;
mod stages;

use crate::block::{BlockInfo, Registry};

/// Registers blocks by folder and file. The order is that of the reference.
macro_rules! families {
    ($($folder:ident $title:literal { $($file:ident: $($block:ident),+;)+ })+) => {
        fn builtin() -> Vec<BlockInfo> {
            vec![$($($(BlockInfo::of::<$folder::$file::$block>($title),)+)+)+]
        }
    };
}

mod analysis;
mod arithmetic;
mod convert;
mod detect;
mod digital;
mod endpoints;
mod filters;
mod generators;
mod level;
mod modulation;
mod rate;
mod wavelets;

families! {
    endpoints "Sources and sinks" {
        source: SourceBlock;
        sink: SinkBlock;
    }
    generators "Generators" {
        tone: Tone;
        noise: Noise;
        bits: Bits;
    }
    arithmetic "Arithmetic" {
        gain: Gain;
        combine: Add, Multiply;
        shift: Shift;
        delay: Delay;
    }
    level "Level" {
        agc: Agc;
        squelch: Squelch;
    }
    convert "Conversions" {
        complex: Magnitude, Real, Imag, Parts, Complex;
        channels: Split, Merge, Mono;
    }
    filters "Filters" {
        fir: FirBlock;
        bands: Lowpass, Highpass, Bandpass, Bandstop;
        biquad: Biquad;
        dc_block: DcBlock;
        emphasis: Deemphasis, Preemphasis;
    }
    rate "Rate changes" {
        resample: Resample;
        tune: Tune;
        cic: CicBlock;
        spline: SplineBlock;
    }
    modulation "Modulation" {
        fm: FmDemod, FmMod;
        quadrature: QuadratureDemod, QuadratureMod;
        sideband: Sideband;
        stereo: Stereo;
        pll: Pll;
        nrz: Nrz;
    }
    digital "Bits and packets" {
        fsk_demod: FskDemod;
        slicer: SlicerBlock;
        coding: Nrzi, Scrambler;
        hdlc: Hdlc;
    }
    detect "Detection" {
        sync: Sync;
        frame: Frame;
        tags: Tags;
    }
    wavelets "Wavelets" {
        pyramid: WaveletAnalysis, WaveletSynthesis;
        expansion: WaveletPrefilter, WaveletExpand;
        denoise: WaveletDenoise;
    }
    analysis "Analysis" {
        esprit: Esprit;
        recover: Recover;
        measure: Measure;
        compare: Compare;
    }
}

impl Registry {
    /// Every block that comes with wavegraph.
    pub fn builtin() -> Self {
        Self { blocks: builtin() }
    }
}
