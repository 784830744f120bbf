//! What goes to air, sample by sample, in simulated time.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use engine::encoder::Hop;
use engine::rds::Station;
use engine::settings::{Preemphasis, Settings};
use nice_assert_no_alloc::assert_no_alloc;
use testing::with;
use testing::{Windowed, db, true_peak};

use super::{Host, PERIOD_S};
use crate::device::feed::Feed;
use crate::device::renderer::{Outbox, Renderer, mailboxes};
use crate::device::status::Gauges;

struct Studio {
    host: Host,
    /// The rate that the host claims, and the frames that it has sent.
    claimed_hz: f64,
    frames: u64,
    settings: Settings,
    feed: Option<Feed>,
    outbox: Outbox,
    gauges: Arc<Gauges>,
    renderer: Renderer,
    air: Vec<f32>,
}

impl Studio {
    /// The host plays a full-scale 1 kHz tone on the left.
    fn new(ppm: f64, gain: f32) -> Self {
        let settings = with!(
            Settings::default(),
            gain,
            level = 0.0,
            threshold = 95.0,
            preemphasis = Preemphasis::Off,
            limiter = false
        );
        let (mut outbox, inbox) = mailboxes();
        let gauges = Arc::<Gauges>::default();
        outbox.settings.write(settings);
        let renderer = Renderer::new(192_000, inbox, gauges.clone(), Box::new(|_: &Hop| {}));
        let mut studio = Self {
            host: Host::new(ppm, 0.0),
            claimed_hz: 0.0,
            frames: 0,
            settings,
            feed: None,
            outbox,
            gauges,
            renderer,
            air: Vec::new(),
        };
        studio.activate(48e3);
        studio
    }

    fn activate(&mut self, claimed_hz: f64) {
        let (feed, inlet) = Feed::new(claimed_hz, 512, self.gauges.clone());
        self.outbox.inlet.write(Some(inlet));
        (self.feed, self.claimed_hz) = (Some(feed), claimed_hz);
    }

    fn now_s(&self) -> f64 {
        self.air.len() as f64 / 192e3
    }

    fn run_until(&mut self, end_s: f64) {
        while self.now_s() + PERIOD_S / 2.0 < end_s {
            let now_s = self.now_s();
            let mut buffer = [0.0; 1024];
            assert_no_alloc(|| {
                while let Some((at_s, frames)) = self.host.call(now_s) {
                    let left: [f32; 512] = std::array::from_fn(|n| {
                        (TAU * 1e3 * (self.frames + n as u64) as f64 / self.claimed_hz).sin() as f32
                    });
                    self.frames += frames as u64;
                    if let Some(feed) = &mut self.feed {
                        feed.push_at(
                            [&left[..frames], &[0.0; 512][..frames]],
                            &self.settings,
                            at_s,
                        );
                    }
                }
                self.renderer.render(now_s, 1024, |at, samples| {
                    buffer[at..][..samples.len()].copy_from_slice(samples)
                });
            });
            self.air.extend(buffer);
        }
    }

    /// Both times must be whole milliseconds, so that the pilot's phase is the same in all.
    fn between(&self, from_s: f64, to_s: f64) -> Windowed {
        Windowed::new(
            &self.air[(from_s * 192e3).round() as usize..(to_s * 192e3).round() as usize],
            192e3,
        )
    }

    fn tone_at(&self, at_s: f64) -> f64 {
        self.between(at_s, at_s + 0.02).tone(1e3).norm()
    }
}

#[test]
fn correction_adds_nothing_beside_a_tone() {
    for ppm in [-200.0, 200.0] {
        let mut studio = Studio::new(ppm, -1.0);
        studio.run_until(40.1);
        // The loop is at its busiest in these first seconds.
        for start_s in [2.0, 10.0, 20.0, 39.0] {
            let air = studio.between(start_s, start_s + 1.0);
            let beside = air.band_db(20.0, 15e3, &[1e3]) - air.band_db(980.0, 1020.0, &[]);
            assert!(beside < -90.0, "{beside} dB at {start_s} s");
        }
        assert_eq!(studio.gauges.dropouts.load(Relaxed), 0);
        assert!((5.0..30.0).contains(&studio.gauges.added_delay_ms.load(Relaxed)));
    }
}

#[test]
fn through_a_stall_and_a_change_of_rate_audio_fades_and_the_carriers_run_on() {
    let mut studio = Studio::new(100.0, 3.0);
    let mut station = Station::default();
    station.set("rds-pi", "C201").unwrap();
    studio.outbox.rds.write(station.message(None));
    studio.run_until(1.5);
    studio.host.resume_at(2.0);
    studio.run_until(3.5);
    studio.feed = None;
    studio.run_until(4.0);
    studio.host.rate_hz = 44.1e3;
    studio.activate(44.1e3);
    studio.run_until(6.0);

    for (at_s, audible) in [
        (1.4, true),
        (1.7, false),
        (3.4, true),
        (3.8, false),
        (5.9, true),
    ] {
        assert_eq!(studio.tone_at(at_s) > 0.3, audible, "at {at_s} s");
    }
    assert!(true_peak(&studio.air) <= 0.951);
    let pilot = studio.between(0.1, 0.2).tone(19e3);
    for start_s in (2..115).map(|step| f64::from(step) * 0.05) {
        let air = studio.between(start_s, start_s + 0.1);
        assert!((air.tone(19e3) - pilot).norm() < 1e-4, "at {start_s} s");
        assert!(
            (-35.0..-28.0).contains(&air.band_db(54.6e3, 59.4e3, &[])),
            "at {start_s} s"
        );
    }
    assert_eq!(studio.gauges.dropouts.load(Relaxed), 1);
}

#[test]
fn a_break_does_not_click() {
    let mut studio = Studio::new(0.0, -3.0);
    studio.run_until(1.5);
    studio.host.resume_at(2.0);
    studio.run_until(3.0);
    let audio: Vec<f32> = studio
        .air
        .chunks(4 * 192)
        .map(|part| part.iter().map(|x| x.abs()).fold(0.0, f32::max))
        .collect();
    assert!(audio[375..].iter().any(|peak| *peak < 0.1) && audio[740] > 0.6);
    for start_s in (140..280).map(|step| f64::from(step) / 100.0) {
        let click = studio
            .between(start_s, start_s + 0.04)
            .band_db(5e3, 15e3, &[]);
        assert!(click < -55.0, "{click} dB at {start_s} s");
    }
}

#[test]
fn a_bounce_never_reaches_the_air() {
    for speed in [1.2, 2.0, 30.0] {
        let mut studio = Studio::new(0.0, -3.0);
        studio.host.rate_hz *= speed;
        studio.run_until(4.0);
        assert!(
            true_peak(&studio.air[9600..]) < 0.0901,
            "at {speed} times real time"
        );
        studio.host.rate_hz = 48e3;
        studio.run_until(6.5);
        assert!(studio.tone_at(6.4) > 0.3);
    }
}

#[test]
fn automation_travels_with_its_audio() {
    let mut studio = Studio::new(0.0, -12.0);
    studio.run_until(1.0);
    // Had the gain come any earlier than the threshold, or the other way round, it would show.
    studio.settings = with!(studio.settings, gain = 6.0, threshold = 60.0);
    studio.run_until(1.5);
    assert!((db(studio.tone_at(0.98) / 0.455) + 12.0).abs() < 0.05);
    assert!((0.59..=0.601).contains(&true_peak(&studio.air)));
}
