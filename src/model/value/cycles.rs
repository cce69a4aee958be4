//! Freeing a cycle of references that nothing else holds, by trial deletion.
//!
//! Every such cycle that can grow passes through the work of a suspension. So the values near a suspect are
//! listed with the references among them, and the work that no other holder can reach is thrown away.
//!
//! Other threads may be reading those values. The suspensions are claimed meanwhile, so a reader can only go
//! from a value to its parts, and it takes hold of a part before it lets go of the whole. Holders are
//! counted in that same order, and so no reader is missed.

use std::collections::HashMap;

use triomphe::Arc;

use super::{Run, Value, Work};

/// A value that may lie on the cycle.
struct Node {
    value: Value,
    /// The work of a suspension, which has been claimed.
    work: Option<Work>,
    /// The nodes that it refers to, through its work if it has any.
    parts: Vec<usize>,
    /// How many references the nodes have to it.
    references: usize,
}

/// The values that have been reached from a suspect.
#[derive(Default)]
struct Neighbourhood {
    nodes: Vec<Node>,
    by_address: HashMap<usize, usize>,
}

/// Lets go of `suspect`, and of any cycle that only it has kept in reach. Looks at no more than `effort` parts.
pub fn free_cycles(suspect: Value, effort: usize) {
    let mut neighbourhood = Neighbourhood::default();
    neighbourhood.note(&suspect);
    drop(suspect);
    neighbourhood.explore(effort);
    let is_held = neighbourhood.held();
    for (node, is_held) in neighbourhood.nodes.iter_mut().zip(is_held) {
        if is_held
            && let Value::Suspension(suspension) = &node.value
            && let Some(work) = node.work.take()
        {
            suspension.put_back(work);
        }
    }
}

impl Neighbourhood {
    /// The node of a value that has parts.
    fn note(&mut self, value: &Value) -> Option<usize> {
        let (address, _) = identity(value)?;
        let index = *self.by_address.entry(address).or_insert(self.nodes.len());
        if index == self.nodes.len() {
            self.nodes.push(Node {
                value: value.clone(),
                work: None,
                parts: Vec::new(),
                references: 0,
            });
        }
        Some(index)
    }

    /// Lists the parts of each node, the nearest first. A part that is left out only seems to have another holder.
    fn explore(&mut self, mut effort: usize) {
        let mut index = 0;
        while index < self.nodes.len() && effort > 0 {
            let value = self.nodes[index].value.clone();
            let work = match &value {
                Value::Suspension(suspension) => suspension.confiscate(),
                _ => None,
            };
            let (rest, elements) = match (&value, &work) {
                (_, Some(Work::Code { values, .. })) => (None, &values[..]),
                (Value::Suspension(suspension), _) => (suspension.value(), &[][..]),
                (Value::Record(record), _) => (None, record.values()),
                (Value::Sequence(_, segment), _) => match segment.items.run() {
                    Run::Values(values) => (Some(&segment.rest), values),
                    _ => (Some(&segment.rest), &[][..]),
                },
                _ => (None, &[][..]),
            };
            // A long segment is more likely the loop's input than its tokens, and must not use up the effort.
            let elements = &elements[..elements.len().min(effort / 2)];
            effort -= 1 + elements.len();
            for part in rest.into_iter().chain(elements) {
                if let Some(part) = self.note(part) {
                    self.nodes[part].references += 1;
                    self.nodes[index].parts.push(part);
                }
            }
            self.nodes[index].work = work;
            index += 1;
        }
    }

    /// For each node, whether anything outside can reach it.
    fn held(&self) -> Vec<bool> {
        let mut is_held = vec![true; self.nodes.len()];
        for index in self.wholes_first() {
            let node = &self.nodes[index];
            // The node itself is one holder.
            let holders = identity(&node.value).map(|(_, holders)| holders);
            is_held[index] = holders != Some(node.references + 1);
        }
        let mut pending: Vec<usize> = (0..is_held.len()).filter(|index| is_held[*index]).collect();
        while let Some(index) = pending.pop() {
            for &part in &self.nodes[index].parts {
                if !std::mem::replace(&mut is_held[part], true) {
                    pending.push(part);
                }
            }
        }
        is_held
    }

    /// The nodes, each before the parts that a reader could go on to. Those on a cycle of such steps are left out.
    fn wholes_first(&self) -> Vec<usize> {
        let open_parts = |index: usize| match &self.nodes[index] {
            Node { work: Some(_), .. } => &[][..],
            Node { parts, .. } => &parts[..],
        };
        let mut wholes = vec![0; self.nodes.len()];
        for &part in (0..self.nodes.len()).flat_map(open_parts) {
            wholes[part] += 1;
        }
        let mut order: Vec<usize> = (0..wholes.len())
            .filter(|index| wholes[*index] == 0)
            .collect();
        let mut next = 0;
        while let Some(&index) = order.get(next) {
            for &part in open_parts(index) {
                wholes[part] -= 1;
                if wholes[part] == 0 {
                    order.push(part);
                }
            }
            next += 1;
        }
        order
    }
}

/// The address of a value that has parts, and how many holders it has now.
fn identity(value: &Value) -> Option<(usize, usize)> {
    fn of<T>(shared: &Arc<T>) -> Option<(usize, usize)> {
        Some((Arc::as_ptr(shared).addr(), Arc::count(shared)))
    }
    match value {
        Value::Sequence(_, segment) => of(segment),
        Value::Record(record) => of(record),
        Value::Suspension(suspension) => of(suspension),
        _ => None,
    }
}
