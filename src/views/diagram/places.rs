//! What stands for each node in a picture: the node itself, a closed box, or the rest of a network that grew.

use std::collections::HashSet;

use crate::network::graph::Description;

/// How many nodes and boxes may have grown before the copy that is the last to be drawn.
const MOST_SHAPES: usize = 60;

/// How many copies are drawn at the most, which is about what a slide holds.
const MOST_COPIES: usize = 6;

/// Where a node is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Node(usize),
    /// In the box of this cluster.
    Box(usize),
    /// Among the copies for which there is no room.
    Rest,
}

impl Place {
    /// Its id in a picture.
    pub fn name(self) -> String {
        match self {
            Place::Node(node) => format!("n{node}"),
            Place::Box(cluster) => format!("b{cluster}"),
            Place::Rest => "rest".into(),
        }
    }
}

/// The place of each node, where the clusters that are `open` show their insides.
pub fn places(description: &Description, open: &[bool]) -> Vec<Place> {
    let place = |node| {
        description
            .box_of(node, open)
            .map_or(Place::Node(node), Place::Box)
    };
    (0..description.nodes.len()).map(place).collect()
}

/// Leaves the copies that grew first and, if it is one box, the last. Says how many others there are.
pub fn abridge(description: &Description, places: &mut [Place]) -> usize {
    let copies = description
        .nodes
        .chunk_by(|one, next| one.call == next.call);
    let copies = Vec::from_iter(copies.filter(|copy| copy[0].grown));
    let (mut shapes, mut left_out) = (0, Vec::new());
    for (number, copy) in copies.iter().enumerate() {
        let size = HashSet::<Place>::from_iter(copy.iter().map(|node| places[node.id])).len();
        let is_last_box = number + 1 == copies.len() && size == 1;
        if (shapes >= MOST_SHAPES || number + 1 >= MOST_COPIES) && !is_last_box {
            left_out.push(*copy);
        }
        shapes += size;
    }
    // One copy takes no more room than what would stand for it.
    if left_out.len() < 2 {
        return 0;
    }
    for node in left_out.iter().copied().flatten() {
        places[node.id] = Place::Rest;
    }
    left_out.len()
}
