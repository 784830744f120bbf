//! Ardour with its windows, launched again and again: the editor must draw every time.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result};

use super::{EDITOR, confined};
use crate::bundle::NAME;
use crate::desktop::{Desktop, Point};
use crate::process::Run;

const MENU: Point = [60, 22];
const SIZE_125: Point = [60, 198];

/// The ID of the element in Ardour's `session` that has this name.
fn id<'a>(session: &'a str, element: &str, name: &str) -> Result<&'a str> {
    let is_it = |line: &&str| line.contains(element) && line.contains(&format!(" name=\"{name}\""));
    let line = session.lines().find(is_it);
    line.and_then(|line| line.split(" id=\"").nth(1)?.split('"').next())
        .with_context(|| format!("Ardour's session has no {name}"))
}

/// `version` is as in `ardour7`, and has left a session with the plugin on its master bus.
pub fn check(home: &Path, version: &str, desktop: &Desktop, launches: u32) -> Result<()> {
    let session = &home.join("192000/check.ardour");
    // These spare Ardour its questions about a new user and about the sound card.
    let settings = home.join(".config").join(version);
    fs::write(settings.join(version.replace("ardour", ".a")), "")?;
    fs::write(settings.join("config"), include_str!("ardour.xml"))?;

    let saved = fs::read_to_string(session)?;
    let bus = id(&saved, "<Route ", "Master")?;
    let plugin = id(&saved, "<Processor ", NAME)?;
    let open = format!(
        r#"<Extra><UI><Window name="P-{bus}-{plugin}" visible="1" x-off="0" y-off="0" custom-ui="1"/></UI></Extra></Session>"#
    );
    fs::write(session, saved.replace("</Session>", &open))?;
    let picture = home.join("ardour.png");
    for launch in 1..=launches {
        let _ardour = confined(home, "ardour")
            .args(["--no-splash", "--no-announcements"])
            .arg(session)
            .env("DISPLAY", &desktop.display)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .start()?;
        (desktop.screenshot_of_editor(None, &picture))
            .with_context(|| format!("at launch {launch}"))?;
        if launch == launches {
            zoom_the_smallest_window(desktop)?;
            desktop.screenshot_of_editor(None, &picture)?;
        }
    }
    println!("The editor drew in each of {launches} launches, and grew when it was zoomed");
    Ok(())
}

fn zoom_the_smallest_window(desktop: &Desktop) -> Result<()> {
    let editor = desktop.find(EDITOR, |_| true)?;
    desktop.drag(editor.grip(editor.size), editor.grip([900, 500]))?;
    desktop.click(editor.at(MENU))?;
    desktop.click(editor.at(SIZE_125))?;
    let grown = desktop.find(EDITOR, |it| it.size == [1275, 775]);
    grown.map(drop).context("Ardour's window did not grow")
}
