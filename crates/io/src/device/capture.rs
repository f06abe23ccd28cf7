//! Takes samples from a radio or a sound card, on a thread of its own.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::{Receiver, Sender};
use wavegraph_dsp::pcm::Encoding;

use super::backend::{card, rtl, rtl_tcp, soapy};
use super::capture_queue::{self, CaptureConsumer, CaptureProducer, Mark};
use super::driver::Driver;
use super::supervisor::{DeviceTask, Supervisor, Watch};
use super::tuning::{Retune, Retuned, Tuning};
use super::{CardRequest, Grant};
use crate::Signals;
use crate::clock::now;
use crate::clock::pace::Transport;
use crate::clock::watchdog::Watchdog;
use crate::priority::ask_for_real_time;

/// The most changes that can wait for a device. Only a device that is away lets this many pile up.
const CHANGES: usize = 64;

#[derive(Clone, Debug)]
pub enum Device {
    Card(CardRequest),
    /// A radio that SoapySDR opens with these arguments.
    Soapy(String, Tuning),
    /// A radio behind the `rtl_tcp` server at this address.
    RtlTcp(String, Tuning),
}

impl Device {
    /// Makes the queue for what the device granted.
    fn queue(&self, grant: &Grant) -> (CaptureProducer, CaptureConsumer) {
        let (values, rate) = match self {
            Self::Card(request) => (request.channels, request.rate.into()),
            Self::Soapy(_, tuning) | Self::RtlTcp(_, tuning) => (2, tuning.rate),
        };
        capture_queue::queue(encoding_of(grant).bytes() * values, rate, self.transport())
    }

    /// Returns the seconds of samples that the device is known to deliver at once.
    pub fn burst(&self) -> f64 {
        match self {
            Self::RtlTcp(_, tuning) => rtl::BURST_FRAMES as f64 / tuning.rate,
            Self::Card(_) | Self::Soapy(..) => 0.0,
        }
    }

    fn transport(&self) -> Transport {
        match self {
            Self::Card(_) => Transport::Card,
            Self::Soapy(..) => Transport::Bus,
            Self::RtlTcp(..) => Transport::Network { burst: self.burst() },
        }
    }
}

fn encoding_of(grant: &Grant) -> Encoding {
    grant.encoding.unwrap_or(Encoding::F32)
}

/// A change, and where to say whether it was made.
type Request = (Retune, Sender<Result<(), String>>);

/// Changes a radio's settings from any thread.
#[derive(Clone)]
pub struct RadioControl(Sender<Request>);

impl RadioControl {
    /// Asks for a change, and returns the channel for the answer. The answer says why the change was refused,
    /// if it was. It never comes if the device has been closed.
    pub fn request(&self, change: Retune) -> Receiver<Result<(), String>> {
        let (answer, verdict) = crossbeam_channel::bounded(1);
        if self.0.try_send((change, answer.clone())).is_err_and(|error| error.is_full()) {
            let _ = answer.send(Err("earlier changes are still waiting for the radio".into()));
        }
        verdict
    }
}

struct CaptureTask {
    device: Device,
    pin: soapy::Pin,
    /// The queue is made once the device has named its encoding. Its end waits here while it is not served.
    idle_producer: Receiver<CaptureProducer>,
    home: Sender<CaptureProducer>,
    changes: Receiver<Request>,
    unmarked: Arc<AtomicU64>,
    /// Takes the driver's log and remarks.
    remarks: Signals,
}

impl CaptureTask {
    fn retune(
        &mut self,
        driver: &mut dyn Driver,
        producer: &mut CaptureProducer,
        change: Retune,
    ) -> io::Result<()> {
        let (Device::Soapy(_, tuning) | Device::RtlTcp(_, tuning)) = &mut self.device else { return Ok(()) };
        let changed = tuning.with(change);
        let Retuned { settling, remark } = driver.retune(change, &changed)?;
        *tuning = changed;
        if let Retune::Frequency(frequency) = change {
            producer.retune(now() + settling, frequency);
        }
        if let Some(remark) = remark {
            self.remarks.notify(remark);
        }
        Ok(())
    }

    /// Moves samples to the queue until the run is over or the device fails.
    fn receive(
        &mut self,
        driver: &mut dyn Driver,
        producer: &mut CaptureProducer,
        watch: &Watch,
    ) -> io::Result<()> {
        driver.start()?;
        // Frames have been lost since any earlier connection, and only the clock can tell how many.
        producer.interrupt();
        let mut watchdog = Watchdog::new();
        while !watch.is_over() {
            watch.beat();
            // Samples are read between changes, so that a flood of changes loses no samples.
            if let Ok((change, answer)) = self.changes.try_recv() {
                let verdict = self.retune(driver, producer, change);
                let _ = answer.send(verdict.map_err(|error| error.to_string()));
            }
            let losses = producer.losses;
            let pumped = driver.pump(producer);
            self.show_log();
            if !pumped? {
                watchdog.check()?;
                continue;
            }
            watchdog.feed();
            self.unmarked.store(producer.unmarked(), Ordering::Relaxed);
            if producer.losses > losses {
                let count = producer.losses;
                let cause = if producer.has_overflowed {
                    "the graph cannot keep up, so a lower rate or a faster disk may help"
                } else {
                    "they did not arrive from the device"
                };
                watch
                    .signals
                    .notify_seldom(format!("samples are being lost ({count} gap(s) so far); {cause}"));
            }
        }
        Ok(())
    }

    fn show_log(&self) {
        if let Device::Soapy(..) = self.device {
            for message in soapy::drain_log() {
                self.remarks.notify_seldom(message);
            }
        }
    }
}

impl DeviceTask for CaptureTask {
    type Device = Box<dyn Driver>;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)> {
        match &self.device {
            Device::Card(request) => {
                if request.period.is_some() {
                    ask_for_real_time();
                }
                card::record(request)
            }
            Device::Soapy(arguments, tuning) => soapy::open(arguments, &mut self.pin, tuning),
            Device::RtlTcp(address, tuning) => rtl_tcp::open(address, tuning),
        }
    }

    fn serve(&mut self, mut driver: Self::Device, watch: &Watch) -> io::Result<()> {
        let mut producer = self.idle_producer.recv().map_err(io::Error::other)?;
        let outcome = self.receive(driver.as_mut(), &mut producer, watch);
        let _ = self.home.send(producer);
        outcome
    }
}

/// The graph's end of a device that gives samples.
pub struct Capture {
    supervisor: Supervisor,
    consumer: CaptureConsumer,
    /// How the values that are read are encoded.
    pub encoding: Encoding,
    pub control: RadioControl,
    unmarked: Arc<AtomicU64>,
}

impl Capture {
    pub fn open(device: Device, reconnect: bool, signals: Signals) -> io::Result<(Self, Grant)> {
        let (home, idle_producer) = crossbeam_channel::bounded(1);
        let waker = signals.waker.clone();
        let (requests, changes) = crossbeam_channel::bounded(CHANGES);
        let unmarked = Arc::<AtomicU64>::default();
        let reception = CaptureTask {
            device: device.clone(),
            pin: soapy::Pin::default(),
            idle_producer,
            home: home.clone(),
            changes,
            unmarked: unmarked.clone(),
            remarks: signals.with_own_allowance(),
        };
        let (supervisor, grant) = Supervisor::spawn(reception, reconnect, signals)?;
        let (producer, consumer) = device.queue(&grant);
        consumer.subscribe(waker);
        let _ = home.send(producer);
        let encoding = encoding_of(&grant);
        Ok((Self { supervisor, consumer, encoding, control: RadioControl(requests), unmarked }, grant))
    }

    pub fn start(&mut self) {
        self.supervisor.start();
    }

    /// Reads as [`CaptureConsumer::read`] does. Returns `None` once the run is stopping and all has been
    /// read.
    pub fn read(
        &mut self,
        most: usize,
        take: impl FnOnce(&[u8]),
        mark: impl FnMut(u64, Mark),
    ) -> Option<usize> {
        let is_over = self.supervisor.watch.is_over();
        let frames = self.consumer.read(most, take, mark);
        if frames == 0 && !is_over {
            self.supervisor.check_pulse();
        }
        (frames > 0 || !is_over).then_some(frames)
    }

    /// Frames that were lost after the last one that was queued.
    pub fn unmarked(&self) -> u64 {
        self.unmarked.load(Ordering::Relaxed)
    }

    pub fn close(&self) -> io::Result<()> {
        self.supervisor.close()
    }
}
