use super::*;
use crate::rds::{Command, Display, GROUPS_PER_SECOND, Keeping, RawGroup, Remote, Song, Station};

fn run(schedule: &mut Schedule, message: &Message, count: usize) -> Vec<Group> {
    schedule.load(message);
    (0..count)
        .map_while(|_| schedule.next_group(None))
        .collect()
}

fn of_type(groups: &[Group], kind: u16) -> Vec<Group> {
    groups
        .iter()
        .filter(|group| group[1] >> 12 == kind)
        .copied()
        .collect()
}

fn song(line: &str) -> Message {
    Station::with(&[("ptyn", "Football"), ("ecc", "E0")]).message(Song::line(line).as_ref())
}

#[test]
fn groups_come_at_the_standard_rates() {
    let groups = run(&mut Schedule::default(), &song(&"Word - ".repeat(9)), 2000);
    for (kind, min_per_second) in [(0, 4.0), (2, 3.2), (11, 0.5), (3, 0.1), (10, 1.0), (1, 0.5)] {
        let rate = of_type(&groups, kind).len() as f64 / 2000.0 * GROUPS_PER_SECOND;
        assert!(rate >= min_per_second, "type {kind}: {rate}");
    }
    let bare = run(
        &mut Schedule::default(),
        &Station::with(&[]).message(None),
        100,
    );
    assert_eq!(of_type(&bare, 0).len(), 100);
}

#[test]
fn an_equal_or_off_message_changes_nothing() {
    let message = song("Ann - Rain");
    let mut reloaded = Schedule::default();
    assert!(run(&mut reloaded, &Message::default(), 1).is_empty());
    let groups: Vec<_> = [message, Message::default()]
        .iter()
        .cycle()
        .take(100)
        .flat_map(|message| run(&mut reloaded, message, 1))
        .collect();
    assert_eq!(groups, run(&mut Schedule::default(), &message, 100));
}

#[test]
fn flags_flip_only_for_what_changed() {
    let mut schedule = Schedule::default();
    let mut flags = |message: Message| {
        let groups = run(&mut schedule, &message, 60);
        [2, 11, 10].map(|kind| (of_type(&groups, kind)[0][1] >> 4) & 1)
    };
    assert_eq!(flags(song("Ann - Rain")), [1, 1, 1]);
    assert_eq!(
        flags(Message {
            pty: 3,
            ..song("Ann - Rain")
        }),
        [1, 1, 1]
    );
    assert_eq!(flags(song("Ann - Snow")), [0, 0, 1]);
    let reworded = [
        ("rt", "Snow by Ann"),
        ("artist", "Ann"),
        ("title", "Snow"),
        ("ptyn", "Golf"),
    ];
    assert_eq!(flags(Station::with(&reworded).message(None)), [1, 0, 0]);
}

#[test]
fn the_end_of_a_song_clears_text_and_tags() {
    let mut schedule = Schedule::default();
    run(&mut schedule, &song("Ann - Rain"), 23);
    let groups = run(&mut schedule, &song(""), 20);
    assert_eq!(of_type(&groups, 2)[0], [0xC0DE, 0x2000, 0x0D20, 0x2020]);
    assert_eq!(of_type(&groups, 11)[0], [0xC0DE, 0xB010, 0, 0]);
}

#[test]
fn the_time_is_sent_only_when_asked_for() {
    for (setting, kind) in [("on", 4), ("off", 0)] {
        let mut schedule = Schedule::default();
        schedule.load(&Station::with(&[("ct", setting)]).message(None));
        assert_eq!(
            schedule.next_group(Some(ClockTime::default())).unwrap()[1] >> 12,
            kind
        );
    }
}

/// What a radio shows through `groups`, each time that it changes.
fn shown(groups: &[Group], read: impl Fn(&Display) -> String) -> Vec<String> {
    let mut display = Display::default();
    let mut readings: Vec<String> = (groups.iter().map(|group| {
        display.take(*group);
        read(&display)
    }))
    .collect();
    readings.retain(|reading| !reading.trim().is_empty());
    readings.dedup();
    readings
}

#[test]
fn quick_changes_never_mix_two_texts() {
    let mut schedule = Schedule::default();
    let mut random = fastrand::Rng::with_seed(1);
    let mut last = [None::<(u16, u8)>; 2];
    for _ in 0..5000 {
        let letter = random.char('a'..='c').to_string();
        let message =
            Station::with(&[("rt", &letter.repeat(64)), ("ptyn", &letter.repeat(8))]).message(None);
        for group in run(&mut schedule, &message, random.usize(..4)) {
            let Some(kind) = [2, 10].iter().position(|kind| group[1] >> 12 == *kind) else {
                continue;
            };
            let flag = group[1] & 16;
            let letter = group[3] as u8;
            if let Some(before) = last[kind].replace((flag, letter)) {
                assert_eq!(flag != before.0, letter != before.1);
            }
        }
    }
}

#[test]
fn a_new_item_is_said_ahead_of_its_text_and_its_tags_straight_after() {
    for lead_in in 20..40 {
        let mut schedule = Schedule::default();
        run(&mut schedule, &song("Ann - Rain"), lead_in);
        let groups = run(&mut schedule, &song("Bob - Snow"), 20);
        let last = groups
            .iter()
            .position(|group| group[1] & 0xF00F == 0x2002)
            .unwrap();
        assert_eq!(groups[0], [0xC0DE, 0xB008, 0, 0]);
        assert_eq!(
            groups
                .iter()
                .position(|group| group[1] >> 12 == 11 && group[2] != 0),
            Some(last + 1)
        );
    }
}

#[test]
fn texts_take_turns_and_the_song_stays_the_same_item() {
    let station = Station::with(&[
        ("rt-rotate", "Call 555 | radio.example"),
        ("rt-seconds", "5"),
    ]);
    let groups = run(
        &mut Schedule::default(),
        &station.message(Song::line("Ann - Rain").as_ref()),
        220,
    );
    assert_eq!(
        shown(&groups, Display::text),
        ["Ann - Rain", "Call 555", "radio.example", "Ann - Rain"]
    );
    assert!(
        of_type(&groups, 11)
            .iter()
            .all(|group| group[1] & 0x18 == 0x18)
    );
}

#[test]
fn dynamic_pages_are_whole_and_last_their_time() {
    let station = Station::with(&[
        ("ps", "RADIO 1"),
        ("dps", "{ps} {artist}: {title}"),
        ("dps-seconds", "2"),
    ]);
    let names = |song: &str| {
        shown(
            &run(
                &mut Schedule::default(),
                &station.message(Song::line(song).as_ref()),
                90,
            ),
            Display::name,
        )
    };
    assert_eq!(
        names("Annie - Rainfall"),
        ["RADIO 1 ", " Annie: ", "Rainfall", "RADIO 1 "]
    );
    assert_eq!(names(""), ["RADIO 1 "]);
}

#[test]
fn a_forgotten_announcement_is_dropped_until_it_is_raised_again() {
    let mut schedule = Schedule::default();
    let message = Station::with(&[("ta-timeout", "10")]).message(None);
    for (setting, seconds) in [(true, 10.0), (true, 0.0), (false, 0.0), (true, 10.0)] {
        schedule.set_traffic_announcement(setting);
        let raised = run(&mut schedule, &message, 300)
            .iter()
            .filter(|group| group[1] & 16 != 0)
            .count();
        assert_eq!((raised as f64 / GROUPS_PER_SECOND).round(), seconds);
    }
}

#[test]
fn the_stereo_flag_follows_the_encoder_unless_it_is_given() {
    for (flags, is_mono, sent) in [
        ("", true, 0),
        ("", false, 1),
        ("compressed", false, 1),
        ("stereo", true, 1),
        ("0", false, 0),
    ] {
        let mut schedule = Schedule {
            is_mono,
            ..Schedule::default()
        };
        let groups = run(
            &mut schedule,
            &Station::with(&[("di", flags)]).message(None),
            4,
        );
        assert_eq!((groups[3][1] >> 2) & 1, sent, "{flags}");
    }
}

#[test]
fn extra_groups_go_out_once_and_in_order_beside_the_repeated_ones() {
    let mut schedule = Schedule::default();
    let mut remote = Remote::default();
    let station = Station::with(&[("rt", "Hello")]);
    run(&mut schedule, &station.message(None), 1);
    let group = |kind, word| RawGroup {
        kind,
        low_bits: 1,
        words: [7, word],
    };
    let mut commands: Vec<_> = (0..20)
        .map(|word| Command::Group(group(16, word), Keeping::Once))
        .collect();
    commands.push(Command::Group(group(29, 9), Keeping::Repeated));
    remote.apply(&commands).unwrap();
    let groups: Vec<_> = (0..10)
        .flat_map(|_| run(&mut schedule, &remote.message(&station, None), 20))
        .collect();
    assert!(of_type(&groups, 8).iter().map(|group| group[3]).eq(0..20));
    assert!(groups.windows(4).all(|four| of_type(four, 8).len() <= 1));
    let repeated = of_type(&groups, 14);
    assert!(repeated.len() > 10 && repeated[0] == [0xC0DE, 0xE801, 0xC0DE, 9]);
}
