use num_complex::Complex64;
use wavegraph_design::analysis::{self, Cancelled, MAX_ORDER, Order};

use crate::blocks::common::{Job, Windows, offload};
use crate::engine::api::{BlockSpec, Count, Error, Event, Kind, Number, Planner, parameters};

parameters! {
    /// Fits a sum of damped exponentials to each window, and gives an `esprit` event.
    ///
    /// The event has `order`, `max_error` and `terms`. Each term is
    /// `amplitude` · exp(j · `phase`) · exp((j2π · `frequency` − `damping`) · t), with t in seconds from the
    /// event's `time`. A real tone takes two terms, and silence none. It parts tones much closer than an FFT does.
    ///
    /// It runs on a thread of its own. On a live stream it skips the windows that it has no time for.
    ///
    /// ```toml
    /// window = 512
    /// order = 2
    /// ```
    pub struct Esprit {
        /// Samples in each fit.
        window: Count<2, 262_144>,
        /// Samples from one window to the next. The default is `window`.
        hop: Option<Count<1, { 1 << 30 }>>,
        /// The count of terms.
        order: Option<Count<1, MAX_ORDER>>,
        /// In place of `order`: a term for each singular value of this share of the largest, up to 64.
        tolerance: Option<f64>,
    }
}

impl BlockSpec for Esprit {
    const TYPE: &str = "esprit";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(Kind::SIGNALS)?;
        let order = match (self.order, self.tolerance) {
            (Some(order), None) => Order::Given(order.0),
            (None, Some(tolerance)) => Order::Tolerance(tolerance),
            _ => return Err(Error::one_of("tolerance", "order")),
        };
        let length = self.window.0;
        let hop = self.hop.map_or(length, |hop| hop.0);
        let stream = input.stream.clone();
        // Silence costs nothing to fit, and shows whether the order suits the window.
        analysis::esprit(&vec![Complex64::ZERO; length], order)?;
        let solve = move |job: &mut Job, is_cancelled: Cancelled<'_>| {
            // On a real stream `im` is empty.
            let (re, im) = job.samples.split_at(length);
            let sample_rate = stream.rate.hz();
            let x: Vec<Complex64> = re
                .iter()
                .enumerate()
                .map(|(n, &re)| Complex64::new(re.into(), im.get(n).map_or(0.0, |&im| im.into())))
                .collect();
            let fit = analysis::esprit_until(&x, order, is_cancelled)?;
            let rows = fit.terms.iter().map(|term| {
                [
                    term.frequency * sample_rate,
                    term.damping * sample_rate,
                    term.weight.norm(),
                    term.weight.arg(),
                ]
            });
            let event = Event::new("esprit", stream.time_of((job.index * hop as u64) as f64));
            let event = event
                .with("order", Number::Whole(fit.terms.len() as u64))
                .with("max_error", Number::Double(fit.max_error));
            Ok(event.with_table("terms", &["frequency", "damping", "amplitude", "phase"], rows))
        };
        let output = offload(plan, &input, Windows { length, hop, outputs: 0 }, move || solve.clone())?;
        plan.output(output)
    }
}
