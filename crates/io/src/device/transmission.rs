//! Keeps a radio transmitting from a bridge.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;
use std::{io, thread};

use super::Grant;
use super::backend::soapy;
use super::driver::{Switch, Transmitter};
use super::lease::Unplayable;
use super::on_air::OnAir;
use super::supervisor::{DeviceTask, Supervisor, Watch};
use super::tuning::Tuning;
use crate::Signals;
use crate::clock::bridge::Reader;
use crate::clock::now;

/// Seconds of samples that are written at once.
const PERIOD: f64 = 0.01;

/// The pause while there is nothing to do.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// The time for which an input that can wait fills the bridge before the carrier comes on.
const HEAD_START: Duration = Duration::from_millis(50);

/// How long a hung driver is given to switch its carrier off.
const LAST_WAIT: Duration = Duration::from_secs(1);

/// What a graph would like of a radio that transmits.
#[derive(Clone, Debug)]
pub struct TransmitRequest {
    /// The arguments for SoapySDR.
    pub arguments: String,
    pub tuning: Tuning,
    /// Whether the rate was chosen, and is not just the stream's.
    pub is_rate_given: bool,
    /// Whether the samples come on a clock of their own. Otherwise they can wait for the radio.
    pub is_live: bool,
}

/// The switch of the transmitter that is open now.
type SwitchSlot = Arc<Mutex<Option<Weak<dyn Switch>>>>;

struct TransmitTask {
    request: TransmitRequest,
    pin: soapy::Pin,
    reader: Reader,
    /// The values of one period.
    values: Vec<f32>,
    unplayable: Arc<Unplayable>,
    switch: SwitchSlot,
}

impl TransmitTask {
    fn period(&self) -> usize {
        self.values.len() / 2
    }

    /// Waits, with the carrier off, until there is something to send, or the input has ended.
    fn wait_for_samples(&self, watch: &Watch) {
        while self.reader.is_empty() && !self.reader.has_ended() && !watch.is_over() {
            watch.beat();
            thread::sleep(POLL_INTERVAL);
        }
        if !self.request.is_live {
            thread::sleep(HEAD_START);
        }
    }

    /// Sends samples that come on their own clock, each at its time, with silence where none is due.
    fn send_live(&mut self, radio: &mut OnAir<'_>, watch: &Watch) -> io::Result<()> {
        radio.fill_queue(self.period())?;
        while !self.reader.has_ended() && !watch.is_over() {
            self.reader.fill(now(), &mut self.values);
            self.unplayable.mend(&mut self.values);
            radio.send(&self.values)?;
            if radio.has_run_dry() {
                self.reader.count_underrun_if_flowing();
            }
        }
        Ok(())
    }

    /// Sends samples that can wait, every one. Silence goes between them only if the radio would run dry.
    fn send_recorded(&mut self, radio: &mut OnAir<'_>, watch: &Watch) -> io::Result<()> {
        let mut is_flowing = true;
        while !self.reader.has_ended() && !watch.is_over() {
            let count = self.reader.take(&mut self.values);
            let is_starved = count == 0 && radio.queued() < radio.transfer_seconds() + 2.0 * PERIOD;
            if count > 0 {
                let values = &mut self.values[..2 * count];
                self.unplayable.mend(values);
                radio.send(values)?;
            } else if is_starved && !self.reader.has_ended() {
                radio.send_zeros(self.period())?;
            } else {
                watch.beat();
                thread::sleep(POLL_INTERVAL);
                continue;
            }
            let has_underrun = radio.has_run_dry() || is_starved;
            if has_underrun && is_flowing {
                self.reader.count_underrun();
            }
            is_flowing = !has_underrun;
        }
        Ok(())
    }
}

impl DeviceTask for TransmitTask {
    type Device = Box<dyn Transmitter>;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)> {
        let TransmitRequest { arguments, tuning, is_rate_given, .. } = &self.request;
        let (radio, grant) = soapy::transmit(arguments, &mut self.pin, tuning, *is_rate_given)?;
        *self.switch.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::downgrade(&radio.switch()));
        Ok((radio, grant))
    }

    fn serve(&mut self, radio: Self::Device, watch: &Watch) -> io::Result<()> {
        self.wait_for_samples(watch);
        if !self.reader.has_ended() && !watch.is_over() {
            let mut radio = OnAir::begin(radio, self.request.tuning.rate, watch)?;
            if self.request.is_live {
                self.send_live(&mut radio, watch)?
            } else {
                self.send_recorded(&mut radio, watch)?
            }
            radio.finish()?;
        }
        self.reader.finish();
        Ok(())
    }
}

/// A radio that transmits, on a thread of its own. However this ends, the carrier is switched off.
pub struct Transmission {
    supervisor: Supervisor,
    switch: SwitchSlot,
    pub unplayable: Arc<Unplayable>,
}

impl Transmission {
    /// Sets the radio up, with its carrier off.
    pub fn open(
        request: TransmitRequest,
        reader: Reader,
        reconnect: bool,
        signals: Signals,
    ) -> io::Result<(Self, Grant)> {
        let (unplayable, switch) = (Arc::<Unplayable>::default(), SwitchSlot::default());
        let task = TransmitTask {
            values: vec![0.0; 2 * (PERIOD * request.tuning.rate).ceil() as usize],
            request,
            pin: soapy::Pin::default(),
            reader,
            unplayable: unplayable.clone(),
            switch: switch.clone(),
        };
        let (supervisor, grant) = Supervisor::spawn(task, reconnect, signals)?;
        Ok((Self { supervisor, switch, unplayable }, grant))
    }

    pub fn start(&self) {
        self.supervisor.start();
    }

    /// Fails the run if the driver hangs.
    pub fn check_pulse(&mut self) {
        if !self.supervisor.has_ended() {
            self.supervisor.check_pulse();
        }
    }

    /// Waits until the last sample has been sent, unless the run is stopping.
    pub fn close(mut self) -> io::Result<()> {
        while !self.supervisor.has_ended() && !self.supervisor.watch.is_over() {
            self.check_pulse();
            thread::sleep(POLL_INTERVAL);
        }
        self.switch_off();
        self.supervisor.close()
    }

    /// Switches the carrier off from another thread than the radio's own, which may hang in the driver.
    fn switch_off(&self) {
        let switch = self.switch.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(switch) = switch.as_ref().and_then(Weak::upgrade) else { return };
        let (done, waiting) = crossbeam_channel::bounded::<()>(0);
        let _ = thread::Builder::new().spawn(move || {
            switch.switch_off();
            drop(done);
        });
        let _ = waiting.recv_timeout(LAST_WAIT);
    }
}

impl Drop for Transmission {
    fn drop(&mut self) {
        self.switch_off();
    }
}
