//! `wavegraph scan`

mod history;
mod probe;
mod sweep;

use std::io::{self, Write};
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use clap::Args;
use crossbeam_channel::{Receiver, Sender};
use wavegraph_io::location::Location;
use wavegraph_io::utc;
use wavegraph_units::{Hertz, Seconds, with_prefix};

use super::arguments::assignment;
use super::fault::Fault;
use super::interrupts::stop_on_signals;
use super::output::tell;
use super::picture;
use crate::engine::api::{Count, Error, Parameters, Value, parameters, radio_frequency, require};
use crate::{Graph, Handle, Options, Pipeline, Plan, Registry};
use history::History;
use probe::Dwell;
use sweep::{Grid, Sweep};

const MAX_STEPS: f64 = 4e6;

/// How often a wait for a spectrum checks whether the run has ended.
const GLANCE: Duration = Duration::from_millis(50);

/// The settings that go to the radio.
const OF_RADIO: [&str; 7] = ["rate", "gain", "ppm", "antenna", "bandwidth", "settings", "reconnect"];

#[derive(Args)]
#[command(
    after_help = "Example: wavegraph scan start=88M stop=108M step=10k gain=30 --plot band.png > band.csv

Settings:
  start, stop   The first and the last frequency
  step          The width of each level [default: 10k]
  sweeps        How many; 0 goes on until Ctrl-C [default: 1]
  dwell         The time for which each tuning is measured [default: 10ms]
  input         The radio [default: soapy:]
  rate, gain, ppm, antenna, bandwidth, settings, reconnect   As in the block `source`"
)]
pub struct Scan {
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// Draw a heat map of the sweeps, as .png or .svg
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print only the CSV, and errors
    #[arg(long, short)]
    quiet: bool,
}

parameters! {
    pub struct Settings {
        /// The radio.
        input: String = "soapy:",
        /// The first frequency.
        start: Hertz,
        /// The last frequency.
        stop: Hertz,
        /// The width of each level.
        step: Hertz = "10k",
        /// How many sweeps; 0 has no end.
        sweeps: Count<0, 1_000_000_000> = "1",
        /// The time for which each tuning is measured.
        dwell: Seconds = "10 ms",
    }
}

impl Settings {
    fn grid(&self) -> Result<Grid, Error> {
        let (start, stop) = (radio_frequency("start", self.start)?, radio_frequency("stop", self.stop)?);
        let Hertz(step) = self.step;
        require!(start < stop, "stop", "`stop` is not above `start`", "give the lower frequency as `start`");
        require!(
            step >= 10.0 && (stop - start) / step <= MAX_STEPS,
            "step",
            "`step` is too fine",
            "give 10 Hz or more, and at most {MAX_STEPS} steps"
        );
        require!(self.dwell.0 <= 60.0, "dwell", "`dwell` is too long", "give 60 s or less");
        require!(
            matches!(self.input.parse(), Ok(Location::Soapy(_) | Location::RtlTcp(_))),
            "input",
            "only a radio can sweep",
            "give `soapy:` or `rtl_tcp://HOST`; for a recording, use `wavegraph inspect`"
        );
        Ok(Grid { start, step, count: ((stop - start) / step - 1e-9).ceil() as usize + 1 })
    }
}

/// Steers a running radio.
struct Scanner<'a> {
    handle: &'a Handle,
    grid: Grid,
    sample_rate: f64,
    requests: Sender<Dwell>,
    answers: Receiver<Dwell>,
    has_ended: &'a dyn Fn() -> bool,
    quiet: bool,
}

impl Scanner<'_> {
    /// Returns `None` if the run ends first.
    fn sweep(&self) -> Result<Option<Sweep>, Fault> {
        let mut sweep = Sweep::new(self.grid, self.sample_rate);
        let mut dwell = Dwell {
            centre: 0.0,
            powers: vec![0.0; probe::bins(self.sample_rate, self.grid.step)],
            samples: 0,
        };
        for centre in self.grid.centres(self.sample_rate) {
            let _ = self.requests.send(dwell);
            match self.handle.set("source.frequency", &centre.to_string()) {
                Err(_) if self.handle.is_stopping() => return Ok(None),
                Err(error) => {
                    return Err(Fault::Failure(format!(
                        "cannot tune to {}: {}; narrow the range",
                        Hertz(centre),
                        error.cause()
                    )));
                }
                Ok(()) => {}
            }
            dwell = loop {
                self.handle.notices().iter().filter(|_| !self.quiet).for_each(tell);
                match self.answers.recv_timeout(GLANCE) {
                    Ok(dwell) => break dwell,
                    Err(_) if (self.has_ended)() => return Ok(None),
                    Err(_) => {}
                }
            };
            sweep.add(&dwell, centre);
        }
        Ok(Some(sweep))
    }

    /// Sweeps `count` times, or until the run ends or the CSV's reader leaves.
    fn scan(&self, count: usize, history: &mut History) -> Result<(), Fault> {
        while count == 0 || history.sweeps < count as u64 {
            let date = utc::fields(SystemTime::now()).unwrap_or_default();
            let Some(sweep) = self.sweep()? else { break };
            history.add(&sweep.powers);
            match io::stdout().write_all(sweep.csv(date).as_bytes()) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => break,
                outcome => outcome?,
            }
        }
        Ok(())
    }
}

impl Scan {
    fn plan(&self, settings: &Settings, registry: &Registry) -> Result<Plan, Fault> {
        let source = Graph::builder()
            .block("source")
            .param("from", &settings.input)
            .param("frequency", settings.start.0);
        let mut graph = source.block(probe::TYPE).build()?;
        for (name, value) in self.settings.iter().filter(|(name, _)| OF_RADIO.contains(&name.as_str())) {
            graph.set(&format!("source.{name}"), value)?;
        }
        Ok(graph.plan(registry)?)
    }

    pub fn run(self) -> Result<(), Fault> {
        let usage = |error: Error| Fault::Usage(format!("{}; {}", error.cause, error.mend));
        let own = self.settings.iter().rev().filter(|(name, _)| !OF_RADIO.contains(&name.as_str()));
        let own: Vec<_> = own.map(|(name, value)| (name.clone(), Value::from_text(value))).collect();
        let settings = Settings::read("scan", &own).map_err(usage)?;
        let grid = settings.grid().map_err(usage)?;
        if let Some(path) = &self.plot {
            picture::format_of(path)?;
            picture::check_output(path, [])?;
        }
        let ((requests, requested), (answered, answers)) =
            (crossbeam_channel::bounded(1), crossbeam_channel::bounded(1));
        let mut registry = Registry::builtin();
        registry.add(vec![probe::block(grid.step, settings.dwell.0, requested, answered)]);
        let pipeline = Pipeline::open(&self.plan(&settings, &registry)?, &Options::default())?;
        let handle = pipeline.handle();
        stop_on_signals(handle.clone(), None)?;
        let sample_rate = handle.plan().blocks[0].stream.rate.hz();

        let (mut history, started) = (History::new(grid), Instant::now());
        let (scanned, seconds) = thread::scope(|scope| {
            let run = scope.spawn(|| pipeline.run());
            let has_ended = &|| run.is_finished();
            // A radio takes no change before its first samples.
            while handle.report().duration == 0.0 && !has_ended() {
                thread::sleep(Duration::from_millis(2));
            }
            let scanner = Scanner {
                handle: &handle,
                grid,
                sample_rate,
                requests,
                answers,
                has_ended,
                quiet: self.quiet,
            };
            let scanned = scanner.scan(settings.sweeps.0, &mut history);
            let seconds = started.elapsed().as_secs_f64();
            handle.stop();
            let ran = run.join().map_or(Ok(()), |outcome| outcome.map(drop));
            (ran.map_err(Fault::from).and(scanned), seconds)
        });
        // What was swept before a failure is still shown.
        if history.sweeps > 0 {
            self.sum_up(history, grid, grid.centres(sample_rate).len(), seconds)?;
        }
        scanned
    }

    fn sum_up(&self, history: History, grid: Grid, tunings: usize, seconds: f64) -> Result<(), Fault> {
        if !self.quiet {
            let each = with_prefix(seconds / history.sweeps as f64, "s", 2);
            tell(format!(
                "{}\n{} sweep(s) of {tunings} tunings, in {each} each",
                history.strongest(),
                history.sweeps
            ));
        }
        #[cfg(feature = "plot")]
        if let Some(path) = &self.plot {
            use crate::plot::figure::{Axis, Figure, Levels};

            let title = format!("{} sweep(s) in steps of {}", history.sweeps, Hertz(grid.step));
            let levels = Some(Levels::new(history.rows, 0.0, history.stride as f64 / history.sweeps as f64));
            let (x, y) = (Axis::scaled("Frequency", "Hz", grid.span()), Axis::seconds(0.0..seconds));
            picture::save(&Figure { title, x, y, levels, ..Figure::default() }, path)?;
        }
        #[cfg(not(feature = "plot"))]
        let _ = grid;
        Ok(())
    }
}
