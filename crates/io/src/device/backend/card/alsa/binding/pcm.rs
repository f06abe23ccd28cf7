//! An open ALSA device, and the choice of its configuration.

use std::ffi::{CString, c_int, c_ulong};
use std::ptr;

use super::library::{Errno, Handle, Library, Opaque};
use crate::device::backend::card::names::Direction;

const NONBLOCKING: c_int = 1;
const READ_WRITE_INTERLEAVED: c_int = 3;

/// The sample formats that are used, with ALSA's codes.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    S8 = 0,
    U8 = 1,
    S16LE = 2,
    S16BE = 3,
    U16LE = 4,
    S24LE = 6,
    S32LE = 10,
    S32BE = 11,
    FloatLE = 14,
    Float64LE = 16,
    S243LE = 32,
    S243BE = 33,
}

impl Format {
    pub fn is_big_endian(self) -> bool {
        matches!(self, Self::S16BE | Self::S32BE | Self::S243BE)
    }
}

/// The states that are asked about, with ALSA's codes.
#[derive(Clone, Copy)]
pub enum State {
    Prepared = 2,
    /// After an underrun or an overrun.
    XRun = 4,
}

/// A device that never blocks. It is open until this is dropped.
pub struct Pcm {
    library: &'static Library,
    handle: Handle,
}

// SAFETY: ALSA lets a device move between threads, as long as one uses it at a time.
unsafe impl Send for Pcm {}

/// Calls a function whose first argument is an open device, and checks its result.
macro_rules! call {
    ($pcm:expr, $function:ident($($argument:expr),*)) => {
        // SAFETY: the device is open, and each pointer among the arguments is to what the function expects there.
        Errno::check(unsafe { ($pcm.library.$function)($pcm.handle, $($argument),*) })
    };
}

impl Pcm {
    pub fn open(library: &'static Library, name: &str, direction: Direction) -> Result<Self, Errno> {
        // No device has a NUL in its name, and none has an empty one.
        let name = CString::new(name).unwrap_or_default();
        let mut handle = ptr::null_mut();
        // SAFETY: the variable and the name outlive the call.
        Errno::check(unsafe {
            (library.snd_pcm_open)(&raw mut handle, name.as_ptr(), direction as c_int, NONBLOCKING)
        })?;
        Ok(Self { library, handle })
    }

    pub fn prepare(&self) -> Result<(), Errno> {
        call!(self, snd_pcm_prepare()).map(drop)
    }

    pub fn start(&self) -> Result<(), Errno> {
        call!(self, snd_pcm_start()).map(drop)
    }

    pub fn is_in(&self, state: State) -> bool {
        call!(self, snd_pcm_state()).is_ok_and(|code| code == state as usize)
    }

    /// The frames that can be moved now.
    pub fn available(&self) -> Result<usize, Errno> {
        call!(self, snd_pcm_avail())
    }

    /// Waits for a period, and returns `false` if the time runs out first.
    pub fn wait(&self, milliseconds: c_int) -> Result<bool, Errno> {
        Ok(call!(self, snd_pcm_wait(milliseconds))? > 0)
    }

    /// Makes the device ready again after an underrun, an overrun or a suspension.
    pub fn recover(&self, error: Errno) -> Result<(), Errno> {
        call!(self, snd_pcm_recover(-error.0, 1)).map(drop)
    }

    /// Returns the count of frames read.
    pub fn read(&self, bytes: &mut [u8]) -> Result<usize, Errno> {
        let frames = self.frames_in(bytes)?;
        call!(self, snd_pcm_readi(bytes.as_mut_ptr(), frames))
    }

    /// Returns the count of frames written.
    pub fn write(&self, bytes: &[u8]) -> Result<usize, Errno> {
        let frames = self.frames_in(bytes)?;
        call!(self, snd_pcm_writei(bytes.as_ptr(), frames))
    }

    fn frames_in(&self, bytes: &[u8]) -> Result<c_ulong, Errno> {
        Ok(call!(self, snd_pcm_bytes_to_frames(bytes.len() as isize))? as c_ulong)
    }

    /// The lengths of the buffer and of a period, in frames.
    pub fn buffer_and_period(&self) -> Result<(usize, usize), Errno> {
        let (mut buffer, mut period) = (0, 0);
        call!(self, snd_pcm_get_params(&raw mut buffer, &raw mut period))?;
        Ok((buffer as usize, period as usize))
    }

    /// Makes the device wake its thread once `wake` frames can be moved, and start playback once it holds `start`.
    pub fn set_thresholds(&self, wake: usize, start: usize) -> Result<(), Errno> {
        // SAFETY: the function only returns a size.
        let mut memory = unsafe { Opaque::new(self.library.snd_pcm_sw_params_sizeof) };
        let params = memory.handle();
        call!(self, snd_pcm_sw_params_current(params))?;
        call!(self, snd_pcm_sw_params_set_avail_min(params, wake as c_ulong))?;
        call!(self, snd_pcm_sw_params_set_start_threshold(params, start as c_ulong))?;
        call!(self, snd_pcm_sw_params(params)).map(drop)
    }
}

impl Drop for Pcm {
    fn drop(&mut self) {
        let _ = call!(self, snd_pcm_close());
    }
}

/// The configurations that a device still offers. Each choice narrows them.
pub struct HardwareParams<'a> {
    pcm: &'a Pcm,
    params: Opaque,
}

impl<'a> HardwareParams<'a> {
    /// All that are read and written as interleaved frames, at the device's own rates.
    pub fn interleaved(pcm: &'a Pcm) -> Result<Self, Errno> {
        // SAFETY: the function only returns a size.
        let mut params = unsafe { Opaque::new(pcm.library.snd_pcm_hw_params_sizeof) };
        call!(pcm, snd_pcm_hw_params_any(params.handle()))?;
        call!(pcm, snd_pcm_hw_params_set_access(params.handle(), READ_WRITE_INTERLEAVED))?;
        call!(pcm, snd_pcm_hw_params_set_rate_resample(params.handle(), 0))?;
        Ok(Self { pcm, params })
    }

    pub fn has_channels(&mut self, count: u32) -> bool {
        call!(self.pcm, snd_pcm_hw_params_test_channels(self.params.handle(), count)).is_ok()
    }

    pub fn choose_channels_near(&mut self, mut count: u32) -> Result<u32, Errno> {
        call!(self.pcm, snd_pcm_hw_params_set_channels_near(self.params.handle(), &raw mut count))?;
        Ok(count)
    }

    pub fn has_rate(&mut self, rate: u32) -> bool {
        call!(self.pcm, snd_pcm_hw_params_test_rate(self.params.handle(), rate, 0)).is_ok()
    }

    pub fn choose_rate_near(&mut self, mut rate: u32) -> Result<u32, Errno> {
        let mut side = 0;
        call!(self.pcm, snd_pcm_hw_params_set_rate_near(self.params.handle(), &raw mut rate, &raw mut side))?;
        Ok(rate)
    }

    pub fn choose_format(&mut self, format: Format) -> Result<(), Errno> {
        call!(self.pcm, snd_pcm_hw_params_set_format(self.params.handle(), format as c_int)).map(drop)
    }

    pub fn choose_period_near(&mut self, frames: usize) -> Result<usize, Errno> {
        let (mut frames, mut side) = (frames as c_ulong, 0);
        call!(
            self.pcm,
            snd_pcm_hw_params_set_period_size_near(self.params.handle(), &raw mut frames, &raw mut side)
        )?;
        Ok(frames as usize)
    }

    pub fn choose_buffer_near(&mut self, frames: usize) -> Result<(), Errno> {
        let mut frames = frames as c_ulong;
        call!(self.pcm, snd_pcm_hw_params_set_buffer_size_near(self.params.handle(), &raw mut frames))
            .map(drop)
    }

    /// Configures the device, with ALSA's own choice of what is still open.
    pub fn apply(mut self) -> Result<(), Errno> {
        call!(self.pcm, snd_pcm_hw_params(self.params.handle())).map(drop)
    }
}
