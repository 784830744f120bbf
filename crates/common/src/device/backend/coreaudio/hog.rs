//! Hog mode, in which Core Audio keeps every other process off a device.

/// Who holds a device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    Nobody,
    ThisProcess,
    Another,
}

/// A device's hog mode. None stands for a call that failed.
pub trait Switch {
    fn owner(&self) -> Option<Owner>;

    /// Takes the device if nobody holds it, and lets it go if this process does. Gives its new owner.
    fn toggle(&self) -> Option<Owner>;
}

/// Lets the device go when dropped, if it was this that took it.
pub struct Hog<T: Switch> {
    taken: Option<T>,
    /// The owner, unless the device has no hog mode.
    pub owner: Option<Owner>,
}

impl<T: Switch> Hog<T> {
    pub fn take(switch: T) -> Self {
        match switch.owner() {
            Some(Owner::Nobody) => Self {
                owner: switch.toggle(),
                taken: Some(switch),
            },
            // Where the host holds it, a toggle would take that from the host.
            owner => Self { taken: None, owner },
        }
    }
}

impl<T: Switch> Drop for Hog<T> {
    fn drop(&mut self) {
        if let Some(switch) = &self.taken
            && switch.owner() == Some(Owner::ThisProcess)
        {
            switch.toggle();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::Owner::{Another, Nobody, ThisProcess};
    use super::*;

    struct Device {
        owner: Cell<Owner>,
        can_be_held: bool,
    }

    impl Switch for &Device {
        fn owner(&self) -> Option<Owner> {
            Some(self.owner.get())
        }

        fn toggle(&self) -> Option<Owner> {
            self.can_be_held.then(|| {
                self.owner.update(|owner| match owner {
                    Nobody => ThisProcess,
                    ThisProcess => Nobody,
                    Another => Another,
                });
                self.owner.get()
            })
        }
    }

    #[test]
    fn a_device_is_held_where_it_can_be_and_is_left_as_it_was_found() {
        for (before, can_be_held, during) in [
            (Nobody, true, Some(ThisProcess)),
            (ThisProcess, true, Some(ThisProcess)),
            (Another, true, Some(Another)),
            (Nobody, false, None),
        ] {
            let device = Device {
                owner: before.into(),
                can_be_held,
            };
            let hog = Hog::take(&device);
            assert_eq!(hog.owner, during);
            assert_eq!(device.owner.get(), during.unwrap_or(before));
            drop(hog);
            assert_eq!(device.owner.get(), before);
        }
    }
}
