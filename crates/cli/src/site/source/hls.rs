//! Reads the playlists of an HLS stream. FFmpeg plays the variant that is chosen.

pub fn is_hls(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("#EXT-X-"))
}

pub fn is_live(text: &str) -> bool {
    !text.contains("#EXT-X-ENDLIST")
}

pub struct Segment<'a> {
    pub number: u64,
    pub seconds: f64,
    pub address: &'a str,
}

/// Those of a media playlist. There are none if they are only parts of a file.
pub fn segments(text: &str) -> Vec<Segment<'_>> {
    let (mut segments, mut number, mut seconds) = (Vec::new(), 0, 0.0);
    for line in text.lines().map(str::trim).filter(|it| !it.is_empty()) {
        match line.split_once(':') {
            Some(("#EXT-X-BYTERANGE", _)) => return Vec::new(),
            Some(("#EXT-X-MEDIA-SEQUENCE", first)) => {
                number = first.parse().unwrap_or(0).min(u64::MAX / 2)
            }
            Some(("#EXTINF", rest)) => {
                let length = rest.split(',').next().and_then(|it| it.parse().ok());
                seconds = length
                    .filter(|it| (0.0..3600.0).contains(it))
                    .unwrap_or(0.0);
            }
            _ if line.starts_with(['#', '\u{FEFF}']) => {}
            _ => {
                segments.push(Segment {
                    number,
                    seconds,
                    address: line,
                });
                number += 1;
            }
        }
    }
    segments
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = [':', ',', ' ']
        .iter()
        .find_map(|lead| tag.split_once(&format!("{lead}{name}=")))?;
    match rest.strip_prefix('"') {
        Some(quoted) => quoted.split('"').next(),
        None => rest.split(',').next(),
    }
}

/// The addresses of a master playlist's audio, the best first. Any other playlist has none.
pub fn variants(text: &str) -> Vec<&str> {
    let lines = || text.lines().map(str::trim);
    // A variant may be the picture alone, with its sound in a group of renditions.
    let rendition = |group: &str| {
        let is_in_group = |line: &&str| {
            line.starts_with("#EXT-X-MEDIA:")
                && attribute(line, "TYPE") == Some("AUDIO")
                && attribute(line, "GROUP-ID") == Some(group)
        };
        let default = lines()
            .filter(is_in_group)
            .min_by_key(|it| attribute(it, "DEFAULT") != Some("YES"));
        attribute(default?, "URI")
    };
    let mut variants = Vec::new();
    let mut tag = None;
    for line in lines().filter(|line| !line.is_empty()) {
        if line.starts_with("#EXT-X-STREAM-INF:") {
            tag = Some(line);
        } else if let Some(tag) = tag.take_if(|_| !line.starts_with('#')) {
            let bandwidth = attribute(tag, "BANDWIDTH").and_then(|it| it.parse::<u64>().ok());
            variants.push((bandwidth, tag, line));
        }
    }
    variants.sort_by_key(|it| std::cmp::Reverse(it.0));
    // No try follows more than these, and each costs a search for its rendition.
    variants.truncate(16);
    let audio = |(_, tag, own)| attribute(tag, "AUDIO").and_then(rendition).unwrap_or(own);
    variants.into_iter().map(audio).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_variant_comes_first_by_its_sound() {
        let master = "#EXTM3U\n\
            #EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",URI=\"other.m3u8\"\n\
            #EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",DEFAULT=YES,URI=\"sound,1.m3u8\"\n\
            #EXT-X-STREAM-INF:AVERAGE-BANDWIDTH=999999,BANDWIDTH=40000\r\nlow.m3u8\r\n\
            #EXT-X-STREAM-INF:BANDWIDTH=900000,AUDIO=\"a\"\n\npicture.m3u8\n\
            #EXT-X-STREAM-INF:CODECS=\"a,b\",BANDWIDTH=280000\nhigh.m3u8";
        assert_eq!(variants(master), ["sound,1.m3u8", "high.m3u8", "low.m3u8"]);
        assert!(variants("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n1.ts").is_empty());
    }
}
