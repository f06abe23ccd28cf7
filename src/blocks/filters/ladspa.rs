use std::path::PathBuf;

use wavegraph_units::Hertz;

use crate::blocks::common::gliding::GLIDE;
use crate::engine::api::{
    BlockSpec, Data, Error, Input, Kind, Output, Param, Planner, Processor, Transform, Value, parameters,
    require, suggest,
};
use crate::plugin::ladspa::{self, FRAME, Instance, Plugin, Port};

parameters! {
    /// Runs a LADSPA audio plugin, which is native code with your rights, also under `check`.
    ///
    /// A plugin with fewer audio inputs than the stream has channels runs once for each group of them. `check` lists
    /// its controls. Its `latency` output, if it has one, counts as delay.
    ///
    /// ```toml
    /// library = "amp"
    /// label = "amp_mono"
    /// controls = { gain = 0.5 }
    /// ```
    pub struct Ladspa {
        /// A name, looked for in `LADSPA_PATH`, `~/.ladspa` and the system's folders; or a path with a slash.
        library: Library,
        /// The plugin, if the library has several.
        label: Option<String>,
        /// The first controls in order, or any by the start of their names. The others keep their defaults. Any can change while running, and the others then stay as they are.
        controls: Option<Controls>,
    }
}

#[derive(Clone)]
pub struct Library(PathBuf);

impl Param for Library {
    fn type_name() -> String {
        "name or file".into()
    }

    fn hint() -> String {
        "a library that `listplugins` shows, or its path; Debian has `swh-plugins` and more".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let name = value.text()?;
        let in_folder = |folder: PathBuf| {
            [folder.join(name), folder.join(name.to_owned() + std::env::consts::DLL_SUFFIX)]
        };
        let places = if name.contains(std::path::is_separator) {
            vec![PathBuf::read(value)?]
        } else {
            ladspa::folders().into_iter().flat_map(in_folder).collect()
        };
        places
            .into_iter()
            .find(|path| path.is_file())
            .map(Self)
            .ok_or_else(|| format!("there is no LADSPA library `{name}`"))
    }
}

/// The values of a plugin's controls. Each has a name, unless the values are given in the plugin's order.
#[derive(Clone)]
pub struct Controls(Vec<(Option<String>, f32)>);

impl Param for Controls {
    fn type_name() -> String {
        "list or table".into()
    }

    fn hint() -> String {
        "a list such as [0.5, 2], a table such as { gain = 0.5 }, or text such as \"gain=0.5,delay=2\"".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let number = |value: &Value| {
            let number = f64::read(value).or_else(|cause| {
                Hertz::read(value).map(|hertz| hertz.0).or(bool::read(value).map(f64::from)).or(Err(cause))
            });
            number.map(|number| number as f32)
        };
        let controls: Result<_, String> =
            if matches!(&value.data, Data::Table(_)) || value.text().is_ok_and(|text| text.contains('=')) {
                value
                    .pairs()?
                    .into_iter()
                    .map(|(name, text)| Ok((Some(name), number(&Value::from_text(&text))?)))
                    .collect()
            } else {
                value
                    .items()?
                    .unwrap_or_else(|| vec![value.clone()])
                    .iter()
                    .map(|item| Ok((None, number(item)?)))
                    .collect()
            };
        controls.map(Self)
    }
}

/// Indices of the ports that pass the test.
fn ports(plugin: &Plugin, test: fn(&Port) -> bool) -> Vec<usize> {
    (0..plugin.ports.len()).filter(|&index| test(&plugin.ports[index])).collect()
}

/// The index of the name that equals `wanted`, or else of the only name that starts with it. Case and
/// punctuation are ignored.
fn find_control(wanted: &str, names: &[&str]) -> Option<usize> {
    let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let mut starting = (0..names.len()).filter(|&index| plain(names[index]).starts_with(&plain(wanted)));
    names
        .iter()
        .position(|name| plain(name) == plain(wanted))
        .or(starting.next().filter(|_| starting.next().is_none()))
}

impl Ladspa {
    /// Loads the library, and picks the plugin that `label` names, or else its only one.
    fn plugin(&self) -> Result<Plugin, Error> {
        let unfit = |cause: String| {
            Error::at(
                "library",
                format!("cannot use `{}`: {cause}", self.library.0.display()),
                "name a LADSPA library",
            )
        };
        let mut plugins = ladspa::load(&self.library.0).map_err(unfit)?;
        let labels: Vec<&str> = plugins.iter().map(|plugin| plugin.label).collect();
        let wanted = self.label.as_deref();
        let found =
            labels.iter().position(|&label| wanted.map_or(labels.len() == 1, |wanted| wanted == label));
        let cause = wanted
            .map_or("`label` is missing".into(), |label| format!("the library has no plugin `{label}`"));
        found
            .map(|index| plugins.swap_remove(index))
            .ok_or_else(|| Error::at("label", cause, suggest(wanted.unwrap_or_default(), "labels", &labels)))
    }

    /// A value for each port of the plugin: the given or default one for a control input, and 0 for the rest.
    fn values(&self, plugin: &Plugin, rate: f64, plan: &mut Planner<'_>) -> Result<Vec<f32>, Error> {
        let given = self.controls.as_ref().unwrap_or(&Controls(Vec::new())).by_port(plugin, rate)?;
        let mut values = vec![0.0; plugin.ports.len()];
        for index in ports(plugin, is_control) {
            let port = plugin.ports[index];
            let name = port.name;
            values[index] = given[index].or(port.default(rate)).ok_or_else(|| {
                Error::at("controls", format!("`{name}` has no default"), "give it in `controls`")
            })?;
            plan.note(format!("{name} = {}", values[index]));
        }
        Ok(values)
    }
}

fn is_control(port: &Port) -> bool {
    port.is_input && !port.is_audio
}

impl Controls {
    /// The value that is given for each port of the plugin.
    fn by_port(&self, plugin: &Plugin, rate: f64) -> Result<Vec<Option<f32>>, Error> {
        let controls = ports(plugin, is_control);
        let names: Vec<&str> = controls.iter().map(|&port| plugin.ports[port].name).collect();
        let mut given = vec![None; plugin.ports.len()];
        let all = names.join(", ");
        for (place, (name, value)) in self.0.iter().enumerate() {
            let index = match name {
                Some(name) => find_control(name, &names),
                None => (place < names.len()).then_some(place),
            };
            let cause = name.as_ref().map_or("there are too many controls".into(), |name| {
                format!("`{name}` names no one control")
            });
            let index =
                index.ok_or_else(|| Error::at("controls", cause, format!("the controls are: {all}")))?;
            let name = names[index];
            let [least, most] = plugin.ports[controls[index]].range(rate);
            // Many plugins index tables with a control, and trust it.
            require!(
                (least..=most).contains(value),
                "controls",
                "`{name}` is out of range",
                "give {least} to {most}"
            );
            given[controls[index]] = Some(*value);
        }
        Ok(given)
    }
}

impl BlockSpec for Ladspa {
    const TYPE: &str = "ladspa";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let plugin = self.plugin()?;
        plan.reads("library", &self.library.0);
        plan.note(plugin.name);
        let inputs = ports(&plugin, |port| port.is_audio && port.is_input);
        let outputs = ports(&plugin, |port| port.is_audio && !port.is_input);
        let channels = input.stream.channels;
        let wanted = inputs.len();
        let rate = input.stream.rate.hz();
        require!(!outputs.is_empty(), "label", "the plugin gives no audio", "choose another");
        require!(
            wanted == 0 || channels % wanted == 0,
            "input",
            "the plugin takes {wanted} channels, and the stream has {channels}",
            "put `merge` or `mono` before this block"
        );
        let values = self.values(&plugin, rate, plan)?;
        let latency = ports(&plugin, |port| {
            !port.is_input
                && !port.is_audio
                && port.name.trim_start_matches('_').eq_ignore_ascii_case("latency")
        });
        let glide_frames = (GLIDE * rate / FRAME as f64).ceil() as usize;
        let glide = |(port, &target): (&Port, &f32)| Glide {
            target,
            remaining: 0,
            frames: if port.is_stepped() { 1 } else { glide_frames },
        };
        let glides: Vec<Glide> = plugin.ports.iter().zip(&values).map(glide).collect();
        let described = plugin.clone();
        let instantiate = move || {
            plugin
                .instantiate(rate, &values)
                .ok_or_else(|| Error::new("the plugin refuses to start", "try a usual audio rate"))
        };
        // A plugin writes its latency port only when it runs.
        let mut trial = instantiate()?;
        trial.run();
        let delay = latency.first().map_or(0, |&port| trial.frame(port)[0] as u32);
        let copies = channels.checked_div(wanted).unwrap_or(1);
        let output_channels = copies * outputs.len();
        let transform = Transform::opening(move |_| {
            let instances = (0..copies).map(|_| instantiate()).collect::<Result<_, _>>()?;
            Ok(Host {
                instances,
                inputs: inputs.clone(),
                outputs: outputs.clone(),
                filled: 0,
                glides: glides.clone(),
            })
        });
        let transform = transform.gives(Kind::Real, output_channels).delay(delay.into()).tail(delay.into());
        let output = plan.stage(&input, transform.holdback(FRAME).cost(10.0))?;
        // NaN stands for a port that keeps its value.
        plan.live_list("controls", &output, move |controls: Controls| {
            Ok(controls
                .by_port(&described, rate)?
                .iter()
                .map(|value| value.map_or(f64::NAN, f64::from))
                .collect())
        });
        plan.output(output)
    }
}

/// A control on its way to a new value, in one step for each frame.
#[derive(Clone)]
struct Glide {
    target: f32,
    remaining: usize,
    /// The steps of a whole change.
    frames: usize,
}

/// Runs the instances of a plugin on whole frames of `FRAME` samples.
struct Host {
    instances: Vec<Instance>,
    /// The indices of the audio ports, in and out.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// Samples in the frame so far.
    filled: usize,
    /// One for each port.
    glides: Vec<Glide>,
}

impl Host {
    fn step_controls(&mut self) {
        for (port, glide) in self.glides.iter_mut().enumerate().filter(|(_, glide)| glide.remaining > 0) {
            let kept = (glide.remaining - 1) as f32 / glide.remaining as f32;
            glide.remaining -= 1;
            for instance in &mut self.instances {
                let value = &mut instance.frame(port)[0];
                *value = glide.target + kept * (*value - glide.target);
            }
        }
    }
}

impl Processor for Host {
    fn set_list(&mut self, _param: &str, values: &[f64]) {
        for (glide, &value) in self.glides.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
            glide.target = value as f32;
            glide.remaining = glide.frames;
        }
    }

    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let mut taken = 0;
        let mut done = 0;
        while taken < input.len {
            let count = (FRAME - self.filled).min(input.len - taken);
            let is_full = self.filled + count == FRAME;
            if is_full {
                self.step_controls();
            }
            for (copy, instance) in self.instances.iter_mut().enumerate() {
                for (plane, &port) in (copy * self.inputs.len()..).zip(&self.inputs) {
                    instance.frame(port)[self.filled..][..count]
                        .copy_from_slice(&input.plane(plane)[taken..][..count]);
                }
                if is_full {
                    instance.run();
                    for (plane, &port) in (copy * self.outputs.len()..).zip(&self.outputs) {
                        output.plane(plane)[done..][..FRAME].copy_from_slice(instance.frame(port));
                    }
                }
            }
            taken += count;
            if is_full {
                done += FRAME;
            }
            self.filled = (self.filled + count) % FRAME;
        }
        Ok(done)
    }
}
