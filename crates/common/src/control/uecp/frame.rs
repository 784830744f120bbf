//! UECP's frames: addresses, byte stuffing and the check sum.

use super::{Fault, code};

pub const START: u8 = 0xFE;
pub const END: u8 = 0xFF;
const ESCAPE: u8 = 0xFD;
/// Between the marks, with every byte stuffed.
pub const MAX_LENGTH: usize = 2 * (4 + 255 + 2);

#[derive(Debug, PartialEq)]
pub struct Frame {
    pub address: u16,
    pub sequence: u8,
    pub message: Vec<u8>,
}

fn check_sum(bytes: &[u8]) -> u16 {
    !bytes.iter().fold(0xFFFF, |sum, &byte| {
        (0..8).fold(sum ^ (u16::from(byte) << 8), |sum, _| {
            (sum << 1) ^ ((sum >> 15) * 0x1021)
        })
    })
}

impl Frame {
    /// Reads what lay between the marks. A fault comes with the sequence number, as far as known.
    pub fn decode(stuffed: &[u8]) -> Result<Self, (u8, Fault)> {
        let mut bytes = Vec::new();
        let mut source = stuffed.iter();
        let fault = |bytes: &[u8], code, reason: &str| {
            (bytes.get(2).copied().unwrap_or(0), Fault::new(code, reason))
        };
        while let Some(&byte) = source.next() {
            bytes.push(match byte {
                ESCAPE => match source.next() {
                    Some(step @ ..=2) => ESCAPE + step,
                    _ => {
                        return Err(fault(
                            &bytes,
                            code::STUFFING,
                            "its bytes are wrongly stuffed",
                        ));
                    }
                },
                plain => plain,
            });
        }
        let [
            high,
            low,
            sequence,
            length,
            ref message @ ..,
            sum_high,
            sum_low,
        ] = bytes[..]
        else {
            return Err(fault(&bytes, code::CUT_SHORT, "it is cut short"));
        };
        if check_sum(&bytes[..bytes.len() - 2]) != u16::from_be_bytes([sum_high, sum_low]) {
            return Err(fault(&bytes, code::CHECK_SUM, "its CRC is wrong"));
        } else if message.len() != usize::from(length) {
            return Err(fault(
                &bytes,
                code::FRAME_LENGTH,
                "it is not as long as it says",
            ));
        }
        Ok(Self {
            address: u16::from_be_bytes([high, low]),
            sequence,
            message: message.into(),
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = [
            &self.address.to_be_bytes()[..],
            &[self.sequence, self.message.len() as u8],
            &self.message,
        ]
        .concat();
        bytes.extend(check_sum(&bytes).to_be_bytes());
        let stuffed = bytes.into_iter().flat_map(|byte| match byte {
            ESCAPE.. => vec![ESCAPE, byte - ESCAPE],
            plain => vec![plain],
        });
        [START].into_iter().chain(stuffed).chain([END]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_frames_and_sums_come_out() {
        assert_eq!(check_sum(b"123456789"), 0xD64E);
        let frame = Frame {
            address: 0,
            sequence: 0,
            message: vec![1, 0, 0, 0xC0, 0xDE],
        };
        assert_eq!(
            frame.encode(),
            [0xFE, 0, 0, 0, 5, 1, 0, 0, 0xC0, 0xDE, 0x32, 0x3A, 0xFF]
        );
    }

    #[test]
    fn every_byte_survives_stuffing() {
        let frame = Frame {
            address: 0xFFFE,
            sequence: 0xFD,
            message: (1..=255).collect(),
        };
        let bytes = frame.encode();
        let inside = &bytes[1..bytes.len() - 1];
        assert!(inside.iter().all(|byte| *byte < START));
        assert_eq!(Frame::decode(inside), Ok(frame));
    }
}
