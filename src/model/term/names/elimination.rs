//! Writing a program without its names.
//!
//! A [`Frame`] says how each name, and the argument as the text means it, is computed from the argument that a term really
//! gets. So a name that is read once costs nothing: its function takes its place. Only where two parts would compute the
//! same value is that put in a tuple first. A definition that reads its caller's names gets them beside its argument.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Reading, Reads};
use crate::model::primitives::{CLOSURE, ID, Unary};
use crate::model::source::Span;
use crate::model::term::{Binding, Form, Program, Style, Term, Wire};

/// The key of the argument in a frame.
const ARGUMENT: Wire = Wire(u32::MAX);

/// The most terms in a function that may be written twice.
const LARGEST_PATH: usize = 24;

/// The most terms that are nested in the place of a name. Later passes recurse on the depth.
const LARGEST_VALUE: usize = 200;

/// For each name, the function that gives its value.
#[derive(Clone, Default)]
pub struct Frame {
    values: BTreeMap<Wire, Term>,
    /// Names that are together in a tuple already, each with its function, and the function that gives that tuple.
    tuple: Option<(Vec<(Wire, Term)>, Term)>,
}

impl Frame {
    /// That of a term whose argument is what `argument` gives, and which sees no names.
    pub fn of_argument(argument: Term) -> Frame {
        Frame {
            values: BTreeMap::from([(ARGUMENT, argument)]),
            tuple: None,
        }
    }

    /// The same, with the `wires` that were [packed](Frame::packed) into what `tuple` gives.
    pub fn with_names(mut self, wires: &BTreeSet<Wire>, tuple: Term) -> Frame {
        let span = tuple.span;
        let part = |(&wire, position)| match wires.len() {
            1 => (wire, tuple.clone()),
            _ => (
                wire,
                after(&Term::new(Form::Select(position), span), &tuple),
            ),
        };
        let parts = Vec::from_iter(wires.iter().zip(1..).map(part));
        self.values.extend(parts.iter().cloned());
        self.tuple = Some((parts, tuple));
        self
    }

    fn value(&self, wire: Wire, span: Span) -> Term {
        let value = self.values.get(&wire).cloned();
        value.unwrap_or_else(|| Term::primitive(&ID, span))
    }

    /// The function that gives the argument.
    pub fn argument(&self, span: Span) -> Term {
        self.value(ARGUMENT, span)
    }

    /// The function that gives the value of the one wire, or a tuple of the values of several.
    pub fn packed(&self, wires: &BTreeSet<Wire>, span: Span) -> Term {
        let mut values = Vec::from_iter(wires.iter().map(|wire| self.value(*wire, span)));
        if let Some((parts, tuple)) = &self.tuple
            && (parts.iter().map(|(_, part)| part.identity())).eq(values.iter().map(Term::identity))
        {
            return tuple.clone();
        }
        match values.len() {
            1 => values.remove(0),
            _ => lazy_tuple(values, span),
        }
    }
}

/// A construction of names, which even strict mode computes only when they are needed.
pub fn lazy_tuple(parts: Vec<Term>, span: Span) -> Term {
    Term::new(Form::Construct(parts), span).styled(Style::Names)
}

/// `outer . inner`, with no `id` and no selection from a tuple that only holds names.
pub fn after(outer: &Term, inner: &Term) -> Term {
    if inner.is_identity() {
        return outer.clone();
    }
    if outer.is_identity() {
        return inner.clone();
    }
    if let ([rest @ .., selector], Form::Construct(parts), Style::Names) =
        (outer.stages(), inner.form(), inner.style)
        && let Some(index) = selector.index_among(parts.len())
    {
        let part = match &selector.flow {
            Some(name) => parts[index].clone().with_flow(name),
            None => parts[index].clone(),
        };
        return after(&Term::compose(rest.iter().cloned(), outer.span), &part);
    }
    let style = match outer.form() {
        Form::Compose(_) => outer.style,
        _ => Style::Long,
    };
    Term::compose([outer.clone(), inner.clone()], outer.span).styled(style)
}

/// Removes every wire from `program`.
pub fn eliminate(program: &mut Program) {
    let definitions = program.definitions.iter();
    let mut elimination = Elimination {
        reading: Reading::of(&program.definitions),
        objects: program.terms().filter_map(Term::object).collect(),
        is_shared: definitions.map(|it| it.names.is_shared).collect(),
    };
    for (index, definition) in program.definitions.iter_mut().enumerate() {
        let frame = elimination.frame_of(index, definition.span);
        definition.body = elimination.term(&definition.body, &frame);
    }
    for application in &mut program.applications {
        let frame = Frame::of_argument(Term::primitive(&ID, application.span));
        application.function = elimination.term(&application.function, &frame);
    }
}

pub struct Elimination {
    pub reading: Reading,
    /// The definitions that serve as objects.
    objects: HashSet<usize>,
    is_shared: Vec<bool>,
}

impl Elimination {
    /// Whether a definition that reads names gets the pair of them and its argument, and not just them.
    fn takes_pair(&self, definition: usize) -> bool {
        self.reading.definition(definition).argument || self.objects.contains(&definition)
    }

    fn frame_of(&self, definition: usize, span: Span) -> Frame {
        let wires = &self.reading.definition(definition).wires;
        let select = |position| Term::new(Form::Select(position), span);
        if wires.is_empty() {
            Frame::of_argument(Term::primitive(&ID, span))
        } else if self.takes_pair(definition) {
            Frame::of_argument(select(2)).with_names(wires, select(1))
        } else {
            Frame::default().with_names(wires, Term::primitive(&ID, span))
        }
    }

    /// `term` as a function of the argument that `frame` starts from.
    pub fn term(&mut self, term: &Term, frame: &Frame) -> Term {
        let (reads, span) = (self.reading.term(term), term.span);
        let argument = frame.argument(span);
        if !reads.has_names {
            return if reads.argument {
                after(term, &argument)
            } else {
                term.clone()
            };
        }
        if reads.wires.is_empty() && reads.argument && !argument.is_identity() {
            let own = self.term(term, &Frame::of_argument(Term::primitive(&ID, span)));
            return after(&own, &argument);
        }
        match term.form() {
            Form::Wire(wire) => frame.value(*wire, span),
            Form::Compose(stages) => {
                let new = self.composition(stages, frame.clone());
                match new.form() {
                    Form::Compose(_) => new.styled(term.style),
                    _ => new,
                }
            }
            Form::Wired(bindings, body) => self.wired(bindings, body, frame.clone()),
            Form::Construct(_) | Form::Record(..) | Form::Condition(_) | Form::Try(_) => {
                let parts = term.children().into_iter();
                let mut readers = Vec::from_iter(parts.map(|it| keys(&self.reading.term(it))));
                if matches!(term.form(), Form::Try(_)) {
                    // In strict mode a failure of the argument must stay outside.
                    readers.push(keys(&reads));
                }
                let mut frame = frame.clone();
                let tuple = self.share(&mut frame, &readers, span);
                after(&term.map_children(|part| self.term(part, &frame)), &tuple)
            }
            Form::Call(definition, _) => {
                let names = frame.packed(&reads.wires, span);
                if !self.takes_pair(*definition) {
                    return after(term, &names);
                }
                after(term, &lazy_tuple(vec![names, argument], span))
            }
            Form::Constant(_) => {
                let pair = vec![term.clone(), frame.packed(&reads.wires, span)];
                after(&Term::primitive(&CLOSURE, span), &lazy_tuple(pair, span))
            }
            _ => self.functional(term, &reads.wires, frame),
        }
    }

    fn composition(&mut self, stages: &[Term], mut frame: Frame) -> Term {
        let (stages, span) = (self.reading.live(stages), stages[0].span);
        // The names that the stages before each position read.
        let mut outer = vec![BTreeSet::new()];
        for (index, stage) in stages.iter().enumerate() {
            outer.push(&outer[index] | &self.reading.term(stage).wires);
        }
        let mut tuples = Term::primitive(&ID, span);
        for (stage, later) in stages.iter().zip(outer).rev() {
            let readers = [keys(&self.reading.term(stage)), later];
            tuples = after(&self.share(&mut frame, &readers, stage.span), &tuples);
            let value = self.term(stage, &frame);
            frame.values.insert(ARGUMENT, value);
        }
        after(&frame.argument(span), &tuples)
    }

    fn wired(&mut self, bindings: &[Binding], body: &Term, mut frame: Frame) -> Term {
        let bindings = self.reading.needed(bindings, body);
        // What is read after each binding, from the last.
        let mut later = vec![keys(&self.reading.term(body))];
        for (index, binding) in bindings.iter().rev().enumerate() {
            let mut read = later[index].clone();
            read.remove(&binding.wire);
            later.push(&read | &keys(&self.reading.term(&binding.function)));
        }
        later.pop();
        let mut tuples = Term::primitive(&ID, body.span);
        for (binding, mut later) in bindings.into_iter().zip(later.into_iter().rev()) {
            later.remove(&binding.wire);
            let readers = [keys(&self.reading.term(&binding.function)), later];
            tuples = after(&self.share(&mut frame, &readers, binding.span), &tuples);
            let mut value = self.term(&binding.function, &frame);
            if !binding.name.is_empty() && !value.is_identity() {
                value = value.with_flow(&binding.name);
            }
            frame.values.insert(binding.wire, value);
        }
        after(&self.term(body, &frame), &tuples)
    }

    /// If two `readers` would do the same work, gives the function that does it first, and makes `frame` start from that.
    fn share(&self, frame: &mut Frame, readers: &[BTreeSet<Wire>], span: Span) -> Term {
        let (mut needed, mut is_worth_it) = (BTreeSet::new(), false);
        for wire in readers.iter().flatten() {
            let value = frame.value(*wire, span);
            is_worth_it |= if needed.insert(*wire) {
                readers.iter().flatten().nth(1).is_some() && value.is_larger_than(LARGEST_VALUE)
            } else {
                !self.is_path(&value)
            };
        }
        let identity = Term::primitive(&ID, span);
        if !is_worth_it {
            return identity;
        }
        let mut constants = Frame::default();
        needed.retain(|wire| {
            let value = frame.value(*wire, span);
            let is_constant = matches!(value.form(), Form::Constant(_));
            constants
                .values
                .extend(is_constant.then_some((*wire, value)));
            !is_constant
        });
        let tuple = frame.packed(&needed, span);
        *frame = constants.with_names(&needed, identity);
        tuple
    }

    /// Whether `value` only selects and arranges parts, or calls what is computed once however often it is called.
    fn is_path(&self, value: &Term) -> bool {
        !value.is_larger_than(LARGEST_PATH)
            && value.descendants().all(|part| match part.form() {
                Form::Select(_) | Form::Part { .. } | Form::Field(_) | Form::Constant(_) => true,
                Form::Compose(_) => true,
                Form::Construct(_) => part.style == Style::Names,
                Form::Call(definition, _) => self.is_shared[*definition],
                _ => part.is_identity() || part.unary() == Some(&Unary::Tail),
            })
    }
}

/// What a frame must have for a term with these `reads`.
fn keys(reads: &Reads) -> BTreeSet<Wire> {
    let argument = reads.argument.then_some(ARGUMENT);
    reads.wires.iter().copied().chain(argument).collect()
}
