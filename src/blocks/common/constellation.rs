//! The names of the kinds of phase-shift keying.

use wavegraph_dsp::psk::Constellation;

use crate::engine::api::choice;

choice!(Constellation {
    "bpsk" => Self { bits: 1, first: 0.0, is_differential: false },
    "qpsk" => Self { bits: 2, first: 0.125, is_differential: false },
    "8psk" => Self { bits: 3, first: 0.0, is_differential: false },
    "dbpsk" => Self { bits: 1, first: 0.0, is_differential: true },
    "dqpsk" => Self { bits: 2, first: 0.0, is_differential: true },
    "pi4-qpsk" => Self { bits: 2, first: 0.125, is_differential: true },
});
