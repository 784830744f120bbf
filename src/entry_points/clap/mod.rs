//! The CLAP entry point, and the shim around the framework's plugin.

mod host;

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::{Arc, LazyLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_plugin_audio_ports};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_plugin_timer_support};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{
    CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status,
};
use clap_sys::version::CLAP_VERSION;
use host::ClapHost;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use super::instance::{Mpx152, made_for_host};
use super::patchbay::{HostBus, HostBuses, Patchbay};
use super::piece_events::PieceEvents;

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Mpx152>);

#[unsafe(no_mangle)]
#[used]
static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(plugin_count),
    get_plugin_descriptor: Some(plugin_descriptor),
    create_plugin: Some(create_plugin),
};

/// The pilot never ends. The framework says so only once it has processed a block.
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

static TIMER: clap_plugin_timer_support = clap_plugin_timer_support {
    on_timer: Some(on_timer),
};

/// The only timer is the one that stands in for the callback on the main thread.
unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _timer: u32) {
    // SAFETY: the plugin is one of ours, and timers run on the main thread.
    unsafe { (*plugin).on_main_thread.inspect(|call| call(plugin)) };
}

extern "C" fn init(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Mpx152>();
    true
}

extern "C" fn deinit() {}

extern "C" fn tail(_: *const clap_plugin) -> u32 {
    u32::MAX
}

/// # Safety
///
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: as for this function.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP's IDs are C strings.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } {
        (&raw const FACTORY).cast()
    } else {
        null()
    }
}

extern "C" fn plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn plugin_descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 {
        DESCRIPTOR.clap_plugin_descriptor()
    } else {
        null()
    }
}

/// What the host holds. It starts with a copy of the framework's table, whose functions look only
/// at `plugin_data`, so all that is not replaced here goes straight through.
#[repr(C)]
struct ClapShim {
    shown: clap_plugin,
    inner: clap_plugin,
    /// CLAP never activates a plugin while it is processing, so this has one user at a time.
    audio: UnsafeCell<Audio>,
}

#[derive(Default)]
struct Audio {
    patchbay: Patchbay,
    /// The channels of the main input and output in the chosen layout.
    channels: [u32; 2],
}

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP's IDs are C strings.
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return null();
    }
    let for_editor = Arc::new(ClapHost::new(host));
    // SAFETY: the host outlives its plugin.
    let wrapper = made_for_host(for_editor, || unsafe { Wrapper::<Mpx152>::new(host) });
    let inner = *wrapper.clap_plugin.borrow();
    // The framework's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    let shim = ClapShim {
        shown: clap_plugin {
            destroy: Some(destroy),
            activate: Some(activate),
            process: Some(process),
            get_extension: Some(get_extension),
            ..inner
        },
        inner,
        audio: UnsafeCell::default(),
    };
    Box::into_raw(Box::new(shim)).cast()
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives back what `create_plugin` made, once.
    unsafe {
        let shim = Box::from_raw(plugin.cast::<ClapShim>().cast_mut());
        if let Some(destroy) = shim.inner.destroy {
            destroy(plugin);
        }
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the plugin is one of ours, and CLAP's IDs are C strings.
    unsafe {
        match (*plugin.cast::<ClapShim>()).inner.get_extension {
            _ if is(id, CLAP_EXT_TAIL) => (&raw const TAIL).cast(),
            _ if is(id, CLAP_EXT_TIMER_SUPPORT) => (&raw const TIMER).cast(),
            Some(get) => get(plugin, id),
            None => null(),
        }
    }
}

/// # Safety
///
/// `plugin` is one of ours, and this is the main thread.
unsafe fn main_channels(plugin: *const clap_plugin, is_input: bool) -> Option<u32> {
    // SAFETY: as for this function. The port's description is plain data, valid when zeroed.
    unsafe {
        let ports = get_extension(plugin, CLAP_EXT_AUDIO_PORTS.as_ptr());
        let mut info = std::mem::zeroed();
        let get = ports.cast::<clap_plugin_audio_ports>().as_ref()?.get?;
        get(plugin, 0, is_input, &mut info).then_some(info.channel_count)
    }
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate_hz: f64,
    min_frames: u32,
    max_frames: u32,
) -> bool {
    // SAFETY: the plugin is one of ours, and is not processing.
    unsafe {
        let shim = &*plugin.cast::<ClapShim>();
        let channels = [true, false].map(|is_input| main_channels(plugin, is_input).unwrap_or(2));
        *shim.audio.get() = Audio {
            patchbay: Patchbay::new(max_frames as usize, channels[1] == 1),
            channels,
        };
        (shim.inner.activate)
            .is_some_and(|activate| activate(plugin, rate_hz, min_frames, max_frames.max(1)))
    }
}

/// # Safety
///
/// `ports` is null, or points to `count` of the host's ports.
unsafe fn host_buses(ports: *const clap_audio_buffer, count: u32) -> [HostBus; 2] {
    std::array::from_fn(|index| {
        if ports.is_null() || index >= count as usize {
            return HostBus::default();
        }
        // SAFETY: as for this function.
        unsafe {
            let port = &*ports.add(index);
            HostBus::new(port.data32, port.channel_count as usize)
        }
    })
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the plugin is one of ours, and only this thread is using its audio.
    let (inner, Audio { patchbay, channels }, block) = unsafe {
        let shim = &*plugin.cast::<ClapShim>();
        (shim.inner.process, &mut *shim.audio.get(), block.as_ref())
    };
    let (Some(inner), Some(block), true) = (inner, block, patchbay.is_ready()) else {
        return CLAP_PROCESS_ERROR;
    };
    if block.frames_count == 0 {
        let flush = clap_process {
            audio_inputs: null(),
            audio_outputs: null_mut(),
            audio_inputs_count: 0,
            audio_outputs_count: 0,
            ..*block
        };
        // SAFETY: the events are the host's own, and there is no audio to point to.
        unsafe { inner(plugin, &flush) };
        return CLAP_PROCESS_CONTINUE;
    }
    let port = |data32: &mut [*mut f32], channel_count| clap_audio_buffer {
        data32: data32.as_mut_ptr(),
        data64: null_mut(),
        channel_count,
        latency: 0,
        constant_mask: 0,
    };
    let mut status = CLAP_PROCESS_CONTINUE;
    // SAFETY: the host's ports hold the block's frames, and ours those of each piece.
    unsafe {
        let host = HostBuses {
            inputs: host_buses(block.audio_inputs, block.audio_inputs_count),
            outputs: host_buses(block.audio_outputs, block.audio_outputs_count),
        };
        let frames = block.frames_count as usize;
        let mut events = PieceEvents::new(block.in_events);
        patchbay.run(&host, frames, |own, piece| {
            let list = events.list(&piece, piece.end == frames);
            let main = port(&mut own.main, channels[1]);
            let input = clap_audio_buffer {
                channel_count: channels[0],
                ..main
            };
            let inputs = [input, port(&mut own.sidechain, 1)];
            let mut outputs = [main, port(&mut own.monitor, 2)];
            let whole = clap_process {
                frames_count: piece.len() as u32,
                audio_inputs: inputs.as_ptr(),
                audio_outputs: outputs.as_mut_ptr(),
                audio_inputs_count: 2,
                audio_outputs_count: 2,
                in_events: &raw const list,
                ..*block
            };
            status = inner(plugin, &whole);
        });
    }
    status
}
