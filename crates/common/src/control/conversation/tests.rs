use engine::rds::{Display, Item, Message};

use super::*;

/// 2026-01-01 at midnight.
const NOW: ClockTime = ClockTime {
    unix_ms: 1_767_225_600_000,
    offset_minutes: 60,
};

struct Heard {
    remote: Remote,
    message: Message,
    answers: Vec<u8>,
    complaints: Vec<String>,
}

fn converse(bytes: &[u8], piece: usize, takes_songs: bool) -> Heard {
    let mut remote = Remote::default();
    let station = Station::with(&[("address", "12/3")]);
    let mut context = Context {
        remote: &mut remote,
        station: &station,
        song: None,
        access: Access::new(&station),
        encoding: None,
        now: NOW,
        complaints: Vec::new(),
    };
    let mut conversation = Conversation::new("it".into(), takes_songs);
    bytes
        .chunks(piece)
        .for_each(|piece| conversation.hear(piece, &mut context));
    conversation.hear_the_end(&mut context);
    let complaints = context.complaints;
    Heard {
        message: remote.message(&station, None),
        remote,
        answers: conversation.answers,
        complaints,
    }
}

fn frame(message: &[u8]) -> Vec<u8> {
    Frame {
        address: 0,
        sequence: 7,
        message: message.into(),
    }
    .encode()
}

fn answer(message: &[u8]) -> Vec<u8> {
    Frame {
        address: 12 << 6 | 3,
        sequence: 0,
        message: message.into(),
    }
    .encode()
}

fn typed(fields: &[(&str, &str)], song: &str) -> Message {
    Station::with(fields).message(Song::line(song).as_ref())
}

const LINES: &[u8] = b"PI=1234\rPS=RADIO 1\r\nPTY=10\nTP=1\rMS=0\rDI=9\rPTYN=Hits\rAF1=89.1\rAF2=101,5\rCT=1\rTEXT=Ann - Rain\rRTP=04,00,02,01,06,03\r";
const ELEMENTS: [&[u8]; 10] = [
    b"\x01\0\0\x12\x34\x02\0\0RADIO 1 ",
    b"\x07\0\0\x0A",
    b"\x05\0\0\0",
    b"\x04\0\0\x09",
    b"\x3E\0\0Hits    ",
    b"\x13\0\0\x07\0\0\xE2\x10\x8C\xCD\0",
    b"\x19\x01",
    b"\x0A\0\0\x0C\x01Ann - Rain\r",
    b"\x40\x16\x4B\xD7\x02\0\0\0",
    b"\x46\x08\x4B\xD7\x02\x18\x80\x04\x08\xC3",
];

#[test]
fn both_protocols_set_what_typing_would_in_pieces_of_any_size() {
    let fields = [
        ("pi", "1234"),
        ("ps", "RADIO 1"),
        ("pty", "10"),
        ("tp", "on"),
        ("ms", "speech"),
        ("di", "9"),
        ("ptyn", "Hits"),
        ("af", "89.1 101.5"),
        ("ct", "on"),
    ];
    let frames = [ELEMENTS.map(frame).concat(), b"TP=1\r".into()].concat();
    for piece in [1, 7, 4096] {
        for (bytes, answers) in [
            (LINES, b"OK\r\n".repeat(12)),
            (
                &frames,
                [answer(b"\x18\0").repeat(10), b"OK\r\n".into()].concat(),
            ),
        ] {
            let heard = converse(bytes, piece, false);
            assert_eq!(heard.complaints, [""; 0]);
            assert_eq!(
                (heard.message, heard.answers),
                (typed(&fields, "Ann - Rain"), answers)
            );
        }
    }
}

#[test]
fn a_bad_frame_changes_nothing_and_the_next_is_taken() {
    let good = frame(b"\x02\0\0RADIO 1 ");
    let mut damaged = frame(b"\x07\0\0\x0A");
    damaged[8] ^= 1;
    for (bad, acknowledgement) in [
        (damaged, &b"\x18\x01\x07"[..]),
        (frame(b"\x07\0\0\x0A\x77"), b"\x18\x03\x07"),
        (frame(b"\x07\0\0\x0A\x01\0\0\0\0"), b"\x18\x06\x07"),
        (frame(b"\x07\0\0\x0A\x02\0\0RA"), b"\x18\x07\x07"),
        (frame(b"\x0E\x1F\x40\x1E\0"), b"\x18\x09\x07"),
        (good[..9].into(), b"\x18\x0A\0"),
        ([&[0xFE][..], &[1; 9000]].concat(), b"\x18\x0A\0"),
    ] {
        let heard = converse(&[bad, good.clone()].concat(), 5, false);
        assert_eq!(
            heard.answers,
            [answer(acknowledgement), answer(b"\x18\0")].concat()
        );
        assert_eq!(
            (heard.message, heard.complaints.len()),
            (typed(&[("ps", "RADIO 1")], ""), 1)
        );
    }
    let joined_late = converse(&[&good[3..], &good].concat(), 1, false);
    assert_eq!(joined_late.message, typed(&[("ps", "RADIO 1")], ""));
}

#[test]
fn a_frame_for_another_encoder_is_ignored_and_requests_are_answered() {
    let other = Frame {
        address: 12 << 6 | 4,
        sequence: 0,
        message: b"\x01\0\0\x12\x34".into(),
    }
    .encode();
    let asking = [
        other,
        frame(b"\x2C\x01"),
        frame(b"\x17\x03\x01\0\0"),
        frame(b"\x77"),
        frame(b"\x17\x01\x18"),
    ];
    assert_eq!(
        converse(&asking.concat(), 3, false).answers,
        [answer(b"\x01\0\0\xC0\xDE"), answer(b"\x18\x03\x07")].concat()
    );
}

#[test]
fn the_clock_is_set_with_its_minus_in_either_bit() {
    for offset in [0x27, 0x47] {
        let heard = converse(&frame(&[0x0D, 26, 1, 1, 0, 1, 0, 50, offset]), 99, false);
        assert_eq!(
            heard.remote.clock(NOW),
            ClockTime {
                unix_ms: NOW.unix_ms + 60_500,
                offset_minutes: -210
            }
        );
    }
    let heard = converse(b"DATE=02.01.26\rTIME=01:00:30\r", 99, false);
    assert_eq!(heard.remote.clock(NOW).unix_ms, NOW.unix_ms + 86_430_000);
}

#[test]
fn a_bad_line_changes_nothing_and_each_maker_gets_its_own_answer() {
    let long = [&b"TEXT="[..], &[b'x'; 9000], b"\r"].concat();
    let heard = converse(
        &[
            &b"PS=NINE LONG\rLEVEL=9\rTA=2\r"[..],
            &long,
            b"XCMD=<a/>\rPTY=32",
        ]
        .concat(),
        64,
        false,
    );
    assert_eq!(
        (heard.remote, heard.complaints.len()),
        (Remote::default(), 6)
    );
    assert_eq!(heard.answers, b"NO\r\nNO\r\nNO\r\nNO\r\n!\r\n!\r\n");
    let posted = converse(
        b"POST / HTTP/1.1\r\nHost: x\r\n\r\nPS=GOTCHA\r\n",
        64,
        false,
    );
    assert_eq!(posted.remote, Remote::default());
}

#[test]
fn text_may_be_in_a_code_page_or_in_xml_with_a_bare_ampersand() {
    let text = |bytes: &[u8]| converse(bytes, 1, false).message.item(Item::Text)[2..].to_vec();
    assert_eq!(
        text(b"TEXT=\xCB\xFE\xE1\xEE\xE2\xFC \xE8 \xF0\xE5\xEA\xE0\r"),
        b"Liubov' i reka"
    );
    assert_eq!(text(b"XCMD=<rds><item><text><artist>A & B</artist> - <title>C</title></text></item></rds>\r"), b"A & B - C");
    assert_eq!(text(b"RT \xCB\xFE\xE1\xEE\xE2\xFC\r\xFE\xE6\xED\xFB\xE9 \xE2\xE5\xF2\xE5\xF0\rTEXT=A &amp; B\r"), b"A & B");
    assert_eq!(
        text(b"XCMD=<rds><text>Now: <artist>A</artist>, <phone>5</phone></text></rds>\r"),
        b"Now: A, 5"
    );
    assert_eq!(text(b"RT2=One\rRT2=Two\r"), b"Two");
    assert_eq!(
        text(b"XCMD=<rds><item><text>The news</text></item></rds>\r"),
        b"The news"
    );
}

#[test]
fn a_pipe_takes_commands_titles_and_documents() {
    for song in [
        "Ann - Rain",
        "MS MR - Hurricane\nArtist=Ann\nTitle=Rain\nAlbum=Wet\n",
        "<artist>Ann</artist>\n<title>\nRain\n</title>\n",
        "{\"artist\":\"Bo\",\"title\":\"Sun\"}\n{\"artist\":\"Ann\",\"title\":\"Rain\"}\n",
        "<song>\n <artist>Ann</artist>\n <title>Rain</title>\n</song>\n",
        "{\n\"artist\": \"Ann\",\n\"title\": \"Rain\"\n}",
    ] {
        let heard = converse(
            format!("PS RADIO 1\nOld - E=mc2\n{song}").as_bytes(),
            3,
            true,
        );
        assert_eq!(
            (heard.message, heard.complaints),
            (typed(&[("ps", "RADIO 1")], "Ann - Rain"), vec![])
        );
    }
}

#[test]
fn no_damage_causes_a_panic_on_the_way_to_the_air() {
    let mut seeds: Vec<Vec<u8>> = ELEMENTS.map(Vec::from).into();
    seeds.extend(
        [
            LINES,
            b"DPS=Now {title} on air\rTIME=10:00\rRT2=x\rAF=89.1: 90r\r",
            b"\x24\x11\x41\0\0\0\0\x30\x06\x04abcde\x0D\x1A\x01\x01\0\0\0\0\0",
        ]
        .map(Vec::from),
    );
    for (round, mut bytes) in testing::mutations(&seeds, 4000).enumerate() {
        // A sound frame takes the damage past the check sum.
        if round % 2 == 0 {
            bytes = [frame(ELEMENTS[7]), frame(&bytes[..bytes.len().min(255)])].concat();
        }
        let message = converse(&bytes, 50, round % 3 == 0).message;
        assert!(message.is_on() && !message.is_alone());
        assert!(message.first_groups(60).iter().all(|group| group[0] != 0));
    }
}

fn name_after(messages: &[&[u8]]) -> Vec<u8> {
    let bytes: Vec<u8> = messages.iter().flat_map(|it| frame(it)).collect();
    let mut radio = Display::default();
    let groups = converse(&[b"PI=C0DE\r", &bytes[..]].concat(), 64, false)
        .message
        .first_groups(40);
    groups.into_iter().for_each(|group| radio.take(group));
    radio.name().into()
}

#[test]
fn data_sets_are_kept_once_a_client_has_selected_one() {
    let [current, two, others, all] = [
        b"\x02\x00\x00CURRENT ",
        b"\x02\x02\x00TWO     ",
        b"\x02\xFE\x00OTHERS  ",
        b"\x02\xFF\x00ALL     ",
    ]
    .map(|it| &it[..]);
    let [select_1, select_2, select_3] = [b"\x1C\x01", b"\x1C\x02", b"\x1C\x03"].map(|it| &it[..]);
    for (messages, name) in [
        (&[current, two][..], b"TWO     "),
        (&[current, others], b"CURRENT "),
        (&[current, others, select_1], b"CURRENT "),
        (&[current, two, select_1], b"CURRENT "),
        (&[select_1, current, two], b"CURRENT "),
        (&[select_1, current, two, select_2], b"TWO     "),
        (&[select_1, current, two, others, select_2], b"OTHERS  "),
        (
            &[select_1, current, others, select_3, select_1],
            b"CURRENT ",
        ),
        (&[select_1, two, all, select_2], b"ALL     "),
    ] {
        assert_eq!(&name_after(messages), name, "{messages:?}");
    }
}

#[test]
fn an_element_that_is_not_served_leaves_the_rest_of_its_frame() {
    for element in [
        &b"\x2A\x01\x22"[..],
        b"\x21\0\0\x02ab",
        b"\x0B\0\x02ab",
        b"\x3F\0\0\0",
        b"\x48\x01a",
    ] {
        let message = [element, b"\x02\0\0NEW NAME"].concat();
        assert_eq!(&name_after(&[&message]), b"NEW NAME", "{element:?}");
    }
}

#[test]
fn frequencies_may_be_channel_numbers_and_flags_hexadecimal() {
    let heard = converse(b"AF0=0\rAF1=14\rAF2=114\rAF3=100\rDI=A\r", 64, false);
    let plain = converse(b"AF=88.9,98.9,100.0\rDI=10\r", 64, false);
    assert_eq!(heard.message, plain.message);
    let [doubt] = &heard.complaints[..] else {
        panic!("{:?}", heard.complaints)
    };
    assert!(
        doubt.contains("100.0 MHz") && doubt.contains("97.5 MHz"),
        "{doubt}"
    );
}

#[test]
fn a_song_goes_only_to_its_destinations_and_an_empty_one_clears_them() {
    let song = |places: u8, text: &str| {
        format!("XCMD=<rds><item><dest>{places}</dest>{text}</item></rds>\r")
    };
    let after = |lines: &str| converse(lines.as_bytes(), 64, false).message;
    let hello = "<text>Hello</text>";
    assert_eq!(after(&song(4, hello)), after("DPS=Hello\r"));
    assert_eq!(after(&song(1, hello)), after("RT=Hello\r"));
    assert_eq!(after(&song(7, hello)), after("RT=Hello\rDPS=Hello\r"));
    assert_eq!(after(&(song(7, hello) + &song(7, "<text />"))), after(""));
}
