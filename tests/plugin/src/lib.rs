//! A block that copies its input for 1,000 samples, and then does what `fault` says.

use wavegraph_plugin::{Block, Error, Info, Param, Setup, Unit};

struct Faulty(String, usize);

impl Block for Faulty {
    const INFO: Info = Info::new("faulty", "").params(&[Param::new("fault", Unit::Text, "")]);

    fn new(setup: &mut Setup<'_>) -> Result<Self, Error> {
        assert!(setup.text("fault") != "early", "too soon");
        Ok(Self(setup.text("fault").into(), 0))
    }

    fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error> {
        self.1 += input[0].len();
        output[0][..input[0].len()].copy_from_slice(input[0]);
        match self.0.as_str() {
            _ if self.1 <= 1000 => Ok(input[0].len()),
            "panic" => panic!("out of cheese"),
            "silence" => Ok(0),
            _ => Err(Error::new("it is worn out", "rest it")),
        }
    }
}

wavegraph_plugin::export!(Faulty);
