//! Names, and what they stand for at some place in a program.

use std::rc::Rc;

use arcstr::ArcStr;
use indexmap::IndexMap;

use super::Parsed;
use super::surface::Name;
use crate::languages::fl::primitive::{NAMED, OPERATORS, Primitive};
use crate::model::source::{Diagnostic, Span, nearest};

/// How many selectors from each end `PF` exports.
const EXPORTED_SELECTORS: u64 = 100;

/// What a name stands for.
#[derive(Clone)]
pub enum Meaning {
    Definition(usize),
    Primitive(Primitive),
    /// The function that follows these positions into its argument.
    Selector(Vec<u64>),
    /// What is at these positions in the argument of a lambda.
    Part(usize, Vec<u64>),
}

/// A meaning, and where the name got it.
#[derive(Clone)]
pub struct Binding {
    pub meaning: Meaning,
    pub span: Span,
}

/// What an environment exports or a pattern defines.
pub type Names = IndexMap<ArcStr, Binding>;

/// Adds a name that must be new.
pub fn bind(names: &mut Names, name: ArcStr, binding: Binding) -> Parsed<()> {
    let span = binding.span;
    names.insert(name.clone(), binding).map_or(Ok(()), |first| {
        let error = Diagnostic::error(format!("`{name}` is defined twice")).at(span);
        Err(error.labelled(first.span, "the first definition is here"))
    })
}

/// What a `PF` at `span` exports.
pub fn primitives(span: Span) -> Names {
    let named = NAMED
        .iter()
        .map(|(_, name, _)| *name)
        .chain(OPERATORS.iter().map(|(name, _)| *name));
    let selectors = (1..=EXPORTED_SELECTORS)
        .flat_map(|position| [format!("s{position}"), format!("r{position}")]);
    let names = named
        .chain(["comp", "∘", "α", "γ"])
        .map(String::from)
        .chain(selectors);
    let binding = |name: &str| {
        Some(Binding {
            meaning: Meaning::Primitive(Primitive::find(name)?),
            span,
        })
    };
    names
        .filter_map(|name| Some((ArcStr::from(&name), binding(&name)?)))
        .collect()
}

/// Says what is wrong with `name`, and suggests the nearest of the `known` names.
pub fn unknown<'a>(
    name: &Name,
    complaint: &str,
    known: impl Iterator<Item = &'a ArcStr>,
) -> Diagnostic {
    let error =
        Diagnostic::error(format!("`{:.100}` {complaint}", name.text.as_str())).at(name.span);
    match nearest(&name.text, known.map(ArcStr::as_str)) {
        Some(nearest) => error.help(format!("did you mean `{nearest}`?")),
        None => error,
    }
}

/// The names that are visible somewhere. The primitives lie outside them all.
#[derive(Clone, Default)]
pub struct Scope {
    /// From the outermost in.
    layers: Vec<Rc<Names>>,
    /// How many lambdas enclose the place.
    pub depth: usize,
}

impl Scope {
    /// The same, with `names` hiding any others of their spelling.
    pub fn with(&self, names: impl Into<Rc<Names>>) -> Scope {
        let mut scope = self.clone();
        scope
            .layers
            .extend(Some(names.into()).filter(|names| !names.is_empty()));
        scope
    }

    /// The innermost binding of a name, unless it is a primitive's or nothing's.
    pub fn binding(&self, name: &str) -> Option<&Binding> {
        self.layers.iter().rev().find_map(|names| names.get(name))
    }

    /// What a name stands for.
    pub fn meaning(&self, name: &Name) -> Parsed<Meaning> {
        let bound = self
            .binding(&name.text)
            .map(|binding| binding.meaning.clone());
        bound
            .or_else(|| Primitive::find(&name.text).map(Meaning::Primitive))
            .ok_or_else(|| {
                let primitives = primitives(name.span);
                let visible = self.layers.iter().rev().flat_map(|names| names.keys());
                unknown(name, "is not defined", visible.chain(primitives.keys()))
            })
    }
}
