//! A plugin's declaration of a block, checked and converted to safe types.

use std::ffi::c_char;

use wavegraph_plugin::abi::{self, items};

use super::common::{
    Factory, NO_ERROR, Param, Setting, State, explain, name, read_params, sample_kind, text,
};
use crate::engine::api::{Error, Kind};

/// A plugin's block type: its ports, its parameters and the functions that run it.
pub struct Declared {
    pub type_name: &'static str,
    pub doc: &'static str,
    pub inputs: Vec<(&'static str, Kind)>,
    pub outputs: Vec<(&'static str, Kind)>,
    pub params: Vec<Param>,
    factory: Factory,
    process: abi::Process,
    set: Option<abi::Set>,
}

impl Declared {
    /// # Safety
    /// `block` keeps the contract of `wavegraph.h`, and its code is never unloaded.
    pub unsafe fn read(block: &abi::Block) -> Result<Self, String> {
        // SAFETY: the contract has each of its strings stay valid.
        let text = |pointer: *const c_char| unsafe { text(pointer) };
        // SAFETY: the contract has each array stay valid, with the count beside it.
        let (inputs, outputs, params) = unsafe {
            (
                items(block.inputs, block.input_count),
                items(block.outputs, block.output_count),
                items(block.params, block.param_count),
            )
        };
        let type_name = name(text(block.type_name))?;
        let wrong = |what: &str| format!("its block `{type_name}` has {what}");
        if [inputs, outputs].iter().any(|ports| !(1..=abi::MAX_PORTS).contains(&ports.len())) {
            return Err(wrong(&format!("not 1 to {} inputs and outputs", abi::MAX_PORTS)));
        }
        let port = |port: &abi::Port| {
            let kind = sample_kind(port.kind).ok_or_else(|| wrong("a port of no known kind"))?;
            Ok((name(text(port.name))?, kind))
        };
        let (Some(create), Some(process), Some(destroy)) = (block.create, block.process, block.destroy)
        else {
            return Err(wrong("no `create`, `process` or `destroy`"));
        };
        Ok(Self {
            type_name,
            doc: text(block.doc).unwrap_or_default(),
            inputs: inputs.iter().map(port).collect::<Result<_, String>>()?,
            outputs: outputs.iter().map(port).collect::<Result<_, String>>()?,
            // SAFETY: as the caller promises.
            params: unsafe { read_params(type_name, params, block.set.is_some()) }?,
            factory: Factory { create, destroy, param_count: params.len() },
            process,
            set: block.set,
        })
    }

    /// Makes an instance for one channel, and returns the timing that it declares. `settings` has one item
    /// for each parameter.
    pub fn create(
        &'static self,
        sample_rate: f64,
        settings: &[Setting],
    ) -> Result<(Instance, abi::Timing), Error> {
        let (state, timing) = self.factory.create(sample_rate, settings)?;
        Ok((Instance { block: self, state }, timing))
    }
}

/// A plugin block's state for one channel.
pub struct Instance {
    block: &'static Declared,
    state: State,
}

impl Instance {
    /// Runs the block, and returns the count of samples written. The planes are in the order of the ports.
    /// All input planes must have one length, and so must all output planes.
    pub fn process(&mut self, inputs: &[&[f32]], outputs: &mut [&mut [f32]]) -> Result<usize, Error> {
        let length = inputs[0].len();
        let room = outputs[0].len();
        let mut error = NO_ERROR;
        let planes = |ports: &[(&str, Kind)]| ports.iter().map(|(_, kind)| kind.planes()).sum::<usize>();
        assert!(
            inputs.len() == planes(&self.block.inputs) && inputs.iter().all(|plane| plane.len() == length)
        );
        assert!(
            outputs.len() == planes(&self.block.outputs) && outputs.iter().all(|plane| plane.len() == room)
        );
        let mut x = [std::ptr::null(); abi::MAX_PLANES];
        let mut y = [std::ptr::null_mut(); abi::MAX_PLANES];
        for (pointer, plane) in x.iter_mut().zip(inputs) {
            *pointer = plane.as_ptr();
        }
        for (pointer, plane) in y.iter_mut().zip(outputs) {
            *pointer = plane.as_mut_ptr();
        }
        // SAFETY: the state is alive and ours alone; the planes were checked, and their borrows keep them apart.
        let count = unsafe {
            (self.block.process)(self.state.as_ptr(), x.as_ptr(), length, y.as_ptr(), room, &mut error)
        };
        usize::try_from(count).map_err(|_| explain(&error))
    }

    pub fn set(&mut self, name: &str, value: f64) {
        let index = self.block.params.iter().position(|param| param.is_live && param.info.name == name);
        if let Some((set, index)) = self.block.set.zip(index) {
            // SAFETY: the state is alive and ours alone, and the index is that of a live parameter.
            unsafe { set(self.state.as_ptr(), index, value) };
        }
    }
}
