//! The settings that a licence fixes.

use engine::settings::{Clipper, Spec, Value, specs};

pub static LIMITS: [&Spec; 5] = [
    &specs::threshold,
    &specs::preemphasis,
    &specs::pilot,
    &specs::power_limit,
    &specs::rf_mask,
];

pub fn is_limit(spec: &Spec) -> bool {
    LIMITS.iter().any(|limit| limit.id == spec.id)
}

/// Whether going between these values loosens a limit, or changes one that has no safe side. A
/// clipper that lets peaks by, and a higher level, raise the deviation as a threshold does.
pub fn is_loosened(spec: &Spec, from: f32, to: f32) -> bool {
    match spec.id {
        _ if spec.display(from) == spec.display(to) => false,
        id if id == specs::clipper.id => Clipper::from_number(from) == Clipper::Clean,
        id if id == specs::level.id => to > from,
        _ if !is_limit(spec) => false,
        id if id == specs::threshold.id || id == specs::power_limit.id => to > from,
        id if id == specs::rf_mask.id => to < from,
        _ => true,
    }
}
