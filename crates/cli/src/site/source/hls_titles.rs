//! The songs that an HLS stream names in ID3 tags. FFmpeg does not hand those on, so a thread of
//! our own reads the start of each segment.

use std::io::Read;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use common::control::song_in_line;
use common::device::PROGRAMME_HZ;
use common::files::decode_as;
use engine::rds::Song;

use super::hls;
use super::http::Client;
use super::url::Url;
use crate::audio::song::in_id3;
use crate::site::fifo::{Mark, SourceFifo};

/// FFmpeg begins a live stream this many segments from its end.
const LIVE_EDGE: usize = 3;
/// How late a live segment's audio may be, beside twice its length, before it counts as lost.
const PATIENCE_S: f64 = 5.0;
/// What is read of a segment, and of one whose tag is longer, as with a picture.
const HEAD_BYTES: [u64; 2] = [32 << 10, 1 << 20];
const MAX_PLAYLIST: u64 = 1 << 20;
const PACKET_BYTES: usize = 188;

/// Stops when dropped.
pub struct HlsTitles {
    _alive: Arc<()>,
}

impl HlsTitles {
    /// `text` is the media playlist at `url`, whose audio comes next in `fifo`.
    pub fn start(client: Client, url: Url, text: String, fifo: Arc<SourceFifo>) -> Self {
        let (alive, first_frame) = (Arc::new(()), fifo.contents().written);
        let follower = Follower {
            alive: Arc::downgrade(&alive),
            fifo,
            first_frame,
            client,
            url,
        };
        let builder = std::thread::Builder::new().name("mpx152-titles".into());
        // The audio does without it.
        let _ = builder.spawn(move || follower.run(text));
        Self { _alive: alive }
    }
}

struct Follower {
    alive: Weak<()>,
    fifo: Arc<SourceFifo>,
    first_frame: u64,
    client: Client,
    url: Url,
}

impl Follower {
    /// Waits until titles are wanted and it `is_time`, and gives the seconds that have been loaded.
    /// None once the stream is no longer played.
    fn wait(&self, is_time: impl Fn(f64) -> bool) -> Option<f64> {
        loop {
            self.alive.upgrade()?;
            let contents = self.fifo.contents();
            let loaded_s = (contents.written - self.first_frame) as f64 / PROGRAMME_HZ;
            if contents.options.sends_titles && loaded_s > 0.0 && is_time(loaded_s) {
                return Some(loaded_s);
            }
            drop(contents);
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    fn run(&self, mut text: String) -> Option<()> {
        let mut next = None;
        let mut start_s = 0f64;
        loop {
            let (segments, is_live) = (hls::segments(&text), hls::is_live(&text));
            let edge = if is_live {
                segments.len().saturating_sub(LIVE_EDGE)
            } else {
                0
            };
            let first = segments.get(edge)?;
            let mut number = next.unwrap_or(first.number);
            // After a break in its numbers, the stream is joined anew.
            if !(segments[0].number..=segments[segments.len() - 1].number + 1).contains(&number) {
                (number, start_s) = (first.number, self.wait(|_| true)?);
            }
            for segment in segments.iter().filter(|it| it.number >= number) {
                // FFmpeg may have lost a segment, which must not make every later title late.
                let due_at =
                    Instant::now() + Duration::from_secs_f64(2.0 * segment.seconds + PATIENCE_S);
                let is_late = || is_live && Instant::now() > due_at;
                let loaded_s = self.wait(|loaded_s| loaded_s >= start_s || is_late())?;
                start_s = start_s.min(loaded_s);
                if let Some(song) = self.song_at(segment.address) {
                    self.alive.upgrade()?;
                    let frame = self.first_frame + (start_s * PROGRAMME_HZ) as u64;
                    self.fifo.mark_at(frame, Mark::Song(song));
                }
                (next, start_s) = (Some(segment.number + 1), start_s + segment.seconds);
            }
            is_live.then_some(())?;
            let due_at = Instant::now() + Duration::from_secs_f64((first.seconds / 2.0).max(1.0));
            self.wait(|_| Instant::now() > due_at)?;
            let mut bytes = Vec::new();
            let body = self.client.get_whole(&self.url);
            if body.is_some_and(|it| it.take(MAX_PLAYLIST).read_to_end(&mut bytes).is_ok()) {
                let newer = decode_as(&bytes, None);
                text = if hls::segments(&newer).is_empty() {
                    text
                } else {
                    newer
                };
            }
        }
    }

    fn song_at(&self, address: &str) -> Option<Option<Song>> {
        let mut body = self.client.get_whole(&self.url.join(address).ok()?)?;
        let mut head = Vec::new();
        for limit in HEAD_BYTES {
            body.by_ref().take(limit).read_to_end(&mut head).ok()?;
            let bytes = private_data(&head).unwrap_or_else(|| head.clone());
            match tags(&bytes).find_map(in_id3) {
                Some(song) if song.artist.is_empty() => return Some(song_in_line(&song.title)),
                Some(song) => return Some(Some(song)),
                None if tags(&bytes).any(is_cut) => {}
                None => break,
            }
        }
        None
    }
}

/// Each ID3 tag, with all that follows it. MP4 and bare audio both hold theirs in one piece.
fn tags(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let rests = (0..bytes.len()).map(|at| &bytes[at..]);
    rests.filter(|it| matches!(it, [b'I', b'D', b'3', 2..=4, 0, _, _, _, _, _, ..]))
}

fn is_cut(tag: &[u8]) -> bool {
    let size = (tag[6..10].iter()).fold(0, |sum, digit| (sum << 7) | usize::from(*digit));
    tag.len() < 10 + size
}

/// What the private streams of an MPEG transport stream carry, if it is one.
fn private_data(bytes: &[u8]) -> Option<Vec<u8>> {
    let (mut data, mut private) = (Vec::new(), None);
    for packet in bytes.as_chunks::<PACKET_BYTES>().0 {
        (packet[0] == 0x47).then_some(())?;
        let id = [packet[1] & 0x1F, packet[2]];
        let adaptation = if packet[3] & 0x20 == 0 {
            0
        } else {
            1 + usize::from(packet[4])
        };
        let payload = packet.get(4 + adaptation..).unwrap_or_default();
        if payload.starts_with(&[0, 0, 1, 0xBD]) {
            private = Some(id);
        }
        if private == Some(id) {
            data.extend(payload);
        }
    }
    Some(data)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_is_found_across_the_packets_of_a_transport_stream() {
        let frame = |name: &str, text: &str| {
            [
                name.as_bytes(),
                &[0, 0, 0, text.len() as u8 + 1, 0, 0, 3],
                text.as_bytes(),
            ]
            .concat()
        };
        let frames = [frame("TPE1", "Ann"), frame("TIT2", "Rain")].concat();
        let lead = b"\0\0\x01\xBD\0\0\x84\x80\0ID3\x04\0\0\0\0\0";
        let whole = [&lead[..], &[frames.len() as u8], &frames].concat();
        let packet = |id: u8, payload: &[u8]| {
            let stuffing = PACKET_BYTES - 5 - payload.len();
            [
                &[0x47, 1, id, 0x30, stuffing as u8],
                &vec![0xFF; stuffing][..],
                payload,
            ]
            .concat()
        };
        let stream = [
            packet(2, &whole[..30]),
            packet(1, b"audio"),
            packet(2, &whole[30..]),
        ]
        .concat();
        let song = |bytes: &[u8]| tags(&private_data(bytes)?).find_map(in_id3);
        assert_eq!(song(&stream), Song::item("Ann", "Rain"));
        assert!(tags(&private_data(&stream[..PACKET_BYTES]).unwrap()).any(is_cut));
        testing::mutations(&[stream], 2000).for_each(|bytes| drop(song(&bytes)));
    }
}
