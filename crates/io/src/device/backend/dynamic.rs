//! Loads a system library when it is first needed, so that the program starts on a machine that lacks it.
//!
//! The crates that bind these libraries link them at build time, and a program so linked cannot start without them.

use std::ffi::{CStr, c_char};

use libloading::Library;

/// Declares a struct with a pointer for each of some C functions, and its `find`, which looks them up.
macro_rules! functions {
    ($table:ident { $(fn $name:ident($($argument:ty),*) $(-> $result:ty)?;)+ }) => {
        #[allow(non_snake_case, reason = "the fields have the names of the C functions")]
        pub struct $table {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)+
        }

        impl $table {
            /// # Safety
            /// The library's functions have the declared signatures.
            unsafe fn find(library: &'static libloading::Library) -> Result<Self, String> {
                Ok(Self {$(
                    // SAFETY: as the caller promises. The library is never unloaded.
                    $name: *unsafe { library.get(stringify!($name)) }
                        .map_err(|_| format!("it has no function `{}`", stringify!($name)))?,
                )+})
            }
        }
    };
}
pub(crate) use functions;

/// Loads the first of `names` that the system has, for good. The error says why the first did not load.
pub fn load(names: &[&str]) -> Result<&'static Library, String> {
    let mut first_failure = None;
    for name in names {
        // SAFETY: these are libraries that the user has installed, whose initialisers any program would run.
        match unsafe { Library::new(*name) } {
            Ok(library) => return Ok(Box::leak(Box::new(library))),
            Err(error) => {
                let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
                first_failure.get_or_insert(cause);
            }
        }
    }
    Err(first_failure.unwrap_or_default())
}

/// Copies a C string. Null gives an empty one.
///
/// # Safety
/// `pointer` is null, or points to a string that ends in NUL.
pub unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into()
}
