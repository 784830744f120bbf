//! Every way in which hosts give the scale and answer a request, on every kind of screen.

use super::*;

const LARGE: Vec2 = vec2(5120.0, 2880.0);
const DEFAULT: Vec2 = vec2(1200.0, 720.0);

/// When a host gives the display's scale.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scales {
    BeforeSize,
    AfterSize,
    AfterOpening,
    /// Only the open window tells.
    Never,
}

/// What a host does with a request for a size.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Answers {
    AtOnce,
    /// After the next request has been made, as through a window manager.
    Late,
    /// It first says again what size the window has.
    AfterAnEcho,
    /// As Ardour does, after it has given the size for a moment.
    NeverBelowOpeningSize,
    Refuses,
}

const SCALES: [Scales; 4] = [
    Scales::BeforeSize,
    Scales::AfterSize,
    Scales::AfterOpening,
    Scales::Never,
];
const GRANTING: [Answers; 4] = [
    Answers::AtOnce,
    Answers::Late,
    Answers::AfterAnEcho,
    Answers::NeverBelowOpeningSize,
];

struct Host {
    editor: Geometry,
    scale: f32,
    scales: Scales,
    answers: Answers,
    frame: Vec2,
    opened_at: Vec2,
    owed: Option<Vec2>,
}

impl Host {
    fn new(pixels: Vec2, scale: f32, scales: Scales, answers: Answers) -> Self {
        let mut host = Self {
            editor: Geometry::new(move || Screen { pixels, scale: 1.0 }),
            scale,
            scales,
            answers,
            frame: Vec2::ZERO,
            opened_at: Vec2::ZERO,
            owed: None,
        };
        host.reopen();
        host
    }

    fn reopen(&mut self) {
        let saved = self.editor.saved;
        self.editor.close();
        self.editor.load(saved);
        self.give_scale(Scales::BeforeSize);
        self.frame = self.editor.size_for_host();
        self.opened_at = self.frame;
        self.give_scale(Scales::AfterSize);
        self.editor.open();
        self.give_scale(Scales::AfterOpening);
        if self.scales == Scales::Never {
            self.editor.set_window_scale(self.scale);
        }
        self.settle();
    }

    fn give_scale(&mut self, moment: Scales) {
        if self.scales == moment {
            self.editor.set_host_scale(self.scale);
        }
    }

    fn resize(&mut self, pixels: Vec2) {
        self.frame = pixels;
        self.editor.resized(pixels);
    }

    fn serve(&mut self) {
        if self.answers == Answers::AfterAnEcho {
            self.resize(self.frame);
        }
        if let Some(owed) = self.owed.take() {
            self.resize(owed);
        }
        match (self.editor.take_request(), self.answers) {
            (None, _) | (_, Answers::Refuses) => {}
            (Some(size), Answers::AtOnce) => self.resize(size),
            (Some(size), Answers::Late | Answers::AfterAnEcho) => self.owed = Some(size),
            (Some(size), Answers::NeverBelowOpeningSize) => {
                self.resize(size);
                self.resize(size.max(self.opened_at));
            }
        }
    }

    fn settle(&mut self) {
        self.serve();
        self.serve();
        assert!(!self.editor.has_request() && self.editor.size_for_host() == self.frame);
        let points = self.frame / self.editor.drawing_scale();
        assert!(
            (points - MIN_SIZE).min_elem() > -0.01,
            "cut off at {points}"
        );
    }

    fn zoom(&mut self, zoom: f32) {
        self.editor.set_zoom(zoom);
        self.settle();
    }

    fn drag(&mut self, to: Vec2) {
        let from = self.frame;
        for step in [0.25, 0.5, 1.0] {
            self.editor.drag_to(from + (to - from) * step);
            self.serve();
        }
        self.settle();
    }

    fn saved(&self) -> (Vec2, f32) {
        (self.editor.saved_size(), self.editor.saved.zoom)
    }
}

/// Runs `check` on each host that grants requests, at each scale, on a screen with room to spare.
fn in_every_host(check: impl Fn(&mut Host, f32)) {
    for scale in [1.0, 1.25, 1.5, 2.0] {
        for scales in SCALES {
            for answers in GRANTING {
                println!("scale {scale}, {scales:?}, {answers:?}");
                check(&mut Host::new(LARGE, scale, scales, answers), scale);
            }
        }
    }
}

#[test]
fn the_editor_opens_at_the_displays_scale_whenever_the_host_gives_it() {
    in_every_host(|host, scale| {
        assert_eq!(host.frame, DEFAULT * scale);
        assert_eq!(host.editor.drawing_scale(), scale);
        assert_eq!(host.saved(), (DEFAULT, 1.0));
    });
}

#[test]
fn a_zoom_is_applied_once_however_often_the_editor_is_reopened() {
    in_every_host(|host, scale| {
        host.zoom(1.25);
        for _ in 0..3 {
            assert_eq!(host.frame, (DEFAULT * 1.25 * scale).round());
            assert_eq!(host.saved(), (DEFAULT, 1.25));
            host.reopen();
        }
    });
}

#[test]
fn the_frame_follows_the_grip_and_the_size_is_saved_in_points() {
    in_every_host(|host, scale| {
        let size = vec2(1400.0, 900.0);
        host.drag(size * scale);
        assert_eq!((host.frame, host.saved()), (size * scale, (size, 1.0)));
    });
}

#[test]
fn the_smallest_window_grows_when_it_is_zoomed() {
    in_every_host(|host, scale| {
        host.drag(vec2(300.0, 200.0));
        host.reopen();
        assert_eq!(host.frame, MIN_SIZE * scale);
        host.zoom(1.25);
        assert_eq!(host.frame, (MIN_SIZE * 1.25 * scale).round());
        assert_eq!(host.editor.constrain(Vec2::ZERO), host.frame);
    });
}

#[test]
fn a_frame_that_the_host_resizes_is_saved_and_not_fought() {
    in_every_host(|host, scale| {
        let size = vec2(1600.0, 800.0);
        host.resize(size * scale);
        host.settle();
        assert_eq!((host.frame, host.saved()), (size * scale, (size, 1.0)));
    });
}

#[test]
fn a_move_to_another_monitor_keeps_the_size_in_points() {
    in_every_host(|host, scale| {
        host.editor.set_host_scale(scale * 1.5);
        host.settle();
        assert_eq!(host.frame, DEFAULT * scale * 1.5);
        assert_eq!(host.saved(), (DEFAULT, 1.0));
    });
}

#[test]
fn nothing_is_cut_off_in_a_host_that_refuses_every_size() {
    for scales in SCALES {
        let mut host = Host::new(LARGE, 1.5, scales, Answers::Refuses);
        let opened = host.frame;
        host.zoom(2.0);
        assert_eq!((host.frame, host.saved()), (opened, (DEFAULT, 2.0)));
    }
}

#[test]
fn the_whole_editor_fits_a_laptop_and_the_project_keeps_its_size() {
    let laptops = [
        (vec2(1280.0, 720.0), 1.0),
        (vec2(1366.0, 768.0), 1.0),
        (vec2(1920.0, 1080.0), 1.25),
        (vec2(1920.0, 1080.0), 1.5),
        (vec2(1920.0, 1080.0), 2.0),
        (vec2(2560.0, 1600.0), 2.0),
    ];
    for (pixels, scale) in laptops {
        for scales in SCALES {
            let mut host = Host::new(pixels, scale, scales, Answers::Late);
            host.zoom(2.0);
            host.reopen();
            let spare = pixels - host.frame;
            assert!((spare - MARGINS * scale).min_elem() >= 0.0, "{spare}");
            assert_eq!(host.saved(), (DEFAULT, 2.0));
        }
    }
}

#[test]
fn only_zooms_that_fit_the_screen_are_offered() {
    for (scale, largest) in [(1.0, 1.5), (1.2, 1.25), (2.0, 1.0)] {
        let pixels = vec2(1920.0, 1080.0);
        let host = Host::new(pixels, scale, Scales::BeforeSize, Answers::AtOnce);
        assert_eq!(host.editor.zoom().largest, largest);
    }
}

#[test]
fn a_saved_size_out_of_range_is_brought_into_it() {
    for (value, size) in [(0.0, (MIN_SIZE * 0.7).round()), (1e9, MAX_SIZE * 2.0)] {
        let mut editor = Geometry::new(|| Screen::UNKNOWN);
        editor.load(SavedWindow {
            width: value,
            height: value,
            zoom: value,
        });
        assert_eq!(editor.size_for_host(), size);
    }
}
