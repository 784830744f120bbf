//! A playout system driving RDS on a running `play`. The status reads back the groups on air.

use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};

use testing::{Windowed, sine, true_peak};

use crate::servers::{Recorder, isolated, jackd};
use crate::shell::{eventually, mpx152, wav};
use crate::station::{Play, STRETCH, tool};

#[test]
fn tcp_udp_and_a_named_pipe_all_reach_the_air_with_rds_alone() {
    if !isolated(|| (None, Vec::new())) {
        return;
    }
    let _jack = jackd(192_000);
    let folder = tempfile::tempdir().unwrap();
    let tone = sine(1000.0, 0.5, 48e3, 1.0);
    std::fs::write(folder.path().join("a.wav"), wav(48_000, &[&tone, &tone])).unwrap();
    assert!(
        tool(folder.path(), "mkfifo song")
            .status()
            .unwrap()
            .success()
    );
    let play = Play::start(
        folder.path(),
        "a.wav --loop --rds-alone on --rds-pi 1234 --rds-listen 0 --rds-file song --rds-ta-timeout 3",
    );
    let address = ("127.0.0.1", play.number_after("RDS control on 127.0.0.1:"));
    let mut recorder = Recorder::start();

    // Idle connections make way.
    let _idle: Vec<_> = (0..20)
        .map(|_| TcpStream::connect(address).unwrap())
        .collect();
    let mut client = TcpStream::connect(address).unwrap();
    let mut answer = [0; 10];
    for byte in [0xFE, 0, 0, 0, 5, 1, 0, 0, 0xC0, 0xDE, 0x32, 0x3A, 0xFF] {
        client.write_all(&[byte]).unwrap();
    }
    client.read_exact(&mut answer).unwrap();
    assert_eq!(answer[5..7], [0x18, 0]);
    play.reaches("/rds/pi", "C0DE");

    TcpStream::connect(address)
        .unwrap()
        .write_all(b"PS=RADIO 1")
        .unwrap();
    play.reaches("/rds/ps", "RADIO 1 ");
    let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
    sender
        .send_to("TEXT=Déjà vu\r\nTA=1\r\nPTY=99".as_bytes(), address)
        .unwrap();
    assert_eq!(
        sender.recv(&mut [0; 99]).unwrap(),
        "OK\r\nOK\r\nNO\r\n".len()
    );
    play.reaches("/rds/ta", true);
    play.reaches("/rds/radiotext", "Déjà vu");
    play.logs("sent a line that was refused: Programme type must be");
    play.reaches("/rds/ta", false);
    play.logs("timed out");
    for title in ["Ann - Rain", "Bob - Snow"] {
        std::fs::write(folder.path().join("song"), title).unwrap();
        play.reaches("/rds/radiotext", title);
    }

    let latest = recorder.so_far().last_chunk::<STRETCH>().unwrap();
    let [pilot, audio] = [19e3, 1e3].map(|hz| Windowed::new(latest, 192e3).tone(hz).norm());
    assert!(
        pilot < 1e-6
            && audio < 1e-6
            && (true_peak(&recorder.so_far()[STRETCH..]) - 0.04).abs() < 0.005
    );
    play.assert_healthy();
    // Nobody writes to the pipe now, and nothing waits for that.
    assert!(
        mpx152(
            folder.path(),
            "encode a.wav b.wav --rds-pi C0DE --rds-file song"
        )
        .output()
        .unwrap()
        .status
        .success()
    );
}

#[test]
fn an_address_that_is_not_listed_changes_nothing() {
    if !isolated(|| (None, Vec::new())) {
        return;
    }
    let _jack = jackd(192_000);
    let folder = tempfile::tempdir().unwrap();
    let play = Play::start(
        folder.path(),
        "--rds-alone on --rds-pi 1234 --rds-listen 0 --rds-allow 127.0.0.2",
    );
    let address = ("127.0.0.1", play.number_after("RDS control on 127.0.0.1:"));
    let _ = TcpStream::connect(address).unwrap().write_all(b"PI=BAD1\r");
    for (sender, line) in [("127.0.0.1:0", "PI=BAD2"), ("127.0.0.2:0", "PS=ALLOWED")] {
        UdpSocket::bind(sender)
            .unwrap()
            .send_to(line.as_bytes(), address)
            .unwrap();
    }
    play.reaches("/rds/ps", "ALLOWED ");
    eventually(|| {
        (play
            .log()
            .matches("127.0.0.1 is not among the allowed")
            .count()
            == 2)
            .then_some(())
    });
    assert_eq!(play.status()["rds"]["pi"], "1234");
}
