//! The contract between a stage and the chain. `docs/adding-a-stage.md` walks through it.

use fearless_simd::Simd;

use super::carriers::Carriers;
use super::ceiling::Ceiling;
use super::meters::MeterFrame;
use super::sidechain::Reserve;
use super::signal::{FRAMES, Headroom};
use crate::dsp::{BATCH, Block};
use crate::settings::Settings;

/// One step of the signal path. `Uses` is what it borrows of other stages.
pub trait Stage<Uses = ()> {
    /// The delay in composite samples, whatever the settings. It is a multiple of eight.
    const DELAY: usize = 0;

    /// Takes the settings, changed or not. A change fades in, or with `jump` applies at once.
    fn set(&mut self, _settings: &Settings, _jump: bool) {}

    /// The most hops that the next batch may have, so that its length changes no bit.
    ///
    /// Other stages see this one only between batches. So a batch must end where they would notice a change.
    fn max_hops(&self) -> usize {
        BATCH
    }

    /// Processes a batch in place, one block to a hop. It must be `#[inline(always)]` to get the vectors of `simd`.
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, uses: Uses);
}

/// What travels with a batch of audio. A stage gets the limits in line with its own input.
pub struct Context<'a> {
    /// A frame for each hop, which starts as [`MeterFrame::IDLE`].
    pub meters: &'a mut [MeterFrame],
    /// Left and right of each hop, before any stage.
    pub input: [&'a [[f32; FRAMES]]; 2],
    pub ceiling: &'a Ceiling,
    pub carriers: &'a Carriers,
    pub sidechain: Reserve,
    /// The delay of the stages so far.
    pub delay: usize,
}

impl<'a> Context<'a> {
    /// The ceiling at each sample of a hop, less the sidechain's share.
    #[inline(always)]
    pub fn ceilings(&self) -> Block {
        (self.ceiling.block(self.delay)).map(|ceiling| ceiling - self.sidechain.peak)
    }

    /// The least headroom from here to `span` samples further down the chain.
    #[inline(always)]
    pub fn headroom(&self, span: usize) -> Headroom {
        Headroom {
            ceiling: self.ceiling.lowest(self.delay, span) - self.sidechain.peak,
            carriers: self.carriers.peak(self.delay, span),
        }
    }

    /// The pilot and RDS that will be added to the audio which came here `delay` samples ago.
    #[inline(always)]
    pub fn carriers(&self, delay: usize) -> &'a [Block] {
        self.carriers.blocks(self.meters.len(), self.delay + delay)
    }
}

/// Makes `Stages` and `AT` from a list in signal order, of `module::Type(argument of new) uses other, modules;`.
macro_rules! stages {
    ($($name:ident::$stage:ident $(($argument:expr))? $(uses $($used:ident),+)?;)*) => {
        struct Stages {
            $($name: super::$name::$stage,)*
        }

        struct Delays {
            $($name: usize,)*
            end: usize,
        }

        /// Composite samples from the chain's input to that of each stage.
        const AT: Delays = {
            let end = 0;
            $(
                let ($name, end) = (end, end + <super::$name::$stage as Stage<_>>::DELAY);
                assert!(end % 8 == 0, "a stage must delay by whole pilot cycles");
            )*
            Delays { $($name,)* end }
        };

        impl Stages {
            fn new() -> Self {
                Self { $($name: super::$name::$stage::new($($argument)?),)* }
            }

            fn set(&mut self, settings: &Settings, jump: bool) {
                $(self.$name.set(settings, jump);)*
            }

            fn max_hops(&self) -> usize {
                BATCH$(.min(self.$name.max_hops()))*
            }

            #[inline(always)]
            fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context) {
                $(
                    batch.delay = AT.$name;
                    apart!(simd, self.$name.process(simd, audio, batch, ($($(&mut self.$used),+)?)));
                )*
            }
        }
    };
}
pub(super) use stages;
