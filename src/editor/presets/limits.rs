//! The settings that a licence fixes, which no preset may change by accident.

use engine::settings::{Settings, Spec, specs};

use crate::plugin::Locks;

pub static LIMITS: [&Spec; 5] = [
    &specs::threshold,
    &specs::preemphasis,
    &specs::pilot,
    &specs::power_limit,
    &specs::rf_mask,
];

/// Gives `wanted` the present value of each limit for which `is_kept` holds.
pub fn keep(wanted: &mut Settings, present: &Settings, is_kept: impl Fn(&Spec) -> bool) {
    for spec in LIMITS.into_iter().filter(|spec| is_kept(spec)) {
        spec.set(wanted, spec.get(present));
    }
}

pub fn keep_locked(wanted: &mut Settings, present: &Settings, locks: &Locks) {
    keep(wanted, present, |spec| locks.contains(spec.id));
}

/// Whether going to `wanted` loosens this limit, or changes one that has no safe side.
pub fn is_loosened(spec: &Spec, present: &Settings, wanted: &Settings) -> bool {
    let [from, to] = [present, wanted].map(|settings| spec.get(settings));
    match spec.id {
        _ if spec.display(from) == spec.display(to) => false,
        id if id == specs::threshold.id || id == specs::power_limit.id => to > from,
        id if id == specs::rf_mask.id => to < from,
        _ => true,
    }
}

/// One line for each limit that is loosened.
pub fn describe(present: &Settings, wanted: &Settings) -> Vec<String> {
    let loosened = LIMITS
        .into_iter()
        .filter(|spec| is_loosened(spec, present, wanted));
    let line = |spec: &Spec| {
        let [from, to] = [present, wanted].map(|settings| spec.display(spec.get(settings)));
        format!("{} from {from} to {to}", spec.name)
    };
    loosened.map(line).collect()
}
