//! Takes out the titles that Icecast and Shoutcast put between stretches of audio.

use std::io::{self, Read};

use common::files::decode_as;
use encoding_rs::Encoding;
use icy_metadata::IcyMetadata;

pub struct Titled<R, F> {
    bytes: R,
    interval: usize,
    /// Audio that is left before the next title.
    left: usize,
    encoding: Option<&'static Encoding>,
    on_title: F,
}

impl<R: Read, F: FnMut(&str)> Titled<R, F> {
    pub fn new(
        bytes: R,
        interval: usize,
        encoding: Option<&'static Encoding>,
        on_title: F,
    ) -> Self {
        Self {
            bytes,
            interval,
            left: interval,
            encoding,
            on_title,
        }
    }

    fn read_title(&mut self) -> io::Result<()> {
        let mut length = [0];
        self.bytes.read_exact(&mut length)?;
        let mut block = vec![0; 16 * usize::from(length[0])];
        self.bytes.read_exact(&mut block)?;
        let text = decode_as(&block, self.encoding);
        let metadata = text.parse::<IcyMetadata>().ok();
        match metadata.as_ref().and_then(IcyMetadata::stream_title) {
            Some(title) => (self.on_title)(title),
            None if text.starts_with("StreamTitle=''") => (self.on_title)(""),
            None => {}
        }
        Ok(())
    }
}

impl<R: Read, F: FnMut(&str)> Read for Titled<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            match self.read_title() {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(0),
                outcome => outcome?,
            }
            self.left = self.interval;
        }
        let most = buffer.len().min(self.left);
        let count = self.bytes.read(&mut buffer[..most])?;
        self.left -= count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stream(titles: &[&[u8]]) -> Vec<u8> {
        let stretch = |title: &&[u8]| {
            let mut block = [b"StreamTitle='", *title, b"';StreamUrl='';"].concat();
            block.resize(block.len().next_multiple_of(16), 0);
            [b"abcd\0efgh", &[(block.len() / 16) as u8][..], &block].concat()
        };
        titles.iter().flat_map(stretch).collect()
    }

    fn split(bytes: &[u8]) -> (Vec<u8>, Vec<String>) {
        let mut audio = Vec::new();
        let mut titles = Vec::new();
        Titled::new(bytes, 4, None, |title| titles.push(title.to_owned()))
            .read_to_end(&mut audio)
            .unwrap();
        (audio, titles)
    }

    #[test]
    fn titles_come_out_whole_and_leave_only_audio() {
        let (audio, titles) = split(&stream(&[
            b"Guns N' Roses - Don't Cry; Live",
            b"Beyonc\xE9 - Halo",
            b"",
        ]));
        assert_eq!(audio, b"abcdefgh".repeat(3));
        assert_eq!(
            titles,
            ["Guns N' Roses - Don't Cry; Live", "Beyoncé - Halo", ""]
        );
    }

    #[test]
    fn no_damage_causes_a_panic() {
        for bytes in testing::mutations(&[stream(&["Änn - 'Rain';".as_bytes(), b"=';"])], 5000) {
            assert!(split(&bytes).0.len() <= bytes.len());
        }
    }
}
