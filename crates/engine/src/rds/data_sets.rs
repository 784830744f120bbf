//! UECP's data sets: whole stations, kept off air until a client selects one.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::command::Refusal;

const CURRENT: u8 = 0;
const ALL_OTHERS: u8 = 254;
const ALL: u8 = 255;
/// The one that an encoder is on before any has been selected.
const FIRST: u8 = 1;

/// The sets that are not on air. They are shared, since a frame is tried on a copy of them all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataSets<T> {
    selected: Option<u8>,
    stored: BTreeMap<u8, Arc<T>>,
    /// What each set holds that has had no data of its own.
    rest: Option<Arc<T>>,
}

impl<T: Clone + Default> DataSets<T> {
    fn stored(&mut self, number: u8) -> &mut T {
        let rest = || self.rest.clone().unwrap_or_default();
        Arc::make_mut(self.stored.entry(number).or_insert_with(rest))
    }

    /// Makes a change to the stored sets that `number` means, and says whether it is for the air too.
    /// Many clients name a set and never select it, so until one does, every set is on air.
    pub fn change(
        &mut self,
        number: u8,
        change: impl Fn(&mut T) -> Result<(), Refusal>,
    ) -> Result<bool, Refusal> {
        match (number, self.selected) {
            (ALL_OTHERS | ALL, _) | (CURRENT, None) => {
                let spared = (number == ALL_OTHERS && self.selected.is_none()).then_some(FIRST);
                if let Some(spared) = spared {
                    self.stored(spared);
                }
                let stored = self.stored.iter_mut().filter(|it| Some(*it.0) != spared);
                for set in stored
                    .map(|it| it.1)
                    .chain([self.rest.get_or_insert_default()])
                {
                    // What does not fit one of them is still good for the others.
                    let _ = change(Arc::make_mut(set));
                }
                Ok(number != ALL_OTHERS)
            }
            (_, Some(selected)) if number == CURRENT || number == selected => Ok(true),
            (_, Some(_)) => change(self.stored(number)).map(|()| false),
            (_, None) => {
                let _ = change(self.stored(number));
                Ok(true)
            }
        }
    }

    /// Stores what is on air, and gives what takes its place, if anything.
    pub fn select(&mut self, number: u8, on_air: T) -> Option<T> {
        if [CURRENT, ALL_OTHERS, ALL].contains(&number) || self.selected == Some(number) {
            return None;
        }
        if let Some(former) = self.selected.replace(number) {
            self.stored.insert(former, Arc::new(on_air));
        }
        let set = self.stored.remove(&number).or(self.rest.clone());
        Some(Arc::unwrap_or_clone(set.unwrap_or_default()))
    }
}
