//! What projects store, and the identities that they rely on.

use serde_json::{Value, json};
use testing::{Windowed, programme};

use crate::host::{ENTRY, Plugin, framed};

/// Every later release must open these, and find every value in them. Never edit them.
const FORMAT_1: &str = include_str!("../fixtures/state-1.json");
const FORMAT_2: &str = include_str!("../fixtures/state-2.json");

fn format_1() -> Value {
    serde_json::from_str(FORMAT_1).unwrap()
}

/// The fixture, less its device, so that it is safe to run.
fn runnable() -> Value {
    let mut state = format_1();
    state["fields"]["device"] = json!("null");
    state
}

#[test]
fn the_identities_never_change() {
    let factory = ENTRY.get_plugin_factory().unwrap();
    let descriptor = factory.plugin_descriptors().next().unwrap();
    assert_eq!(
        (descriptor.id(), descriptor.name()),
        (Some(c"org.mpx152.encoder"), Some(c"MPX152"))
    );
    // The order counts too, since some hosts store a parameter by its place.
    let known = concat!(
        include_str!("../fixtures/parameters.txt"),
        include_str!("../fixtures/parameters-2.txt"),
        include_str!("../fixtures/parameters-3.txt"),
        include_str!("../fixtures/parameters-4.txt"),
        include_str!("../fixtures/parameters-5.txt")
    );
    let parameters: String = (Plugin::new().parameters().iter())
        .map(|entry| format!("{} {}\n", entry.1.get(), entry.0))
        .collect();
    assert!(parameters.starts_with(known), "{parameters}");
}

#[test]
fn a_state_of_each_format_opens_whole() {
    [FORMAT_1, FORMAT_2].into_iter().for_each(opens_whole);
}

#[test]
fn format_1_opens_with_the_classic_limiter_and_a_new_instance_with_the_masked_one() {
    let mut plugin = Plugin::new();
    let mode = |state: &Value| state["params"]["limiter-mode"]["i32"].clone();
    let new = plugin.save();
    assert_eq!(
        (mode(&new), &new["fields"]["format"]),
        (json!(0), &json!("2"))
    );
    assert!(plugin.load(&runnable()) && mode(&plugin.save()) == 1);
    assert!(plugin.load(&new) && mode(&plugin.save()) == 0);
}

#[test]
fn a_project_from_before_the_agc_opens_with_it_and_the_high_pass_off() {
    let mut plugin = Plugin::new();
    let mut station = plugin.save();
    let off = ["agc", "high-pass"].map(|id| station["params"][id].clone());
    station["params"]["agc"] = json!({"i32": 2});
    station["params"]["high-pass"] = json!({"f32": 20.0});
    for older in [FORMAT_1, FORMAT_2] {
        assert!(plugin.load(&station) && plugin.save()["params"] == station["params"]);
        assert!(plugin.load_bytes(&framed(older)));
        assert_eq!(
            ["agc", "high-pass"].map(|id| plugin.save()["params"][id].clone()),
            off
        );
    }
    assert_eq!(off, [json!({"i32": 0}), json!({"f32": 9.0})]);
}

fn opens_whole(text: &str) {
    let mut plugin = Plugin::new();
    let stored = serde_json::from_str::<Value>(text).unwrap();
    let defaults = plugin.save();
    assert!(plugin.load_bytes(&framed(text)));
    let saved = plugin.save();
    for (id, value) in stored["params"].as_object().unwrap() {
        assert!(
            saved["params"][id] == *value && defaults["params"][id] != *value,
            "{id}: {}",
            saved["params"][id]
        );
    }
    let field = |state: &Value, key: &str| {
        serde_json::from_str::<Value>(state["fields"][key].as_str().unwrap()).unwrap()
    };
    for key in ["station", "device", "window"] {
        assert_eq!(field(&saved, key), field(&stored, key));
    }
}

#[test]
fn a_saved_state_brings_back_the_same_output() {
    for rate_hz in [48e3, 192e3] {
        let [left, right] = programme(rate_hz, 0.2);
        let mut first = Plugin::at(
            rate_hz,
            &[
                ("Threshold", "87.5"),
                ("Pre-emphasis", "75"),
                ("Clipper", "cosine"),
                ("Power Limit", "3"),
            ],
        );
        let expected = first.process(&[&left, &right]).main;
        let mut second = Plugin::at(rate_hz, &[]);
        assert!(second.load(&first.save()) && second.process(&[&left, &right]).main == expected);
        assert!(Plugin::at(rate_hz, &[]).process(&[&left, &right]).main != expected);
    }
}

#[test]
fn stored_rds_goes_on_air_without_the_editor() {
    let mut plugin = Plugin::new();
    plugin.load(
        &json!({"version": "0.1.0", "params": {}, "fields": {"station": r#"{"rds-pi": "C201"}"#}}),
    );
    plugin.activate(192e3);
    let composite = &plugin.process(&[&[0.0; 40_000], &[0.0; 40_000]]).main[0];
    assert!(Windowed::new(&composite[4000..], 192e3).band_db(54.6e3, 59.4e3, &[]) > -40.0);
}

#[test]
fn damaged_state_never_takes_the_host_down() {
    let whole = framed(&runnable().to_string());
    let random = &mut fastrand::Rng::with_seed(3);
    let [left, right] = programme(192e3, 0.01);
    let mut plugin = Plugin::at(192e3, &[]);
    let defaults = plugin.save();
    for length in (0..whole.len()).step_by(13) {
        assert!(!plugin.load_bytes(&whole[..length]));
    }
    assert_eq!(plugin.save(), defaults);
    for _ in 0..600 {
        let mut damaged = whole.clone();
        damaged[random.usize(..whole.len())] = if random.bool() {
            random.u8(..)
        } else {
            *random.choice(b"0123456789e-").unwrap()
        };
        plugin.load_bytes(&damaged);
        assert!(
            plugin.process(&[&left, &right]).main[0]
                .iter()
                .all(|x| x.is_finite())
        );
    }
}

#[test]
fn a_newer_state_keeps_what_is_known_and_cannot_start_a_test_signal() {
    let mut plugin = Plugin::new();
    let mut state = runnable();
    state["fields"]["format"] = json!("7");
    state["fields"]["window"] = json!("[");
    state["fields"]["future"] = json!("{}");
    for (id, value) in [
        ("future", json!({"f32": 1.0})),
        ("clipper", json!({"i32": 9})),
        ("threshold", json!({"f32": 1e9})),
        ("test-signal", json!({"i32": 7})),
    ] {
        state["params"][id] = value;
    }
    assert!(plugin.load(&state));
    let saved = &plugin.save()["params"];
    assert_eq!(
        [
            &saved["gain"],
            &saved["clipper"],
            &saved["threshold"],
            &saved["test-signal"]
        ],
        [
            &state["params"]["gain"],
            &json!({"i32": 0}),
            &json!({"f32": 125.0}),
            &Value::Null
        ]
    );
}
