//! Live runs, through the real libraries and drivers, on the imaginary devices in `devices`.
//!
//! They are a program of their own, so that tests which keep every core busy do not run beside them.
#![cfg(target_os = "linux")]
// Each set of features leaves some helpers unused.
#![allow(dead_code)]

#[cfg(feature = "alsa")]
mod alsa;
mod clocks;
mod devices;
#[cfg(feature = "jack")]
mod jack;
mod listening;
#[cfg(feature = "audio")]
mod pulseaudio;
#[cfg(feature = "soapy")]
mod radios;
#[path = "../common/rig.rs"]
mod rig;
mod rtl_tcp;
#[path = "../common/signals.rs"]
mod signals;
#[cfg(all(feature = "audio", feature = "soapy"))]
mod sticks;
#[cfg(feature = "soapy")]
mod transmitting;

#[test]
#[cfg(not(any(feature = "alsa", feature = "soapy")))]
fn a_build_without_devices_says_how_to_get_them() {
    let rig = crate::rig::Rig::new();
    for arguments in ["run voice", "run record frequency=100M"] {
        assert!(rig.expect(1, arguments).contains("--features hardware"));
    }
}
