//! Drawing charts into a PNG, in the editor's colours. Positions are in pixels of the finished image.

use std::error::Error;
use std::ops::Range;

use engine::receiver::limits::BANDS;
use engine::receiver::{MeanSpectrum, Verdict, power_db};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const BACKGROUND: RGBColor = RGBColor(0x14, 0x17, 0x1c);
const PANEL: RGBColor = RGBColor(0x1b, 0x1f, 0x26);
pub const TEXT: RGBColor = RGBColor(0xd7, 0xdc, 0xe4);
pub const DIM: RGBColor = RGBColor(0x8a, 0x93, 0xa3);
pub const SIGNAL: RGBColor = RGBColor(0x5c, 0xb8, 0xe6);
/// For clipping and warnings.
pub const AMBER: RGBColor = RGBColor(0xe8, 0xb0, 0x4a);
/// Only for a breach.
pub const RED: RGBColor = RGBColor(0xef, 0x5b, 0x5b);

pub const HEADING_SIZE: f64 = 26.0;
pub const BODY_SIZE: f64 = 18.0;
pub const SMALL_SIZE: f64 = 15.0;

const FONT: &str = "plot";
/// Plotters draws wide lines without smoothing, so it draws this much larger and we average.
const SUPERSAMPLING: usize = 3;
/// The bandwidth of each point of a spectrum. The pilot falls in the middle of one.
const RESOLUTION_HZ: f64 = 200.0;
const SPECTRUM_TOP_KHZ: f64 = 80.0;

pub type Drawn<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;
pub type Point = (f64, f64);
/// From left to right, and from top to bottom.
pub type Area = [Range<f64>; 2];

/// The colour of a reading with this verdict.
pub fn colour_of(verdict: Verdict) -> RGBColor {
    match verdict {
        Verdict::Unjudged | Verdict::Ok => TEXT,
        Verdict::Warning => AMBER,
        Verdict::Breach => RED,
    }
}

/// The bytes of a PNG file that shows what `draw` draws.
pub fn png(width: usize, height: usize, draw: impl FnOnce(&Canvas) -> Drawn) -> Drawn<Vec<u8>> {
    const N: usize = SUPERSAMPLING;
    plotters::style::register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        .map_err(|_| "the built-in font is damaged")?;
    let mut large = vec![0; 3 * width * N * height * N];
    {
        let size = ((width * N) as u32, (height * N) as u32);
        let canvas = Canvas(BitMapBackend::with_buffer(&mut large, size).into_drawing_area());
        canvas.0.fill(&BACKGROUND)?;
        draw(&canvas)?;
    }
    let average = |index: usize| {
        let x = index / 3 % width;
        let y = index / 3 / width;
        let primary = index % 3;
        let part = |n| large[3 * ((y * N + n / N) * width * N + x * N + n % N) + primary];
        ((0..N * N).map(|n| usize::from(part(n))).sum::<usize>() / (N * N)) as u8
    };
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&(0..3 * width * height).map(average).collect::<Vec<_>>())?;
    writer.finish()?;
    Ok(bytes)
}

pub struct Canvas<'a>(DrawingArea<BitMapBackend<'a>, Shift>);

fn enlarged((x, y): Point) -> (i32, i32) {
    let scale = |value: f64| (value * SUPERSAMPLING as f64).round() as i32;
    (scale(x), scale(y))
}

impl Canvas<'_> {
    /// Writes a line whose middle is at the height of `at`, and which starts there.
    pub fn text(&self, text: &str, at: Point, size: f64, colour: RGBColor) -> Drawn {
        self.anchored(text, at, size, colour, HPos::Left)
    }

    /// Writes a line that ends at `at`.
    pub fn text_before(&self, text: &str, at: Point, size: f64, colour: RGBColor) -> Drawn {
        self.anchored(text, at, size, colour, HPos::Right)
    }

    fn anchored(&self, text: &str, at: Point, size: f64, colour: RGBColor, end: HPos) -> Drawn {
        let font = (FONT, size * SUPERSAMPLING as f64).into_font();
        let style = font.color(&colour).pos(Pos::new(end, VPos::Top));
        let (x, y) = enlarged((at.0, at.1 - 0.22 * size));
        // The font comes only in a light weight, which is too faint on a dark ground.
        for top in [(x, y), (x + 1, y), (x, y + 1)] {
            self.0.draw_text(text, &style, top)?;
        }
        Ok(())
    }

    fn fill(&self, corners: [Point; 2], colour: impl Color) -> Drawn {
        let shape = Rectangle::new(corners.map(enlarged), colour.filled());
        Ok(self.0.draw(&shape)?)
    }

    fn line(&self, points: &[Point], colour: impl Color, width: f64) -> Drawn {
        let style = colour.stroke_width((width * SUPERSAMPLING as f64) as u32);
        // One stroke at a time, because a joined path grows spikes at its sharp turns.
        for &ends in points.array_windows::<2>() {
            self.0.draw(&PathElement::new(ends.map(enlarged), style))?;
        }
        Ok(())
    }

    /// Draws a panel with its title.
    pub fn panel(&self, [x, y]: &Area, title: &str) -> Drawn {
        self.fill([(x.start, y.start), (x.end, y.end)], PANEL)?;
        self.text(title, (x.start + 16.0, y.start + 22.0), BODY_SIZE, TEXT)
    }
}

/// The span of an axis, and the unit of its labels.
pub struct Axis(pub Range<f64>, pub &'static str);

impl Axis {
    /// Round values, no more than `most` steps across.
    fn ticks(&self, most: f64) -> impl Iterator<Item = (f64, String)> {
        let least = (self.0.end - self.0.start) / most;
        let decade = 10f64.powf(least.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
        let step = steps.find(|&step| step >= least).unwrap_or(10.0 * decade);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        ((self.0.start / step).ceil() as i64..=(self.0.end / step + 1e-9).floor() as i64).map(
            move |n| {
                let value = n as f64 * step;
                (value, format!("{value:.decimals$}").replace('-', "−"))
            },
        )
    }

    fn place(&self, value: f64, pixels: &Range<f64>) -> f64 {
        let share = (value - self.0.start) / (self.0.end - self.0.start);
        pixels.start + share.clamp(0.0, 1.0) * (pixels.end - pixels.start)
    }
}

/// A panel with axes. Its methods take the axes' units, and keep what they draw inside.
pub struct Chart<'a, 'b> {
    canvas: &'a Canvas<'b>,
    axes: [Axis; 2],
    pixels: [Range<f64>; 2],
}

impl<'a, 'b> Chart<'a, 'b> {
    pub fn new(canvas: &'a Canvas<'b>, area: Area, title: &str, axes: [Axis; 2]) -> Drawn<Self> {
        canvas.panel(&area, title)?;
        let [x, y] = area;
        let pixels = [x.start + 54.0..x.end - 22.0, y.end - 52.0..y.start + 70.0];
        let left = pixels[0].start;
        let right = pixels[0].end;
        let bottom = pixels[1].start;
        let top = pixels[1].end;
        let label = |text: &str, at, end| canvas.anchored(text, at, SMALL_SIZE, DIM, end);
        for (value, text) in axes[0].ticks((right - left) / 56.0) {
            let x = axes[0].place(value, &pixels[0]);
            canvas.fill([(x - 0.3, top), (x + 0.3, bottom)], DIM.mix(0.14))?;
            label(&text, (x, bottom + 14.0), HPos::Center)?;
        }
        for (value, text) in axes[1].ticks((bottom - top) / 26.0) {
            let y = axes[1].place(value, &pixels[1]);
            canvas.fill([(left, y - 0.3), (right, y + 0.3)], DIM.mix(0.14))?;
            label(&text, (left - 8.0, y), HPos::Right)?;
        }
        let below = ((left + right) / 2.0, bottom + 35.0);
        label(axes[0].1, below, HPos::Center)?;
        label(axes[1].1, (x.start + 16.0, top - 22.0), HPos::Left)?;
        Ok(Self {
            canvas,
            axes,
            pixels,
        })
    }

    /// A chart of a composite's spectrum, with its bands marked.
    pub fn spectrum(canvas: &Canvas, area: Area, title: &str, spectrum: &MeanSpectrum) -> Drawn {
        let top_khz = SPECTRUM_TOP_KHZ.min(spectrum.top_hz() / 1e3);
        let axes = [
            Axis(0.0..top_khz, "Frequency, kHz"),
            Axis(-160.0..0.0, "dB against 100 %, in 200 Hz"),
        ];
        let chart = Chart::new(canvas, area, title, axes)?;
        for (name, band_hz) in BANDS {
            let low = band_hz.start() / 1e3;
            let high = band_hz.end() / 1e3;
            chart.shade([(low, 0.0), (high, -160.0)], DIM.mix(0.1))?;
            let (x, y) = chart.place(((low + high) / 2.0, 0.0));
            canvas.anchored(name, (x, y + 11.0), SMALL_SIZE, DIM, HPos::Center)?;
        }
        let points = (0..(top_khz * 1e3 / RESOLUTION_HZ) as usize).map(|n| {
            let [low, high] = [-0.5, 0.499].map(|edge| (n as f64 + edge) * RESOLUTION_HZ);
            let power = spectrum.power(low..=high, None);
            (n as f64 * RESOLUTION_HZ / 1e3, power_db(power))
        });
        chart.trace(points, SIGNAL)
    }

    fn place(&self, (x, y): Point) -> Point {
        (
            self.axes[0].place(x, &self.pixels[0]),
            self.axes[1].place(y, &self.pixels[1]),
        )
    }

    pub fn trace(&self, points: impl Iterator<Item = Point>, colour: RGBColor) -> Drawn {
        let points: Vec<Point> = points.map(|point| self.place(point)).collect();
        self.canvas.line(&points, colour, 1.4)
    }

    /// Fills the rectangle between two corners.
    pub fn shade(&self, corners: [Point; 2], colour: impl Color) -> Drawn {
        let corners = corners.map(|corner| self.place(corner));
        self.canvas.fill(corners, colour)
    }

    /// A dashed line between two points, for a limit.
    pub fn limit(&self, ends: [Point; 2]) -> Drawn {
        let [from, to] = ends.map(|end| self.place(end));
        let dashes = ((to.0 - from.0).hypot(to.1 - from.1) / 10.0).round();
        let along = |dash: f64| {
            let share = dash / dashes;
            (
                from.0 + share * (to.0 - from.0),
                from.1 + share * (to.1 - from.1),
            )
        };
        (0..dashes as u32).map(f64::from).try_for_each(|dash| {
            self.canvas
                .line(&[along(dash), along(dash + 0.5)], TEXT, 1.0)
        })
    }

    /// A remark above the chart's right end.
    pub fn note(&self, text: &str, colour: RGBColor) -> Drawn {
        let at = (self.pixels[0].end, self.pixels[1].end - 22.0);
        self.canvas.text_before(text, at, SMALL_SIZE, colour)
    }
}
