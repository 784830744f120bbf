//! Wherever a device's ID is taken, so is the name that is listed with it.

use cpal::traits::DeviceTrait;

use super::{alsa, coreaudio, host, jack, wasapi};

/// A device's ID and name.
pub type Named = (String, String);

fn is_id(text: &str) -> bool {
    let prefixes = [jack::PREFIX, wasapi::PREFIX, coreaudio::PREFIX];
    alsa::path(text).is_some() || prefixes.iter().any(|it| text.starts_with(it))
}

/// The IDs that `wanted` stands for, which is just itself if it is one. Only a name needs the `list`.
pub fn ids_of(wanted: &str, list: impl FnOnce() -> Vec<Named>) -> Vec<String> {
    if is_id(wanted) {
        return vec![wanted.into()];
    }
    let plain = |name: &str| name.trim().to_lowercase();
    let named = (list().into_iter()).filter(|(_, name)| plain(name) == plain(wanted));
    named.map(|(id, _)| id).collect()
}

/// The system's outputs and JACK's. No card is opened.
pub fn outputs() -> Vec<Named> {
    let on_jack = jack::list().into_iter().map(|it| (it.id, it.name));
    let own = host::named(DeviceTrait::supports_output);
    own.into_iter().chain(on_jack).collect()
}

/// The ID of the output that is to carry the composite. An error is in words that follow `wanted`.
pub fn find_output(wanted: &str) -> Result<String, String> {
    only_one(&ids_of(wanted, outputs))
}

/// A guess between two outputs could send the composite to loudspeakers.
fn only_one(ids: &[String]) -> Result<String, String> {
    match ids {
        [] => Err("is not among this machine's outputs".into()),
        [id] => Ok(id.clone()),
        _ => Err(format!(
            "is the name of {} outputs: give one of {}",
            ids.len(),
            ids.join(" or ")
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(wanted: &str) -> Result<String, String> {
        let list = [
            ("wasapi:{1}", "Line Out (USB DAC) "),
            ("wasapi:{2}", "Out: default"),
            ("coreaudio:a", "Twin"),
            ("coreaudio:b", "Twin"),
        ];
        let list = || list.map(|(id, name)| (id.into(), name.into())).into();
        only_one(&ids_of(wanted, list))
    }

    #[test]
    fn a_listed_name_leads_to_its_device_and_an_id_needs_no_list() {
        assert_eq!(find("line out (USB DAC)").unwrap(), "wasapi:{1}");
        assert_eq!(find("Out: default").unwrap(), "wasapi:{2}");
        assert!(find("Line Out").unwrap_err().starts_with("is not among"));
        for id in ["hw:DAC", "alsa:card", "jack:system", "wasapi:{3}"] {
            assert_eq!(ids_of(id, || unreachable!()), [id]);
        }
    }

    #[test]
    fn a_name_that_two_outputs_share_is_refused_with_their_ids() {
        assert_eq!(
            find("Twin").unwrap_err(),
            "is the name of 2 outputs: give one of coreaudio:a or coreaudio:b"
        );
    }
}
