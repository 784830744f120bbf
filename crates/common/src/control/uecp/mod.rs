//! UECP (EBU SPB 490), the binary protocol of RDS encoders.

mod elements;
mod frame;

pub use elements::{Answering, Request, parse};
pub use frame::{END, Frame, MAX_LENGTH, START};

/// What an acknowledgement can say.
pub mod code {
    pub const CHECK_SUM: u8 = 1;
    pub const UNKNOWN: u8 = 3;
    pub const OUT_OF_RANGE: u8 = 6;
    pub const ELEMENT_LENGTH: u8 = 7;
    pub const FRAME_LENGTH: u8 = 8;
    pub const NOT_ACCEPTABLE: u8 = 9;
    pub const NO_END: u8 = 10;
    pub const OVERFLOW: u8 = 11;
    pub const STUFFING: u8 = 12;
    pub const CUT_SHORT: u8 = 13;
}

pub const ACKNOWLEDGEMENT: u8 = 0x18;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub code: u8,
    pub reason: String,
}

impl Fault {
    pub fn new(code: u8, reason: impl Into<String>) -> Self {
        Self {
            code,
            reason: reason.into(),
        }
    }
}
