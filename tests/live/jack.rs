//! A private JACK server, whose dummy driver paces in real time.

use std::process::Stdio;

use crate::listening::in_real_time;
use crate::rig::{Rig, wait_until};

#[test]
fn a_graph_runs_in_step_with_jack() {
    in_real_time(|| {
        let mut rig = Rig::new();
        let name = format!("wavegraph-test-{}", std::process::id());
        rig.variables
            .extend([("JACK_DEFAULT_SERVER", name.clone()), ("JACK_NO_AUDIO_RESERVATION", "1".into())]);
        rig.variables.push(("JACK_NO_START_SERVER", "1".into()));
        assert!(rig.expect(1, "run voice input=jack: output=jack:").contains("jack"));

        let mut command = rig.program("jackd", &format!("--no-realtime -n {name} -d dummy -r 44100 -p 1024"));
        let mut server = rig.start(command.stdout(Stdio::null()).stderr(Stdio::null()));
        wait_until("the server listens", || rig.finish(&mut rig.program("jack_lsp", "")).status.success());
        rig.expect(0, "run voice input=jack: output=jack: source.duration=1 --report report.json");
        let said = rig.text("stderr");
        server.signal("TERM");
        server.exit_code();
        assert!(said.contains("jack:") && said.contains("44.1 kHz"), "{said}");
        assert!(rig.json("report.json")["latency"].as_f64().unwrap() < 0.2);
    });
}
