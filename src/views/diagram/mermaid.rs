//! A network as a Mermaid flowchart, which many sites draw from a block in Markdown.

use super::figure::{Figure, Line, Shade};
use super::groups::{Frame, Group};
use super::labels::{figures, shown};
use super::places::Place;
use super::style;
use crate::network::graph::{Carries, Kind};

/// The most links that Mermaid draws, unless the site that runs it has raised `maxEdges`.
const MOST_LINKS: usize = 500;

/// The picture as Mermaid text. Its shapes have the ids that they have in [DOT](super::dot()).
pub fn mermaid(figure: &Figure) -> String {
    let mut chart = Chart {
        figure,
        shades: figure.shades(),
        lines: vec!["flowchart LR".into()],
        styles: Vec::new(),
    };
    chart
        .lines
        .extend(mermaid_warning(figure).map(|warning| format!("  %% {warning}")));
    chart.group(&Group::of(figure), 1, 0);
    for (index, line) in figure.lines.iter().enumerate() {
        chart.link(index, line);
    }
    chart
        .lines
        .into_iter()
        .chain(chart.styles)
        .map(|line| line + "\n")
        .collect()
}

/// Says so if Mermaid would refuse the picture.
pub fn mermaid_warning(figure: &Figure) -> Option<String> {
    let count = figure.lines.len();
    (count > MOST_LINKS).then(|| format!("this chart has {count} edges, and Mermaid draws at most {MOST_LINKS} unless its `maxEdges` is raised"))
}

struct Chart<'a> {
    figure: &'a Figure<'a>,
    shades: Vec<Shade>,
    lines: Vec<String>,
    /// The lines that give colours, which come last so that the shape is easy to read.
    styles: Vec<String>,
}

impl Chart<'_> {
    /// Writes a group that lies inside this many `definitions`.
    fn group(&mut self, group: &Group, level: usize, definitions: usize) {
        let indent = "  ".repeat(level);
        group
            .shapes
            .iter()
            .for_each(|&shape| self.shape(shape, &indent));
        for (frame, inner) in &group.frames {
            let title = escape(&frame.title(self.figure.description));
            self.lines
                .push(format!("{indent}subgraph {}[\"{title}\"]", frame.id()));
            let is_actor = matches!(frame, Frame::Actor(_));
            self.group(inner, level + 1, definitions + usize::from(!is_actor));
            self.lines.push(format!("{indent}end"));
            let look = match is_actor {
                true => format!(
                    "fill:none,stroke:{0},color:{0},stroke-dasharray:5 4",
                    style::GREEN
                ),
                false => format!(
                    "fill:{},stroke:{},color:{}",
                    style::ground(definitions),
                    style::SILVER,
                    style::GREY
                ),
            };
            self.styles.push(format!("  style {} {look}", frame.id()));
        }
    }

    fn shape(&mut self, index: usize, indent: &str) {
        let shape = &self.figure.shapes[index];
        let (node, name) = (&shape.node, shape.place.name());
        let (open, close) = match node.kind {
            _ if matches!(shape.place, Place::Box(_)) => ("[", "]"),
            Kind::Argument | Kind::Input | Kind::NamedInput | Kind::Output => ("[/", "/]"),
            Kind::Fork => ("((", "))"),
            Kind::Cons => ("([", "])"),
            Kind::Switch => ("{", "}"),
            Kind::Select => ("{{", "}}"),
            Kind::Stream => ("(", ")"),
            Kind::Fold => (">", "]"),
            Kind::Call { .. } => ("[[", "]]"),
            Kind::Constant | Kind::Join | Kind::Function | Kind::General => ("[", "]"),
        };
        let label = if node.kind == Kind::Fork {
            " ".into()
        } else {
            escape(&node.label)
        };
        let figures = String::from_iter(
            figures(node)
                .into_iter()
                .chain(shape.remark.as_deref().map(escape))
                .map(|line| format!("<br>{line}")),
        );
        self.lines
            .push(format!("{indent}{name}{open}\"{label}{figures}\"{close}"));
        let fill = match self.shades[index] {
            Shade::Plain => style::value(style::shape(shape), "fillcolor")
                .unwrap_or("white")
                .into(),
            Shade::Idle => "white".into(),
            Shade::Warm(heat) => style::glow(heat),
        };
        let stroke = style::value(style::shape(shape), "color").unwrap_or(style::INK);
        self.styles.push(format!(
            "  style {name} fill:{fill},stroke:{stroke},color:{}",
            style::INK
        ));
    }

    fn link(&mut self, index: usize, line: &Line) {
        let [writer, reader] = [line.from, line.to].map(|shape| &self.figure.shapes[shape]);
        let arrow = match line.carries {
            _ if line.is_control => "-.->",
            Carries::Stream => "==>",
            Carries::Value => "-->",
        };
        // Mermaid has no ports, so the link says which it ends at.
        let port = line
            .port
            .map(|port| format!("({})", escape(&reader.ports[port])));
        // Nor has a link labels at its ends.
        let produced = line.rates.produces.map(|rate| format!("{rate} out"));
        let consumed = line.rates.consumes.map(|rate| format!("{rate} in"));
        let words = line.words.iter().map(|word| escape(word));
        let words = Vec::from_iter(
            produced
                .into_iter()
                .chain(words)
                .chain(consumed)
                .chain(port),
        );
        let label = if words.is_empty() {
            String::new()
        } else {
            format!("|\"{}\"|", words.join(" "))
        };
        self.lines.push(format!(
            "  {} {arrow}{label} {}",
            writer.place.name(),
            reader.place.name()
        ));
        let colour = style::value(style::line(line), "color");
        self.styles
            .extend(colour.map(|colour| format!("  linkStyle {index} stroke:{colour}")));
    }
}

/// What to write between quotes so that Mermaid shows `text`. It reads a label as HTML, as Markdown and
/// as mathematics, so all but the harmless signs go by number.
fn escape(text: &str) -> String {
    let escape =
        |character: char| match character.is_ascii_punctuation() && !",/'?.".contains(character) {
            true => format!("#{};", u32::from(character)),
            false => character.to_string(),
        };
    shown(text).chars().map(escape).collect()
}
