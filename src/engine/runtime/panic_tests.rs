//! A panic in any method of a stage fails the run, names the block, and leaves no thread waiting.

use super::{Options, Pipeline};
use crate::engine::api::{
    BlockInfo, BlockSpec, Error, Input, Intake, Kind, Output, Planner, Processor, Sink, Transform, parameters,
};
use crate::{Graph, Registry};

parameters! {
    /// A processor and a sink, which panic in the method of that name.
    pub struct Faulty {
        /// The method.
        method: String,
    }
}

impl BlockSpec for Faulty {
    const TYPE: &str = "faulty";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let (for_kernel, for_sink) = (self.method.clone(), self.method.clone());
        let output = plan.stage(&plan.input(Kind::ALL)?, Transform::new(move || Trap(for_kernel.clone())))?;
        plan.live("method", &output, |_: String| Ok(0.0));
        plan.sink(&output, move |_| Ok(Trap(for_sink.clone())));
        plan.output(output)
    }
}

struct Trap(String);

impl Trap {
    fn spring(&self, method: &str) {
        assert!(self.0 != method, "trapped");
    }
}

impl Processor for Trap {
    fn process(&mut self, inputs: &[Input<'_>], _: &mut Output<'_>) -> Result<usize, Error> {
        self.spring("process");
        Ok(inputs[0].len)
    }

    fn set(&mut self, _: &str, _: f64) {
        self.spring("set");
    }
}

impl Sink for Trap {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        self.spring("consume");
        Intake::Took(input.len)
    }

    fn idle(&mut self) {
        self.spring("idle");
    }

    fn end(&mut self, _: f64) {
        self.spring("end");
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        self.spring("close");
        Ok(())
    }
}

#[test]
fn every_method_is_guarded() {
    let mut registry = Registry::builtin();
    registry.blocks.push(BlockInfo::of::<Faulty>("Tests"));
    for (method, threads) in ["process", "set", "consume", "idle", "end", "close"]
        .into_iter()
        .flat_map(|method| [(method, 1), (method, 4)])
    {
        // Only a run that ends by itself comes to the last two. The others must end through the panic.
        let duration = if ["end", "close"].contains(&method) { "0.01" } else { "" };
        let graph = Graph::builder()
            .block("source")
            .param("from", "tone:1k")
            .param("pace", "true")
            .param("duration", duration)
            .block("faulty")
            .param("method", method)
            .block("sink")
            .param("to", "null:")
            .build()
            .unwrap();
        let options = Options { threads: threads.try_into().ok(), ..Options::default() };
        let pipeline = Pipeline::open(&graph.plan(&registry).unwrap(), &options).unwrap();
        pipeline.handle().set("faulty.method", method).unwrap();
        assert_eq!(
            pipeline.run().unwrap_err().to_string(),
            "block `faulty` failed: it panicked: trapped",
            "{method}"
        );
    }
}
