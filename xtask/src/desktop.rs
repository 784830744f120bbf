//! A virtual screen with a window manager, and a user's hands on it.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::process::{Run, Running, wait_for};

pub const PACKAGES: &[&str] = &[
    "xvfb",
    "xauth",
    "openbox",
    "xdotool",
    "x11-utils",
    "imagemagick",
    "libgl1-mesa-dri",
];

pub type Point = [i32; 2];

/// A window, with its top left corner on the screen.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    id: u32,
    pub corner: Point,
    pub size: Point,
}

impl Window {
    pub fn at(&self, [x, y]: Point) -> Point {
        [self.corner[0] + x, self.corner[1] + y]
    }

    /// Where the editor's grip is, if it were this large.
    pub fn grip(&self, [width, height]: Point) -> Point {
        self.at([width - 6, height - 6])
    }

    /// Reads a line of `xwininfo -tree`, such as `0x3 "Name": ()  12x7+0+0  +36+24`.
    fn parse(line: &str) -> Option<Self> {
        let words: Vec<_> = line.split_whitespace().collect();
        let [id, .., size, corner] = words[..] else {
            return None;
        };
        let mut numbers = (size.split(['x', '+']).take(2))
            .chain(corner.split('+').skip(1))
            .map(|number| number.parse().ok());
        let mut pair = || Some([numbers.next()??, numbers.next()??]);
        Some(Self {
            id: u32::from_str_radix(id.strip_prefix("0x")?, 16).ok()?,
            size: pair()?,
            corner: pair()?,
        })
    }
}

pub struct Desktop {
    pub display: String,
    _programs: [Running; 2],
}

impl Desktop {
    pub fn start([width, height]: Point) -> Result<Self> {
        let mut server = Command::new("Xvfb")
            .args("-displayfd 1 -nolisten tcp -noreset -screen 0".split(' '))
            .arg(format!("{width}x{height}x24"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .start()?;
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().context("Xvfb")?).read_line(&mut number)?;
        let display = format!(":{}", number.trim());
        let manager = (Command::new("openbox").env("DISPLAY", &display))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .start()?;
        Ok(Self {
            display,
            _programs: [manager, server],
        })
    }

    fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).env("DISPLAY", &self.display);
        command
    }

    /// Runs a line of xdotool's, and leaves time for what follows from it.
    pub fn act(&self, line: &str) -> Result<()> {
        self.command(&format!("xdotool {line}")).run()?;
        std::thread::sleep(Duration::from_millis(700));
        Ok(())
    }

    pub fn click(&self, [x, y]: Point) -> Result<()> {
        self.act(&format!("mousemove {x} {y} sleep 0.3 click 1"))
    }

    pub fn drag(&self, [x, y]: Point, [to_x, to_y]: Point) -> Result<()> {
        let halfway = format!("mousemove {} {}", (x + to_x) / 2, (y + to_y) / 2);
        let (from, to) = (
            format!("mousemove {x} {y}"),
            format!("mousemove {to_x} {to_y}"),
        );
        [&from, "mousedown 1", &halfway, &to, "mouseup 1"]
            .into_iter()
            .try_for_each(|line| self.act(line))
    }

    fn tree(&self) -> Option<String> {
        self.command("xwininfo -root -tree").read().ok()
    }

    pub fn wait_until_gone(&self, text: &str) -> Result<()> {
        let is_gone = || (!self.tree()?.contains(text)).then_some(());
        wait_for(&format!("{text} to close"), is_gone)
    }

    /// The first window whose line in the tree holds `text`, and that `is_it` accepts.
    pub fn find(&self, text: &str, is_it: impl Fn(&Window) -> bool) -> Result<Window> {
        wait_for(&format!("a window with {text}"), || {
            let tree = self.tree()?;
            let lines = tree.lines().filter(|line| line.contains(text));
            lines.filter_map(Window::parse).find(&is_it)
        })
    }

    /// Saves a window, or else the whole screen, once the editor's panels cover a good part of it.
    pub fn screenshot_of_editor(&self, window: Option<&Window>, picture: &Path) -> Result<()> {
        let name = window.map_or("root".into(), |it| it.id.to_string());
        let panels = "-fill black +opaque #1b1f26 -fill white -opaque #1b1f26";
        wait_for(&format!("the editor in {}", picture.display()), || {
            self.command(&format!("import -window {name}"))
                .arg(picture)
                .run()
                .ok()?;
            let pixels = (self.command("convert").arg(picture).args(panels.split(' ')))
                .args(["-format", "%[fx:int(mean*w*h)]", "info:"])
                .read();
            (pixels.ok()?.parse::<f64>().ok()? > 50_000.0).then_some(())
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_window_is_read_whatever_its_name_and_place() {
        let line = r#"  0x40014c "A 2x2 - B": ("a" "A")  1200x720+1+20  +-3+247"#;
        let window = super::Window::parse(line).unwrap();
        assert_eq!((window.size, window.corner), ([1200, 720], [-3, 247]));
    }
}
