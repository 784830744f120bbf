//! What a report says of the way from the transmitter, and of what the station's RDS holds.

use engine::encoder::signal::DEVIATION_KHZ;
use engine::receiver::Verdict;
use serde_json::{Value, json};

use super::report::{Report, rounded};

impl Report {
    /// The peak's verdict. Noise only adds to peaks, so it can make a breach doubtful.
    pub(super) fn peak_verdict(&self) -> Verdict {
        let peak = self.analysis.deviation.peak_percent;
        let Some(reception) = self.radio.map(|it| it.reception) else {
            return self.limits.peak(peak);
        };
        // Clicks and deep fades make errors of any size.
        let is_beyond_doubt = self.limits.peak(peak - reception.doubt_percent) == Verdict::Breach;
        match self.limits.peak(peak) {
            _ if reception.is_poor() => Verdict::Warning,
            Verdict::Breach if !is_beyond_doubt => Verdict::Warning,
            verdict => verdict,
        }
    }

    /// What the reader must know before trusting the readings.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        match self.radio.map(|it| it.reception) {
            Some(it) if it.is_poor() => warnings.push(format!(
                "reception is too poor for a verdict on the peak, and the other readings are rough: the carrier-to-noise ratio is {:.0} dB, noise can add {:.1} %, and {:.1} % of the time was left out",
                it.carrier_to_noise_db,
                it.doubt_percent,
                100.0 * it.blanked
            )),
            Some(it) if self.peak_verdict() == Verdict::Warning => warnings.push(format!(
                "the peak is over the limit by less than the {:.1} % that noise can add",
                it.doubt_percent
            )),
            _ => {}
        }
        if self.radio.is_none() && self.analysis.is_cut_short() {
            warnings.push("the composite is cut under 53 kHz, as by a sound card's filter, so its stereo, RDS and peaks are not the station's".into());
        } else if self.radio.is_none() && self.analysis.has_no_subcarriers() {
            warnings.push("there is a pilot but nothing above it: either the programme is mono, or a sound card has cut the composite under 53 kHz".into());
        }
        if self.analysis.fills_the_band() {
            warnings.push(
                "the signal reaches half the sample rate, so the true peak may read low".into(),
            );
        }
        warnings
    }

    fn offset_khz(&self) -> Option<f64> {
        Some(self.radio?.offset_hz / 1e3 + self.tuning_error * f64::from(DEVIATION_KHZ))
    }

    /// The table's lines that have no limit, as names and readings.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = Vec::new();
        if let Some((radio, khz)) = self.radio.zip(self.offset_khz()) {
            let filter = if radio.is_narrow {
                ", behind the narrow filter"
            } else {
                ""
            };
            let reception = radio.reception;
            facts.extend([
                ("Station", format!("{khz:+.1} kHz from the centre")),
                (
                    "Carrier to noise",
                    format!("{:.1} dB{filter}", reception.carrier_to_noise_db),
                ),
                (
                    "Clicks left out",
                    format!("{:.2} % of the time", 100.0 * reception.blanked),
                ),
            ]);
        }
        if let Some(data) = &self.analysis.rds_data {
            let [pi, name, text] = self.rds_texts();
            let quoted = |it: Option<String>| it.map(|text| format!("\"{text}\""));
            let texts = [
                ("PI", pi),
                ("PS", quoted(name)),
                ("RadioText", quoted(text)),
            ];
            facts.extend(texts.map(|(name, it)| (name, it.unwrap_or("not received".into()))));
            facts.push((
                "Damaged blocks",
                format!("{:.1} %", 100.0 * data.block_error_rate),
            ));
        }
        facts
    }

    /// PI, PS and RadioText, as far as they came whole.
    fn rds_texts(&self) -> [Option<String>; 3] {
        let display = self
            .analysis
            .rds_data
            .map(|it| it.display)
            .unwrap_or_default();
        let pi = display.pi.map(|pi| format!("{pi:04X}")).unwrap_or_default();
        [pi, display.name(), display.text()].map(|it| Some(it).filter(|it| !it.trim().is_empty()))
    }

    pub(super) fn facts_json(&self) -> [(&'static str, Value); 7] {
        let [pi, name, text] = self.rds_texts();
        let reception = self.radio.map(|it| it.reception);
        let errors = self.analysis.rds_data.map(|it| 100.0 * it.block_error_rate);
        [
            ("station_offset_khz", json!(self.offset_khz().map(rounded))),
            (
                "carrier_to_noise_db",
                json!(reception.map(|it| rounded(it.carrier_to_noise_db))),
            ),
            (
                "blanked_percent",
                json!(reception.map(|it| rounded(100.0 * it.blanked))),
            ),
            ("rds_pi", json!(pi)),
            ("rds_ps", json!(name)),
            ("rds_radiotext", json!(text)),
            ("rds_block_errors_percent", json!(errors.map(rounded))),
        ]
    }
}
