//! What is wrong with a signal that is on its way to the air.

use egui::Color32;

use super::metering::Meters;
use super::theme::{AMBER, RED};
use crate::encoder::worst_output_peak;
use crate::receiver::limits::{PEAK_TOLERANCE_PERCENT, PILOT_PERCENT};
use crate::settings::{Mode, Settings, TestSignal};

/// -50 dBFS.
const SILENCE: f32 = 0.003;
/// A minute's power may round to just over its limit.
const POWER_TOLERANCE_DB: f32 = 0.05;

/// The worst fault, as a sentence. None if the signal is legal and there is programme.
pub fn fault(
    settings: &Settings,
    meters: &Meters,
    is_rds_alone: bool,
) -> Option<(Color32, String)> {
    let (lately, overs) = (meters.modulation.lately(), meters.modulation.peaks.overs);
    let peak = 100.0 * lately.peak;
    let is_over_power = |((dbr, seconds), limit): ((f32, f32), f32)| {
        seconds >= 59.0 && dbr > limit + POWER_TOLERANCE_DB
    };
    Some(if meters.now().is_none() {
        (AMBER, "There is no signal yet.".into())
    } else if lately.is_over {
        (RED, format!("Over the threshold: the peak is {peak:.1} %."))
    } else if settings.test_signal != TestSignal::Off {
        (
            AMBER,
            "A test signal has the place of the programme.".into(),
        )
    } else if meters
        .power
        .zip(settings.power_limit)
        .is_some_and(is_over_power)
    {
        (RED, "The last minute's power is over the limit.".into())
    } else if is_rds_alone {
        (AMBER, "RDS alone: no audio and no pilot.".into())
    } else if lately.input.iter().all(|peak| *peak < SILENCE) {
        (AMBER, "There is no programme: the input is silent.".into())
    } else if peak > 100.0 + PEAK_TOLERANCE_PERCENT {
        (
            AMBER,
            format!("The peak is {peak:.1} %, beyond ±75 kHz: check your licence."),
        )
    } else if settings.mode == Mode::Stereo && !PILOT_PERCENT.contains(&settings.pilot) {
        (AMBER, "The pilot is outside 8 to 10 %.".into())
    } else if worst_output_peak(settings) > 1.0 {
        (
            AMBER,
            "The output can pass full scale: see Calibration.".into(),
        )
    } else if overs > 0 {
        (AMBER, format!("Overs since the last reset: {overs}."))
    } else {
        return None;
    })
}
