//! A comparison as one web page, which needs no other file and no network.
//!
//! All that comes from the program or its data goes into one block of JSON, and the page's scripts
//! show it as text. The only markup among it is the pictures of the networks.

mod failures;
mod layouts;

use serde::Serialize;

use crate::model::source::Sources;
use crate::views::compare::{Recording, Report};
use failures::{Failure, failures};
use layouts::{Layout, layouts};

const SCRIPT: &str = concat!(
    include_str!("figures.js"),
    include_str!("channels.js"),
    include_str!("captions.js"),
    include_str!("failures.js"),
    include_str!("placement.js"),
    include_str!("stage.js"),
    include_str!("legend.js"),
    include_str!("steps.js"),
    include_str!("player.js"),
    include_str!("viewport.js"),
    include_str!("controls.js")
);

/// What the scripts read. `controls.js` calls it `Contents`.
#[derive(Serialize)]
struct Contents<'a> {
    sources: Vec<Source<'a>>,
    report: &'a Report,
    failures: Vec<Failure<'a>>,
    replays: Vec<Replay<'a>>,
    /// One for each replay, or one for both if their networks have grown alike.
    pictures: Vec<Pictures>,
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
    /// The index of its pictures.
    pictures: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Pictures {
    Layouts(Vec<Layout>),
    /// Why there are none.
    Undrawn(String),
}

/// The page, as HTML.
pub fn page(
    sources: &Sources,
    report: &Report,
    recordings: &[Recording],
) -> serde_json::Result<String> {
    let failures = failures(report, sources);
    let sources = sources
        .texts()
        .map(|(name, text)| Source { name, text })
        .collect();
    let (mut replays, mut pictures) = (Vec::<Replay>::new(), Vec::new());
    for recording in recordings {
        if replays
            .last()
            .is_none_or(|last| last.recording.network != recording.network)
        {
            pictures.push(
                layouts(&recording.network).map_or_else(Pictures::Undrawn, Pictures::Layouts),
            );
        }
        replays.push(Replay {
            recording,
            pictures: pictures.len() - 1,
        });
    }
    let contents = serde_json::to_string(&Contents {
        sources,
        report,
        failures,
        replays,
        pictures,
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
