//! A comparison as one web page, which needs no other file and no network.
//!
//! All that comes from the program or its data goes into one block of JSON, and the page's scripts
//! show it as text. The only markup among it is the picture that [`diagram`] draws.

mod event_log;
mod recording;

use serde::Serialize;

use crate::model::source::Sources;
use crate::network::graph::Description;
use crate::views::compare::Report;
use crate::views::diagram;
pub use recording::{Recording, record};

const SCRIPT: &str = concat!(
    include_str!("figures.js"),
    include_str!("player.js"),
    include_str!("controls.js")
);

/// What the scripts read. `controls.js` calls it `Contents`.
#[derive(Serialize)]
struct Contents<'a> {
    sources: Vec<Source<'a>>,
    report: &'a Report,
    replays: Vec<Replay<'a>>,
}

#[derive(Serialize)]
struct Source<'a> {
    name: &'a str,
    text: &'a str,
}

#[derive(Serialize)]
struct Replay<'a> {
    #[serde(flatten)]
    recording: &'a Recording,
    #[serde(flatten)]
    picture: Picture,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Picture {
    Svg(String),
    /// Why there is none.
    Undrawn(String),
}

/// The page, as HTML.
pub fn page(
    sources: &Sources,
    report: &Report,
    recordings: &[Recording],
) -> serde_json::Result<String> {
    let sources = sources
        .texts()
        .map(|(name, text)| Source { name, text })
        .collect();
    let replays = recordings.iter().map(|recording| Replay {
        recording,
        picture: picture(&recording.network),
    });
    let contents = serde_json::to_string(&Contents {
        sources,
        report,
        replays: replays.collect(),
    })?;
    // Only `<` can end a script element or begin a comment in it, and JSON has it only in strings.
    let contents = contents.replace('<', "\\u003c");
    Ok(format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = SCRIPT,
        contents = contents
    ))
}

fn picture(network: &Description) -> Picture {
    diagram::svg(network).map_or_else(|cause| Picture::Undrawn(cause.to_string()), Picture::Svg)
}
