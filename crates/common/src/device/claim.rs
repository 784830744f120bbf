//! Keeps two encoders off one device, where a shared driver would add their composites.

use std::fs::{File, TryLockError};

/// A lock on a file, which the operating system also releases if the process dies.
pub struct Claim {
    _file: Option<File>,
}

impl Claim {
    /// None if another instance, in any process, holds `key`.
    pub fn take(key: &str) -> Option<Self> {
        // FNV-1a, because different builds must agree on the name.
        let hash = key.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let path = std::env::temp_dir().join(format!("mpx152-{hash:016x}.lock"));
        // Another user's file can only be read, which is enough to lock it. Where no lock can be
        // had at all, staying on air matters more.
        let file = File::create_new(&path).or_else(|_| File::open(&path)).ok();
        match file.as_ref().map(File::try_lock) {
            Some(Err(TryLockError::WouldBlock)) => None,
            _ => Some(Self { _file: file }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Claim;

    #[test]
    fn a_device_has_one_holder_at_a_time() {
        let [one, other] = ["one", "other"].map(|key| format!("{key} {}", std::process::id()));
        let held = Claim::take(&one);
        assert!(held.is_some() && Claim::take(&one).is_none());
        assert!(Claim::take(&other).is_some());
        drop(held);
        assert!(Claim::take(&one).is_some());
    }
}
