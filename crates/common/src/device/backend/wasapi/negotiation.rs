//! Which mode, format and buffer to ask a Windows device for, and what to do when it refuses.

use crate::device::backend::{BUSY, Failure, describe};
use crate::device::choice::{DeviceChoice, DeviceInfo, kilohertz};
use crate::device::samples::Packing;

/// Best first. A converter takes integers, so a driver that offers floats converts them itself.
pub const PACKINGS: [Packing; 5] = [
    Packing::I32,
    Packing::I24_HIGH,
    Packing::I24,
    Packing::F32,
    Packing::I16,
];
/// HD Audio takes only buffers that are multiples of 128 bytes, as this many frames always are.
const ALIGNMENT_FRAMES: u32 = 128;
/// A timer is less punctual than the device's own event, so its buffer has at least these periods.
const TIMER_PERIODS: u32 = 3;

/// Why a call to WASAPI failed.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    Unplugged,
    Busy,
    ExclusiveForbidden,
    Format,
    /// With the next larger buffer that the device takes, in frames.
    Unaligned(u32),
    Other(String),
}

impl Refusal {
    /// In words that follow the device's name.
    pub fn complaint(&self) -> String {
        match self {
            Self::Unplugged => "is not connected".into(),
            Self::Busy => format!("{BUSY}: another program is using it"),
            other => format!("did not open: {}", other.cause()),
        }
    }

    fn cause(&self) -> &str {
        match self {
            Self::Unplugged => "it is not connected",
            Self::Busy => "another program is using it",
            Self::ExclusiveForbidden => "its properties do not allow exclusive mode",
            Self::Format => "its driver refused the format",
            Self::Unaligned(_) => "its driver refused the buffer's size",
            Self::Other(cause) => cause,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub rate_hz: u32,
    pub channels: u16,
    pub packing: Packing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// The device plays one buffer while we fill another, and wakes us when it swaps them.
    ExclusiveEvents,
    /// We wake by ourselves, and top one buffer up.
    ExclusiveTimer,
    /// Windows' mixer takes a period from the buffer, and wakes us.
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    pub mode: Mode,
    pub format: Format,
    pub buffer_frames: u32,
}

/// What a device says that it can do.
#[derive(Clone, Debug)]
pub struct Offer {
    /// The formats of exclusive mode, or why there are none.
    pub exclusive: Result<Vec<Format>, Refusal>,
    /// The mixer's own format. Shared mode would resample any other rate to this one.
    pub mix: Format,
    pub default_period_s: f64,
    pub min_period_s: f64,
}

impl Offer {
    pub fn describe(&self, id: String, name: String) -> DeviceInfo {
        let formats = || self.exclusive.iter().flatten().chain([&self.mix]);
        let mut rates_hz: Vec<u32> = formats().map(|it| it.rate_hz).collect();
        rates_hz.sort_unstable();
        rates_hz.dedup();
        let mut info = describe(id, name, self.mix.channels, &rates_hz);
        let usable = formats().filter(|it| info.rates_hz.contains(&it.rate_hz));
        info.channels = (usable.map(|it| it.channels).max()).unwrap_or(info.channels);
        info.warning = Some(unchecked(self.exclusive.is_ok()).into());
        match (&self.exclusive, &mut info.refusal) {
            (Err(busy @ Refusal::Busy), Some(refusal)) => *refusal = busy.complaint(),
            (Err(obstacle), Some(refusal)) => {
                *refusal += &format!(
                    ". That is the rate set in Sound, and it stays because {}",
                    obstacle.cause()
                );
            }
            _ => {}
        }
        info
    }

    /// The formats of exclusive mode that reach `channels`: the widest first, then the fewest channels.
    fn formats(&self, rate_hz: u32, channels: u16) -> Result<Vec<Format>, Refusal> {
        let mut formats = self.exclusive.clone()?;
        formats.retain(|it| it.rate_hz == rate_hz && it.channels >= channels);
        formats.sort_by_key(|format| {
            let rank = PACKINGS.iter().position(|it| *it == format.packing);
            // A driver may spread a mono stream over both sides.
            (format.channels == 1, rank, format.channels)
        });
        Ok(formats)
    }

    fn request(&self, mode: Mode, format: Format, wanted_frames: u32) -> Request {
        let frames = |seconds: f64| (seconds * f64::from(format.rate_hz)).round() as u32;
        let at_least = |least: u32| wanted_frames.max(least).next_multiple_of(ALIGNMENT_FRAMES);
        let buffer_frames = match mode {
            Mode::ExclusiveEvents => at_least(frames(self.min_period_s)),
            Mode::ExclusiveTimer => at_least(TIMER_PERIODS * frames(self.default_period_s)),
            Mode::Shared => wanted_frames.max(frames(self.default_period_s)),
        };
        Request {
            mode,
            format,
            buffer_frames,
        }
    }
}

/// What no mode lets us see, or what shared mode hides too.
pub fn unchecked(is_exclusive: bool) -> &'static str {
    if is_exclusive {
        "exclusive mode keeps other sounds out, but the device's own volume cannot be checked"
    } else {
        "Windows mixes an output in shared mode, so other sounds, its volume and its effects cannot be checked"
    }
}

/// A stream that the device has accepted.
pub struct Agreement<T> {
    pub client: T,
    pub request: Request,
    /// In shared mode, why exclusive mode could not be had.
    pub warning: Option<String>,
}

/// Opens the device in the best mode that it allows. `initialise` asks the device once.
pub fn negotiate<T>(
    offer: &Offer,
    info: &DeviceInfo,
    choice: &DeviceChoice,
    mut initialise: impl FnMut(Request) -> Result<T, Refusal>,
) -> Result<Agreement<T>, Failure> {
    let away = |refusal: &Refusal| Failure::Away(format!("{} {}", info.name, refusal.complaint()));
    let rate_hz = choice
        .rate_on(info)
        .map_err(|cause| match &offer.exclusive {
            Err(busy @ Refusal::Busy) => away(busy),
            _ => Failure::Unfit(cause),
        })?;
    let channels = choice.channels.iter().max().map_or(1, |it| it + 1);
    let mut attempt = |mode, format| {
        let mut request = offer.request(mode, format, choice.buffer());
        let mut outcome = initialise(request);
        if let Err(Refusal::Unaligned(frames)) = outcome {
            request.buffer_frames = frames;
            outcome = initialise(request);
        }
        outcome.map(|client| Agreement {
            client,
            request,
            warning: None,
        })
    };

    // A driver may refuse a format that it offered, and has no one way to say that it lacks events.
    let exclusive = offer.formats(rate_hz, channels).and_then(|formats| {
        let mut outcome = Err(Refusal::Format);
        for format in formats {
            outcome = outcome
                .or_else(|_| attempt(Mode::ExclusiveEvents, format))
                .or_else(|_| attempt(Mode::ExclusiveTimer, format));
        }
        outcome
    });
    let obstacle = match exclusive {
        Ok(agreement) => return Ok(agreement),
        Err(obstacle) => obstacle,
    };
    let cause = obstacle.cause();
    if offer.mix.rate_hz == rate_hz && offer.mix.channels >= channels {
        let shared = attempt(Mode::Shared, offer.mix).map_err(|it| away(&it))?;
        return Ok(Agreement {
            warning: Some(format!("the output is in shared mode, because {cause}")),
            ..shared
        });
    }
    Err(match obstacle {
        Refusal::ExclusiveForbidden | Refusal::Format => Failure::Unfit(format!(
            "{} has {} channels at {} in shared mode, and no other mode because {cause}",
            info.name,
            offer.mix.channels,
            kilohertz(&[offer.mix.rate_hz])
        )),
        _ => away(&obstacle),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn format(rate_hz: u32, channels: u16, packing: Packing) -> Format {
        Format {
            rate_hz,
            channels,
            packing,
        }
    }

    /// A stereo card that takes these formats at 192 kHz, and whose mixer is set to `mix_hz`.
    fn card(mix_hz: u32, packings: Result<&[Packing], Refusal>) -> Offer {
        let formats = |all: &[Packing]| all.iter().map(|it| format(192_000, 2, *it)).collect();
        Offer {
            exclusive: packings.map(formats),
            mix: format(mix_hz, 2, Packing::F32),
            default_period_s: 0.01,
            min_period_s: 0.003,
        }
    }

    fn open(
        offer: &Offer,
        choice: &DeviceChoice,
        driver: impl FnMut(Request) -> Result<(), Refusal>,
    ) -> Result<(Request, Option<String>), Failure> {
        let info = offer.describe("wasapi:card".into(), "Card".into());
        negotiate(offer, &info, choice, driver).map(|it| (it.request, it.warning))
    }

    fn open_default(
        offer: &Offer,
        driver: impl FnMut(Request) -> Result<(), Refusal>,
    ) -> Result<(Request, Option<String>), Failure> {
        open(offer, &DeviceChoice::default(), driver)
    }

    fn only(mode: Mode, refusal: Refusal) -> impl Fn(Request) -> Result<(), Refusal> {
        move |request| (request.mode == mode).then_some(()).ok_or(refusal.clone())
    }

    #[test]
    fn a_card_set_to_48_khz_opens_exclusively_at_192_in_its_widest_format() {
        for (offered, best) in [
            (&[Packing::I16][..], Packing::I16),
            (&[Packing::I16, Packing::I24], Packing::I24),
            (&[Packing::I16, Packing::I24_HIGH], Packing::I24_HIGH),
            (&PACKINGS, Packing::I32),
        ] {
            let request = Request {
                mode: Mode::ExclusiveEvents,
                format: format(192_000, 2, best),
                buffer_frames: 1024,
            };
            let opened = open_default(&card(48_000, Ok(offered)), |_| Ok(()));
            assert_eq!(opened, Ok((request, None)));
        }
    }

    #[test]
    fn a_driver_without_events_gets_a_timer_and_one_that_refuses_a_format_gets_the_next() {
        let card = card(192_000, Ok(&PACKINGS));
        let (request, warning) =
            open_default(&card, only(Mode::ExclusiveTimer, Refusal::Busy)).unwrap();
        assert_eq!((request.buffer_frames, warning), (5760, None));
        let packed = |it: Request| (it.format.packing == Packing::I24).then_some(());
        let (request, _) = open_default(&card, |it| packed(it).ok_or(Refusal::Format)).unwrap();
        assert_eq!(
            (request.mode, request.format.packing),
            (Mode::ExclusiveEvents, Packing::I24)
        );
    }

    #[test]
    fn an_unaligned_buffer_is_asked_for_again_at_the_size_that_the_driver_names() {
        let mut asked = Vec::new();
        let choice = DeviceChoice {
            buffer_frames: 256,
            ..DeviceChoice::default()
        };
        let opened = open(&card(48_000, Ok(&PACKINGS)), &choice, |it| {
            asked.push(it.buffer_frames);
            (it.buffer_frames == 768)
                .then_some(())
                .ok_or(Refusal::Unaligned(768))
        });
        assert_eq!(opened.unwrap().0.mode, Mode::ExclusiveEvents);
        assert_eq!(asked, [640, 768]);
    }

    #[test]
    fn shared_mode_is_the_last_resort_and_comes_with_its_cause() {
        for (offered, cause) in [
            (Ok(&PACKINGS[..]), "another program is using it"),
            (Err(Refusal::ExclusiveForbidden), "allow exclusive mode"),
        ] {
            let opened = open_default(&card(192_000, offered), only(Mode::Shared, Refusal::Busy));
            let (request, warning) = opened.unwrap();
            assert_eq!(request.format, format(192_000, 2, Packing::F32));
            assert!(warning.unwrap().ends_with(cause));
        }
    }

    #[test]
    fn shared_mode_is_never_left_to_resample_and_only_a_passing_cause_is_waited_for() {
        let busy = || Failure::Away("Card is busy: another program is using it".into());
        let fail = |offered, refusal| {
            open_default(&card(48_000, offered), only(Mode::Shared, refusal)).unwrap_err()
        };
        assert_eq!(fail(Ok(&PACKINGS), Refusal::Busy), busy());
        assert_eq!(fail(Err(Refusal::Busy), Refusal::Busy), busy());
        assert_eq!(
            fail(Ok(&PACKINGS), Refusal::Unplugged),
            Failure::Away("Card is not connected".into())
        );
        for offered in [Ok(&PACKINGS[..]), Err(Refusal::ExclusiveForbidden)] {
            let failure = fail(offered, Refusal::ExclusiveForbidden);
            assert!(
                matches!(&failure, Failure::Unfit(it) if it.contains("48 kHz") && it.ends_with("exclusive mode")),
                "{failure:?}"
            );
        }
    }

    #[test]
    fn a_stream_has_the_fewest_channels_that_reach_the_chosen_one_but_is_not_mono() {
        let mut offer = card(48_000, Ok(&[]));
        offer.exclusive = Ok([8, 1, 2].map(|n| format(192_000, n, Packing::I24)).into());
        for (channel, count) in [(0, 2), (2, 8)] {
            let choice = DeviceChoice {
                channels: vec![channel],
                ..DeviceChoice::default()
            };
            let (request, _) = open(&offer, &choice, |_| Ok(())).unwrap();
            assert_eq!(request.format.channels, count);
        }
    }
}
