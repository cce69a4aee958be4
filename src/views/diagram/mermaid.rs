//! A network as a Mermaid flowchart, which many sites draw from a block in Markdown.

use super::groups::{Frame, Group};
use super::labels::{Labels, figure, figures, shown, work};
use super::style;
use crate::network::graph::{ArcDescription, Carries, Description, Kind, NodeDescription};

/// The network as Mermaid text. Node 7 of the description is `n7`, and arc 3 is link 3.
pub fn mermaid(description: &Description) -> String {
    let mut chart = Chart {
        labels: Labels::new(description),
        lines: vec!["flowchart LR".into()],
        styles: Vec::new(),
    };
    chart.group(&Group::of(description), 1, 0);
    description
        .arcs
        .iter()
        .enumerate()
        .for_each(|(index, arc)| chart.arc(index, arc));
    chart
        .lines
        .into_iter()
        .chain(chart.styles)
        .map(|line| line + "\n")
        .collect()
}

struct Chart<'a> {
    labels: Labels<'a>,
    lines: Vec<String>,
    /// The lines that give colours, which come last so that the shape is easy to read.
    styles: Vec<String>,
}

impl Chart<'_> {
    /// Writes a group that lies inside this many `definitions`.
    fn group(&mut self, group: &Group, level: usize, definitions: usize) {
        let indent = "  ".repeat(level);
        group.nodes.iter().for_each(|node| self.node(node, &indent));
        for (frame, inner) in &group.boxes {
            self.lines.push(format!(
                "{indent}subgraph {}[\"{}\"]",
                frame.id(),
                escape(&frame.title())
            ));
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

    fn node(&mut self, node: &NodeDescription, indent: &str) {
        let (open, close) = match node.kind {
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
        let figures = String::from_iter(figures(node).iter().map(|line| format!("<br>{line}")));
        self.lines.push(format!(
            "{indent}n{}{open}\"{label}{figures}\"{close}",
            node.id
        ));
        let fill = self.labels.heat(node).map(style::glow);
        let fill = fill
            .as_deref()
            .or(style::value(style::node(node), "fillcolor").filter(|_| work(node).is_none()));
        let stroke = style::value(style::node(node), "color").unwrap_or(style::INK);
        let look = format!(
            "fill:{},stroke:{stroke},color:{}",
            fill.unwrap_or("white"),
            style::INK
        );
        self.styles.push(format!("  style n{} {look}", node.id));
    }

    fn arc(&mut self, index: usize, arc: &ArcDescription) {
        let reader = self.labels.kind(arc.to).unwrap_or(Kind::General);
        let arrow = match arc.carries {
            _ if style::is_control(arc, reader) => "-.->",
            Carries::Stream => "==>",
            Carries::Value => "-->",
        };
        let tokens = arc.tokens.map(|tokens| format!("×{}", figure(tokens)));
        let words: Vec<String> = [
            arc.label.as_deref().map(escape),
            self.labels.port(arc),
            tokens,
        ]
        .into_iter()
        .flatten()
        .collect();
        let label = if words.is_empty() {
            String::new()
        } else {
            format!("|\"{}\"|", words.join(" "))
        };
        self.lines
            .push(format!("  n{} {arrow}{label} n{}", arc.from, arc.to));
        let colour = style::value(style::arc(arc, reader), "color");
        self.styles
            .extend(colour.map(|colour| format!("  linkStyle {index} stroke:{colour}")));
    }
}

/// What to write between quotes so that Mermaid shows `text`. It reads a label as HTML, as Markdown and
/// as mathematics, so all but the harmless signs go by number.
fn escape(text: &str) -> String {
    let escape =
        |character: char| match character.is_ascii_punctuation() && !",/'?".contains(character) {
            true => format!("#{};", u32::from(character)),
            false => character.to_string(),
        };
    shown(text).chars().map(escape).collect()
}
