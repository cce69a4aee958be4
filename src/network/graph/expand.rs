//! The nodes that stand for each form of term.
//!
//! Every term may take one node. A term that is taken apart first pays for the rest out of a
//! budget, and one that cannot pay becomes a single general node. So the size of a network and the
//! depth of this recursion are bounded, however the definitions multiply.

use super::draft::{Draft, Frame, Sketch, Tap};
use super::{Compiler, Kind, Node};
use crate::model::primitives::{ID, Meaning, Structural};
use crate::model::source::Span;
use crate::model::term::wires::{Group, groups};
use crate::model::term::{Application, Binding, Derived, Form, Term, Timed};

/// About the most nodes that one application takes.
const BUDGET: usize = 400;

/// The most characters in a label.
const LABEL_WIDTH: usize = 48;

/// The draft of an application's network.
pub fn application(compiler: &Compiler, application: &Application) -> Draft {
    let Application {
        function,
        argument,
        span,
    } = application;
    let place = Place {
        frame: None,
        in_arm: false,
    };
    let mut expander = Expander {
        compiler,
        draft: Draft::default(),
        budget: BUDGET,
        place,
        wires: Vec::new(),
    };
    let argument = match argument {
        Some(object) => {
            let constant = Term::new(Form::Constant(object.clone()), *span);
            expander.add(
                Kind::Argument,
                &object.shortened(LABEL_WIDTH),
                constant,
                Vec::new(),
            )
        }
        None => expander.add(Kind::Input, "input", identity(*span), Vec::new()),
    };
    let result = expander.expand(function, argument);
    expander.add(Kind::Output, "output", identity(*span), vec![result]);
    expander.draft
}

struct Expander<'a> {
    compiler: &'a Compiler,
    draft: Draft,
    budget: usize,
    place: Place,
    /// The bindings in scope, innermost last.
    wires: Vec<Wiring<'a>>,
}

/// Where new nodes go.
#[derive(Clone, Copy)]
struct Place {
    frame: Option<usize>,
    in_arm: bool,
}

/// A binding, which gets its nodes when its wire is first read.
#[derive(Clone, Copy)]
struct Wiring<'a> {
    binding: &'a Binding,
    is_loop: bool,
    argument: Tap,
    place: Place,
    fork: Option<usize>,
}

impl<'a> Expander<'a> {
    /// Adds the nodes that apply `term` to `argument`, which they read through one arc unless it
    /// comes from a fork.
    fn expand(&mut self, term: &'a Term, argument: Tap) -> Tap {
        let value = self.expand_form(term, argument);
        self.name(value, term);
        value
    }

    /// Gives the writer of `value` the name of the flow that `term` is, if it is one.
    fn name(&mut self, value: Tap, term: &Term) {
        let writer = &mut self.draft.nodes[value.node].node;
        // Those two pass on a value that is another node's.
        if let Some(name) = &term.flow
            && !matches!(writer.kind, Kind::Fork | Kind::Switch)
        {
            writer.flow = Some(name.clone());
        }
    }

    fn expand_form(&mut self, term: &'a Term, argument: Tap) -> Tap {
        if !self.afford(term) {
            return self.single(Kind::General, term, vec![argument]);
        }
        match term.form() {
            _ if term.is_identity() => argument,
            Form::Constant(_) => self.single(Kind::Constant, term, Vec::new()),
            Form::Coroutine(process) if process.inputs.is_empty() => {
                self.single(kind_of(term), term, Vec::new())
            }
            Form::Input(_) => self.single(Kind::NamedInput, term, Vec::new()),
            Form::Construct(parts) | Form::Record(_, parts) if parts.is_empty() => {
                self.single(Kind::Constant, term, Vec::new())
            }
            Form::Construct(parts) | Form::Record(_, parts) => {
                let inputs = self.side_by_side(parts, argument, term.span);
                self.join(term, inputs)
            }
            Form::Compose(stages) => self.chain(stages, argument),
            Form::Condition(parts) => self.condition(parts, argument, term.span),
            Form::Bind(function, object) if matches!(function.form(), Form::Call(..)) => {
                let constant = Term::new(Form::Constant(object.clone()), term.span);
                let inputs = vec![self.single(Kind::Constant, &constant, Vec::new()), argument];
                let pair = self.join(term, inputs);
                self.expand(function, pair)
            }
            Form::Call(definition, _) => self.call(term, *definition, argument),
            Form::Wired(bindings, body) => {
                let (argument, place, outer) = (
                    self.share(argument, term.span),
                    self.place,
                    self.wires.len(),
                );
                for Group { bindings, is_loop } in groups(bindings) {
                    self.wires
                        .extend(bindings.into_iter().map(|binding| Wiring {
                            binding,
                            is_loop,
                            argument,
                            place,
                            fork: None,
                        }));
                }
                let result = self.expand(body, argument);
                self.wires.truncate(outer);
                result
            }
            Form::Wire(_) => match self.wiring(term) {
                Some(index) => self.read_wire(index),
                None => self.single(Kind::General, term, vec![argument]),
            },
            _ => self.single(kind_of(term), term, vec![argument]),
        }
    }

    /// Pays for taking `term` apart, and says whether to.
    fn afford(&mut self, term: &Term) -> bool {
        let cost = match term.form() {
            Form::Call(definition, _) if !self.is_open(*definition) => {
                // A definition that is one node goes by its name.
                let body = &self.compiler.definitions[*definition].body;
                if matches!(body.form(), Form::Wired(..)) && cost(body) >= self.budget {
                    return false;
                }
                1
            }
            Form::Wired(..) => cost(term),
            // It was paid for with its wires.
            _ if !self.wires.is_empty() && wired_cost(term).is_some() => 0,
            _ => cost(term),
        };
        let Some(left) = self.budget.checked_sub(cost) else {
            return false;
        };
        self.budget = left;
        true
    }

    fn chain(&mut self, mut stages: &'a [Term], mut value: Tap) -> Tap {
        while let [rest @ .., stage] = stages {
            stages = rest;
            if let (Form::Construct(parts), [rest @ .., reader]) = (stage.form(), rest)
                && takes_parts(reader, parts.len())
                && self.afford(stage)
            {
                let inputs = self.side_by_side(parts, value, stage.span);
                let kind =
                    if reader.structural() == Some(Structural::AppendLeft) && parts.len() == 2 {
                        Kind::Cons
                    } else {
                        kind_of(reader)
                    };
                value = self.single(kind, reader, inputs);
                self.name(value, reader);
                stages = rest;
            } else {
                value = self.expand(stage, value);
            }
        }
        value
    }

    fn side_by_side(&mut self, parts: &'a [Term], argument: Tap, span: Span) -> Vec<Tap> {
        let argument = self.share(argument, span);
        parts
            .iter()
            .map(|part| self.expand(part, argument))
            .collect()
    }

    /// Makes a record of `inputs` if `term` makes one, and else a sequence.
    fn join(&mut self, term: &Term, inputs: Vec<Tap>) -> Tap {
        let span = term.span;
        let parts = match inputs.len() {
            1 => vec![identity(span)],
            count => (1..=count as u64)
                .map(|position| selector(position, span))
                .collect(),
        };
        let (label, function) = match term.form() {
            Form::Record(keys, _) => {
                let names: Vec<&str> = keys.iter().map(|key| key.as_str()).collect();
                (
                    format!("{{{}}}", names.join(", ")),
                    Term::new(Form::Record(keys.clone(), parts), span),
                )
            }
            _ if parts.len() == 1 => ("[ ]".into(), Term::new(Form::Construct(parts), span)),
            _ => ("[ ]".into(), identity(span)),
        };
        self.add(Kind::Join, &label, function, inputs)
    }

    fn condition(
        &mut self,
        [test, then, otherwise]: &'a [Term; 3],
        argument: Tap,
        span: Span,
    ) -> Tap {
        let choice = |positions: [u64; 3]| {
            Term::new(
                Form::Condition(positions.map(|at| selector(at, test.span))),
                span,
            )
        };
        let argument = self.share(argument, span);
        let control = self.expand(test, argument);
        let control = self.share(control, test.span);
        let switch = self.add(
            Kind::Switch,
            "switch",
            choice([2, 1, 1]),
            vec![argument, control],
        );
        let outside = self.place;
        self.place.in_arm = true;
        let then = self.expand(
            then,
            Tap {
                label: Some("T"),
                ..switch
            },
        );
        let otherwise = self.expand(
            otherwise,
            Tap {
                label: Some("F"),
                ..switch
            },
        );
        self.place = outside;
        self.add(
            Kind::Select,
            "select",
            choice([1, 2, 3]),
            vec![control, then, otherwise],
        )
    }

    fn call(&mut self, term: &Term, definition: usize, argument: Tap) -> Tap {
        if self.compiler.definitions[definition].strict {
            return self.single(Kind::Function, term, vec![argument]);
        }
        // What runs on workers is one node here.
        let body = &self.compiler.definitions[definition].body;
        if body
            .descendants()
            .take(BUDGET)
            .any(|part| matches!(part.form(), Form::Foreign(_, function) if function.is_lazy()))
        {
            return self.single(Kind::Stream, term, vec![argument]);
        }
        if self.is_open(definition) {
            return self.single(
                Kind::Call {
                    definition,
                    unfolds: false,
                },
                term,
                vec![argument],
            );
        }
        let writer = &mut self.draft.nodes[argument.node].node;
        if writer.flow.is_none() && !matches!(writer.kind, Kind::Fork | Kind::Switch) {
            writer.flow = self.compiler.definitions[definition].names.argument.clone();
        }
        let (outside, frame, start) = (self.place, self.draft.frames.len(), self.draft.nodes.len());
        self.draft.frames.push(Frame {
            definition,
            parent: outside.frame,
            nodes: start..start,
            result: argument,
        });
        self.place.frame = Some(frame);
        let outer_wires = std::mem::take(&mut self.wires);
        let result = self.expand(&self.compiler.definitions[definition].body, argument);
        (self.place, self.wires) = (outside, outer_wires);
        self.draft.frames[frame].nodes.end = self.draft.nodes.len();
        self.draft.frames[frame].result = result;
        result
    }

    /// Whether the nodes now being added lie inside an expansion of `definition`.
    fn is_open(&self, definition: usize) -> bool {
        self.draft
            .enclosing(self.place.frame)
            .any(|frame| self.draft.frames[frame].definition == definition)
    }

    /// If `term` is a wire in scope, where its binding is.
    fn wiring(&self, term: &Term) -> Option<usize> {
        let Form::Wire(wire) = term.form() else {
            return None;
        };
        self.wires
            .iter()
            .rposition(|wiring| wiring.binding.wire == *wire)
    }

    fn read_wire(&mut self, index: usize) -> Tap {
        let Wiring {
            binding,
            is_loop,
            argument,
            place,
            fork,
        } = self.wires[index];
        if let Some(fork) = fork {
            // A fork has no input while its binding is being expanded: reading it then closes a loop.
            return Tap {
                feedback: self.draft.nodes[fork].inputs.is_empty(),
                ..Tap::of(fork)
            };
        }
        let reader = std::mem::replace(&mut self.place, place);
        let fork = self.add(Kind::Fork, "fork", identity(binding.span), Vec::new());
        self.draft.nodes[fork.node].node.loop_name = is_loop.then(|| binding.name.clone());
        self.wires[index].fork = Some(fork.node);
        let value = self.expand(&binding.function, argument);
        self.draft.nodes[fork.node].inputs.push(value);
        self.place = reader;
        fork
    }

    /// The same value, from a fork in this frame.
    fn share(&mut self, value: Tap, span: Span) -> Tap {
        let Sketch { node, frame, .. } = &self.draft.nodes[value.node];
        if node.kind == Kind::Fork && node.loop_name.is_none() && *frame == self.place.frame {
            return value;
        }
        self.add(Kind::Fork, "fork", identity(span), vec![value])
    }

    /// One node that does all of `term`.
    fn single(&mut self, kind: Kind, term: &Term, inputs: Vec<Tap>) -> Tap {
        self.add(
            kind,
            &term.as_written().shortened(LABEL_WIDTH),
            term.clone(),
            inputs,
        )
    }

    fn add(&mut self, kind: Kind, label: &str, function: Term, inputs: Vec<Tap>) -> Tap {
        let (Place { frame, in_arm }, span) = (self.place, function.span);
        let node = Node {
            kind,
            label: label.into(),
            function,
            span,
            cluster: None,
            actor: 0,
            copied: false,
            on_columns: false,
            in_arm,
            loop_name: None,
            flow: None,
        };
        self.draft.nodes.push(Sketch {
            node,
            inputs,
            frame,
        });
        Tap::of(self.draft.nodes.len() - 1)
    }
}

/// What it takes from the budget to take `term` apart.
fn cost(term: &Term) -> usize {
    match term.form() {
        Form::Compose(parts) => parts.len(),
        Form::Construct(parts) | Form::Record(_, parts) => parts.len() + 1,
        Form::Condition(_) => 6,
        // A node cannot hold a free wire, so all that reads one has to come apart too.
        Form::Wired(bindings, _) => {
            let inside: usize = term.children().into_iter().filter_map(wired_cost).sum();
            bindings.len() + 1 + inside
        }
        _ => 0,
    }
}

/// The cost of those parts of `term` that have a free wire in them, if any has.
fn wired_cost(term: &Term) -> Option<usize> {
    match term.form() {
        Form::Wire(_) => Some(0),
        Form::Wired(..) => None,
        _ => {
            let costs = term.children().into_iter().filter_map(wired_cost);
            Some(cost(term) + costs.reduce(|one, other| one + other)?)
        }
    }
}

/// The kind of node for a term that is not taken apart.
fn kind_of(term: &Term) -> Kind {
    match term.form() {
        Form::Map(_) | Form::Filter(_) | Form::TakeWhile(_) | Form::Scan(_) | Form::Iterate(_) => {
            Kind::Stream
        }
        Form::Primitive(primitive) if primitive.properties.gives_stream => Kind::Stream,
        Form::Bind(function, _) if kind_of(function) == Kind::Stream => Kind::Stream,
        Form::Derived(derived, _) if derived.streams() => Kind::Stream,
        Form::Coroutine(process) if process.outputs.len() <= 1 => Kind::Stream,
        Form::Derived(Derived::Fold, _) => Kind::Function,
        Form::Insert(_) | Form::FoldLeft(_) | Form::Derived(..) => Kind::Fold,
        _ if term.on_stream().is_fold() => Kind::Fold,
        _ => Kind::Function,
    }
}

/// Whether `reader` takes the parts of a construction as inputs of its own, with no join between.
fn takes_parts(reader: &Term, count: usize) -> bool {
    match reader.form() {
        Form::Coroutine(process) => count >= 2 && count == process.inputs.len(),
        Form::Derived(Derived::Timed(Timed::MergeBy), _) => count >= 2,
        Form::Derived(derived, _) => count == 2 && derived.combines_streams(),
        Form::Primitive(primitive) if primitive.properties.gives_stream => count >= 2,
        Form::Primitive(primitive) => {
            count == 2
                && (matches!(primitive.meaning, Meaning::Binary(_))
                    || reader.structural() == Some(Structural::Apply))
        }
        _ => false,
    }
}

fn identity(span: Span) -> Term {
    Term::primitive(&ID, span)
}

fn selector(position: u64, span: Span) -> Term {
    Term::new(Form::Select(position), span)
}
