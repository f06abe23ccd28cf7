//! Takes samples from a radio or a sound card, on a thread of its own.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::{Receiver, Sender};

use super::inlet::{self, Inlet, Mark, Outlet};
use super::supervisor::{Duty, SILENCE, Supervisor, Watch, silent};
use super::tuning::{Retune, Tuning};
use super::{CardRequest, Grant, card, now, rtl_tcp, soapy};
use crate::dsp::pcm::Encoding;
use crate::io::Signals;

/// An open device.
pub trait Driver {
    /// Called when the run starts.
    fn start(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Moves what has arrived to `inlet`. It waits a tenth of a second at most.
    fn pump(&mut self, inlet: &mut Inlet) -> io::Result<()>;

    /// `tuning` already has the change.
    fn retune(&mut self, _change: Retune, _tuning: &Tuning) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub enum Device {
    Card(CardRequest),
    /// With its arguments.
    Soapy(String, Tuning),
    /// With its address.
    RtlTcp(String, Tuning),
}

impl Device {
    /// How its values arrive, their count per frame, and the frames per second.
    pub fn framing(&self) -> (Encoding, usize, f64) {
        match self {
            Self::Card(request) => (Encoding::F32, request.channels, request.rate.into()),
            Self::Soapy(_, tuning) => (Encoding::F32, 2, tuning.rate),
            Self::RtlTcp(_, tuning) => (Encoding::U8Centred, 2, tuning.rate),
        }
    }
}

struct Reception {
    device: Device,
    inlet: Inlet,
    changes: Receiver<Retune>,
    unmarked: Arc<AtomicU64>,
}

impl Reception {
    fn retune(&mut self, driver: &mut dyn Driver, change: Retune, signals: &Signals) {
        let (Device::Soapy(_, tuning) | Device::RtlTcp(_, tuning)) = &mut self.device else { return };
        match driver.retune(change, &tuning.with(change)) {
            Ok(()) => *tuning = tuning.with(change),
            Err(error) => return signals.notify(format!("the change was refused: {error}")),
        }
        if let Retune::Frequency(frequency) = change {
            self.inlet.retune(frequency);
        }
    }
}

impl Duty for Reception {
    type Device = Box<dyn Driver>;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)> {
        match &self.device {
            Device::Card(request) => card::record(request),
            Device::Soapy(arguments, tuning) => soapy::open(arguments, tuning),
            Device::RtlTcp(address, tuning) => rtl_tcp::open(address, tuning),
        }
    }

    fn serve(&mut self, mut driver: Self::Device, watch: &Watch) -> io::Result<()> {
        driver.start()?;
        // Time has passed since any earlier connection.
        self.inlet.interrupt();
        let started = now();
        while !watch.is_over() {
            while let Ok(change) = self.changes.try_recv() {
                self.retune(driver.as_mut(), change, &watch.signals);
            }
            let losses = self.inlet.losses;
            driver.pump(&mut self.inlet)?;
            self.unmarked.store(self.inlet.unmarked(), Ordering::Relaxed);
            watch.signals.waker.wake_by_ref();
            if self.inlet.losses > losses {
                let count = self.inlet.losses;
                watch.signals.notify_seldom(format!(
                    "samples are being lost ({count} gap(s) so far); a lower rate or a faster disk may help"
                ));
            }
            if now() - self.inlet.last_heard().map_or(started, |heard| heard.max(started)) > SILENCE {
                return Err(silent());
            }
        }
        Ok(())
    }
}

/// The graph's end of a device that gives samples.
pub struct Capture {
    supervisor: Supervisor,
    outlet: Outlet,
    changes: Sender<Retune>,
    unmarked: Arc<AtomicU64>,
    /// When a driver that hangs is given up; never, if it may reconnect.
    deadline: Option<f64>,
}

impl Capture {
    pub fn open(device: Device, reconnect: bool, signals: Signals) -> io::Result<(Self, Grant)> {
        let (encoding, values, rate) = device.framing();
        let ((inlet, outlet), (changes, received)) =
            (inlet::queue(encoding.bytes() * values, rate), crossbeam_channel::bounded(64));
        let unmarked = Arc::<AtomicU64>::default();
        let (supervisor, grant) = Supervisor::spawn(
            Reception { device, inlet, changes: received, unmarked: unmarked.clone() },
            reconnect,
            signals,
        )?;
        Ok((
            Self { supervisor, outlet, changes, unmarked, deadline: (!reconnect).then_some(f64::INFINITY) },
            grant,
        ))
    }

    fn extend_deadline(&mut self) {
        self.deadline = self.deadline.map(|_| now() + SILENCE + 0.5);
    }

    pub fn start(&mut self) {
        self.extend_deadline();
        self.supervisor.start();
    }

    /// As [`Outlet::read`]; `None` once the run is stopping and all has been read.
    pub fn read(
        &mut self,
        most: usize,
        take: impl FnOnce(&[u8]),
        mark: impl FnMut(u64, Mark),
    ) -> Option<usize> {
        let is_over = self.supervisor.watch.is_over();
        let frames = self.outlet.read(most, take, mark);
        if frames > 0 {
            self.extend_deadline();
        } else if !is_over && self.deadline.is_some_and(|deadline| now() > deadline) {
            self.supervisor
                .watch
                .fail(io::Error::other("the device's driver hangs; unplug the device and start again"));
        }
        (frames > 0 || !is_over).then_some(frames)
    }

    pub fn retune(&self, change: Retune) {
        // Only a device that is away lets this many changes pile up.
        let _ = self.changes.try_send(change);
    }

    /// Frames that were lost after the last one that was queued.
    pub fn unmarked(&self) -> u64 {
        self.unmarked.load(Ordering::Relaxed)
    }

    /// No more will be read.
    pub fn dismiss(&self) {
        self.supervisor.watch.dismiss();
    }

    pub fn close(&self) -> io::Result<()> {
        self.supervisor.close()
    }
}
