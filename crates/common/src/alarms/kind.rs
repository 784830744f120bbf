//! Everything that can be wrong on air: its ID, its severity and what to do about it.

use crate::files::printable;

/// A fault takes the programme off the air or makes the signal wrong. A warning does neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Fault,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fault => "fault",
            Self::Warning => "warning",
        }
    }
}

macro_rules! kinds {
    ($($kind:ident, $id:literal, $severity:ident, $hold_s:literal, $advice:literal;)*) => {
        /// In order of urgency. A cause comes before its effects.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Kind {
            $($kind),*
        }

        impl Kind {
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// It stays the same in every release.
            pub fn id(self) -> &'static str {
                match self {
                    $(Self::$kind => $id),*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$kind => Severity::$severity),*
                }
            }

            /// How long the alarm outlasts its condition, so that it does not flicker.
            pub(super) fn hold_s(self) -> f64 {
                match self {
                    $(Self::$kind => f64::from($hold_s)),*
                }
            }

            /// What to do, unless the [`Condition`] knows better.
            pub(super) fn advice(self) -> &'static str {
                match self {
                    $(Self::$kind => $advice),*
                }
            }
        }
    };
}

kinds! {
    Stalled, "stalled", Fault, 0, "Restart MPX152 if this lasts.";
    OffAir, "off_air", Fault, 0, "Check the interface, its cable and the device's ID.";
    Disconnected, "output_disconnected", Fault, 2, "Find the program or patchbay that removes the connection.";
    SharedOutput, "output_shared", Fault, 2, "Stop that program, or send it to another output.";
    Resampled, "output_resampled", Fault, 1, "Run the card at the graph's rate, or choose another.";
    Volume, "output_volume", Fault, 2, "Restore the volume that was calibrated, and find what changed it.";
    Clock, "output_clock", Fault, 0, "Set the card to its internal clock.";
    Bypassed, "bypassed", Fault, 0, "Turn Bypass off.";
    TestSignal, "test_signal", Fault, 0, "Turn it off when the calibration is done.";
    SourceLost, "source_lost", Fault, 0, "Check the source and the way to it.";
    SourceSilent, "source_silent", Fault, 0, "Check the studio's output.";
    SourceStarting, "source_starting", Fault, 0, "Wait a few seconds.";
    NoAudio, "no_audio", Fault, 1, "Check that the host or the source is running.";
    Silence, "silence", Fault, 0, "Check the source, and the input gain.";
    NoRds, "no_rds", Fault, 0, "Give a PI code.";
    Composite, "input_composite", Fault, 0, "Feed left and right audio: remove the encoder or the other MPX152 ahead of this one.";
    Cancelled, "input_cancelled", Fault, 0, "Swap the wires of one side.";
    Overshoot, "overshoot", Fault, 30, "Choose the clean clipper.";
    Power, "power", Fault, 5, "A new limit takes a minute to reach. If it lasts, lower the sidechain's level.";
    Dropouts, "dropouts", Fault, 0, "Choose a larger buffer, allow real-time priority, or lighten the machine's load.";
    Unpatched, "output_unpatched", Warning, 0, "Patch it to the transmitter's output.";
    NotExclusive, "output_not_exclusive", Warning, 0, "Keep other sounds off this device, or allow exclusive use of it and go on air again.";
    Raised, "deviation_raised", Warning, 0, "If that was a mistake, put it back.";
    Backup, "backup_on_air", Warning, 0, "Check the better address. It returns by itself once it is sound.";
    DeadLeft, "input_left_dead", Warning, 0, "Check that side's cable.";
    DeadRight, "input_right_dead", Warning, 0, "Check that side's cable.";
    Inverted, "input_inverted", Warning, 0, "Swap the wires of one side.";
    Fallback, "fallback_unplayable", Warning, 0, "Put music there, or correct its path.";
    Overs, "overs", Warning, 60, "Choose the clean clipper.";
    Deviation, "deviation", Warning, 60, "Lower the threshold to 100 %, unless your licence allows more.";
    Pilot, "pilot_level", Warning, 0, "Set it to 9 %.";
    FullScale, "full_scale", Warning, 0, "Lower the output level, and raise the transmitter's input gain.";
    RfMask, "rf_mask", Warning, 60, "Lower the threshold.";
    Dropout, "dropout", Warning, 0, "If there are more, choose a larger buffer.";
    Overruns, "input_overruns", Warning, 0, "Allow real-time priority, or lighten the machine's load.";
    Gaps, "source_gaps", Warning, 0, "Check the link, or the program that sends it.";
    Load, "cpu_load", Warning, 0, "Choose a larger buffer, lighter settings or a faster machine.";
    Priority, "no_priority", Warning, 0, "Raise this user's rtprio limit.";
    LooseVolume, "volume_not_pinned", Warning, 0, "Set it to 0 dB, or pin it with --hardware-volume.";
    TwinCards, "twin_cards", Warning, 0, "Use the other ID that `mpx152 devices` gives for it.";
    Config, "config_refused", Warning, 0, "Correct it, and reload again.";
    Log, "log_blocked", Warning, 0, "Check the program or the disk that takes the log.";
    Rds, "rds_feed", Warning, 2, "Check the song file.";
}

impl Kind {
    /// The graver alarm that says the same, and so hides this one.
    pub(super) fn graver(self) -> Option<Self> {
        match self {
            Self::Overs | Self::Deviation => Some(Self::Overshoot),
            Self::Dropout => Some(Self::Dropouts),
            Self::NoAudio => Some(Self::OffAir),
            Self::Silence => Some(Self::NoAudio),
            _ => None,
        }
    }

    /// `cause` is in lower case and without a full stop.
    pub fn because(self, cause: impl AsRef<str>) -> Condition {
        Condition {
            kind: self,
            cause: printable(cause.as_ref()),
            advice: self.advice(),
        }
    }
}

/// Something that is wrong at this moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub kind: Kind,
    pub cause: String,
    pub advice: &'static str,
}

impl Condition {
    /// With other advice than its kind's.
    pub fn advising(self, advice: &'static str) -> Self {
        Self { advice, ..self }
    }

    /// What is wrong, and what to do.
    pub fn message(&self) -> String {
        // An ID or a path keeps its case.
        let is_word = (self.cause.split(' ').next())
            .is_some_and(|first| first.bytes().all(|it| it.is_ascii_lowercase()));
        let mut cause = self.cause.clone();
        if let Some(initial) = cause.get_mut(..1).filter(|_| is_word) {
            initial.make_ascii_uppercase();
        }
        format!("{cause}. {}", self.advice)
    }

    pub fn is_fault(&self) -> bool {
        self.kind.severity() == Severity::Fault
    }
}
