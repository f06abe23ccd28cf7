//! Builds the imaginary devices, and puts them in a rig.

use std::process::Command;
use std::sync::LazyLock;

use crate::rig::Rig;

/// A shared library from a file of this folder.
fn build(compiler: &str, source: &str, flags: &str) -> Vec<u8> {
    let rig = Rig::new();
    let mut command = Command::new(compiler);
    command.arg(format!("{}/tests/live/devices/{source}", env!("CARGO_MANIFEST_DIR")));
    command.args("-O2 -shared -fPIC -Wall -Wextra -Werror".split(' ')).args(flags.split(' '));
    assert!(command.arg("-o").arg(rig.path("library")).status().unwrap().success(), "{source}");
    rig.read("library")
}

/// The SoapySDR driver `replay`.
pub fn add_replay_driver(rig: &Rig) {
    static MODULE: LazyLock<Vec<u8>> = LazyLock::new(|| build("g++", "replay.cpp", "-std=c++17 -lSoapySDR"));
    rig.write("modules/replay.so", &*MODULE);
}

/// An RTL-SDR under the real SoapyRTLSDR module, and under any `rtl_tcp` that the rig starts.
pub fn add_stick(rig: &mut Rig) {
    static LIBRARY: LazyLock<Vec<u8>> = LazyLock::new(|| build("cc", "fake_librtlsdr.c", "-lm"));
    rig.write("stick.so", &*LIBRARY);
    rig.write("calls", "");
    add_module(rig, "librtlsdrSupport.so");
    rig.variables.push(("LD_PRELOAD", rig.path("stick.so").display().to_string()));
}

/// The SoapySDR driver `transceiver`.
pub fn add_transceiver(rig: &Rig) {
    static MODULE: LazyLock<Vec<u8>> =
        LazyLock::new(|| build("g++", "transceiver.cpp", "-std=c++17 -lSoapySDR"));
    rig.write("modules/transceiver.so", &*MODULE);
}

/// A HackRF under the real SoapyHackRF module. It sends to `air.cs8`, and logs to `calls`.
pub fn add_hackrf(rig: &mut Rig) {
    static LIBRARY: LazyLock<Vec<u8>> =
        LazyLock::new(|| build("cc", "fake_libhackrf.c", "-pthread -Wl,-soname,libhackrf.so.0"));
    rig.write("hackrf.so", &*LIBRARY);
    add_module(rig, "libHackRFSupport.so");
    for (variable, file) in
        [("LD_PRELOAD", "hackrf.so"), ("FAKE_HACKRF_AIR", "air.cs8"), ("FAKE_HACKRF_LOG", "calls")]
    {
        rig.variables.push((variable, rig.path(file).display().to_string()));
    }
}

/// One of the system's SoapySDR modules.
fn add_module(rig: &Rig, name: &str) {
    let found = rig.tool("find", &format!("/usr/lib -name {name}"));
    let module = found.lines().next().expect("`scripts/test` installs the module's package");
    rig.write(&format!("modules/{name}"), std::fs::read(module).unwrap());
}

/// A card with no sound server before it. `bare` is the card itself, and the default converts for it, as on a
/// Raspberry Pi. `more` is further configuration for ALSA.
pub fn add_card(rig: &Rig, more: &str) {
    static PLUGIN: LazyLock<Vec<u8>> = LazyLock::new(|| build("cc", "fake_card.c", "-DPIC -lasound"));
    rig.write("card.so", &*PLUGIN);
    let configuration = format!(
        "pcm_type.card {{ lib \"{}\" }}
        pcm.bare {{ type card; hint.description \"The card itself\" }}
        pcm.!default {{ type plug; slave.pcm bare }}
        {more}",
        rig.path("card.so").display()
    );
    rig.write("alsa.conf", configuration);
}

/// The left channel of what the card has played in 16 bits.
pub fn played(rig: &Rig) -> Vec<f64> {
    let bytes = rig.read("played");
    bytes
        .as_chunks::<4>()
        .0
        .iter()
        .map(|frame| f64::from(i16::from_le_bytes([frame[0], frame[1]])) / 32_768.0)
        .collect()
}
