//! A network in Graphviz's DOT language.
//!
//! graphviz-rust prints text as it is given, so every label goes through [`escape`] here.

use std::collections::HashMap;

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::PrinterContext;

use super::style::{self, Style};
use crate::network::{ArcDescription, ClusterDescription, Description, Kind, NodeDescription};

/// The most characters of a label that are shown.
const LABEL_WIDTH: usize = 48;

/// The network as DOT text. Node 7 of the description is `n7`, and arc 3 has the id `a3`.
pub fn dot(description: &Description) -> String {
    let mut inputs: HashMap<usize, usize> = HashMap::new();
    description.arcs.iter().for_each(|arc| *inputs.entry(arc.to).or_default() += 1);
    let drawing = Drawing { nodes: description.nodes.iter().map(|node| (node.id, node)).collect(), inputs };

    let mut stmts: Vec<Stmt> = vec![
        GraphAttributes::Graph(attributes(style::GRAPH)).into(),
        GraphAttributes::Node(attributes(style::NODES)).into(),
        GraphAttributes::Edge(attributes(style::ARCS)).into(),
    ];
    stmts.extend(drawing.nested(description));
    stmts.extend(description.arcs.iter().enumerate().filter_map(|(index, arc)| drawing.arc(index, arc)));
    let graph = Graph::DiGraph { id: Id::Plain("network".into()), strict: false, stmts };
    graphviz_rust::print(graph, &mut PrinterContext::default()) + "\n"
}

/// A description's nodes, and how many inputs each has, by id.
struct Drawing<'a> {
    nodes: HashMap<usize, &'a NodeDescription>,
    inputs: HashMap<usize, usize>,
}

impl Drawing<'_> {
    /// The nodes, each inside its clusters.
    fn nested(&self, description: &Description) -> Vec<Stmt> {
        let mut contents: HashMap<Option<usize>, Vec<Stmt>> = HashMap::new();
        for node in &description.nodes {
            contents.entry(node.cluster).or_default().push(self.node(node));
        }
        let mut depths: HashMap<Option<usize>, usize> = HashMap::from([(None, 0)]);
        for cluster in &description.clusters {
            depths.insert(Some(cluster.id), depths.get(&cluster.parent).map_or(1, |depth| depth + 1));
        }
        // Backwards, a cluster is complete before it goes into the one round it.
        for cluster in description.clusters.iter().rev() {
            let inner = contents.remove(&Some(cluster.id)).unwrap_or_default();
            let drawn = subgraph(cluster, depths[&Some(cluster.id)] - 1, inner);
            contents.entry(cluster.parent).or_default().push(drawn);
        }
        contents.remove(&None).unwrap_or_default()
    }

    fn node(&self, node: &NodeDescription) -> Stmt {
        let label = match node.kind {
            Kind::Fork => String::new(),
            Kind::Join => self.cells(node),
            _ => escape(&node.label, ""),
        };
        let mut list = vec![attribute("id", &format!("n{}", node.id)), attribute("label", &label)];
        list.extend(attributes(style::node(node)));
        Node::new(node_id(node.id, None), list).into()
    }

    /// A join is a column with a cell for each part, under its field's name or its position.
    fn cells(&self, join: &NodeDescription) -> String {
        let count = self.inputs.get(&join.id).copied().unwrap_or(0);
        let fields = join.label.strip_prefix('{').and_then(|label| label.strip_suffix('}'));
        let fields = fields.map(|fields| fields.split(", ").map(String::from).collect::<Vec<_>>());
        let names = fields.filter(|fields| fields.len() == count);
        let names = names.unwrap_or_else(|| (1..=count).map(|position| position.to_string()).collect());
        let cells = names.iter().enumerate().map(|(port, name)| format!("<p{port}>{}", escape(name, "{}<>| ")));
        cells.collect::<Vec<_>>().join("|")
    }

    fn arc(&self, index: usize, arc: &ArcDescription) -> Option<Stmt> {
        let reader = self.nodes.get(&arc.to)?.kind;
        let mut list = vec![attribute("id", &format!("a{index}"))];
        list.extend(attributes(style::arc(arc, reader)));
        let from = node_id(arc.from, None);
        let to = node_id(arc.to, (reader == Kind::Join).then_some(arc.port));
        let port_name = match reader {
            Kind::Join | Kind::Switch | Kind::Cons => None,
            Kind::Select => arc.port.checked_sub(1).map(|arm| if arm == 0 { "T" } else { "F" }.into()),
            _ => (self.inputs[&arc.to] > 1).then(|| (arc.port + 1).to_string()),
        };
        // A feedback arc is written backwards, so that it is the one to run from right to left.
        let (tail, head, port_label, tip) = match arc.feedback {
            true => (to, from, "taillabel", "arrowtail"),
            false => (from, to, "headlabel", "arrowhead"),
        };
        list.extend(arc.feedback.then(|| attribute("dir", "back")));
        // It has no weight either, so that the forward path is the one that is drawn straight.
        list.extend(arc.feedback.then(|| attribute("weight", "0")));
        // With no room of its own, an argument hangs above the cluster that reads it.
        list.extend((self.nodes.get(&arc.from)?.kind == Kind::Argument).then(|| attribute("minlen", "2")));
        list.extend((reader == Kind::Fork && !arc.feedback).then(|| attribute(tip, "none")));
        list.extend(port_name.map(|name: String| attribute(port_label, &name)));
        list.extend(arc.label.map(|label| attribute("taillabel", &escape(label, ""))));
        Some(Edge { ty: EdgeTy::Pair(Vertex::N(tail), Vertex::N(head)), attributes: list }.into())
    }
}

fn subgraph(cluster: &ClusterDescription, depth: usize, contents: Vec<Stmt>) -> Stmt {
    let mut list = vec![attribute("label", &escape(&cluster.name, "")), attribute("fillcolor", style::ground(depth))];
    list.extend(attributes(style::CLUSTERS));
    let stmts = [GraphAttributes::Graph(list).into()].into_iter().chain(contents).collect();
    Subgraph { id: Id::Plain(format!("cluster_{}", cluster.id)), stmts }.into()
}

/// A node, or the left side of one cell of a join.
fn node_id(id: usize, cell: Option<usize>) -> NodeId {
    let port = cell.map(|cell| Port(Some(Id::Plain(format!("p{cell}"))), Some("w".into())));
    NodeId(Id::Plain(format!("n{id}")), port)
}

fn attributes(style: Style) -> Vec<Attribute> {
    style.iter().map(|(name, value)| attribute(name, value)).collect()
}

/// `value` must be [escaped](escape) already.
fn attribute(name: &str, value: &str) -> Attribute {
    Attribute(Id::Plain(name.into()), Id::Escaped(format!("\"{value}\"")))
}

/// What to write between quotes so that Graphviz shows `text`, cut to [`LABEL_WIDTH`] characters.
/// The characters in `special` have a meaning in this label, beyond those that have one in all.
fn escape(text: &str, special: &str) -> String {
    let is_long = text.chars().nth(LABEL_WIDTH).is_some();
    let shown = text.chars().take(LABEL_WIDTH - usize::from(is_long)).chain(is_long.then_some('…'));
    let mut escaped = String::new();
    for character in shown {
        match character {
            '&' => escaped.push_str("&amp;"),
            _ if matches!(character, '"' | '\\') || special.contains(character) => escaped.extend(['\\', character]),
            // These would break the line or the SVG, so they are spelled out, as in `\n`.
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => {
                escaped.push('\\');
                escaped.extend(character.escape_default());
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

    #[test]
    fn a_long_label_is_cut_between_escapes() {
        assert_eq!(escape(&"é".repeat(LABEL_WIDTH), ""), "é".repeat(LABEL_WIDTH));
        assert_eq!(escape(&"\"".repeat(LABEL_WIDTH + 1), ""), "\\\"".repeat(LABEL_WIDTH - 1) + "…");
    }
}
