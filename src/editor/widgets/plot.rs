//! The frame that the history, the spectrum and the scope are drawn in.

use egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, remap, vec2,
};

use super::theme::{DIM, GRID, WELL, caption};

pub const LEFT_MARGIN: f32 = 44.0;
const BOTTOM_MARGIN: f32 = 16.0;

/// An axis: its ends, from left or from the bottom, its ticks, and their unit.
pub struct Axis<'a> {
    pub ends: (f32, f32),
    pub ticks: &'a [f32],
    pub unit: &'a str,
}

pub struct Plot {
    pub painter: Painter,
    pub rect: Rect,
    x: (f32, f32),
    y: (f32, f32),
    /// What the x axis is linear in.
    scale: fn(f32) -> f32,
}

pub fn tick_font() -> FontId {
    FontId::proportional(10.5)
}

impl Plot {
    /// Draws the well and its grid inside `outer`.
    pub fn new(ui: &Ui, outer: Rect, x: &Axis, y: &Axis) -> Self {
        Self::scaled(ui, outer, x, y, std::convert::identity)
    }

    /// The same with a logarithmic x axis.
    pub fn logarithmic(ui: &Ui, outer: Rect, x: &Axis, y: &Axis) -> Self {
        Self::scaled(ui, outer, x, y, f32::ln)
    }

    fn scaled(ui: &Ui, outer: Rect, x: &Axis, y: &Axis, scale: fn(f32) -> f32) -> Self {
        let rect = Rect::from_min_max(
            outer.min + vec2(LEFT_MARGIN, 2.0),
            outer.max - vec2(0.0, BOTTOM_MARGIN),
        );
        let plot = Self {
            painter: ui.painter_at(rect),
            rect,
            x: (scale(x.ends.0), scale(x.ends.1)),
            y: y.ends,
            scale,
        };
        let painter = ui.painter();
        let line = Stroke::new(1.0, GRID);
        painter.rect_filled(rect, 3.0, WELL);
        let label = |tick: f32, unit: &str| format!("{tick} {unit}").replace('-', "−");
        for &tick in x.ticks {
            let at = plot.at(tick, 0.0).x;
            plot.painter.vline(at, rect.y_range(), line);
            let anchor = if at > rect.right() - 12.0 {
                Align2::RIGHT_TOP
            } else if at < rect.left() + 12.0 {
                Align2::LEFT_TOP
            } else {
                Align2::CENTER_TOP
            };
            painter.text(
                pos2(at, rect.bottom() + 3.0),
                anchor,
                label(tick, x.unit),
                tick_font(),
                DIM,
            );
        }
        for &tick in y.ticks {
            plot.tick(ui, tick, &label(tick, y.unit));
        }
        plot
    }

    /// A grid line across the plot, with its label.
    pub fn tick(&self, ui: &Ui, y: f32, label: &str) {
        let (rect, y) = (self.rect, self.at(1.0, y).y);
        self.painter.hline(rect.x_range(), y, (1.0, GRID));
        let at = pos2(
            rect.left() - 5.0,
            y.min(rect.bottom() - 5.0).max(rect.top() + 5.0),
        );
        (ui.painter()).text(at, Align2::RIGHT_CENTER, label, tick_font(), DIM);
    }

    /// Where a value is drawn. One far off the scale is held just outside the well.
    pub fn at(&self, x: f32, y: f32) -> Pos2 {
        let y = remap(y, self.y.0..=self.y.1, self.rect.bottom()..=self.rect.top());
        pos2(
            remap((self.scale)(x), self.x.0..=self.x.1, self.rect.x_range()),
            y.max(self.rect.top() - 3.0).min(self.rect.bottom() + 3.0),
        )
    }

    /// Separate segments, because joined ones grow spikes at sharp turns.
    pub fn line(&self, points: &[Pos2], width: f32, colour: Color32) {
        self.painter.extend(
            points
                .windows(2)
                .map(|pair| Shape::line_segment([pair[0], pair[1]], Stroke::new(width, colour))),
        );
    }

    /// Fills under a curve.
    pub fn fill(&self, points: &[Pos2], colour: Color32) {
        self.fill_fading(points, [colour; 2]);
    }

    /// The same, with the colours that it has at the top of the plot and at the bottom.
    pub fn fill_fading(&self, points: &[Pos2], [top, bottom]: [Color32; 2]) {
        let base = self.rect.bottom();
        let mut mesh = Mesh::default();
        for (index, point) in (0u32..).zip(points) {
            let height = ((base - point.y) / self.rect.height()).clamp(0.0, 1.0);
            mesh.colored_vertex(*point, bottom.lerp_to_gamma(top, height));
            mesh.colored_vertex(pos2(point.x, base), bottom);
            if index > 0 {
                mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
                mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
            }
        }
        self.painter.add(mesh);
    }

    /// Says why there is nothing to see.
    pub fn placeholder(&self, text: &str) {
        self.painter.text(
            self.rect.center() - vec2(0.0, 12.0),
            Align2::CENTER_CENTER,
            text,
            FontId::proportional(13.0),
            DIM,
        );
    }
}

/// A key to the traces, in a right-to-left row.
pub fn legend(ui: &mut Ui, entries: &[(&str, Color32)]) {
    // In a narrow panel it would run into the title.
    if ui.available_width() < 50.0 * entries.len() as f32 {
        return;
    }
    for (name, colour) in entries.iter().rev() {
        ui.label(caption(*name));
        let (_, rect) = ui.allocate_space(vec2(10.0, 3.0));
        ui.painter()
            .rect_filled(rect.translate(vec2(4.0, 0.0)), 1.0, *colour);
    }
}
