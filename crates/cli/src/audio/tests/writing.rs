use std::fs;

#[cfg(unix)]
use super::super::wav_output::WavFormat;
use super::super::{SampleFormat, Writer, write_whole};
use super::*;

fn create(path: &Path, format: SampleFormat) -> Writer {
    Writer::create(path, Path::new("no input"), 192_000, 1, format, false).unwrap()
}

#[test]
fn every_format_reads_back_here_and_in_ffmpeg() {
    let folder = Folder::new();
    // An odd count, so that 24 bits need a pad byte.
    let mut samples: Vec<f32> = (0..100_001).map(|n| (n as f32 / 9.0).sin()).collect();
    samples[7] = 1.25;
    for (format, ceiling, tolerance) in [
        (SampleFormat::Float, 2.0, 0.0),
        (SampleFormat::Int24, 1.0, 1.2e-7),
        (SampleFormat::Int16, 1.0, 4.6e-5),
    ] {
        let mut writer = create(&folder.path("out.wav"), format);
        samples
            .chunks(999)
            .for_each(|block| writer.write(block).unwrap());
        assert_eq!(writer.finish().unwrap().clamped, u64::from(ceiling < 1.25));

        let (reader, [ours, _]) = read(&folder.path("out.wav")).unwrap();
        assert_eq!(
            (reader.rate(), ours.len(), reader.warnings().len()),
            (192_000, samples.len(), 0)
        );
        assert!(
            ours.iter()
                .zip(&samples)
                .all(|(a, b)| (a - b.min(ceiling)).abs() <= tolerance)
        );
        let theirs = folder.ffmpeg("-i out.wav -f f32le -");
        assert!(
            theirs
                .as_chunks()
                .0
                .iter()
                .map(|&b| f32::from_le_bytes(b))
                .eq(ours)
        );
        let file = fs::read(folder.path("out.wav")).unwrap();
        assert_eq!(file[4..8], (file.len() as u32 - 8).to_le_bytes());
    }
}

#[test]
fn raw_output_has_no_header() {
    let folder = Folder::new();
    let path = folder.path("raw");
    let mut writer =
        Writer::create(&path, Path::new("in"), 48_000, 2, SampleFormat::Int24, true).unwrap();
    writer.write(&[0.5, -0.5]).unwrap();
    writer.finish().unwrap();
    assert_eq!(fs::read(path).unwrap(), [0, 0, 0x40, 0, 0, 0xC0]);
}

/// The files are sparse, so they take no room.
#[cfg(unix)]
#[test]
fn the_header_becomes_rf64_at_4_gb() {
    let folder = Folder::new();
    let format = WavFormat {
        rate: 192_000,
        channels: 1,
        samples: SampleFormat::Float,
    };
    for (data_bytes, magic) in [
        ((1 << 32) - 100, b"RIFF"),
        ((1 << 32) - 4, b"RF64"),
        (5 << 30, b"RF64"),
    ] {
        let header = format.header(Some(data_bytes));
        assert!(header.starts_with(magic) && header.len() == format.header(None).len());
        let path = folder.file("big.wav", &header);
        let file = fs::File::options().write(true).open(&path).unwrap();
        file.set_len(header.len() as u64 + data_bytes).unwrap();
        assert_eq!(
            Reader::open(&path, None).unwrap().frames(),
            Some(data_bytes / 4)
        );
        let last_second = folder.ffmpeg("-sseof -1 -i big.wav -f f32le -");
        assert!(last_second.len().abs_diff(4 * 192_000) <= 4);
    }
}

#[test]
fn an_unfinished_output_leaves_only_the_old_file() {
    let folder = Folder::new();
    let path = folder.file("out.wav", b"old");
    let mut writer = create(&path, SampleFormat::Float);
    writer.write(&vec![0.5; 100_000]).unwrap();
    drop(writer);
    assert_eq!(fs::read(path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn impossible_outputs_name_their_cause() {
    let folder = Folder::new();
    let input = folder.file("in.wav", b"input");
    fs::hard_link(&input, folder.path("hard.wav")).unwrap();
    for (name, cause) in [
        ("in.wav", "is the input"),
        ("./in.wav", "is the input"),
        ("hard.wav", "is the input"),
        ("", "directory"),
        ("nowhere/out.wav", "out.wav"),
    ] {
        let message = write_whole(&folder.path(name), &input, b"new")
            .unwrap_err()
            .to_string();
        assert!(
            message.contains(cause) && !message.contains(".part"),
            "{message}"
        );
    }
    assert_eq!(fs::read(input).unwrap(), b"input");
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_respected() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let input = folder.file("in", b"input");
    let link = folder.path("link");
    let target = folder.path("target");
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("target", &link).unwrap();
    write_whole(&link, &input, b"first").unwrap();
    assert_eq!(mode(&target), mode(&input));

    fs::set_permissions(&target, PermissionsExt::from_mode(0o640)).unwrap();
    write_whole(&link, &input, b"second").unwrap();
    assert!(link.is_symlink() && mode(&target) == 0o640);

    assert!(write_whole(&link, &target, b"over the input").is_err());
    fs::set_permissions(&target, PermissionsExt::from_mode(0o440)).unwrap();
    assert!(write_whole(&link, &input, b"over a read-only file").is_err());
    assert_eq!(fs::read(target).unwrap(), b"second");
}

#[cfg(unix)]
#[test]
fn a_pipe_is_fed_at_once_and_its_closing_is_recognised() {
    let folder = Folder::new();
    let fifo = folder.fifo("fifo");
    std::thread::scope(|scope| {
        let listener =
            scope.spawn(|| Reader::open(&fifo, None).unwrap().read().unwrap().unwrap()[0].to_vec());
        let mut writer = create(&fifo, SampleFormat::Float);
        writer.write(&[0.25, 0.3]).unwrap();
        assert_eq!(listener.join().unwrap(), [0.25, 0.3]);
        // More than a pipe holds, in case a child of another test has the far end for a moment.
        assert!(
            writer
                .write(&vec![0.0; 1 << 20])
                .unwrap_err()
                .is_closed_pipe()
        );
    });
}
