//! COM, which a thread must join before it calls WASAPI.

use std::sync::{Once, mpsc};

use cpal::traits::HostTrait;

/// Runs `work`, which must keep no COM object, with this thread in an apartment.
pub fn with_com<T>(work: impl FnOnce() -> T) -> T {
    // It fails on a thread that is in the other kind of apartment, which serves as well.
    let has_joined = wasapi::initialize_mta().is_ok();
    let outcome = work();
    if has_joined {
        wasapi::deinitialize();
    }
    outcome
}

/// cpal keeps the COM enumerator of the first thread that asks, and COM frees it when
/// that thread ends. So the first to ask is a thread that never ends.
pub fn keep_enumerator() {
    static KEEPER: Once = Once::new();
    KEEPER.call_once(|| {
        crate::threads::pin_library();
        let (asking, asked) = mpsc::channel::<()>();
        let _ = std::thread::Builder::new()
            .name("mpx152-com".into())
            .spawn(|| {
                drop((cpal::default_host().devices(), asking));
                loop {
                    std::thread::park();
                }
            });
        let _ = asked.recv();
    });
}
