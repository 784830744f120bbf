//! The site's page in Chromium, on a phone's screen and by keyboard alone.

use crate::browser::{Browser, ENTER, ESCAPE, RIGHT};
use crate::servers::Recorder;
use crate::station::*;

/// Gives the page a function for the frequency that its audio element plays, or 0 in silence.
const EAR: &str = "(() => {
    const context = new AudioContext({ sampleRate: 48000 }), analyser = new AnalyserNode(context, { fftSize: 4096 });
    context.createMediaElementSource(document.querySelector('audio')).connect(analyser).connect(context.destination);
    window.heardHz = () => {
        const levels = new Float32Array(2048);
        analyser.getFloatFrequencyData(levels);
        const top = Math.max(...levels);
        return top > -45 ? levels.indexOf(top) * 48000 / 4096 : 0;
    };
})()";
const HEARS_THE_TONE: &str = "Math.abs(heardHz() - 1000) < 20";

#[test]
fn a_user_signs_in_changes_the_format_listens_and_finds_it_kept_after_a_restart() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 60, "-metadata title=<img/src=x> a.flac");
    std::fs::write(folder.join("password"), "sésame\r\n").unwrap();
    let port = free_port();
    let flags = format!(
        "a.flac --loop --stream-titles --rds-pi C0DE --preset pop --password-file password --status {port}"
    );
    let browser = Browser::start(folder);
    let play = Play::start(folder, &flags);
    let mut recorder = Recorder::start();
    let url = format!("http://127.0.0.1:{port}/");
    browser.open(&url);
    browser.shows("Pop, from the set-up.");
    browser.shows("<img/src=x>");
    assert_eq!(browser.value("document.images.length"), 0);

    browser.tab_to("Name, for the log");
    browser.press("Ann");
    browser.tab_to("Password");
    browser.press(&format!("sesame{ENTER}"));
    browser.shows("The password is wrong.");
    browser.press(&format!("sésame{ENTER}"));
    browser.shows("Sign out");
    browser.tab_to("Rock");
    browser.press(ENTER);
    browser.shows("Rock, chosen on the page.");
    play.logs("Changed format from pop to rock, by \"Ann\" at 127.0.0.1.");

    browser.value(EAR);
    browser.tab_to("Listen to FM");
    browser.press(ENTER);
    browser.wait_for(HEARS_THE_TONE);

    browser.tab_to("Composite");
    browser.press(ENTER);
    browser.tab_to("Threshold");
    for (answer, threshold) in [
        (ESCAPE.into(), "100"),
        (format!("{}{ENTER}", crate::browser::TAB), "100.1"),
    ] {
        browser.press(RIGHT);
        browser.shows("Threshold: from 100.0 % to 100.1 %");
        browser.press(&answer);
        browser.wait_for(&format!("document.activeElement.value === '{threshold}'"));
    }
    play.reaches("/modulation/threshold_percent", 100.1);
    play.logs("Changed threshold");
    assert_eq!(play.log().matches("Changed threshold").count(), 1);
    browser
        .wait_for("document.querySelector('#history path.line-0').getAttribute('d').includes('L')");
    assert_eq!(browser.value("document.documentElement.scrollWidth"), 360);
    let elsewhere = format!(
        "performance.getEntriesByType('resource').filter(it => !it.name.startsWith('{url}')).length"
    );
    assert_eq!(browser.value(&elsewhere), 0);
    assert_the_air_was_legal(recorder.so_far());

    drop((recorder, play));
    browser.shows("No answer");
    browser.wait_for("heardHz() === 0");
    let play = Play::start(folder, &flags);
    let mut recorder = Recorder::start();
    browser.wait_for(HEARS_THE_TONE);
    browser.open(&url);
    browser
        .wait_for("document.querySelector('#formats [aria-pressed=true]')?.textContent === 'Rock'");
    play.reaches("/settings/density", "50 %");

    // Another site's page, which even knows the password.
    let other = serve(|_, stream| {
        _ = std::io::Write::write_all(stream, b"HTTP/1.0 200 OK\r\n\r\n<p>Hello")
    });
    browser.open(&format!("http://127.0.0.1:{other}/"));
    let login = "{ Authorization: 'Basic OnPDqXNhbWU=' }";
    for options in [
        format!("method: 'PUT', headers: {login}"),
        "method: 'POST', mode: 'no-cors'".into(),
    ] {
        let sent = format!(
            "fetch('{url}settings', {{ {options}, credentials: 'include', body: '{{\"gain\": 9}}' }})"
        );
        assert_eq!(
            browser.value(&format!("{sent}.then(it => it.ok, () => false)")),
            false
        );
    }
    browser.open(&url);
    browser.shows("Sign out");
    browser.tab_to("Reset all to the set-up");
    browser.press(ENTER);
    browser.shows("Threshold: from 100.1 % to 100.0 %");
    browser.tab_to("Change it");
    browser.press(ENTER);
    browser.shows("Pop, from the set-up.");
    assert!(!play.log().contains("Changed gain"));
    assert_the_air_was_legal(recorder.so_far());
}
