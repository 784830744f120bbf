//! Which changes to a licence's limits need a question.

use engine::settings::{Clipper, Spec, Value, specs};

/// Whether going between these values loosens a limit, or changes one that has no safe side. A
/// clipper that lets peaks by, and a higher level, raise the deviation as a threshold does.
pub fn is_loosened(spec: &Spec, from: f32, to: f32) -> bool {
    match spec.id {
        _ if spec.display(from) == spec.display(to) => false,
        id if id == specs::clipper.id => Clipper::from_number(from) == Clipper::Clean,
        id if id == specs::level.id => to > from,
        _ if !spec.is_licence_limit() => false,
        id if id == specs::threshold.id || id == specs::power_limit.id => to > from,
        id if id == specs::rf_mask.id => to < from,
        _ => true,
    }
}
