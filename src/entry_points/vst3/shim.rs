//! The shim around the framework's VST3, which stays in its stereo layout with whole buffers.

use std::ptr::null_mut;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use common::threads::lock;
use nice_plug::wrapper::vst3::Wrapper;

use super::arrangement::Arrangement;
use super::host::Vst3Host;
use super::view::ViewShim;
use super::vst3::Steinberg::Vst::*;
use super::vst3::Steinberg::*;
use super::vst3::{Class, ComPtr, ComRef};
use crate::entry_points::instance::{Mpx152, made_for_host};
use crate::entry_points::patchbay::{HostBus, HostBuses, Patchbay};

// These are signed on some systems and not on others.
const AUDIO: MediaType = MediaTypes_::kAudio as _;
const INPUT: BusDirection = BusDirections_::kInput as _;
const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as _;

pub struct Vst3Shim {
    inner: Wrapper<Mpx152>,
    arrangement: Mutex<Arrangement>,
    /// A bus that is switched off may hold anything, which must not be added to the composite.
    sidechain_is_active: AtomicBool,
    /// The audio thread never waits for this, and a host sets up only while it is not processing.
    patchbay: Mutex<Patchbay>,
    host: Arc<Vst3Host>,
}

impl Class for Vst3Shim {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
    );
}

impl Vst3Shim {
    pub fn new() -> Self {
        let host = Arc::<Vst3Host>::default();
        Self {
            inner: made_for_host(host.clone(), Wrapper::new),
            arrangement: Mutex::default(),
            sidechain_is_active: AtomicBool::new(true),
            patchbay: Mutex::default(),
            host,
        }
    }
}

impl IPluginBaseTrait for Vst3Shim {
    pass_on!(IPluginBaseTrait {
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    });
}

impl IProcessContextRequirementsTrait for Vst3Shim {
    /// The simulated radios follow the timeline while it plays.
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        IProcessContextRequirements_::Flags_::kNeedTransportState as _
    }
}

impl IComponentTrait for Vst3Shim {
    pass_on!(IComponentTrait {
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        setActive(state: TBool) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    });

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        let Some(speakers) = lock(&self.arrangement).bus(direction, index) else {
            return kInvalidArgument;
        };
        // SAFETY: the framework succeeds only if `info` is a place that it has filled.
        unsafe {
            let result = self.inner.getBusInfo(media, direction, index, info);
            if result == kResultOk {
                (*info).channelCount = speakers.count_ones() as int32;
            }
            result
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        state: TBool,
    ) -> tresult {
        if (media, direction, index) == (AUDIO, INPUT, 1) {
            self.sidechain_is_active.store(state != 0, Relaxed);
        }
        // SAFETY: there are no pointers.
        unsafe { self.inner.activateBus(media, direction, index, state) }
    }
}

impl IEditControllerTrait for Vst3Shim {
    pass_on!(IEditControllerTrait {
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
    });

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the name is the host's own, and the framework gives null or a reference.
        unsafe { ComPtr::from_raw(self.inner.createView(name)) }
            .and_then(|view| ViewShim::wrap(view, self.host.clone()))
            .map_or(null_mut(), ComPtr::into_raw)
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the handler is null or one of the host's objects.
        unsafe {
            *lock(&self.host.handler) =
                ComRef::from_raw(handler).and_then(|handler| handler.cast());
            self.inner.setComponentHandler(handler)
        }
    }
}

/// # Safety
///
/// `first` is null, or points to `count` values that nothing else uses for the time being.
unsafe fn array<'a, T>(first: *mut T, count: int32) -> &'a mut [T] {
    match usize::try_from(count) {
        // SAFETY: as for this function.
        Ok(count) if !first.is_null() => unsafe { std::slice::from_raw_parts_mut(first, count) },
        _ => &mut [],
    }
}

/// # Safety
///
/// `buses` are the host's, in single precision.
unsafe fn host_buses(buses: &[AudioBusBuffers]) -> [HostBus; 2] {
    std::array::from_fn(|index| {
        buses.get(index).map_or(HostBus::default(), |bus| {
            // SAFETY: as for this function.
            unsafe {
                HostBus::new(
                    bus.__field0.channelBuffers32,
                    bus.numChannels.max(0) as usize,
                )
            }
        })
    })
}

fn own_bus(channels: &mut [*mut f32]) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: channels.len() as int32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 {
            channelBuffers32: channels.as_mut_ptr(),
        },
    }
}

impl IAudioProcessorTrait for Vst3Shim {
    pass_on!(IAudioProcessorTrait {
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
    });

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: each is one of the host's arrays. It is copied, as both may be the same one.
        let wanted = [(inputs, input_count), (outputs, output_count)]
            .map(|(first, count)| unsafe { array(first, count) }.to_vec());
        if lock(&self.arrangement).ask([&wanted[0], &wanted[1]]) {
            kResultTrue
        } else {
            kResultFalse
        }
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        speakers: *mut SpeakerArrangement,
    ) -> tresult {
        let bus = lock(&self.arrangement).bus(direction, index);
        // SAFETY: the host gives a place for the answer.
        bus.map_or(kInvalidArgument, |bus| unsafe {
            super::answer(0, speakers, bus)
        })
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: it is null or the host's own.
        let Some(&(mut setup)) = (unsafe { setup.as_ref() }) else {
            return kInvalidArgument;
        };
        if setup.symbolicSampleSize != SINGLE_PRECISION {
            return kResultFalse;
        }
        setup.maxSamplesPerBlock = setup.maxSamplesPerBlock.max(1);
        *lock(&self.patchbay) = Patchbay::new(setup.maxSamplesPerBlock as usize, false);
        // SAFETY: it is our own copy.
        unsafe { self.inner.setupProcessing(&mut setup) }
    }

    unsafe fn process(&self, block: *mut ProcessData) -> tresult {
        // SAFETY: it is null or the host's own.
        let (Some(&block), Ok(mut patchbay)) =
            (unsafe { block.as_ref() }, self.patchbay.try_lock())
        else {
            return kResultFalse;
        };
        if !patchbay.is_ready() {
            return kNotInitialized;
        }
        // A call with no audio only brings parameters.
        if block.numSamples <= 0 || (block.numInputs <= 0 && block.numOutputs <= 0) {
            let mut flush = ProcessData {
                symbolicSampleSize: SINGLE_PRECISION,
                numSamples: block.numSamples.max(0),
                numInputs: 0,
                numOutputs: 0,
                inputs: null_mut(),
                outputs: null_mut(),
                ..block
            };
            // SAFETY: the changes are the host's own, and there is no audio to point to.
            return unsafe { self.inner.process(&mut flush) };
        }
        if block.symbolicSampleSize != SINGLE_PRECISION {
            return kResultFalse;
        }
        let mut result = kResultOk;
        // SAFETY: the host's buses hold the block's frames, and ours those of each piece.
        unsafe {
            let mut inputs = host_buses(array(block.inputs, block.numInputs));
            if !self.sidechain_is_active.load(Relaxed) {
                inputs[1] = HostBus::default();
            }
            let outputs = array(block.outputs, block.numOutputs);
            // A host that took the output for silent would drop the pilot.
            outputs.iter_mut().for_each(|bus| bus.silenceFlags = 0);
            let outputs = host_buses(outputs);
            let host = HostBuses { inputs, outputs };
            patchbay.run(&host, block.numSamples as usize, |own, piece| {
                let main = own_bus(&mut own.main);
                let mut inputs = [main, own_bus(&mut own.sidechain)];
                let mut outputs = [main, own_bus(&mut own.monitor)];
                let mut whole = ProcessData {
                    numSamples: piece.len() as int32,
                    numInputs: 2,
                    numOutputs: 2,
                    inputs: inputs.as_mut_ptr(),
                    outputs: outputs.as_mut_ptr(),
                    ..block
                };
                if piece.start > 0 {
                    whole.inputParameterChanges = null_mut();
                }
                result = self.inner.process(&mut whole);
            });
        }
        result
    }

    /// The pilot never ends. The framework says so only once it has processed a block.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }
}
