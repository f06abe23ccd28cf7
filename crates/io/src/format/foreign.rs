//! Kinds of file that are recognised only so that they are not mistaken for raw samples.

use std::path::Path;

/// What makes a file of the kind usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    Ffmpeg,
    Unpack,
    Export,
    NotSamples,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Foreign {
    pub name: &'static str,
    way: Way,
}

/// Each kind's name and way, its first bytes if they are distinctive, and its extensions.
const KINDS: [(&str, Way, &[u8], &[&str]); 27] = [
    ("Windows Media", Way::Ffmpeg, b"\x30\x26\xb2\x75\x8e\x66", &["wma", "wmv", "asf"]),
    ("Monkey's Audio", Way::Ffmpeg, b"MAC ", &["ape"]),
    ("WavPack", Way::Ffmpeg, b"wvpk", &["wv"]),
    ("TTA", Way::Ffmpeg, b"TTA1", &["tta"]),
    ("Musepack", Way::Ffmpeg, b"MPCK", &["mpc"]),
    ("AMR", Way::Ffmpeg, b"#!AMR", &["amr", "awb"]),
    ("DSD", Way::Ffmpeg, b"DSD \x1c", &["dsf", "dff"]),
    ("NIST SPHERE", Way::Ffmpeg, b"NIST_1A", &["sph", "nist"]),
    ("Creative Voice", Way::Ffmpeg, b"Creative Voice", &["voc"]),
    ("Flash video", Way::Ffmpeg, b"FLV\x01", &["flv"]),
    ("RIFF other than WAV", Way::Ffmpeg, b"RIFF", &["avi"]),
    ("Dolby or DTS audio", Way::Ffmpeg, b"", &["ac3", "eac3", "dts"]),
    ("MPEG video", Way::Ffmpeg, b"", &["mpg", "mpeg", "m2ts", "ts"]),
    ("ZIP", Way::Unpack, b"PK\x03\x04", &["zip", "npz"]),
    ("xz", Way::Unpack, b"\xfd7zXZ\0", &["xz", "lzma"]),
    ("bzip2", Way::Unpack, b"BZh91AY", &["bz2"]),
    ("LZ4", Way::Unpack, b"\x04\x22\x4d\x18", &["lz4"]),
    ("7-Zip", Way::Unpack, b"7z\xbc\xaf", &["7z"]),
    ("an archive", Way::Unpack, b"Rar!\x1a", &["rar", "tar", "tgz"]),
    ("MATLAB", Way::Export, b"MATLAB ", &["mat"]),
    ("HDF5", Way::Export, b"\x89HDF", &["h5", "hdf5"]),
    ("TDMS", Way::Export, b"TDSm", &["tdms"]),
    ("SatDump's ZIQ", Way::Export, b"ZIQ_", &["ziq"]),
    ("Midas BLUE", Way::Export, b"BLUE", &["blue"]),
    ("a table format", Way::Export, b"PAR1", &["parquet", "xls", "xlsx", "ods", "pkl"]),
    ("a picture", Way::NotSamples, b"\x89PNG", &["png", "jpg", "jpeg", "svg", "pdf"]),
    ("MIDI", Way::NotSamples, b"MThd\0", &["mid", "midi"]),
];

impl Foreign {
    pub fn of_content(head: &[u8]) -> Option<Self> {
        let kind = KINDS.iter().find(|(_, _, magic, _)| !magic.is_empty() && head.starts_with(magic));
        kind.map(|&(name, way, ..)| Self { name, way })
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        let kind = KINDS.iter().find(|(.., extensions)| extensions.contains(&extension));
        kind.map(|&(name, way, ..)| Self { name, way })
    }

    /// How to get the samples of the file at `path` into a graph.
    pub fn advice(self, path: &Path) -> String {
        match self.way {
            Way::Ffmpeg => ffmpeg_advice(path),
            Way::Unpack => "unpack it first".into(),
            Way::Export => "save the samples as `.npy`, `.csv`, WAV or SigMF".into(),
            Way::NotSamples => "name a recording".into(),
        }
    }
}

/// The command that pipes any audio file into a graph.
pub fn ffmpeg_advice(path: &Path) -> String {
    if super::names::unpacked(path) != path {
        return "unpack it first".into();
    }
    let name = if path.is_file() { path.display().to_string().replace('\'', r"'\''") } else { "-".into() };
    format!(
        "convert it on the way in: `ffmpeg -i '{name}' -c:a pcm_f32le -f wav - | wavegraph run GRAPH input=-`"
    )
}
