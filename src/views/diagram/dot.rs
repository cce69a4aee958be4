//! A network in Graphviz's DOT language.
//!
//! graphviz-rust prints text as it is given, so every label goes through [`escape`] here.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::PrinterContext;

use super::groups::{Frame, Group};
use super::labels::{Labels, figure, figures, shown};
use super::style::{self, Style};
use crate::network::graph::{ArcDescription, Description, Kind, NodeDescription};

/// The most nodes that are laid out at leisure.
const FEW: usize = 120;

/// The network as DOT text. Node 7 of the description is `n7`, and arc 3 has the id `a3`.
pub fn dot(description: &Description) -> String {
    let drawing = Drawing {
        labels: Labels::new(description),
    };
    let mut stmts: Vec<Stmt> = vec![
        GraphAttributes::Graph(attributes(style::GRAPH)).into(),
        GraphAttributes::Node(attributes(style::NODES)).into(),
        GraphAttributes::Edge(attributes(style::ARCS)).into(),
    ];
    stmts.extend(
        (description.nodes.len() > FEW)
            .then(|| GraphAttributes::Graph(attributes(style::HURRIED)).into()),
    );
    stmts.extend(drawing.group(&Group::of(description), 0));
    stmts.extend(
        description
            .arcs
            .iter()
            .enumerate()
            .filter_map(|(index, arc)| drawing.arc(index, arc)),
    );
    let graph = Graph::DiGraph {
        id: Id::Plain("network".into()),
        strict: false,
        stmts,
    };
    graphviz_rust::print(graph, &mut PrinterContext::default()) + "\n"
}

struct Drawing<'a> {
    labels: Labels<'a>,
}

impl Drawing<'_> {
    /// The contents of a group that lies inside this many `definitions`.
    fn group(&self, group: &Group, definitions: usize) -> Vec<Stmt> {
        let boxes = group.boxes.iter().map(|(frame, inner)| {
            let mut list = vec![attribute("label", &escape(&frame.title(), ""))];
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
            .nodes
            .iter()
            .map(|node| self.node(node))
            .chain(boxes)
            .collect()
    }

    fn node(&self, node: &NodeDescription) -> Stmt {
        let label = match node.kind {
            Kind::Fork => String::new(),
            Kind::Join => self.cells(node),
            _ => [vec![escape(&node.label, "")], figures(node)]
                .concat()
                .join("\\n"),
        };
        let mut list = vec![
            attribute("id", &format!("n{}", node.id)),
            attribute("label", &label),
        ];
        list.extend(attributes(style::node(node)));
        list.extend(
            self.labels
                .heat(node)
                .map(|heat| attribute("fillcolor", &style::glow(heat))),
        );
        if self.labels.is_idle(node) {
            list.extend(attributes(style::IDLE));
        }
        Node::new(node_id(node.id, None), list).into()
    }

    /// A join is a column with a cell for each part, under its field's name or its position.
    fn cells(&self, join: &NodeDescription) -> String {
        let count = self.labels.inputs(join.id);
        let fields = join
            .label
            .strip_prefix('{')
            .and_then(|label| label.strip_suffix('}'));
        let fields = fields.map(|fields| fields.split(", ").map(String::from).collect::<Vec<_>>());
        let names = fields.filter(|fields| fields.len() == count);
        let names =
            names.unwrap_or_else(|| (1..=count).map(|position| position.to_string()).collect());
        let cells = names
            .iter()
            .enumerate()
            .map(|(port, name)| format!("<p{port}>{}", escape(name, "{}<>| ")));
        cells.collect::<Vec<_>>().join("|")
    }

    fn arc(&self, index: usize, arc: &ArcDescription) -> Option<Stmt> {
        let reader = self.labels.kind(arc.to)?;
        let mut list = vec![attribute("id", &format!("a{index}"))];
        list.extend(attributes(style::arc(arc, reader)));
        let from = node_id(arc.from, None);
        let to = node_id(arc.to, (reader == Kind::Join).then_some(arc.port));
        // A join has its cells, and the stroke tells a cons's head from its stream.
        let port_name = self
            .labels
            .port(arc)
            .filter(|_| !matches!(reader, Kind::Join | Kind::Cons));
        // A feedback arc is written backwards, so that it is the one to run from right to left.
        let (tail, head, port_label, tip) = match arc.feedback {
            true => (to, from, "taillabel", "arrowtail"),
            false => (from, to, "headlabel", "arrowhead"),
        };
        list.extend(arc.feedback.then(|| attribute("dir", "back")));
        // It has no weight either, so that the forward path is the one that is drawn straight.
        list.extend(arc.feedback.then(|| attribute("weight", "0")));
        // With no room of its own, an argument hangs above the cluster that reads it.
        list.extend(
            (self.labels.kind(arc.from)? == Kind::Argument).then(|| attribute("minlen", "2")),
        );
        list.extend((reader == Kind::Fork && !arc.feedback).then(|| attribute(tip, "none")));
        list.extend(port_name.map(|name: String| attribute(port_label, &name)));
        let name = arc.label.as_deref().map(|label| escape(label, ""));
        // Many arcs can leave one actor, and names at their tails would overlap.
        let (at_tail, midway) = if self.labels.kind(arc.from)? == Kind::Switch {
            (name, None)
        } else {
            (None, name)
        };
        list.extend(at_tail.map(|name| attribute("taillabel", &name)));
        let words = Vec::from_iter(
            midway
                .into_iter()
                .chain(arc.tokens.map(|tokens| format!("×{}", figure(tokens)))),
        );
        list.extend((!words.is_empty()).then(|| attribute("label", &words.join(" "))));
        Some(
            Edge {
                ty: EdgeTy::Pair(Vertex::N(tail), Vertex::N(head)),
                attributes: list,
            }
            .into(),
        )
    }
}

/// A node, or the left side of one cell of a join.
fn node_id(id: usize, cell: Option<usize>) -> NodeId {
    let port = cell.map(|cell| Port(Some(Id::Plain(format!("p{cell}"))), Some("w".into())));
    NodeId(Id::Plain(format!("n{id}")), port)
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
