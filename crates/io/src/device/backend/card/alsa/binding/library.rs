//! The functions of ALSA's library, its errors and its log.

use std::cell::RefCell;
use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong, c_void};
use std::sync::OnceLock;
use std::{io, ptr};

use crate::device::backend::dynamic::{self, functions, text};

pub(super) type Handle = *mut c_void;
type Text = *const c_char;

/// The last argument is a `va_list`, which every ABI of Linux passes as a pointer.
type LogHandler = unsafe extern "C" fn(Text, c_int, Text, c_int, Text, *mut c_void);

functions!(Library {
    fn snd_lib_error_set_local(LogHandler) -> Option<LogHandler>;
    fn snd_device_name_hint(c_int, Text, *mut *mut Handle) -> c_int;
    fn snd_device_name_get_hint(Handle, Text) -> *mut c_char;
    fn snd_device_name_free_hint(*mut Handle) -> c_int;
    fn snd_card_next(*mut c_int) -> c_int;
    fn snd_card_get_name(c_int, *mut *mut c_char) -> c_int;
    fn snd_ctl_open(*mut Handle, Text, c_int) -> c_int;
    fn snd_ctl_close(Handle) -> c_int;
    fn snd_ctl_pcm_next_device(Handle, *mut c_int) -> c_int;
    fn snd_ctl_pcm_info(Handle, Handle) -> c_int;
    fn snd_pcm_info_sizeof() -> usize;
    fn snd_pcm_info_set_device(Handle, c_uint);
    fn snd_pcm_info_set_stream(Handle, c_int);
    fn snd_pcm_info_get_name(Handle) -> Text;
    fn snd_pcm_open(*mut Handle, Text, c_int, c_int) -> c_int;
    fn snd_pcm_close(Handle) -> c_int;
    fn snd_pcm_prepare(Handle) -> c_int;
    fn snd_pcm_start(Handle) -> c_int;
    fn snd_pcm_state(Handle) -> c_int;
    fn snd_pcm_avail(Handle) -> c_long;
    fn snd_pcm_wait(Handle, c_int) -> c_int;
    fn snd_pcm_recover(Handle, c_int, c_int) -> c_int;
    fn snd_pcm_bytes_to_frames(Handle, isize) -> c_long;
    fn snd_pcm_readi(Handle, *mut u8, c_ulong) -> c_long;
    fn snd_pcm_writei(Handle, *const u8, c_ulong) -> c_long;
    fn snd_pcm_get_params(Handle, *mut c_ulong, *mut c_ulong) -> c_int;
    fn snd_pcm_hw_params(Handle, Handle) -> c_int;
    fn snd_pcm_hw_params_sizeof() -> usize;
    fn snd_pcm_hw_params_any(Handle, Handle) -> c_int;
    fn snd_pcm_hw_params_set_access(Handle, Handle, c_int) -> c_int;
    fn snd_pcm_hw_params_set_format(Handle, Handle, c_int) -> c_int;
    fn snd_pcm_hw_params_set_rate_resample(Handle, Handle, c_uint) -> c_int;
    fn snd_pcm_hw_params_test_channels(Handle, Handle, c_uint) -> c_int;
    fn snd_pcm_hw_params_set_channels_near(Handle, Handle, *mut c_uint) -> c_int;
    fn snd_pcm_hw_params_test_rate(Handle, Handle, c_uint, c_int) -> c_int;
    fn snd_pcm_hw_params_set_rate_near(Handle, Handle, *mut c_uint, *mut c_int) -> c_int;
    fn snd_pcm_hw_params_set_period_size_near(Handle, Handle, *mut c_ulong, *mut c_int) -> c_int;
    fn snd_pcm_hw_params_set_buffer_size_near(Handle, Handle, *mut c_ulong) -> c_int;
    fn snd_pcm_sw_params(Handle, Handle) -> c_int;
    fn snd_pcm_sw_params_sizeof() -> usize;
    fn snd_pcm_sw_params_current(Handle, Handle) -> c_int;
    fn snd_pcm_sw_params_set_avail_min(Handle, Handle, c_ulong) -> c_int;
    fn snd_pcm_sw_params_set_start_threshold(Handle, Handle, c_ulong) -> c_int;
});

thread_local! {
    /// The first message that ALSA has logged on this thread since the log was last taken.
    static LOG: RefCell<Option<String>> = const { RefCell::new(None) };
}

unsafe extern "C" fn keep(
    _file: Text,
    _line: c_int,
    function: Text,
    _errno: c_int,
    format: Text,
    arguments: *mut c_void,
) {
    unsafe extern "C" {
        fn vsnprintf(buffer: *mut c_char, size: usize, format: Text, arguments: *mut c_void) -> c_int;
    }
    let mut buffer = [0; 256];
    // SAFETY: ALSA passes two strings, and the arguments that fit the format. The buffer's size is given.
    let message = unsafe {
        vsnprintf(buffer.as_mut_ptr(), buffer.len(), format, arguments);
        format!("{}: {}", text(function), text(buffer.as_ptr()))
    };
    let _ = LOG.try_with(|log| _ = log.borrow_mut().get_or_insert(message));
}

/// The first message that ALSA has logged on this thread since the last call.
pub fn take_log() -> Option<String> {
    LOG.take()
}

impl Library {
    /// Loads the library at the first call. From each call on, what ALSA logs on the calling thread goes to
    /// [`take_log`], and not to standard error.
    pub fn get() -> io::Result<&'static Self> {
        static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();
        // SAFETY: the signatures are those of the library with this name.
        let load = || unsafe { Self::find(dynamic::load(&["libasound.so.2"])?) };
        let library = LIBRARY.get_or_init(load).as_ref().map_err(|cause| {
            io::Error::other(format!(
                "ALSA cannot be loaded ({cause}); install it, on Debian as `libasound2`"
            ))
        })?;
        // SAFETY: the handler has the signature that ALSA asks for.
        unsafe { (library.snd_lib_error_set_local)(keep) };
        Ok(library)
    }
}

/// The number of an error, as the system counts them.
#[derive(Clone, Copy, Debug)]
pub struct Errno(pub c_int);

impl Errno {
    /// Tells a count from a negated error number.
    pub(super) fn check(result: impl Into<i64>) -> Result<usize, Self> {
        let result = result.into();
        usize::try_from(result).map_err(|_| Self(-result as c_int))
    }

    pub fn to_io(self) -> io::Error {
        io::Error::from_raw_os_error(self.0)
    }
}

/// Memory for one of ALSA's opaque structures, which start out as zeros.
pub(super) struct Opaque(Vec<u64>);

impl Opaque {
    /// # Safety
    /// `size_of` only returns a size.
    pub unsafe fn new(size_of: unsafe extern "C" fn() -> usize) -> Self {
        // SAFETY: as the caller promises.
        Self(vec![0; unsafe { size_of() }.div_ceil(8)])
    }

    pub fn handle(&mut self) -> Handle {
        self.0.as_mut_ptr().cast()
    }
}

/// Copies and frees a string that ALSA has allocated. Null gives `None`.
///
/// # Safety
/// `string` is null, or a C string from `malloc` that is the caller's to free.
pub(super) unsafe fn take_text(string: *mut c_char) -> Option<String> {
    // SAFETY: as the caller promises.
    ptr::NonNull::new(string).map(|_| unsafe {
        let copy = text(string);
        libc::free(string.cast());
        copy
    })
}
