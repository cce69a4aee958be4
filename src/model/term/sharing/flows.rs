//! A scope as a graph, with a node for each place where a function is applied.
//!
//! A call is one node until it is opened, which adds the nodes of its definition's body. Nodes are
//! visited after all of their readers, so the pace of a call is known when it has to be merged,
//! opened or left closed. Nothing here recurses along a chain of calls.

use std::collections::HashMap;

use super::knowledge::{Knowledge, Manner};
use super::pace::{Clocks, Pace};
use super::symbols::{Symbol, Symbols};
use crate::model::primitives::{ID, Structural};
use crate::model::term::{Form, Term};
use crate::model::value::Value;

/// The node of the scope's argument.
pub const ARGUMENT: usize = 0;

/// The node of the scope's result. Every later node lies inside it.
pub const ROOT: usize = 1;

/// A function whose flows are worked out together.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Definition(usize),
    Function(&'a Term),
}

/// How far a scope is looked into.
#[derive(Clone, Copy)]
pub struct Reach {
    /// How many calls deep.
    pub depth: usize,
    /// The most nodes.
    pub nodes: usize,
}

/// One application of a function.
pub struct Node {
    pub role: Role,
    /// The function, as it is written.
    pub term: Term,
    /// The node of its argument.
    pub input: usize,
    /// The results of the functions that it is made of.
    pub parts: Vec<usize>,
    /// The node that it lies inside.
    pub owner: usize,
    /// How many nodes it lies inside.
    pub depth: usize,
    /// The innermost arm that it lies inside, or else the root.
    pub arm: usize,
    pub value: Symbol,
    /// How it is read, if it is.
    pub pace: Option<Pace>,
    /// The call that this one is merged with.
    pub merged: Option<usize>,
    /// If it is a call within its own recursion, how it comes back.
    pub recurs: Option<Recurs>,
}

/// What a node does.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Argument,
    Constant,
    /// A function that is not looked into.
    Stage,
    /// A selector that picks this part of a known construction, which is that node.
    Pick {
        construction: usize,
        part: usize,
    },
    /// A construction or a record.
    Construction,
    /// A condition, whose parts are its test and its two arms.
    Condition,
    /// An arm, whose one part is its result.
    Arm,
    /// Another spelling of its one part: wiring, `bu`, or `apply` of a known function.
    Synonym,
    /// A call of this definition. Once it is opened, its one part is the body's result.
    Call(usize),
}

/// How a call comes back to a recursion that is under way.
#[derive(Clone, Copy)]
pub struct Recurs {
    /// The call that began the recursion.
    pub entry: usize,
    /// Whether its argument is not its caller's own.
    pub moves_on: bool,
}

/// The nodes of a call's body, before anything reads them.
pub struct Body {
    pub result: usize,
    unvisited: Vec<usize>,
}

enum Task {
    Visit(usize),
    Leave,
}

/// A scope's graph while it grows.
pub struct Flows<'a, 'program> {
    pub knowledge: &'a mut Knowledge<'program>,
    pub nodes: Vec<Node>,
    /// The opened calls that the latest call lies inside, each with its distance from the root.
    callers: Vec<(usize, usize)>,
    /// The first of those in each group of definitions that call each other.
    entries: HashMap<usize, usize>,
    tasks: Vec<Task>,
    /// The nodes of the body that is being added, each after those that it reads.
    added: Vec<usize>,
    clocks: Clocks,
    reach: Reach,
}

impl Node {
    /// The nodes whose values this one needs.
    pub fn reads(&self) -> &[usize] {
        match (&self.merged, &self.role) {
            (Some(other), _) | (_, Role::Pick { part: other, .. }) => std::slice::from_ref(other),
            (_, Role::Stage | Role::Call(_)) if self.parts.is_empty() => {
                std::slice::from_ref(&self.input)
            }
            _ => &self.parts,
        }
    }
}

impl<'a, 'program> Flows<'a, 'program> {
    /// The nodes of `scope`, with no call opened.
    pub fn new(knowledge: &'a mut Knowledge<'program>, scope: Scope, reach: Reach) -> Self {
        let (term, role) = match scope {
            Scope::Function(term) => (term.clone(), Role::Synonym),
            Scope::Definition(index) => {
                let definition = &knowledge.definitions[index];
                let call = Form::Call(index, definition.name.clone());
                (Term::new(call, definition.span), Role::Call(index))
            }
        };
        let mut flows = Flows {
            knowledge,
            nodes: Vec::new(),
            callers: Vec::new(),
            entries: HashMap::new(),
            tasks: Vec::new(),
            added: Vec::new(),
            clocks: Clocks::default(),
            reach,
        };
        flows.begin(Role::Argument, &term, ARGUMENT, ARGUMENT);
        if role == Role::Synonym {
            flows.standing_for(role, &term, &term, ARGUMENT, ARGUMENT);
        } else {
            flows.applied(role, &term, ARGUMENT, ARGUMENT);
        }
        flows.nodes[ROOT].pace = Some(flows.clocks.apart());
        flows.tasks.extend(flows.added.drain(..).map(Task::Visit));
        flows
    }

    /// The next call that something reads. It is then to be merged, [opened](Self::open) or
    /// [closed](Self::close).
    pub fn next_call(&mut self) -> Option<(usize, usize)> {
        while !self.is_too_large() {
            let Task::Visit(index) = self.tasks.pop()? else {
                self.leave();
                continue;
            };
            match (self.nodes[index].pace, self.nodes[index].role) {
                (None, _) => {}
                (_, Role::Call(definition)) => {
                    self.nodes[index].recurs = self.recurs(index, definition);
                    return Some((index, definition));
                }
                (Some(pace), _) => self.visit(index, pace),
            }
        }
        None
    }

    /// Whether the graph has outgrown its reach, and so is unfinished.
    pub fn is_too_large(&self) -> bool {
        self.nodes.len() > self.reach.nodes
    }

    /// The opened calls that the latest call lies inside, outermost first.
    pub fn callers(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.callers.iter().map(|&(call, _)| call)
    }

    /// Whether the latest call lies inside `call`.
    pub fn is_inside(&self, call: usize) -> bool {
        // A body's nodes are added after its call's.
        let found = self.callers.binary_search_by_key(&call, |&(it, _)| it);
        found.is_ok()
    }

    /// Whether the latest call is within reach, and of a definition that is looked into.
    pub fn can_open(&self, call: usize, definition: usize) -> bool {
        call == ROOT
            || self.knowledge.manners[definition] == Manner::Flow
                && self.distance(call) < self.reach.depth
    }

    /// Adds the nodes of a call's body.
    pub fn body(&mut self, call: usize, definition: usize) -> Body {
        let body = &self.knowledge.definitions[definition].body;
        Body {
            result: self.function(body, self.nodes[call].input, call),
            unvisited: std::mem::take(&mut self.added),
        }
    }

    /// Has the latest call read its body.
    pub fn open(&mut self, call: usize, definition: usize, body: Body) {
        self.callers.push((call, self.distance(call)));
        let group = self.knowledge.recursion.group(definition);
        self.entries.entry(group).or_insert(call);
        self.tasks.push(Task::Leave);
        self.tasks
            .extend(body.unvisited.into_iter().map(Task::Visit));
        self.nodes[call].parts.push(body.result);
        if let Some(pace) = self.nodes[call].pace {
            self.read(body.result, pace);
        }
    }

    /// Has the latest call read its argument.
    pub fn close(&mut self, call: usize, definition: usize) {
        let steps = match self.knowledge.manners[definition] {
            Manner::Stepping(steps) => Some(steps),
            _ => None,
        };
        if let Some(pace) = self.nodes[call].pace {
            let pace = self.clocks.through(steps, pace);
            self.read(self.nodes[call].input, pace);
        }
    }

    /// How many calls deep the latest call lies. The equations of one loop all count as one.
    fn distance(&self, call: usize) -> usize {
        let outer = self.callers.last().map_or(0, |&(_, distance)| distance);
        match self.nodes[call].recurs {
            _ if call == ROOT => 0,
            Some(recurs) if !recurs.moves_on => outer,
            _ => outer + 1,
        }
    }

    fn recurs(&self, call: usize, definition: usize) -> Option<Recurs> {
        let group = self.knowledge.recursion.group(definition);
        let argument = |call: usize| self.nodes[self.nodes[call].input].value;
        Some(Recurs {
            entry: *self.entries.get(&group)?,
            moves_on: argument(call) != argument(self.callers.last()?.0),
        })
    }

    fn leave(&mut self) {
        if let Some((call, _)) = self.callers.pop()
            && let Role::Call(definition) = self.nodes[call].role
            && self.nodes[call].recurs.is_none()
        {
            let group = self.knowledge.recursion.group(definition);
            self.entries.remove(&group);
        }
    }

    /// Passes a node's pace on to those that it reads.
    fn visit(&mut self, index: usize, pace: Pace) {
        for position in 0..self.nodes[index].reads().len() {
            let node = &self.nodes[index];
            let pace = match node.role {
                Role::Stage => self.clocks.of_argument(&node.term, pace),
                Role::Construction => self.clocks.of_part(position, pace),
                Role::Condition if position == 0 => pace.of_test(),
                _ => pace,
            };
            self.read(node.reads()[position], pace);
        }
    }

    fn read(&mut self, index: usize, pace: Pace) {
        self.nodes[index].pace = Some(match self.nodes[index].pace {
            Some(other) => self.clocks.of_both(other, pace),
            None => pace,
        });
    }

    /// Adds the nodes that apply `term` to `input` inside `owner`, and gives that of the result.
    fn function(&mut self, term: &Term, input: usize, owner: usize) -> usize {
        let stages = term.stages().iter().rev();
        stages.fold(input, |input, stage| self.stage(stage, input, owner))
    }

    fn stage(&mut self, term: &Term, input: usize, owner: usize) -> usize {
        let spelled = |form| Term::new(form, term.span);
        match term.form() {
            _ if term.is_identity() => input,
            Form::Constant(_) => {
                let index = self.begin(Role::Constant, term, input, owner);
                let value = self.knowledge.symbols.constant(term);
                self.finish(index, value)
            }
            Form::Construct(parts) | Form::Record(_, parts) => {
                let index = self.begin(Role::Construction, term, input, owner);
                let parts = parts.iter().map(|part| self.function(part, input, index));
                let parts = parts.collect();
                self.compound(index, parts)
            }
            Form::Condition([test, arms @ ..]) => {
                let index = self.begin(Role::Condition, term, input, owner);
                let mut parts = vec![self.function(test, input, index)];
                for arm in arms {
                    parts.push(self.standing_for(Role::Arm, arm, arm, input, index));
                }
                self.compound(index, parts)
            }
            Form::Select(_) | Form::SelectRight(_) | Form::Part { .. } | Form::Field(_) => {
                let construction = self.source(input);
                let Some(part) = picked(term, &self.nodes[construction]) else {
                    return self.applied(Role::Stage, term, input, owner);
                };
                let index = self.begin(Role::Pick { construction, part }, term, input, owner);
                self.finish(index, self.nodes[part].value)
            }
            Form::Call(definition, _) => match self.knowledge.manners[*definition] {
                Manner::Opaque => self.applied(Role::Stage, term, input, owner),
                Manner::Wiring(_) => {
                    let body = &self.knowledge.definitions[*definition].body;
                    self.standing_for(Role::Synonym, term, body, input, owner)
                }
                _ => self.applied(Role::Call(*definition), term, input, owner),
            },
            Form::Bind(function, object)
                if !function.children().is_empty() || is_call(function) =>
            {
                let constant = spelled(Form::Constant(object.clone()));
                let pair = Form::Construct(vec![constant, Term::primitive(&ID, term.span)]);
                let meaning = Term::compose([function.clone(), spelled(pair)], term.span);
                self.standing_for(Role::Synonym, term, &meaning, input, owner)
            }
            _ if term.structural() == Some(Structural::Apply) => match self.known_function(input) {
                Some(call) => {
                    let meaning = Term::compose([call, Form::Select(2)].map(spelled), term.span);
                    self.standing_for(Role::Synonym, term, &meaning, input, owner)
                }
                None => self.applied(Role::Stage, term, input, owner),
            },
            _ => self.applied(Role::Stage, term, input, owner),
        }
    }

    /// A call of the function that comes first in `pair`, if that is known and can be shared.
    fn known_function(&self, pair: usize) -> Option<Form> {
        let pair = &self.nodes[self.source(pair)];
        let (Role::Construction, Form::Construct(_), &[first, _]) =
            (pair.role, pair.term.form(), &pair.parts[..])
        else {
            return None;
        };
        let first = &self.nodes[self.source(first)];
        let (Role::Constant, Form::Constant(Value::Function(function))) =
            (first.role, first.term.form())
        else {
            return None;
        };
        let definition = function.definition;
        let is_plain =
            function.captured.is_none() && self.knowledge.manners[definition] != Manner::Opaque;
        is_plain.then(|| Form::Call(definition, function.text.clone()))
    }

    /// The node that makes the value of this one, which may only pass it on.
    fn source(&self, mut index: usize) -> usize {
        while let Role::Pick { .. } | Role::Synonym = self.nodes[index].role {
            index = self.nodes[index].reads()[0];
        }
        index
    }

    fn applied(&mut self, role: Role, term: &Term, input: usize, owner: usize) -> usize {
        let index = self.begin(role, term, input, owner);
        let Knowledge { symbols, sizes, .. } = self.knowledge;
        let value = symbols.applied(term, self.nodes[input].value, sizes);
        self.finish(index, value)
    }

    /// A node for `term`, with the nodes of its `meaning` inside.
    fn standing_for(
        &mut self,
        role: Role,
        term: &Term,
        meaning: &Term,
        input: usize,
        owner: usize,
    ) -> usize {
        let index = self.begin(role, term, input, owner);
        let result = self.function(meaning, input, index);
        self.nodes[index].parts.push(result);
        self.finish(index, self.nodes[result].value)
    }

    fn compound(&mut self, index: usize, parts: Vec<usize>) -> usize {
        let values = parts.iter().map(|&part| self.nodes[part].value).collect();
        let node = &mut self.nodes[index];
        node.parts = parts;
        let value = self.knowledge.symbols.compound(&node.term, values);
        self.finish(index, value)
    }

    fn begin(&mut self, role: Role, term: &Term, input: usize, owner: usize) -> usize {
        let (depth, arm) = match self.nodes.get(owner) {
            Some(node) if node.role == Role::Arm => (node.depth + 1, owner),
            Some(node) => (node.depth + 1, node.arm),
            None => (0, ROOT),
        };
        self.nodes.push(Node {
            role,
            term: term.clone(),
            input,
            parts: Vec::new(),
            owner,
            depth,
            arm,
            value: Symbols::ARGUMENT,
            pace: None,
            merged: None,
            recurs: None,
        });
        self.nodes.len() - 1
    }

    fn finish(&mut self, index: usize, value: Symbol) -> usize {
        self.nodes[index].value = value;
        self.added.push(index);
        index
    }
}

fn is_call(term: &Term) -> bool {
    matches!(term.form(), Form::Call(..))
}

/// The part that `selector` picks, if `node` is a construction that has it.
fn picked(selector: &Term, node: &Node) -> Option<usize> {
    if node.role != Role::Construction {
        return None;
    }
    let index = match (selector.form(), node.term.form()) {
        (_, Form::Construct(parts)) => selector.index_among(parts.len())?,
        (Form::Field(key), Form::Record(keys, _)) => keys.iter().position(|own| own == key)?,
        _ => return None,
    };
    node.parts.get(index).copied()
}
