//! Loads shared libraries. A library is never unloaded, because its threads and strings may outlive any
//! graph.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::error::Error as _;
use std::path::{Path, PathBuf};

use libloading::Library;
use wavegraph_plugin::abi::{self, items};

use super::declared::Declared;
use super::{decoder, hosted};
use crate::engine::api::{BlockInfo, Error};

/// Finds an exported function.
///
/// # Safety
/// `F` must be the function's type. Loading the library runs its start-up code.
pub(super) unsafe fn entry<F: Copy>(path: &Path, symbol: &str) -> Result<Option<F>, String> {
    // With a relative path the system would search its own folders.
    let path = std::path::absolute(path).map_err(|error| error.to_string())?;
    // SAFETY: as the caller promises.
    unsafe {
        let library = Library::new(path).map_err(|error| error.source().unwrap_or(&error).to_string())?;
        Ok(Box::leak(Box::new(library)).get::<F>(symbol).ok().map(|function| *function))
    }
}

/// Loads a plugin, and returns its file and its blocks. `path` may lack the system's prefix and suffix for
/// libraries.
pub fn load(path: &Path) -> Result<(PathBuf, Vec<BlockInfo>), Error> {
    let shown = path.display();
    let name = path.file_name().unwrap_or_default().display();
    let spellings = [
        path.into(),
        path.with_file_name(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")),
        path.with_file_name(format!("{name}{DLL_SUFFIX}")),
    ];
    let missing = || {
        Error::new(
            format!("the plugin `{shown}` does not exist"),
            "build it, or correct the path; it starts from the graph's folder",
        )
    };
    let file: PathBuf = spellings.into_iter().find(|path| path.is_file()).ok_or_else(missing)?;
    let unusable =
        |cause: String, mend: &str| Error::new(format!("cannot use the plugin `{shown}`: {cause}"), mend);
    // SAFETY: this is the function's type in every version. The user chose to run this code by naming it.
    let describe =
        unsafe { entry::<unsafe extern "C" fn() -> *const abi::Plugin>(&file, "wavegraph_plugin") };
    let describe =
        describe.map_err(|cause| unusable(cause, "name a shared library that was built for this machine"))?;
    // SAFETY: it takes nothing, and returns null or a description that stays valid.
    let plugin = describe.map(|describe| unsafe { describe() }).filter(|plugin| !plugin.is_null());
    let plugin = plugin.ok_or_else(|| {
        unusable("it has no `wavegraph_plugin`".into(), "for a LADSPA plugin, use the `ladspa` block")
    })?;
    // SAFETY: the version comes first in every version, and the rest is read only if it is ours.
    let blocks = match unsafe { plugin.cast::<u32>().read() } {
        // SAFETY: as above.
        abi::FIRST_INTERFACE..=abi::INTERFACE => unsafe { items((*plugin).blocks, (*plugin).block_count) },
        version => {
            let cause = format!(
                "it has version {version} of the interface, and this program reads up to {}",
                abi::INTERFACE
            );
            return Err(unusable(cause, "update wavegraph, or build the plugin with this `wavegraph.h`"));
        }
    };
    // SAFETY: a plugin of this version keeps the header's contract, and is never unloaded.
    let read = |block: &abi::Block| unsafe { Declared::read(block) }.map(hosted::info);
    // SAFETY: this is the function's type wherever it exists. It returns null or a description that stays valid.
    let decoders = unsafe {
        let describe = entry::<unsafe extern "C" fn() -> *const abi::Decoders>(&file, "wavegraph_decoders");
        let list = describe.ok().flatten().and_then(|describe| describe().as_ref());
        list.map_or(&[][..], |list| items(list.decoders, list.decoder_count))
    };
    // SAFETY: as for its blocks.
    let decoders = decoders.iter().map(|decoder| unsafe { decoder::info(decoder) });
    let all: Result<_, String> = blocks.iter().map(read).chain(decoders).collect();
    Ok((file, all.map_err(|cause| unusable(cause, "tell its author"))?))
}
