//! What is legal in a set-up, but risky or useless.

use std::net::IpAddr;

use engine::encoder::signal::DEVIATION_KHZ;
use engine::encoder::worst_output_peak;
use engine::rds::{FIELDS, split_address};
use engine::receiver::limits::PILOT_PERCENT;
use engine::settings::{Agc, Clipper, Mode, SPECS, Settings, TestSignal};
use jiff::tz::TimeZone;

use super::Arguments;

/// A warning for each, with its line.
pub fn doubts(arguments: &Arguments) -> Vec<String> {
    let Arguments {
        setup,
        flags,
        layers,
        ..
    } = arguments;
    let found = [
        risks(&flags.settings),
        idle_keys(arguments),
        exposure(arguments),
        time_zone(arguments),
    ]
    .concat();
    let blamed = found.iter().map(|(key, doubt)| match layers.origin(key) {
        Some(origin) => format!("{origin}: {key}: {doubt}"),
        None => setup.blame(key, 0, doubt),
    });
    [setup.warnings(&layers.base), blamed.collect()].concat()
}

fn time_zone(arguments: &Arguments) -> Vec<(&'static str, String)> {
    let is_unknown = !arguments.schedule.is_empty() && TimeZone::try_system().is_err();
    let doubt = "the machine's time zone is not known, so it follows UTC";
    Vec::from_iter(is_unknown.then(|| ("schedule", doubt.into())))
}

/// A password that has no page, or that crosses the network as it is.
fn exposure(
    Arguments {
        password, status, ..
    }: &Arguments,
) -> Vec<(&'static str, String)> {
    let is_local =
        |host: &str| host == "localhost" || host.parse().is_ok_and(|it: IpAddr| it.is_loopback());
    let doubt = match status.as_deref().map(split_address) {
        _ if password.is_none() => return Vec::new(),
        None => "it does nothing without status",
        Some(Ok((host, _))) if !is_local(host) => {
            "the page has no TLS, so others on the network can read the password. Use a tunnel or a proxy"
        }
        _ => return Vec::new(),
    };
    vec![("password-file", doubt.into())]
}

fn risks(settings: &Settings) -> Vec<(&'static str, String)> {
    let Settings {
        pilot, threshold, ..
    } = *settings;
    let percent_if_khz = 100.0 * pilot / DEVIATION_KHZ;
    let hint = match PILOT_PERCENT.contains(&percent_if_khz) {
        true => format!(". If you mean {pilot} kHz, that is {percent_if_khz:.1} %"),
        false => String::new(),
    };
    let khz = DEVIATION_KHZ * threshold / 100.0;
    [
        (
            settings.test_signal != TestSignal::Off,
            "test-signal",
            "it replaces the programme".into(),
        ),
        (
            settings.clipper != Clipper::Clean,
            "clipper",
            "only the clean clipper holds every peak under the threshold".into(),
        ),
        (
            threshold > 100.0,
            "threshold",
            format!("{threshold} % is ±{khz:.1} kHz, and most licences allow ±75"),
        ),
        (
            (settings.mode == Mode::Stereo || settings.mono_pilot)
                && !PILOT_PERCENT.contains(&pilot),
            "pilot",
            format!("{pilot} % is outside 8 to 10 %{hint}"),
        ),
        (
            threshold == DEVIATION_KHZ,
            "threshold",
            format!(
                "{threshold} % is only ±{khz:.1} kHz. If you mean {threshold} kHz, that is 100 %"
            ),
        ),
        (
            worst_output_peak(settings) > 1.0,
            "level",
            "the composite can pass full scale".into(),
        ),
    ]
    .into_iter()
    .filter_map(|(holds, key, doubt)| holds.then_some((key, doubt)))
    .collect()
}

/// Keys that were set for a stage that is off.
fn idle_keys(Arguments { flags, .. }: &Arguments) -> Vec<(&'static str, String)> {
    let (settings, station) = (&flags.settings, &flags.station);
    let rds_keys: Vec<&str> = (FIELDS.iter().map(|it| it.id))
        .filter(|id| !["rds-pi", "rds-listen", "rds-allow", "rds-address"].contains(id))
        .chain(["rds-level", "rds-ta"])
        .collect();
    let has_notch = matches!(settings.clipper, Clipper::Cosine | Clipper::Hard);
    let stages: [(bool, &str, &[&str]); 5] = [
        (
            settings.agc != Agc::Off,
            "while agc is off",
            &["agc-target", "agc-range", "agc-gate", "stereo-loudness"],
        ),
        (
            settings.multiband,
            "while multiband is off",
            &[
                "consistency",
                "density",
                "bass",
                "presence",
                "brilliance",
                "width",
                "mono-bass",
            ],
        ),
        (
            settings.limiter,
            "while limiter is off",
            &["limiter-mode", "clip-depth"],
        ),
        (has_notch, "with this clipper", &["pilot-notch"]),
        (
            station.is_on(),
            "until there is a PI code (rds-pi)",
            &rds_keys,
        ),
    ];
    // What a preset brought is no doing of the user's.
    let is_set = |key: &str| {
        let default = SPECS
            .iter()
            .find(|it| it.id == key)
            .map(|it| it.word(it.default_value()));
        let given = flags.in_presets(key).map(|it| it.1).or(default);
        flags.value(key) != Some(given.unwrap_or_default())
    };
    let mut found = Vec::new();
    for (_, when, keys) in stages.into_iter().filter(|it| !it.0) {
        let set = keys.iter().filter(|key| is_set(key));
        found.extend(set.map(|key| (*key, format!("it does nothing {when}"))));
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::commands::play::config::tests::read;

    #[test]
    fn what_is_risky_or_useless_is_named_by_its_line() {
        for (lines, words) in [
            ("test-signal = bessel", "line 2: test-signal: it replaces"),
            ("clipper = off", "line 2: clipper: only the clean"),
            ("threshold = 110", "line 2: threshold: 110 % is ±82.5 kHz"),
            ("pilot = 6.75", "If you mean 6.75 kHz, that is 9.0 %"),
            (
                "agc-target = -14",
                "line 2: agc-target: it does nothing while agc is off",
            ),
            ("bass = 2", "while multiband is off"),
            (
                "rds-rt = Hello\nrds-listen = 0",
                "line 2: rds-rt: it does nothing until there is a PI",
            ),
        ] {
            let (arguments, _) = read(&format!("device = a\n{lines}"), "").unwrap();
            let doubts = super::doubts(&arguments);
            assert!(doubts.len() == 1 && doubts[0].contains(words), "{doubts:?}");
        }
        let (arguments, _) = read("device = a\npreset = pop", "--agc off --multiband off").unwrap();
        assert_eq!(super::doubts(&arguments), [""; 0]);
    }
}
