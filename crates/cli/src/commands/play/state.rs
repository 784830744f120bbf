//! Keeps the page's changes in the state folder, in one file for each set-up.

use std::path::{Path, PathBuf};

use common::files::{grammar, replace_file};
use serde::{Deserialize, Serialize};

use super::Arguments;
use super::catalogue::Key;
use super::overrides::Overrides;

/// The format that this release writes. From a newer one, it takes what it knows.
const FORMAT_VERSION: u32 = 1;
/// The package's folders. `--check` has to find the service's state without systemd's help.
const SERVICE_SETUPS: &str = "/etc/mpx152";
const SERVICE_STATE: &str = "/var/lib/mpx152";

#[derive(Serialize, Deserialize)]
struct State {
    version: u32,
    #[serde(flatten)]
    overrides: Overrides,
}

/// The set-up's file by one name, wherever the command was started.
fn setup_file(arguments: &Arguments) -> Option<PathBuf> {
    let path = std::path::absolute(arguments.setup.file.as_ref()?).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// It is named for the set-up's file, or else for the device, so that two transmitters keep theirs apart.
pub fn path(arguments: &Arguments) -> Option<PathBuf> {
    let setup = setup_file(arguments);
    let is_the_services = setup
        .as_ref()
        .is_some_and(|it| it.starts_with(SERVICE_SETUPS));
    let folder = (arguments.state_folder.clone())
        .or_else(|| std::env::split_paths(&std::env::var_os("STATE_DIRECTORY")?).next())
        .or_else(|| is_the_services.then(|| SERVICE_STATE.into()))
        .or_else(|| {
            Some(
                dirs::state_dir()
                    .or_else(dirs::data_local_dir)?
                    .join("MPX152"),
            )
        })?;
    let owner = setup.map_or(arguments.device.clone(), |it| it.to_string_lossy().into());
    Some(folder.join(format!(
        "changes-{:08x}.json",
        crc32fast::hash(owner.as_bytes())
    )))
}

/// With what is wrong with the values that were left out. The file gets no further than a request could.
fn read(path: &Path) -> Result<(Overrides, Vec<String>), String> {
    let State { mut overrides, .. } =
        serde_json::from_str(&grammar::read(path)?).map_err(|it| it.to_string())?;
    let mut faults = Vec::new();
    for values in overrides.all_values() {
        values.retain(|id, word| {
            let checked = Key::find(id).and_then(|key| key.word(word));
            checked.map_err(|fault| faults.push(fault)).is_ok()
        });
    }
    Ok((overrides, faults))
}

/// With warnings. Nothing about the file keeps a station off the air.
pub fn load(arguments: &Arguments) -> (Overrides, Vec<String>) {
    let Some(path) =
        path(arguments).filter(|it| it.try_exists().unwrap_or(arguments.password.is_some()))
    else {
        return Default::default();
    };
    let ignored = |cause: String| {
        (
            Overrides::default(),
            vec![format!("the page's changes are not in force: {cause}")],
        )
    };
    let (overrides, warnings) = match read(&path) {
        Ok((overrides, _)) if arguments.password.is_none() && overrides != Overrides::default() => {
            ignored("there is no password-file".into())
        }
        outcome => outcome.unwrap_or_else(ignored),
    };
    let named = warnings
        .iter()
        .map(|it| format!("{}: {it}", path.display()));
    (overrides, named.collect())
}

pub fn save(arguments: &Arguments) -> Result<(), String> {
    let path = path(arguments).ok_or("there is no folder to keep it in; give state-folder")?;
    let state = State {
        version: FORMAT_VERSION,
        overrides: arguments.layers.overrides.clone(),
    };
    let text = serde_json::to_string_pretty(&state).map_err(|it| it.to_string())?;
    replace_file(&path, &(text + "\n"))
        .map_err(|error| format!("cannot keep it in {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::super::overrides::tests::{MONDAY, SUNDAY, put, site};
    use super::*;

    const FORMAT_1: &str = include_str!("../../../../../tests/fixtures/changes-1.json");

    fn in_folder(folder: &Path) -> Arguments {
        let lines = "rds-pi = C0DE\nschedule = Sun 18:00-22:00 classical";
        site(&format!("{lines}\nstate-folder = {}", folder.display()))
    }

    fn write(arguments: &Arguments, text: &str) {
        replace_file(&path(arguments).unwrap(), text).unwrap();
    }

    #[test]
    fn changes_come_back_whole_and_so_does_format_1() {
        let folder = tempfile::tempdir().unwrap();
        let values = json!({"format": "rock", "gain": -6, "rds-rt": " Café \"#1\"\\"});
        let changed = put(&in_folder(&folder.path().join("new")), values, MONDAY).unwrap();
        let changed = put(&changed, json!({"density": 10}), SUNDAY).unwrap();
        let whole = (changed.layers.overrides.clone(), Vec::new());
        save(&changed).unwrap();
        assert_eq!(load(&changed), whole);
        write(&changed, FORMAT_1);
        assert_eq!(load(&changed), whole);
    }

    #[test]
    fn a_damaged_or_forged_file_gives_warnings_and_no_more_than_a_request_could() {
        let folder = tempfile::tempdir().unwrap();
        let mut site = in_folder(folder.path());
        write(
            &site,
            r#"{"version": 9, "values": {"gain": "2.0", "bass": "99", "level": "0"}, "new": 1}"#,
        );
        let (overrides, warnings) = load(&site);
        assert_eq!(
            (Vec::from_iter(overrides.values.keys()), warnings.len()),
            (vec![&"gain".into()], 2)
        );
        write(&site, &FORMAT_1[..40]);
        assert!(load(&site).1[0].contains("not in force: EOF"));
        write(&site, FORMAT_1);
        site.password = None;
        assert!(
            load(&site).0 == Overrides::default() && load(&site).1[0].ends_with("no password-file")
        );
    }
}
