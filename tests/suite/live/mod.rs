//! Live runs, through the real libraries and on rigs that stand in for devices.
//!
//! They assert counts and contents, and allow generously for a busy machine.
#![cfg(target_os = "linux")]

#[cfg(feature = "audio")]
mod cards;
mod clocks;
#[cfg(feature = "soapy")]
mod radios;
mod rtl_tcp;

#[test]
#[cfg(not(any(feature = "audio", feature = "soapy")))]
fn a_build_without_devices_says_how_to_get_them() {
    let rig = crate::rig::Rig::new();
    for arguments in ["run voice", "run record frequency=100M"] {
        assert!(rig.expect(1, arguments).contains("--features hardware"));
    }
}
