//! The built-in blocks: thin glue over `dsp`, `design` and `io`.

mod checks;
mod coefficients;
mod constellation;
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
mod packets;
mod plot;
mod rate;
mod wavelets;

families! {
    endpoints "Sources, sinks and other graphs" {
        source: SourceBlock;
        sink: SinkBlock;
        graph: GraphBlock;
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
        ladspa: Ladspa;
    }
    rate "Rate changes" {
        resample: Resample;
        tune: Tune;
        channelizer: Channelizer;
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
    digital "Symbols and bits" {
        pulse: Pulse;
        psk: PskMod, PskDemod;
        fsk_demod: FskDemod;
        slicer: SlicerBlock;
        coding: Nrzi, Scrambler;
        manchester: Manchester;
    }
    detect "Detection" {
        sync: Sync;
        derotate: Derotate;
        tags: Tags;
    }
    packets "Packets" {
        frame: Frame;
        hdlc: Hdlc;
        crc: Crc;
        select: Select;
        transfer: Packet, Reassemble;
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
    plot "Pictures" {
        block: Plot;
    }
}

impl Registry {
    /// Every block that comes with wavegraph.
    pub fn builtin() -> Self {
        Self { blocks: builtin() }
    }
}
