//! The built-in blocks, by family: thin glue over the crates.

mod analysis;
mod arithmetic;
mod common;
mod convert;
mod detect;
mod digital;
mod filters;
mod generators;
mod level;
#[cfg(all(feature = "cli", feature = "plot"))]
pub(crate) mod linearity;
pub(crate) mod messages;
mod modulation;
mod packets;
#[cfg(feature = "plot")]
mod plot;
mod rate;
mod sink;
mod source;
mod subgraph;
mod wavelets;

use crate::engine::api::{BlockInfo, Registry};

/// Registers blocks under the titles of their families. The order is that of the reference.
macro_rules! families {
    ($($(#[$condition:meta])? $title:literal { $($block:ty,)+ })+) => {
        fn builtin() -> Vec<BlockInfo> {
            let mut blocks = Vec::new();
            $(
                $(#[$condition])?
                blocks.extend([$(BlockInfo::of::<$block>($title)),+]);
            )+
            blocks
        }
    };
}

families! {
    "Sources, sinks and other graphs" {
        source::SourceBlock,
        sink::SinkBlock,
        subgraph::GraphBlock,
    }
    "Generators" {
        generators::tone::Tone,
        generators::noise::Noise,
        generators::bits::Bits,
    }
    "Arithmetic" {
        arithmetic::gain::Gain,
        arithmetic::combine::Add,
        arithmetic::combine::Multiply,
        arithmetic::shift::Shift,
        arithmetic::delay::Delay,
    }
    "Level" {
        level::agc::Agc,
        level::compressor::CompressorBlock,
        level::limiter::LimiterBlock,
        level::squelch::Squelch,
        level::meter::Meter,
    }
    #[cfg(feature = "loudness")]
    "Loudness" {
        level::loudness::Loudness,
        level::loudness::Normalize,
    }
    "Conversions" {
        convert::complex::Magnitude,
        convert::complex::Real,
        convert::complex::Imag,
        convert::complex::Parts,
        convert::complex::Complex,
        convert::channels::Split,
        convert::channels::Merge,
        convert::channels::Mono,
        convert::matrix::Matrix,
        convert::switch::Switch,
    }
    "Filters" {
        filters::fir::FirBlock,
        filters::bands::Lowpass,
        filters::bands::Highpass,
        filters::bands::Bandpass,
        filters::bands::Bandstop,
        filters::passband::PassbandBlock,
        filters::biquad::Biquad,
        filters::equalizer::Equalizer,
        filters::crossover::Crossover,
        filters::dc_block::DcBlock,
        filters::remove_dc::RemoveDc,
        filters::selectivity::SelectivityBlock,
        filters::emphasis::Deemphasis,
        filters::emphasis::Preemphasis,
        filters::ladspa::Ladspa,
    }
    "Rate changes" {
        rate::resample::Resample,
        rate::tune::Tune,
        rate::channelizer::Channelizer,
        rate::cic::CicBlock,
        rate::spline::SplineBlock,
    }
    "Modulation" {
        modulation::fm::FmDemod,
        modulation::fm::FmMod,
        modulation::quadrature::QuadratureDemod,
        modulation::quadrature::QuadratureMod,
        modulation::sideband::Sideband,
        modulation::stereo::Stereo,
        modulation::pll::Pll,
        modulation::nrz::Nrz,
    }
    "Symbols and bits" {
        digital::pulse::Pulse,
        digital::psk::PskMod,
        digital::psk::PskDemod,
        digital::bpsk_demod::BpskDemod,
        digital::fsk_demod::FskDemod,
        digital::slicer::SlicerBlock,
        digital::symbols::Symbols,
        digital::viterbi::Viterbi,
        digital::coding::Nrzi,
        digital::coding::Scrambler,
        digital::manchester::Manchester,
    }
    "Detection" {
        detect::sync::Sync,
        detect::bursts::Bursts,
        detect::derotate::Derotate,
        detect::tags::Tags,
    }
    "Packets" {
        packets::frame::Frame,
        packets::pulse_frame::PulseFrame,
        packets::pulses::Pulses,
        packets::hdlc::Hdlc,
        packets::crc::Crc,
        packets::reed_solomon::ReedSolomonBlock,
        packets::block_codes::Bch,
        packets::block_codes::Golay,
        packets::select::Select,
        packets::transfer::Packet,
        packets::transfer::Reassemble,
    }
    "Messages" {
        messages::mode_s::ModeS,
        messages::ax25::Ax25,
        messages::pocsag::Pocsag,
        messages::ais::Ais,
        messages::rds::Rds,
        messages::fields::FieldsBlock,
    }
    "Wavelets" {
        wavelets::pyramid::WaveletAnalysis,
        wavelets::pyramid::WaveletSynthesis,
        wavelets::expansion::WaveletPrefilter,
        wavelets::expansion::WaveletExpand,
        wavelets::denoise::WaveletDenoise,
    }
    "Analysis" {
        analysis::esprit::Esprit,
        analysis::recover::Recover,
        analysis::measure::Measure,
        analysis::compare::Compare,
    }
    #[cfg(feature = "plot")]
    "Pictures" {
        plot::Plot,
    }
}

impl Registry {
    /// Every block that comes with wavegraph.
    pub fn builtin() -> Self {
        Self { blocks: builtin() }
    }
}
