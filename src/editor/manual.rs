//! The manual, which the plugin carries with it, as pages for a browser.

use std::io;
use std::path::{Path, PathBuf};

use common::files::replace_file;
use pulldown_cmark::{Event, Options, Parser, Tag};

macro_rules! pages {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../docs/", $name, ".md")))),*]
    };
}

/// The first is the one that opens.
const PAGES: [(&str, &str); 22] = pages![
    "daw",
    "radios",
    "on-air",
    "loudness",
    "multiband",
    "settings",
    "rds",
    "rds-control",
    "site",
    "stereo-output",
    "remote-control",
    "troubleshooting",
    "alarms",
    "command-line",
    "sdr",
    "speech-detector",
    "limiter",
    "clippers",
    "rf-mask",
    "measurements",
    "install",
    "development"
];
const STYLE: &str = ":root{color-scheme:light dark}body{max-width:52rem;margin:2rem auto;padding:0 1rem;font:16px/1.5 system-ui,sans-serif}\
    table{border-collapse:collapse}td,th{padding:.3rem .6rem;border-bottom:1px solid #8884;text-align:left;vertical-align:top}\
    pre{padding:.8rem;overflow:auto;background:#8882}nav a{display:inline-block;margin-right:1rem}";

fn title(text: &str) -> &str {
    text.lines()
        .next()
        .unwrap_or_default()
        .trim_start_matches("# ")
}

fn html(text: &str) -> String {
    let links: String = PAGES
        .iter()
        .map(|(name, text)| format!("<a href={name}.html>{}</a>", title(text)))
        .collect();
    let mut page = format!(
        "<!doctype html><meta charset=utf-8><title>MPX152: {}</title><style>{STYLE}</style><nav>{links}</nav>",
        title(text)
    );
    let events = Parser::new_ext(text, Options::ENABLE_TABLES)
        .into_offset_iter()
        .map(|(mut event, range)| {
            match &mut event {
                Event::Start(Tag::Link { dest_url, .. }) => {
                    *dest_url = dest_url.replace(".md", ".html").into()
                }
                Event::Start(Tag::Heading { id, .. }) => {
                    let words = text[range]
                        .trim_start_matches('#')
                        .trim()
                        .to_lowercase()
                        .replace(' ', "-");
                    *id = Some(
                        words
                            .replace(|it: char| !it.is_alphanumeric() && it != '-', "")
                            .into(),
                    );
                }
                _ => {}
            }
            event
        });
    pulldown_cmark::html::push_html(&mut page, events);
    page
}

/// Writes the pages, and returns the first.
pub fn write(folder: &Path) -> io::Result<PathBuf> {
    let path = |name: &str| folder.join(format!("{name}.html"));
    PAGES
        .iter()
        .try_for_each(|(name, text)| replace_file(&path(name), &html(text)))?;
    Ok(path(PAGES[0].0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_link_between_the_pages_leads_somewhere() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path()).unwrap();
        // The page on development also points to what only developers need.
        for (name, text) in &PAGES[..PAGES.len() - 1] {
            for link in html(text)
                .split("href=\"")
                .skip(1)
                .filter_map(|it| it.split('"').next())
                .filter(|it| !it.contains("://"))
            {
                let (page, anchor) = link.split_once('#').unwrap_or((link, ""));
                let page = if page.is_empty() {
                    format!("{name}.html")
                } else {
                    page.into()
                };
                let target = std::fs::read_to_string(folder.path().join(page)).unwrap_or_default();
                assert!(
                    !target.is_empty()
                        && (anchor.is_empty() || target.contains(&format!("id=\"{anchor}\""))),
                    "{name}: {link}"
                );
            }
        }
    }
}
