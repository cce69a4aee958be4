//! Types, which are sets of values, and how they are built and taken apart.
//!
//! A type is a tree of bounded size, so every walk over one is short. The only cycles are *folded*
//! types, all of whose parts are the type itself. `Any` is one.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use super::kinds::{self, *};
use crate::languages::fl::primitive::{Primitive, Tag};
use crate::model::source::Span;
use crate::model::value::Value;

/// The most nodes in a type, and the most levels.
const LARGEST_TYPE: usize = 4000;
const DEEPEST_TYPE: usize = 200;

/// The most lengths of sequence that a union tells apart.
const LENGTHS: usize = 4;

/// A set of values.
#[derive(Clone)]
pub struct Type(Rc<Node>);

struct Node {
    /// In a folded type, each part is a placeholder.
    union: Union,
    is_folded: bool,
    size: usize,
    depth: usize,
    hash: u64,
}

/// The alternatives of a type.
#[derive(Clone, Default, PartialEq, Hash)]
pub struct Union {
    pub kinds: Kinds,
    /// The integer, or the code of the character, if that is the only value.
    pub literal: Option<i64>,
    /// Closed rows in the order of their lengths, or one open row.
    pub rows: Vec<Row>,
    pub wrapped: Vec<(Wrapper, Type)>,
}

/// The sequences that have these elements in front and then, if it is *open*, any number of others.
#[derive(Clone, Default, PartialEq, Hash)]
pub struct Row {
    pub front: Vec<Type>,
    pub rest: Option<Type>,
}

/// What holds one value: a declared type its content, and a function what it has captured.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Wrapper {
    Tag(Tag),
    /// A primitive at a place, and how many arguments it has had. Two are held as a pair.
    Primitive(Primitive, Span, u8),
    /// It holds the arguments of the enclosing lambdas.
    Body(Body),
}

/// A function that is written in the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Body {
    Definition(usize),
    /// A lambda's number, and how many others enclose it.
    Lambda(usize, usize),
}

impl Wrapper {
    /// The kind that includes all that it wraps.
    pub fn kind(&self) -> Kinds {
        if matches!(self, Wrapper::Tag(_)) {
            TAGGED
        } else {
            FUNCTION
        }
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        let (own, other) = (&self.0, &other.0);
        Rc::ptr_eq(own, other)
            || own.hash == other.hash
                && own.is_folded == other.is_folded
                && own.union == other.union
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Default for Type {
    fn default() -> Type {
        Type::nothing()
    }
}

thread_local! {
    static NOTHING: Type = Type::node(Union::default(), false);
    static ANY: Type = Type::folded(Union { kinds: EVERY, rows: vec![Row::open([], Type::nothing())], ..Union::default() });
}

impl Row {
    pub fn open(front: impl Into<Vec<Type>>, rest: Type) -> Row {
        Row {
            front: front.into(),
            rest: Some(rest),
        }
    }

    pub fn closed(front: impl Into<Vec<Type>>) -> Row {
        Row {
            front: front.into(),
            rest: None,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        self.front.iter().chain(&self.rest)
    }

    /// The element at an index from zero, if there can be one.
    pub fn get(&self, index: usize) -> Option<&Type> {
        self.front.get(index).or(self.rest.as_ref())
    }

    pub fn map(&self, mut change: impl FnMut(&Type) -> Type) -> Row {
        Row {
            front: self.front.iter().map(&mut change).collect(),
            rest: self.rest.as_ref().map(change),
        }
    }

    /// One open row that includes all of `rows`, with at most `longest` elements in front.
    pub fn merged(rows: &[Row], longest: usize) -> Row {
        let length = rows
            .iter()
            .map(|row| row.front.len())
            .fold(longest, usize::min);
        let column = |index: usize| rows.iter().map(|row| row.front[index].clone()).collect();
        Row::open(
            Vec::from_iter((0..length).map(column)),
            rows.iter()
                .flat_map(|row| row.parts().skip(length))
                .cloned()
                .collect(),
        )
    }
}

impl Union {
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        self.rows
            .iter()
            .flat_map(Row::parts)
            .chain(self.wrapped.iter().map(|(_, content)| content))
    }

    pub fn map(&self, mut change: impl FnMut(&Type) -> Type) -> Union {
        let rows = self.rows.iter().map(|row| row.map(&mut change)).collect();
        let wrapped = self
            .wrapped
            .iter()
            .map(|(wrapper, content)| (wrapper.clone(), change(content)))
            .collect();
        Union {
            rows,
            wrapped,
            ..*self
        }
    }

    pub fn content(&self, wrapper: &Wrapper) -> Option<&Type> {
        self.wrapped
            .iter()
            .find(|(own, _)| own == wrapper)
            .map(|(_, content)| content)
    }

    /// Joins the alternatives that have one shape.
    fn gather(&mut self) {
        self.rows.sort_by_key(|row| row.front.len());
        if self.rows.len() > 1 && self.rows.iter().any(|row| row.rest.is_some()) {
            self.rows = vec![Row::merged(&self.rows, usize::MAX)];
        }
        self.rows.dedup_by(|later, kept| {
            let is_alike = later.front.len() == kept.front.len();
            kept.front
                .iter_mut()
                .zip(&later.front)
                .filter(|_| is_alike)
                .for_each(|(own, other)| own.add(other));
            is_alike
        });
        if self.rows.len() > LENGTHS {
            self.rows = vec![Row::merged(&self.rows, usize::MAX)];
        }
        for (wrapper, content) in std::mem::take(&mut self.wrapped) {
            match self.wrapped.iter_mut().find(|(own, _)| *own == wrapper) {
                Some((_, own)) => own.add(&content),
                None if self.kinds & wrapper.kind() == 0 => self.wrapped.push((wrapper, content)),
                None => {}
            }
        }
    }
}

impl From<Union> for Type {
    fn from(mut union: Union) -> Type {
        union
            .rows
            .retain(|row| !row.front.iter().any(Type::is_nothing));
        union
            .rows
            .iter_mut()
            .for_each(|row| _ = row.rest.take_if(|rest| rest.is_nothing()));
        union.wrapped.retain(|(_, content)| !content.is_nothing());
        union.gather();
        if let Some(folded) = union
            .parts()
            .find(|part| part.is_folded() && part.union() == union)
        {
            return folded.clone();
        }
        let mut whole = Type::node(union, false);
        if whole.size() > LARGEST_TYPE && !whole.0.union.rows.is_empty() {
            whole = Type::node(
                Union {
                    rows: vec![Row::merged(&whole.0.union.rows, 1)],
                    ..whole.union()
                },
                false,
            );
        }
        if whole.size() > LARGEST_TYPE || whole.0.depth > DEEPEST_TYPE {
            whole.fold()
        } else {
            whole
        }
    }
}

impl From<Row> for Type {
    fn from(row: Row) -> Type {
        Union {
            rows: vec![row],
            ..Union::default()
        }
        .into()
    }
}

impl Type {
    fn node(union: Union, is_folded: bool) -> Type {
        let mut hasher = DefaultHasher::new();
        union.hash(&mut hasher);
        let size = 1 + union.parts().map(Type::size).sum::<usize>();
        let depth = union
            .parts()
            .map(|part| part.0.depth + 1)
            .max()
            .unwrap_or(0);
        Type(Rc::new(Node {
            union,
            is_folded,
            size,
            depth,
            hash: hasher.finish(),
        }))
    }

    fn folded(union: Union) -> Type {
        let mut union = union.map(|_| Type::nothing());
        union.gather();
        let has_parts = union.parts().next().is_some();
        Type::node(union, has_parts)
    }

    /// A folded type that includes this one and all its parts. It forgets which functions there are.
    pub fn fold(&self) -> Type {
        self.fold_with(&Type::nothing())
    }

    /// Like [`Type::fold`], of two types.
    pub fn fold_with(&self, other: &Type) -> Type {
        let (mut all, mut pending) = (Union::default(), vec![self, other]);
        while let Some(Type(node)) = pending.pop() {
            all.kinds |= node.union.kinds;
            all.rows.extend(node.union.rows.iter().cloned());
            pending.extend(node.union.rows.iter().flat_map(Row::parts));
            for (wrapper, content) in &node.union.wrapped {
                if wrapper.kind() == TAGGED {
                    all.wrapped.push((wrapper.clone(), content.clone()));
                    pending.push(content);
                } else {
                    all.kinds |= FUNCTION;
                }
            }
        }
        if all.rows.iter().any(|row| row.front.len() > 2 * LENGTHS) {
            all.rows = vec![Row::open([], Type::nothing())];
        }
        Type::folded(all)
    }

    pub fn nothing() -> Type {
        NOTHING.with(Type::clone)
    }

    pub fn any() -> Type {
        ANY.with(Type::clone)
    }

    pub fn of(kinds: Kinds) -> Type {
        Type::node(
            Union {
                kinds,
                ..Union::default()
            },
            false,
        )
    }

    fn only(kinds: Kinds, literal: i64) -> Type {
        Type::node(
            Union {
                kinds,
                literal: Some(literal),
                ..Union::default()
            },
            false,
        )
    }

    pub fn integer(integer: i64) -> Type {
        match integer {
            0 => Type::of(ZERO_INTEGER),
            1.. => Type::only(POSITIVE_INTEGER, integer),
            _ => Type::only(NEGATIVE_INTEGER, integer),
        }
    }

    /// The type of just this string.
    pub fn string(text: &str) -> Type {
        Type::tuple(Vec::from_iter(
            text.chars()
                .map(|character| Type::only(CHARACTER, character as i64)),
        ))
    }

    pub fn atom(atom: &Value) -> Type {
        match atom {
            Value::Integer(integer) => Type::integer(*integer),
            Value::Big(big) => Type::of(
                INTEGER
                    & EXTREME
                    & if big.is_negative() {
                        NEGATIVE
                    } else {
                        POSITIVE
                    },
            ),
            Value::Float(float) => Type::of(kinds::of_float(*float)),
            Value::Truth(truth) => Type::of(if *truth { TRUE } else { FALSE }),
            Value::Text(text) => Type::string(text).elements(),
            _ => Type::any(),
        }
    }

    pub fn tuple(elements: impl Into<Vec<Type>>) -> Type {
        Row::closed(elements).into()
    }

    pub fn pair(first: &Type, second: &Type) -> Type {
        Type::tuple([first.clone(), second.clone()])
    }

    pub fn sequence(element: Type) -> Type {
        Row::open([], element).into()
    }

    /// The sequences of at least this length.
    pub fn at_least(length: usize) -> Type {
        Row::open(vec![Type::any(); length], Type::any()).into()
    }

    pub fn wrap(wrapper: Wrapper, content: Type) -> Type {
        Union {
            wrapped: vec![(wrapper, content)],
            ..Union::default()
        }
        .into()
    }

    /// Its alternatives.
    pub fn union(&self) -> Union {
        if self.is_folded() {
            self.0.union.map(|_| self.clone())
        } else {
            self.0.union.clone()
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        self.union().rows
    }

    pub fn kinds(&self) -> Kinds {
        self.0.union.kinds
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn is_folded(&self) -> bool {
        self.0.is_folded
    }

    pub fn is_nothing(&self) -> bool {
        let union = &self.0.union;
        union.kinds == 0 && union.rows.is_empty() && union.wrapped.is_empty()
    }

    /// Its only value, if that is an integer.
    pub fn as_integer(&self) -> Option<i64> {
        self.0
            .union
            .literal
            .filter(|_| self.kinds() != CHARACTER)
            .or(
                (self.kinds() == ZERO_INTEGER && self.size() == 1 && self.0.union.rows.is_empty())
                    .then_some(0),
            )
    }

    /// What its sequences have at an index from zero.
    pub fn element(&self, index: usize) -> Type {
        let at = |row: &Row| {
            row.get(index)
                .map(|part| if self.is_folded() { self } else { part }.clone())
        };
        self.0.union.rows.iter().filter_map(at).collect()
    }

    /// What its sequences have anywhere.
    pub fn elements(&self) -> Type {
        self.rows().iter().flat_map(Row::parts).cloned().collect()
    }

    /// The union of what `change` makes of each of its rows.
    pub fn by_row<T: Into<Type>>(&self, change: impl FnMut(Row) -> T) -> Type {
        self.rows().into_iter().map(change).map(T::into).collect()
    }
}
