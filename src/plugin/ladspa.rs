//! LADSPA 1.1 plugins, behind a safe interface.

use std::ffi::{c_char, c_int, c_ulong, c_void};
use std::path::{Path, PathBuf};
use std::ptr::NonNull;

use wavegraph_plugin::abi::items;

use super::common::text;
use super::loader::entry;

/// The count of samples in every call. Some plugins smooth their controls over a call, so a varying count
/// would change the output.
pub const FRAME: usize = 64;

const FOLDERS: [&str; 4] =
    ["/usr/local/lib/ladspa", "/usr/lib/ladspa", "/usr/local/lib64/ladspa", "/usr/lib64/ladspa"];

// Bits of a port's kind, from `ladspa.h`.
const INPUT: c_int = 1;
const AUDIO: c_int = 8;

// Bits of a port's range hint, from `ladspa.h`.
const BOUNDED_BELOW: c_int = 1;
const BOUNDED_ABOVE: c_int = 2;
const TOGGLED: c_int = 4;
const SAMPLE_RATE: c_int = 8;
const LOGARITHMIC: c_int = 0x10;
const INTEGER: c_int = 0x20;

#[derive(Clone, Copy)]
#[repr(C)]
struct Hint {
    flags: c_int,
    lower: f32,
    upper: f32,
}

type Call = Option<unsafe extern "C" fn(*mut c_void)>;

#[repr(C)]
struct Descriptor {
    id: c_ulong,
    label: *const c_char,
    properties: c_int,
    name: *const c_char,
    maker: *const c_char,
    copyright: *const c_char,
    port_count: c_ulong,
    port_kinds: *const c_int,
    port_names: *const *const c_char,
    port_hints: *const Hint,
    data: *mut c_void,
    instantiate: Option<unsafe extern "C" fn(*const Descriptor, c_ulong) -> *mut c_void>,
    connect: Option<unsafe extern "C" fn(*mut c_void, c_ulong, *mut f32)>,
    activate: Call,
    run: Option<unsafe extern "C" fn(*mut c_void, c_ulong)>,
    run_adding: *const c_void,
    set_run_adding_gain: *const c_void,
    deactivate: Call,
    cleanup: Call,
}

// SAFETY: a descriptor is never changed, and we touch its pointers only to read.
unsafe impl Sync for Descriptor {}

#[derive(Clone, Copy)]
pub struct Port {
    pub name: &'static str,
    pub is_input: bool,
    pub is_audio: bool,
    hint: Hint,
}

impl Port {
    /// The least and the greatest value that the plugin suggests.
    pub fn range(&self, sample_rate: f64) -> [f32; 2] {
        let Hint { flags, lower, upper } = self.hint;
        let scale = if flags & SAMPLE_RATE != 0 { sample_rate as f32 } else { 1.0 };
        [
            if flags & BOUNDED_BELOW != 0 { scale * lower } else { f32::NEG_INFINITY },
            if flags & BOUNDED_ABOVE != 0 { scale * upper } else { f32::INFINITY },
        ]
    }

    /// Whether the control is a switch or a count, so that it has no values in between.
    pub fn is_stepped(&self) -> bool {
        self.hint.flags & (TOGGLED | INTEGER) != 0
    }

    /// The default value that the plugin suggests, if it has one.
    pub fn default(&self, sample_rate: f64) -> Option<f32> {
        let [lower, upper] = self.range(sample_rate);
        let flags = self.hint.flags;
        // Codes 1 to 5 go from the lower bound to the upper in quarters, and 8 to 11 are fixed values.
        let code = flags >> 6 & 15;
        let fraction = code as f32 / 4.0 - 0.25;
        let value = match code {
            1 => lower,
            2..=4 if flags & LOGARITHMIC != 0 && lower > 0.0 => lower * (upper / lower).powf(fraction),
            2..=4 => lower + (upper - lower) * fraction,
            5 => upper,
            8..=11 => [0.0, 1.0, 100.0, 440.0][code as usize - 8],
            _ => return None,
        };
        Some(if flags & INTEGER != 0 { value.round() } else { value }).filter(|value| value.is_finite())
    }
}

#[derive(Clone)]
pub struct Plugin {
    pub label: &'static str,
    pub name: &'static str,
    pub ports: Vec<Port>,
    descriptor: &'static Descriptor,
}

/// The folders that are searched for libraries. The working directory is not among them, even if
/// `LADSPA_PATH` has an empty entry.
pub fn folders() -> Vec<PathBuf> {
    let listed = std::env::var_os("LADSPA_PATH").unwrap_or_default();
    let listed = std::env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    listed
        .chain(std::env::home_dir().map(|home| home.join(".ladspa")))
        .chain(FOLDERS.map(PathBuf::from))
        .collect()
}

/// The plugins of a library.
pub fn load(path: &Path) -> Result<Vec<Plugin>, String> {
    // SAFETY: this is the function's type in `ladspa.h`. The user chose to run this code by naming it.
    let entry = unsafe {
        entry::<unsafe extern "C" fn(c_ulong) -> Option<&'static Descriptor>>(path, "ladspa_descriptor")
    }?;
    let entry = entry.ok_or("it is no LADSPA library")?;
    // SAFETY: a descriptor's arrays have `port_count` items; they and its strings live while the library is loaded.
    let plugin = |descriptor: &'static Descriptor| unsafe {
        let count = descriptor.port_count as usize;
        let ports = items(descriptor.port_kinds, count)
            .iter()
            .zip(items(descriptor.port_names, count))
            .zip(items(descriptor.port_hints, count));
        let port = |((&kind, &name), &hint): ((&c_int, &*const c_char), &Hint)| Port {
            name: text(name).unwrap_or_default(),
            is_input: kind & INPUT != 0,
            is_audio: kind & AUDIO != 0,
            hint,
        };
        let [label, name] = [descriptor.label, descriptor.name].map(|name| text(name).unwrap_or_default());
        Plugin { label, name, ports: ports.map(port).collect(), descriptor }
    };
    // SAFETY: any index may be asked for, and null ends the list.
    Ok((0..4096).map_while(|index| unsafe { entry(index) }).map(plugin).collect())
}

pub struct Instance {
    descriptor: &'static Descriptor,
    handle: NonNull<c_void>,
    /// A frame for each port. A control port uses only the first value. The plugin keeps pointers to the
    /// frames.
    frames: Vec<[f32; FRAME]>,
}

// SAFETY: LADSPA hosts make instances on one thread and run them on another.
unsafe impl Send for Instance {}

impl Plugin {
    /// Makes and activates an instance, or returns `None` if the plugin refuses. `values` has an initial
    /// value for each port.
    pub fn instantiate(&self, sample_rate: f64, values: &[f32]) -> Option<Instance> {
        let descriptor = self.descriptor;
        let connect = descriptor.connect?;
        let mut frames: Vec<_> = (0..descriptor.port_count as usize)
            .map(|port| [values.get(port).copied().unwrap_or(0.0); FRAME])
            .collect();
        // SAFETY: the calls come in the order of `ladspa.h`. Each port gets a frame, which never moves or shrinks.
        unsafe {
            let handle = NonNull::new(descriptor.instantiate?(descriptor, sample_rate.round() as c_ulong))?;
            for port in 0..frames.len() {
                connect(handle.as_ptr(), port as c_ulong, frames.as_mut_ptr().add(port).cast());
            }
            if let Some(activate) = descriptor.activate {
                activate(handle.as_ptr());
            }
            Some(Instance { descriptor, handle, frames })
        }
    }
}

impl Instance {
    pub fn frame(&mut self, port: usize) -> &mut [f32; FRAME] {
        &mut self.frames[port]
    }

    /// Turns the frames of the inputs into those of the outputs.
    pub fn run(&mut self) {
        if let Some(run) = self.descriptor.run {
            // SAFETY: the instance is active, every port is connected to a whole frame, and none is borrowed.
            unsafe { run(self.handle.as_ptr(), FRAME as c_ulong) };
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        for call in [self.descriptor.deactivate, self.descriptor.cleanup].into_iter().flatten() {
            // SAFETY: the instance is active, and is not used after these two.
            unsafe { call(self.handle.as_ptr()) };
        }
    }
}
