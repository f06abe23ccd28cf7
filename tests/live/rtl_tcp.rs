//! A server on loopback that speaks as `rtl_tcp` does.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use crate::rig::Rig;

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let run = format!(
        "run record input=rtl_tcp://{} frequency=94.1M rate=250k output=out.cu8 format=cu8",
        listener.local_addr().unwrap()
    );
    (listener, run)
}

/// Greets one client, returns its first `count` commands, and sends it `samples` in pieces of odd size.
/// Before those come samples with the old settings, the counter of the test mode, and the bytes that show its end.
fn serve(listener: &TcpListener, count: usize, samples: &[u8]) -> Vec<(u8, i32)> {
    let mut socket = listener.accept().unwrap().0;
    socket.set_nodelay(true).unwrap();
    socket.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
    let mut commands = vec![0; 5 * count];
    socket.read_exact(&mut commands).unwrap();
    let counter: Vec<u8> = (0..1024).map(|n| n as u8).collect();
    socket.write_all(&[&[200; 2048][..], &counter, &[127; 8192]].concat()).unwrap();
    for piece in samples.chunks(333) {
        socket.write_all(piece).unwrap();
        thread::sleep(std::time::Duration::from_millis(1));
    }
    commands
        .chunks(5)
        .map(|command| (command[0], i32::from_be_bytes(command[1..].try_into().unwrap())))
        .collect()
}

fn samples() -> Vec<u8> {
    (0..10_000).map(|n| (n % 251) as u8).collect()
}

#[test]
fn the_radio_is_set_up_and_a_closed_connection_is_a_failure() {
    let (rig, (listener, run)) = (Rig::new(), listen());
    let server = thread::spawn(move || serve(&listener, 10, &samples()));
    let message =
        rig.expect(1, &format!("{run} gain=49.6 source.ppm=-3 source.settings=digital_agc=1,biastee=true"));
    assert!(message.contains("R820T") && message.contains("closed the connection"), "{message}");
    assert_eq!(
        server.join().unwrap(),
        [(7, 1), (9, 0), (14, 1), (2, 250_000), (5, -3), (1, 94_100_000), (3, 1), (4, 496), (7, 0), (8, 1)]
    );
    assert_eq!(rig.read("out.cu8"), samples());
}

#[test]
fn a_reconnection_sets_the_radio_up_again_and_keeps_i_and_q_apart() {
    let (rig, (listener, run)) = (Rig::new(), listen());
    let server = thread::spawn(move || {
        [serve(&listener, 6, &samples()[..5001]), serve(&listener, 6, &samples()[5000..])]
    });
    rig.expect(0, &format!("{run} source.reconnect=true duration=0.02"));
    let [first, second] = server.join().unwrap();
    assert_eq!((first, rig.read("out.cu8")), (second, samples()));
}

#[test]
fn a_wrong_rate_or_server_is_explained() {
    let (rig, (listener, run)) = (Rig::new(), listen());
    assert!(rig.expect(2, &format!("{run} rate=500k")).contains("900,001"));
    let server =
        thread::spawn(move || listener.accept().unwrap().0.write_all(b"HTTP/1.1 400 Bad Request\r\n"));
    assert!(rig.expect(1, &run).contains("does not greet"));
    server.join().unwrap().unwrap();
}
