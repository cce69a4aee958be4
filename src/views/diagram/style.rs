//! How each kind of node and arc looks, as Graphviz attributes.
//!
//! Streams are blue, feedback is red, control is amber and actors are green. Shape and stroke tell
//! the same things apart, so a picture also reads in black and white.

use super::figure::{Line, Shape};
use super::places::Place;
use crate::network::graph::{Carries, Kind};

/// Attributes, by name and value. Of two with one name, the later counts.
pub type Style = &'static [(&'static str, &'static str)];

pub const INK: &str = "#2f3640";
pub const GREY: &str = "#6b7480";
pub const SILVER: &str = "#b9c0ca";
pub const GREEN: &str = "#3d8b66";
const BLUE: &str = "#2563a8";
const PALE_BLUE: &str = "#e1edfa";
const RED: &str = "#c23b2e";
const AMBER: &str = "#a8741a";
const FONT: &str = "Helvetica";

pub const GRAPH: Style = &[
    ("rankdir", "LR"),
    ("bgcolor", "white"),
    ("pad", "0.2"),
    ("nodesep", "0.3"),
    ("ranksep", "0.4"),
    ("fontname", FONT),
];

/// Bounds the search for the best places, which on a large network takes minutes and gains little.
pub const HURRIED: Style = &[("nslimit", "0.5"), ("mclimit", "0.3")];

pub const NODES: Style = &[
    ("shape", "box"),
    ("style", "filled"),
    ("color", INK),
    ("fillcolor", "white"),
    ("fontname", FONT),
    ("fontsize", "12"),
    ("fontcolor", INK),
    ("width", "0.4"),
    ("height", "0.36"),
];

pub const ARCS: Style = &[
    ("color", INK),
    ("arrowsize", "0.65"),
    ("weight", "6"),
    ("fontname", FONT),
    ("fontsize", "10"),
    ("fontcolor", GREY),
];

pub const CLUSTERS: Style = &[
    ("style", "rounded,filled"),
    ("color", SILVER),
    ("labeljust", "l"),
    ("fontname", "Helvetica-Bold"),
    ("fontsize", "12"),
    ("fontcolor", GREY),
    ("margin", "12"),
];

pub const ACTORS: Style = &[
    ("style", "rounded,dashed"),
    ("color", GREEN),
    ("labeljust", "l"),
    ("fontname", "Helvetica-Oblique"),
    ("fontsize", "10"),
    ("fontcolor", GREEN),
    ("margin", "8"),
];

/// An arc that shows the name of a flow.
pub const NAMED: Style = &[
    ("fontname", "Helvetica-Oblique"),
    ("fontsize", "13"),
    ("fontcolor", INK),
];

/// An arc with a rate at an end.
pub const RATES: Style = &[
    ("labelfontname", "Helvetica-Bold"),
    ("labelfontsize", "12"),
    ("labelfontcolor", BLUE),
    ("labeldistance", "1.6"),
    ("labelangle", "-40"),
];

/// A node that a run never used.
pub const IDLE: Style = &[
    ("fillcolor", "white"),
    ("color", SILVER),
    ("fontcolor", GREY),
];

/// The value that a style gives to the attribute of this name.
pub fn value(style: Style, name: &str) -> Option<&'static str> {
    style
        .iter()
        .rfind(|attribute| attribute.0 == name)
        .map(|attribute| attribute.1)
}

/// The fill of a node, from cream to orange as its `heat` goes from 0 to 1.
pub fn glow(heat: f64) -> String {
    let fade = |cold: f64, hot: f64| (cold + (hot - cold) * heat) as u8;
    format!("#ff{:02x}{:02x}", fade(250.0, 150.0), fade(235.0, 80.0))
}

/// The ground of a cluster that lies inside `depth` others. Neighbours in depth differ.
pub fn ground(depth: usize) -> &'static str {
    ["#f6f7f9", "white"][depth % 2]
}

pub fn shape(Shape { node, place, .. }: &Shape) -> Style {
    match node.kind {
        _ if matches!(place, Place::Box(_)) => &[
            ("color", BLUE),
            ("fillcolor", "#c9def5"),
            ("penwidth", "1.8"),
            ("fontname", "Helvetica-Bold"),
            ("fontsize", "13"),
            ("width", "0.6"),
            ("height", "0.55"),
        ],
        Kind::Argument => &[("shape", "plaintext"), ("style", ""), ("margin", "0.05")],
        Kind::Input | Kind::NamedInput | Kind::Output => &[
            ("shape", "plaintext"),
            ("style", ""),
            ("margin", "0.05"),
            ("fontname", "Helvetica-Oblique"),
        ],
        Kind::Constant => &[("shape", "note"), ("color", GREY), ("height", "0.3")],
        Kind::Fork if node.loop_name.is_some() => &[
            ("shape", "point"),
            ("width", "0.12"),
            ("height", "0.12"),
            ("color", RED),
            ("fillcolor", RED),
        ],
        Kind::Fork => &[
            ("shape", "point"),
            ("width", "0.08"),
            ("height", "0.08"),
            ("fillcolor", INK),
        ],
        Kind::Join => &[
            ("shape", "record"),
            ("fillcolor", "#e9ecf0"),
            ("fontsize", "10"),
            ("width", "0.2"),
        ],
        Kind::Cons => &[
            ("shape", "ellipse"),
            ("color", BLUE),
            ("fillcolor", PALE_BLUE),
            ("margin", "0.03"),
        ],
        Kind::Switch => &[
            ("shape", "diamond"),
            ("color", AMBER),
            ("fillcolor", "#fdf3dc"),
            ("margin", "0.02"),
            ("fontsize", "10"),
        ],
        Kind::Select => &[
            ("shape", "hexagon"),
            ("color", AMBER),
            ("fillcolor", "#fdf3dc"),
            ("margin", "0.02"),
            ("fontsize", "10"),
            ("height", "0.5"),
        ],
        Kind::Stream => &[
            ("style", "rounded,filled"),
            ("color", BLUE),
            ("fillcolor", PALE_BLUE),
        ],
        Kind::Fold => &[
            ("shape", "cds"),
            ("color", BLUE),
            ("fillcolor", PALE_BLUE),
            ("margin", "0.14,0.05"),
        ],
        Kind::Function => &[],
        Kind::Call { unfolds: false, .. } => {
            &[("peripheries", "2"), ("fontname", "Helvetica-Bold")]
        }
        Kind::Call { unfolds: true, .. } => &[
            ("shape", "box3d"),
            ("fontname", "Helvetica-Bold"),
            ("height", "0.45"),
        ],
        Kind::General => &[("style", "dashed,filled")],
    }
}

pub fn line(line: &Line) -> Style {
    match (line.feedback, line.carries) {
        (true, Carries::Stream) => &[("color", RED), ("penwidth", "2.2")],
        (true, Carries::Value) => &[("color", RED)],
        _ if line.is_control => &[
            ("color", AMBER),
            ("style", "dashed"),
            ("arrowhead", "empty"),
        ],
        (false, Carries::Stream) => &[("color", BLUE), ("penwidth", "2.2")],
        (false, Carries::Value) => &[],
    }
}
