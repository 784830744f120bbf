//! The programme service name (PS).

pub(super) const NAME_LENGTH: usize = 8;

pub(super) fn padded_name(codes: &[u8]) -> [u8; NAME_LENGTH] {
    std::array::from_fn(|index| codes.get(index).copied().unwrap_or(b' '))
}
