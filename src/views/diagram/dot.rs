//! A network in Graphviz's DOT language.
//!
//! graphviz-rust prints text as it is given, so every label goes through [`escape`] here.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::PrinterContext;

use super::figure::{Figure, Line, Shade, Shape};
use super::groups::{Frame, Group};
use super::labels::{figures, folded, shown};
use super::style::{self, Style};
use crate::network::graph::Kind;

/// The most shapes that are laid out at leisure.
const FEW: usize = 120;

/// The characters that a label is padded to, so that its arc is long enough for the tokens of a replay.
const ROOM: usize = 21;

/// The picture as DOT text. Node 7 of the description is `n7`, the box of cluster 2 is `b2`, and arc 3 has the id `a3`.
pub fn dot(figure: &Figure) -> String {
    let drawing = Drawing {
        figure,
        shades: figure.shades(),
    };
    let mut stmts: Vec<Stmt> = vec![
        GraphAttributes::Graph(attributes(style::GRAPH)).into(),
        GraphAttributes::Node(attributes(style::NODES)).into(),
        GraphAttributes::Edge(attributes(style::ARCS)).into(),
    ];
    if figure.shapes.len() > FEW {
        stmts.push(GraphAttributes::Graph(attributes(style::HURRIED)).into());
    }
    stmts.extend(drawing.group(&Group::of(figure), 0));
    stmts.extend(figure.lines.iter().map(|line| drawing.line(line)));
    let graph = Graph::DiGraph {
        id: Id::Plain("network".into()),
        strict: false,
        stmts,
    };
    graphviz_rust::print(graph, &mut PrinterContext::default()) + "\n"
}

struct Drawing<'a> {
    figure: &'a Figure<'a>,
    shades: Vec<Shade>,
}

impl Drawing<'_> {
    /// The contents of a group that lies inside this many `definitions`.
    fn group(&self, group: &Group, definitions: usize) -> Vec<Stmt> {
        let frames = group.frames.iter().map(|(frame, inner)| {
            let title = escape(&frame.title(self.figure.description), "");
            let mut list = vec![attribute("id", &frame.id()), attribute("label", &title)];
            let contents = if let Frame::Actor(_) = frame {
                list.extend(attributes(style::ACTORS));
                self.group(inner, definitions)
            } else {
                list.push(attribute("fillcolor", style::ground(definitions)));
                list.extend(attributes(style::CLUSTERS));
                self.group(inner, definitions + 1)
            };
            let stmts = [GraphAttributes::Graph(list).into()]
                .into_iter()
                .chain(contents)
                .collect();
            Subgraph {
                id: Id::Plain(frame.id()),
                stmts,
            }
            .into()
        });
        group
            .shapes
            .iter()
            .map(|&shape| self.shape(shape))
            .chain(frames)
            .collect()
    }

    fn shape(&self, index: usize) -> Stmt {
        let shape = &self.figure.shapes[index];
        let mut list = vec![
            attribute("id", &shape.place.name()),
            attribute("label", &label(shape)),
        ];
        list.extend(attributes(style::shape(shape)));
        if !shape.ports.is_empty() {
            list.push(attribute("shape", "record"));
        } else if shape.node.kind == Kind::Fold {
            // That shape is lower than its height says, and does not grow with its label.
            let height =
                0.25 + 0.25 * (folded(&shape.node.label).len() + figures(&shape.node).len()) as f64;
            list.push(attribute("height", &height.to_string()));
        }
        match self.shades[index] {
            Shade::Plain => {}
            Shade::Idle => list.extend(attributes(style::IDLE)),
            Shade::Warm(heat) => list.push(attribute("fillcolor", &style::glow(heat))),
        }
        Node::new(node_id(shape, None), list).into()
    }

    fn line(&self, line: &Line) -> Stmt {
        let [writer, reader] = [line.from, line.to].map(|shape| &self.figure.shapes[shape]);
        let mut list = vec![attribute("id", &line.name)];
        list.extend(attributes(style::line(line)));
        let mut ends = [
            node_id(writer, None),
            node_id(reader, line.port.map(|port| entrance(reader, port, line))),
        ];
        let mut rates = [line.rates.produces, line.rates.consumes];
        if line.is_backward {
            // It is written backwards, so that it is the one to run from right to left.
            ends.reverse();
            rates.reverse();
            list.push(attribute("dir", "back"));
        } else if reader.node.kind == Kind::Fork {
            list.push(attribute("arrowhead", "none"));
        }
        if line.feedback {
            // With little weight, it leaves the forward path to be drawn straight.
            list.push(attribute("weight", "1"));
        }
        if writer.node.kind == Kind::Argument {
            // With no room of its own, an argument hangs above the cluster that reads it.
            list.push(attribute("minlen", "2"));
        }
        if line
            .flow
            .as_ref()
            .is_some_and(|flow| line.words.contains(flow))
        {
            list.extend(attributes(style::NAMED));
        }
        let mut label = escape(&line.words.join(" "), "");
        if self.figure.is_roomy {
            label = format!("{label:^ROOM$}");
        }
        if rates != [None, None] {
            list.extend(attributes(style::RATES));
            // The layout keeps no room for a label at an end, so blanks in the middle make the arc long enough.
            let digits: usize = rates
                .iter()
                .flatten()
                .map(|rate| rate.to_string().len() + 1)
                .sum();
            label = format!(
                "{label:^width$}",
                width = label.chars().count() + 3 * digits
            );
        }
        for (end, rate) in ["taillabel", "headlabel"].into_iter().zip(rates) {
            list.extend(rate.map(|rate| attribute(end, &rate.to_string())));
        }
        list.extend((!label.is_empty()).then(|| attribute("label", &label)));
        let [tail, head] = ends.map(Vertex::N);
        Edge {
            ty: EdgeTy::Pair(tail, head),
            attributes: list,
        }
        .into()
    }
}

/// The words of a shape. Its ports are a column of cells before those, and a join is nothing else.
fn label(
    Shape {
        node,
        ports,
        remark,
        ..
    }: &Shape,
) -> String {
    let special = if ports.is_empty() { "" } else { "{}<>| " };
    let lines = folded(&node.label)
        .into_iter()
        .chain(figures(node))
        .chain(remark.clone());
    let words = Vec::from_iter(lines.map(|line| escape(&line, special))).join("\\n");
    let cells = ports
        .iter()
        .enumerate()
        .map(|(port, name)| format!("<p{port}>{}", escape(name, special)));
    let cells = Vec::from_iter(cells).join("|");
    match node.kind {
        Kind::Fork => String::new(),
        _ if ports.is_empty() => words,
        Kind::Join => cells,
        _ => format!("{{{{{cells}}}|{words}}}"),
    }
}

/// The side of a port that a line ends at. One that comes back from the right need not go all the way round.
fn entrance(shape: &Shape, port: usize, line: &Line) -> Port {
    let side = match port {
        0 if line.is_backward => "n",
        _ if line.is_backward && port + 1 == shape.ports.len() => "s",
        _ => "w",
    };
    Port(Some(Id::Plain(format!("p{port}"))), Some(side.into()))
}

fn node_id(shape: &Shape, port: Option<Port>) -> NodeId {
    NodeId(Id::Plain(shape.place.name()), port)
}

fn attributes(style: Style) -> Vec<Attribute> {
    style
        .iter()
        .map(|(name, value)| attribute(name, value))
        .collect()
}

/// `value` must be [escaped](escape) already.
fn attribute(name: &str, value: &str) -> Attribute {
    Attribute(Id::Plain(name.into()), Id::Escaped(format!("\"{value}\"")))
}

/// What to write between quotes so that Graphviz shows `text`.
/// The characters in `special` have a meaning in this label, beyond those that have one in all.
fn escape(text: &str, special: &str) -> String {
    let mut escaped = String::new();
    for character in shown(text).chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            _ if matches!(character, '"' | '\\') || special.contains(character) => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_shows_as_it_is_written() {
        assert_eq!(escape(r#""'a\N'" &lt; é"#, ""), r#"\"'a\\N'\" &amp;lt; é"#);
        assert_eq!(escape("a\n\0", ""), r"a\\n\\u{0}");
        assert_eq!(escape("<a|b>", ""), "<a|b>");
        assert_eq!(escape("<a|b>", "<>|"), r"\<a\|b\>");
    }
}
