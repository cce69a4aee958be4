//! What a picture shows, whatever its format: shapes, and lines between them.

use std::collections::{HashMap, HashSet};

use super::labels::{Heat, figure, part_names};
use super::places::{Place, abridge, places};
use super::plumbing::{Plumbing, Strand};
use crate::network::graph::rates::Rates;
use crate::network::graph::{Carries, Depth, Description, Effort, Kind, NodeDescription};

/// A network, with some of its boxes closed.
pub struct Figure<'a> {
    pub description: &'a Description,
    pub shapes: Vec<Shape>,
    pub lines: Vec<Line>,
    /// Whether fused nodes have a frame round them.
    pub shows_actors: bool,
    /// Whether each line leaves room for the tokens that it holds.
    pub is_roomy: bool,
}

/// A node, or a box in the place of several.
pub struct Shape {
    pub place: Place,
    /// The node. A box has its own label, cluster and sums, and is otherwise its first node.
    pub node: NodeDescription,
    /// The names of its inputs, if it has to tell them apart.
    pub ports: Vec<String>,
    /// A last line for its label.
    pub remark: Option<String>,
}

/// What a run has made of a shape.
#[derive(Clone, Copy)]
pub enum Shade {
    /// There was no run, or the shape only passes values on.
    Plain,
    /// It was never used.
    Idle,
    /// From 0 to 1 for the busiest.
    Warm(f64),
}

/// An arc, or several in a row that have only plumbing between them.
pub struct Line {
    /// Its id in a picture.
    pub name: String,
    /// The arc whose tokens it shows.
    pub arc: usize,
    /// The indices of its shapes.
    pub from: usize,
    pub to: usize,
    /// Which of the reader's ports it ends at.
    pub port: Option<usize>,
    pub carries: Carries,
    pub feedback: bool,
    /// Whether it runs from right to left, as feedback and the result of a copy do.
    pub is_backward: bool,
    /// Whether it steers its reader.
    pub is_control: bool,
    /// The program's name for what it carries.
    pub flow: Option<String>,
    /// What is written on it.
    pub words: Vec<String>,
    /// How many tokens a firing of its writer gives and one of its reader takes, if that is not one.
    pub rates: Rates,
}

impl<'a> Figure<'a> {
    /// The picture of this depth. Of a network that has grown large it has the beginning and the end.
    pub fn new(description: &'a Description, depth: Depth) -> Figure<'a> {
        let mut places = places(description, &description.open_at(depth));
        let left_out = abridge(description, &mut places);
        let plumbing = match depth {
            Depth::All => Plumbing::drawn(description),
            Depth::Levels(_) => Plumbing::hidden(description, &places),
        };
        let mut figure = Figure::of(description, &places, &plumbing);
        for shape in figure
            .shapes
            .iter_mut()
            .filter(|shape| shape.place == Place::Rest)
        {
            shape.node.label = format!("{left_out} more copies");
        }
        if depth != Depth::All {
            figure.merge_messages();
        }
        figure.shows_actors = depth == Depth::All || has_several_actors(description);
        figure
    }

    /// The picture for a replay, in which these clusters are open and all that grew is shown.
    #[cfg(feature = "cli")]
    pub fn for_replay(description: &'a Description, open: &[bool]) -> Figure<'a> {
        let places = places(description, open);
        Figure {
            is_roomy: true,
            ..Figure::of(
                description,
                &places,
                &Plumbing::hidden(description, &places),
            )
        }
    }

    fn of(description: &'a Description, places: &[Place], plumbing: &Plumbing) -> Figure<'a> {
        let mut figure = Figure {
            description,
            shapes: Vec::new(),
            lines: Vec::new(),
            shows_actors: false,
            is_roomy: false,
        };
        let mut indices = HashMap::new();
        for (node, &place) in description.nodes.iter().zip(places) {
            if place == Place::Node(node.id) && plumbing.is_passed(node.id) {
                continue;
            }
            match indices.get(&place) {
                Some(&index) => Shape::absorb(&mut figure.shapes[index], node),
                None => {
                    indices.insert(place, figure.shapes.len());
                    figure.shapes.push(Shape::new(description, places, node));
                }
            }
        }
        let (mut uses, mut at_rest) = (HashMap::new(), HashSet::new());
        for (index, arc) in description.arcs.iter().enumerate() {
            if plumbing.is_passed(arc.to) {
                continue;
            }
            for strand in plumbing.strands(index) {
                let ends = [description.arcs[strand.first].from, arc.to].map(|node| places[node]);
                let is_inside = ends[0] == ends[1] && !matches!(ends[0], Place::Node(_));
                if is_inside || ends.contains(&Place::Rest) && !at_rest.insert(ends) {
                    continue;
                }
                let count = uses
                    .entry(strand.shown)
                    .and_modify(|count| *count += 1)
                    .or_insert(1);
                let name = match count {
                    1 => format!("a{}", strand.shown),
                    _ => format!("a{}-{count}", strand.shown),
                };
                figure.add_line(
                    name,
                    ends.map(|place| indices[&place]),
                    index,
                    &strand,
                    plumbing,
                );
            }
        }
        figure.add_rates();
        figure
    }

    /// Puts the rates of each shape at the ends of its streams. A setting that comes by an arc has none.
    fn add_rates(&mut self) {
        let mut inputs = vec![0; self.shapes.len()];
        self.lines.iter().for_each(|line| inputs[line.to] += 1);
        for line in &mut self.lines {
            let is_stream = line.carries == Carries::Stream || inputs[line.to] == 1;
            line.rates = Rates {
                produces: self.shapes[line.from].node.rates.produces,
                consumes: self.shapes[line.to]
                    .node
                    .rates
                    .consumes
                    .filter(|_| is_stream),
            };
        }
    }

    /// Makes one line of all the kinds of message that one actor of Kernel or Humus has sent to another.
    fn merge_messages(&mut self) {
        let is_message = |line: &Line| {
            self.description.arcs[line.arc].label.is_some()
                && [line.from, line.to]
                    .iter()
                    .all(|end| self.shapes[*end].node.kind == Kind::Function)
        };
        self.lines.dedup_by(|next, kept| {
            let is_parallel = (next.from, next.to) == (kept.from, kept.to)
                && next.port.is_none()
                && is_message(next);
            if is_parallel {
                kept.words = vec![format!(
                    "{}, {}",
                    kept.words.join(" "),
                    next.words.join(" ")
                )];
            }
            is_parallel
        });
        // The label of a loop this small would lie under the other arcs.
        let loops = Vec::from_iter(
            self.lines
                .extract_if(.., |line| line.from == line.to && is_message(line)),
        );
        for line in loops {
            self.shapes[line.from].remark = Some(format!("to itself: {}", line.words.join(" ")));
        }
    }

    /// How busy each shape was in a run, if there was one.
    pub fn shades(&self) -> Vec<Shade> {
        let heat = Heat::among(self.shapes.iter().map(|shape| &shape.node));
        let mut is_reached = vec![false; self.shapes.len()];
        for line in &self.lines {
            is_reached[line.to] |= self.description.arcs[line.arc].tokens > Some(0);
        }
        let shade = |(shape, is_reached): (&Shape, bool)| match heat.of(&shape.node) {
            None => Shade::Plain,
            Some(_) if shape.node.firings == Some(0) && !is_reached => Shade::Idle,
            Some(heat) => Shade::Warm(heat),
        };
        self.shapes.iter().zip(is_reached).map(shade).collect()
    }

    /// Adds the line of a `strand` that ends with the arc `last`.
    fn add_line(
        &mut self,
        name: String,
        [from, to]: [usize; 2],
        last: usize,
        strand: &Strand,
        plumbing: &Plumbing,
    ) {
        let Description { nodes, arcs, .. } = self.description;
        let (first, last) = (&arcs[strand.first], &arcs[last]);
        let reader = (self.shapes[to].place == Place::Node(last.to)).then_some(&nodes[last.to]);
        let steered = reader.map(|reader| (reader.kind, last.port));
        let flow = self.flow_of(strand.first, plumbing);

        let mut words = Vec::from_iter(first.label.as_deref().map(String::from));
        // A fork's readers need no label, and neither does a box that has the name itself.
        let is_source = nodes[first.from].kind != Kind::Fork;
        words.extend(
            flow.clone()
                .filter(|flow| is_source && *flow != self.shapes[from].node.label),
        );
        words.extend(strand.picks.iter().cloned());
        if let Some((Kind::Select, arm @ 1..)) = steered {
            words.push(if arm == 1 { "T" } else { "F" }.into());
            words.dedup();
        }
        words.extend(
            arcs[strand.shown]
                .tokens
                .map(|tokens| format!("×{}", figure(tokens))),
        );

        let mut path = strand.path.clone();
        if let Some(reader) =
            reader.filter(|reader| has_ports(reader, plumbing, self.description) && !strand.returns)
        {
            let count = plumbing.inputs(reader.id).len();
            path.insert(0, part_names(&reader.label, count).swap_remove(last.port));
        }
        let ports = &mut self.shapes[to].ports;
        let port = (!path.is_empty()).then(|| {
            ports.push(path.join("."));
            ports.len() - 1
        });
        self.lines.push(Line {
            name,
            arc: strand.shown,
            from,
            to,
            port,
            carries: arcs[strand.shown].carries,
            feedback: strand.feedback,
            is_backward: strand.feedback || strand.returns,
            is_control: matches!(steered, Some((Kind::Switch, 1) | (Kind::Select, 0))),
            flow: flow.filter(|_| strand.picks.is_empty()),
            words,
            rates: Rates::default(),
        });
    }

    /// The name of what an arc carries, which forks pass on.
    fn flow_of(&self, mut arc: usize, plumbing: &Plumbing) -> Option<String> {
        let Description { nodes, arcs, .. } = self.description;
        let mut loop_name = &nodes[arcs[arc].to].loop_name;
        // A loop may be nothing but forks.
        for _ in 0..nodes.len() {
            let writer = &nodes[arcs[arc].from];
            if writer.kind != Kind::Fork {
                return writer.flow.clone().or_else(|| loop_name.clone());
            }
            loop_name = if writer.loop_name.is_some() {
                &writer.loop_name
            } else {
                loop_name
            };
            arc = *plumbing.inputs(writer.id).first()?;
        }
        None
    }
}

/// Whether a node's inputs are told apart by ports. A cons, a switch and a select show that by the look of their arcs.
fn has_ports(node: &NodeDescription, plumbing: &Plumbing, description: &Description) -> bool {
    let has_several = plumbing
        .inputs(node.id)
        .iter()
        .any(|arc| description.arcs[*arc].port > 0);
    node.kind == Kind::Join
        || has_several && !matches!(node.kind, Kind::Cons | Kind::Switch | Kind::Select)
}

/// Whether some application has more actors than one for all its work and one for its output.
fn has_several_actors(description: &Description) -> bool {
    description
        .nodes
        .split(|node| node.kind == Kind::Output)
        .any(|nodes| nodes.iter().any(|node| node.actor != nodes[0].actor))
}

impl Shape {
    /// The shape of which `node` is the first.
    fn new(description: &Description, places: &[Place], node: &NodeDescription) -> Shape {
        let (place, mut node) = (places[node.id], node.clone());
        match place {
            // An input that a box reads is drawn beside that.
            Place::Node(_) if node.kind == Kind::NamedInput => {
                let is_closed = |cluster: &usize| places.contains(&Place::Box(*cluster));
                if let Some(closed) = description.clusters_from(node.cluster).find(is_closed) {
                    node.cluster = description.clusters[closed].parent;
                }
            }
            Place::Node(_) => {}
            Place::Box(cluster) => {
                let cluster = &description.clusters[cluster];
                (node.label, node.rates) = (cluster.title(), cluster.rates);
                (node.cluster, node.effort) = (cluster.parent, cluster.effort);
                (node.kind, node.firings, node.loop_name) = (Kind::Stream, cluster.firings, None);
            }
            Place::Rest => {
                (node.cluster, node.effort, node.rates) =
                    (None, Effort::default(), Rates::default());
                (node.kind, node.firings, node.loop_name) = (Kind::General, None, None);
            }
        }
        Shape {
            place,
            node,
            ports: Vec::new(),
            remark: None,
        }
    }

    /// Takes in one more node. A box whose nodes run in several actors lies in the frame of none.
    fn absorb(&mut self, node: &NodeDescription) {
        if node.actor != self.node.actor {
            self.node.actor = usize::MAX - self.node.id;
        }
    }
}
