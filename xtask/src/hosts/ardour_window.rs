//! Ardour with its windows, launched again and again: the editor must draw every time.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::confined;
use crate::bundle::NAME;
use crate::process::Run;

/// The ID of the element in Ardour's `session` that has this name.
fn id<'a>(session: &'a str, element: &str, name: &str) -> Result<&'a str> {
    let is_it = |line: &&str| line.contains(element) && line.contains(&format!(" name=\"{name}\""));
    let line = session.lines().find(is_it);
    line.and_then(|line| line.split(" id=\"").nth(1)?.split('"').next())
        .with_context(|| format!("Ardour's session has no {name}"))
}

/// `version` is as in `ardour7`, and `session` has the plugin on its master bus.
pub fn check(home: &Path, version: &str, session: &Path, launches: u32) -> Result<()> {
    // These spare Ardour its questions about a new user and about the sound card.
    let settings = home.join(".config").join(version);
    fs::write(settings.join(version.replace("ardour", ".a")), "")?;
    fs::write(settings.join("config"), include_str!("ardour.xml"))?;
    fs::write(home.join("launch.sh"), include_str!("launch.sh"))?;

    let saved = fs::read_to_string(session)?;
    let bus = id(&saved, "<Route ", "Master")?;
    let plugin = id(&saved, "<Processor ", NAME)?;
    let open = format!(
        r#"<Extra><UI><Window name="P-{bus}-{plugin}" visible="1" x-off="0" y-off="0" custom-ui="1"/></UI></Extra></Session>"#
    );
    fs::write(session, saved.replace("</Session>", &open))?;
    for launch in 1..=launches {
        confined(home, "xvfb-run")
            .args(["--auto-servernum", "--server-args=-screen 0 1400x900x24"])
            .args(["sh", "launch.sh"])
            .arg(session)
            .read()
            .with_context(|| {
                let picture = home.join("editor.png");
                format!("no editor at launch {launch}: see {}", picture.display())
            })?;
    }
    println!("The editor drew in each of {launches} launches");
    Ok(())
}
