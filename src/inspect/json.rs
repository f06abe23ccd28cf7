//! The findings as JSON.

use serde_json::{Value, json};

use super::{Capture, Group, Signal, hex_of};

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

fn describe(number: usize, signal: &Signal, (sender, group): (usize, &Group), capture: &Capture) -> Value {
    let extent = &signal.extent;
    let mut fields = json!({
        "number": number,
        "time": rounded(extent.time.start, 6),
        "duration": rounded(extent.time.end - extent.time.start, 6),
        "offset": extent.offset,
        "frequency": capture.stream.frequency.map(|centre| centre + extent.offset),
        "bandwidth": extent.bandwidth,
        "snr_db": extent.snr_db,
        "modulation": signal.modulation_name(),
        "sender": sender + 1,
    });
    if let Some(keying) = &signal.keying {
        let framing = &keying.framing;
        let has_sync = !framing.code.has_pulses();
        fields["baud"] = rounded(keying.baud, 1).into();
        fields["bits"] =
            keying.bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>().into();
        fields["code"] = framing.code.name().into();
        fields["preamble"] = has_sync.then_some(framing.preamble).into();
        fields["sync"] = has_sync.then(|| hex_of(keying.sync())).into();
        fields["hex"] = hex_of(&framing.data).into();
        fields["changing"] = (0..group.changes.len()).filter(|&place| group.changes[place]).collect();
        fields["crc"] = group.crc.as_ref().map(|crc| crc.name()).into();
        fields["run"] = group.frame_command(signal, capture).into();
        fields["run_as_sensor"] = Group::sensor_command(signal, capture).into();
    }
    if let Some(decoded) = &group.decoded {
        fields["decoder"] = json!({"run": decoded.run, "event": decoded.event});
    }
    if let Value::Object(fields) = &mut fields {
        fields.retain(|_, value| !value.is_null());
    }
    fields
}

pub fn report(signals: &[Signal], groups: &[Group], capture: &Capture) -> Value {
    let mut described = vec![Value::Null; signals.len()];
    for (sender, group) in groups.iter().enumerate() {
        for &index in &group.members {
            described[index] = describe(index + 1, &signals[index], (sender, group), capture);
        }
    }
    json!({"version": 1, "signals": described})
}
