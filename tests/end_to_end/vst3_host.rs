//! A small VST3 host around the built library, which can leave out whatever the format allows.

#![allow(unsafe_code, non_snake_case)]

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::host::library_path;

pub const BLOCK: usize = 512;
const AUDIO: MediaType = MediaTypes_::kAudio as _;

// SAFETY: the library is this package's own, built for this test.
static LIBRARY: LazyLock<libloading::Library> =
    LazyLock::new(|| unsafe { libloading::Library::new(library_path()) }.unwrap());

/// What the host gives for a bus in a process call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Given {
    Buffers,
    NullChannels,
    NullArray,
    NoChannels,
    /// The list of buses ends before it.
    Nothing,
}

/// Counts the times that the project was marked as changed.
#[derive(Default)]
pub struct Handler(pub AtomicUsize);

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

macro_rules! agree_to {
    ($($method:ident($($type:ty),*);)*) => {$(
        unsafe fn $method(&self, $(_: $type),*) -> tresult {
            kResultOk
        }
    )*};
}
#[cfg(not(target_os = "macos"))]
pub(crate) use agree_to;

impl IComponentHandlerTrait for Handler {
    agree_to! { beginEdit(ParamID); performEdit(ParamID, ParamValue); endEdit(ParamID); restartComponent(int32); }
}

impl IComponentHandler2Trait for Handler {
    agree_to! { requestOpenEditor(FIDString); startGroupEdit(); finishGroupEdit(); }

    unsafe fn setDirty(&self, state: TBool) -> tresult {
        self.0.fetch_add(state.into(), SeqCst);
        kResultOk
    }
}

pub struct Vst3 {
    pub component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    pub handler: ComWrapper<Handler>,
}

impl Vst3 {
    pub fn new() -> Self {
        // SAFETY: these are the calls, in the order, that the format asks of a host.
        unsafe {
            let entry =
                LIBRARY.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
            let factory = ComPtr::from_raw(entry.unwrap()()).unwrap();
            let (mut class, mut object): (PClassInfo, *mut c_void) =
                (std::mem::zeroed(), null_mut());
            assert_eq!(factory.getClassInfo(0, &mut class), kResultOk);
            factory.createInstance(
                class.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            );
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            assert_eq!(component.initialize(null_mut()), kResultOk);
            let this = Self {
                processor: component.cast().unwrap(),
                component,
                handler: ComWrapper::new(Handler::default()),
            };
            let controller = this.component.cast::<IEditController>().unwrap();
            controller.setComponentHandler(this.handler.as_com_ref().unwrap().as_ptr());
            this
        }
    }

    /// Asks for these numbers of channels, and returns whether the plugin agreed.
    pub fn arrange(&self, inputs: &[usize], outputs: &[usize]) -> bool {
        let speakers = |channels: &usize| {
            if *channels == 1 {
                SpeakerArr::kMono
            } else {
                (1 << channels) - 1
            }
        };
        let [mut ins, mut outs] =
            [inputs, outputs].map(|buses| buses.iter().map(speakers).collect::<Vec<_>>());
        // SAFETY: the counts are the arrays'.
        unsafe {
            self.processor.setBusArrangements(
                ins.as_mut_ptr(),
                ins.len() as _,
                outs.as_mut_ptr(),
                outs.len() as _,
            ) == kResultTrue
        }
    }

    /// Each bus's channels, inputs first, on which both ways of asking must agree.
    pub fn channels(&self) -> [[usize; 2]; 2] {
        [0, 1].map(|direction| {
            // SAFETY: the answers go to plain data.
            [0, 1].map(|index| unsafe {
                let (mut speakers, mut info): (_, BusInfo) = (0, std::mem::zeroed());
                assert_eq!(
                    self.processor
                        .getBusArrangement(direction, index, &mut speakers),
                    kResultOk
                );
                assert_eq!(
                    self.component
                        .getBusInfo(AUDIO, direction, index, &mut info),
                    kResultOk
                );
                assert_eq!(speakers.count_ones(), info.channelCount as u32);
                info.channelCount as usize
            })
        })
    }

    pub fn tail(&self) -> u32 {
        // SAFETY: there are no pointers.
        unsafe { self.processor.getTailSamples() }
    }

    /// Starts processing, with the sidechain and the monitor switched on or off.
    pub fn start(&self, rate_hz: f64, auxiliary_is_active: [bool; 2]) {
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: BLOCK as _,
            sampleRate: rate_hz,
        };
        // SAFETY: these are the calls, in the order, that the format asks of a host.
        unsafe {
            for (direction, is_active) in (0..).zip(auxiliary_is_active) {
                assert_eq!(
                    self.component.activateBus(AUDIO, direction, 0, 1),
                    kResultOk
                );
                assert_eq!(
                    self.component
                        .activateBus(AUDIO, direction, 1, is_active.into()),
                    kResultOk
                );
            }
            assert_eq!(self.processor.setupProcessing(&mut setup), kResultOk);
            assert_eq!(self.component.setActive(1), kResultOk);
            self.processor.setProcessing(1);
        }
    }

    /// Processes `inputs` in blocks of `frames`, and returns the main output and the monitor.
    /// `given` is for the main input, the sidechain and the monitor.
    pub fn process(
        &self,
        mut inputs: [Vec<Vec<f32>>; 2],
        given: [Given; 3],
        frames: usize,
        in_place: bool,
    ) -> [Vec<Vec<f32>>; 2] {
        let length = inputs[0][0].len();
        let mut outputs = self.channels()[1].map(|count| vec![vec![f32::NAN; length]; count]);
        for start in (0..length).step_by(frames) {
            let [mut ins, mut outs] = [&mut inputs, &mut outputs].map(|buses| {
                buses.each_mut().map(|bus| {
                    bus.iter_mut()
                        .map(|channel| channel[start..].as_mut_ptr())
                        .collect::<Vec<_>>()
                })
            });
            let count = frames.min(length - start);
            for (input, output) in ins[0].iter_mut().zip(&outs[0]).filter(|_| in_place) {
                // SAFETY: both hold the block, and they are different vectors.
                unsafe { output.copy_from_nonoverlapping(*input, count) };
                *input = *output;
            }
            let mut ins = buses(&mut ins, [given[0], given[1]]);
            let mut outs = buses(&mut outs, [Given::Buffers, given[2]]);
            // SAFETY: the rest is null or zero, which the format allows, and the buses hold the block.
            let result = unsafe {
                self.processor.process(&mut ProcessData {
                    numSamples: count as _,
                    numInputs: ins.len() as _,
                    numOutputs: outs.len() as _,
                    inputs: ins.as_mut_ptr(),
                    outputs: outs.as_mut_ptr(),
                    ..std::mem::zeroed()
                })
            };
            assert_eq!((result, outs[0].silenceFlags), (kResultOk, 0));
        }
        outputs
    }
}

fn buses(channels: &mut [Vec<*mut f32>; 2], given: [Given; 2]) -> Vec<AudioBusBuffers> {
    let bus = |(channels, given): (&mut Vec<*mut f32>, Given)| {
        match given {
            Given::NullChannels => channels.fill(null_mut()),
            Given::NoChannels => channels.clear(),
            Given::Nothing => return None,
            Given::Buffers | Given::NullArray => {}
        }
        let array = if given == Given::NullArray {
            null_mut()
        } else {
            channels.as_mut_ptr()
        };
        Some(AudioBusBuffers {
            numChannels: channels.len() as _,
            // A host leaves whatever the last plugin said.
            silenceFlags: !0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: array,
            },
        })
    };
    channels.iter_mut().zip(given).map_while(bus).collect()
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        // SAFETY: these are the calls, in the order, that the format asks of a host.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}
