//! A block that copies its input for 1,000 samples, and then does what `fault` says; and two decoders.

use wavegraph_plugin::{
    Block, Decoder, DecoderInfo, Emitter, Error, Event, Info, Param, Port, Setup, Unit, Value,
};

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

/// Gives two events for each of `beacon`, with every type of field and with some that the host must drop.
struct Echo;

impl Decoder for Echo {
    const INFO: DecoderInfo = DecoderInfo::new("echo", "echo", "");

    fn new(_: &Setup<'_>) -> Result<Self, Error> {
        Ok(Self)
    }

    fn event(&mut self, event: &Event<'_>, out: &mut Emitter<'_>) -> Result<(), Error> {
        let fields = [
            ("from", Value::Text(event.kind())),
            ("both", Value::List(&[event.text("call").unwrap(), event.texts("states").last().unwrap()])),
            ("calm", Value::Flag(!event.flag("alarm").unwrap())),
            ("half", Value::Float(event.number("volts").unwrap() / 2.0)),
            ("less", Value::Integer(-event.integer("count").unwrap())),
            ("less", Value::Integer(0)),
            ("time", Value::Integer(0)),
            ("\x1b", Value::Integer(0)),
            ("none", Value::Float(f64::NAN)),
        ];
        out.emit(event.time(), &[], &fields);
        out.emit(event.time(), &[0xab], &[]);
        Ok(())
    }
}

/// Gives an event for each sample whose imaginary part is above 0.5.
struct Peaks(f64, usize);

impl Decoder for Peaks {
    const INFO: DecoderInfo = DecoderInfo::new("peaks", "peak", "").samples(Port::complex("in"));

    fn new(setup: &Setup<'_>) -> Result<Self, Error> {
        Ok(Self(setup.rate(), 0))
    }

    fn samples(&mut self, input: &[&[f32]], out: &mut Emitter<'_>) -> Result<(), Error> {
        for (index, _) in (self.1..).zip(input[1]).filter(|(_, value)| **value > 0.5) {
            out.emit(index as f64 / self.0, &[], &[]);
        }
        self.1 += input[1].len();
        Ok(())
    }
}

wavegraph_plugin::export!(Faulty; Echo, Peaks);
