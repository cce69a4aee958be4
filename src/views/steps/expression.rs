//! Expressions that share their parts, and their text.
//!
//! As in the thesis there are three suspensions, which need no more work until a part of them is read: a construction,
//! written between ◁ and ▷, and `apndl` or `apndr` of such a pair.

use crate::model::primitives::Structural;
use crate::model::source::Span;
use crate::model::term::{Form, Term};
use crate::model::value::{Keys, Value};

/// About the most characters of an expression that are shown, and of one object in it.
const WIDTH: usize = 400;
const OBJECT_WIDTH: usize = 120;

/// The index of an expression.
pub type Id = usize;

#[derive(Clone)]
pub enum Cell {
    /// A value with no unevaluated part.
    Object(Value),
    /// One stage of a composition, on its argument.
    Apply(Term, Id),
    Tuple(Vec<Id>),
    Record(Keys, Vec<Id>),
    /// What an application gives after its first so many elements.
    Rest(Term, Id, usize),
    /// What another has turned out to be.
    Same(Id),
}

/// The beginning of a sequence.
pub enum Front {
    /// It is not evaluated yet.
    Unknown,
    Empty,
    /// Its first element, and the others.
    Known(Id, Id),
    /// It is no sequence, or one that is known from its back.
    Other,
}

#[derive(Default)]
pub struct Expressions(Vec<Cell>);

impl Expressions {
    pub fn add(&mut self, cell: Cell) -> Id {
        self.0.push(cell);
        self.0.len() - 1
    }

    /// `function : argument`.
    pub fn apply(&mut self, function: &Term, argument: Id) -> Id {
        function
            .stages()
            .iter()
            .rev()
            .fold(argument, |value, stage| {
                self.add(Cell::Apply(stage.clone(), value))
            })
    }

    /// `function` on the pair of two expressions.
    pub fn apply_to_pair(&mut self, function: &Term, pair: [Id; 2]) -> Id {
        let pair = self.add(Cell::Tuple(pair.into()));
        self.apply(function, pair)
    }

    /// The sequence of `first` and then those of `rest`.
    pub fn cons(&mut self, first: Id, rest: Id) -> Id {
        match self.elements(rest) {
            Some(others) => self.add(Cell::Tuple([vec![first], others].concat())),
            None => self.apply_to_pair(&Term::named("apndl", Span::default()), [first, rest]),
        }
    }

    /// Has all that share the expression `id` see `result` in its place.
    pub fn replace(&mut self, id: Id, result: Id) {
        self.0[id] = Cell::Same(self.resolved(result));
    }

    pub fn resolved(&self, mut id: Id) -> Id {
        while let Cell::Same(other) = self.0[id] {
            id = other;
        }
        id
    }

    pub fn cell(&self, id: Id) -> &Cell {
        &self.0[self.resolved(id)]
    }

    /// The expression as an object, if it has no unevaluated part.
    pub fn object(&mut self, id: Id) -> Option<Value> {
        let id = self.resolved(id);
        let object = match self.0[id].clone() {
            Cell::Object(object) => return Some(object),
            Cell::Tuple(parts) => parts
                .iter()
                .map(|part| self.object(*part))
                .collect::<Option<Value>>()?,
            Cell::Record(keys, parts) => Value::record(
                keys,
                parts
                    .iter()
                    .map(|part| self.object(*part))
                    .collect::<Option<Vec<_>>>()?,
            ),
            _ => return None,
        };
        self.0[id] = Cell::Object(object.clone());
        Some(object)
    }

    /// The parts of a suspension.
    pub fn parts(&mut self, id: Id) -> Option<Vec<Id>> {
        match self.cell(id) {
            Cell::Tuple(parts) | Cell::Record(_, parts) => Some(parts.clone()),
            _ => self
                .appended(id, Structural::AppendLeft)
                .or_else(|| self.appended(id, Structural::AppendRight))
                .map(Vec::from),
        }
    }

    /// The pair of a suspended `apndl` or `apndr`, whichever `append` says.
    pub fn appended(&mut self, id: Id, append: Structural) -> Option<[Id; 2]> {
        let &Cell::Apply(ref function, pair) = self.cell(id) else {
            return None;
        };
        // On an object it is applied like any other primitive.
        if function.structural() != Some(append) || self.object(pair).is_some() {
            return None;
        }
        match self.cell(pair) {
            Cell::Tuple(parts) => parts[..].try_into().ok(),
            _ => None,
        }
    }

    /// The elements of a sequence, if it is known how many there are.
    pub fn elements(&mut self, id: Id) -> Option<Vec<Id>> {
        match self.cell(id).clone() {
            Cell::Tuple(parts) => Some(parts),
            Cell::Object(object) if object.is_sequence() => Some(
                object
                    .elements()
                    .map(|element| self.add(Cell::Object(element)))
                    .collect(),
            ),
            _ => None,
        }
    }

    pub fn front(&mut self, id: Id) -> Front {
        if let Some([first, rest]) = self.appended(id, Structural::AppendLeft) {
            return Front::Known(first, rest);
        }
        match self.cell(id).clone() {
            Cell::Object(Value::Empty) => Front::Empty,
            Cell::Object(object) => match object.known_front() {
                Some(front) => Front::Known(
                    self.add(Cell::Object(front.first())),
                    self.add(Cell::Object(front.skip(1))),
                ),
                None => Front::Other,
            },
            Cell::Tuple(parts) => match parts.split_first() {
                Some((first, rest)) => Front::Known(*first, self.add(Cell::Tuple(rest.into()))),
                None => Front::Empty,
            },
            _ if self.parts(id).is_some() => Front::Other,
            _ => Front::Unknown,
        }
    }

    /// The text of an expression, in which each shared part stands as often as it is used.
    pub fn text(&mut self, id: Id) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        match text.char_indices().nth(WIDTH) {
            Some((cut, _)) => format!("{}…", &text[..cut]),
            None => text,
        }
    }

    fn write(&mut self, mut id: Id, text: &mut String) {
        // A character is at most four bytes.
        if text.len() / 4 > WIDTH {
            return;
        }
        let mut stages = Vec::new();
        while stages.len() < WIDTH {
            id = match self.cell(id) {
                Cell::Apply(stage, argument) => {
                    stages.push(stage.clone());
                    *argument
                }
                Cell::Rest(stage, argument, given) => {
                    let drop = Form::Bind(
                        Term::named("drop", stage.span),
                        Value::Integer(*given as i64),
                    );
                    stages.extend([Term::new(drop, stage.span), stage.clone()]);
                    *argument
                }
                _ => break,
            };
        }
        if !stages.is_empty() {
            let function = Term::compose(stages, Span::default());
            let is_loose = matches!(function.form(), Form::Condition(_) | Form::While(_));
            let function = function.shortened(WIDTH);
            *text += &if is_loose {
                format!("({function}) : ")
            } else {
                format!("{function} : ")
            };
        }
        if let Some(object) = self.object(id) {
            return text.push_str(&object.shortened(OBJECT_WIDTH));
        }
        let (keys, parts, [open, close]) = match self.cell(id).clone() {
            Cell::Tuple(parts) => (None, parts, ['◁', '▷']),
            Cell::Record(keys, parts) => (Some(keys), parts, ['{', '}']),
            _ => return,
        };
        text.push(open);
        for (index, part) in parts.into_iter().enumerate() {
            text.push_str(if index > 0 { ", " } else { "" });
            if let Some(keys) = &keys {
                *text += &format!("{}: ", keys[index]);
            }
            self.write(part, text);
        }
        text.push(close);
    }
}
