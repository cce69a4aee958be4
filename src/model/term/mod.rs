//! Core terms: a program with its names resolved and its spelling gone.

pub mod columns;
mod derived;
mod display;
mod inputs;
pub mod projection;
pub mod recursion;
pub mod sharing;
pub mod wires;

use std::sync::Arc;

use arcstr::ArcStr;

pub use self::derived::{Derived, with_keys};
pub use self::display::Context;
pub use self::inputs::Input;
use crate::model::primitives::{self, Callback, Primitive};
use crate::model::source::Span;
use crate::model::value::{Keys, Meter, Value};

/// Definitions, and the applications to run.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Every function that has a name or serves as an object. [`Form::Call`] indexes this.
    pub definitions: Vec<Definition>,
    /// What to compute, in order.
    pub applications: Vec<Application>,
}

impl Program {
    /// Every term of the definitions and the applications.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let bodies = self.definitions.iter().map(|definition| &definition.body);
        let functions = self
            .applications
            .iter()
            .map(|application| &application.function);
        bodies.chain(functions).flat_map(Term::descendants)
    }

    /// Whether it has a named input.
    #[cfg(feature = "cli")]
    pub fn has_named_input(&self) -> bool {
        self.terms()
            .any(|term| matches!(term.form(), Form::Input(_)))
    }

    /// Whether all that it does is to give its argument.
    #[cfg(feature = "cli")]
    pub fn is_identity(&self) -> bool {
        matches!(&self.applications[..], [only] if only.function.is("id"))
    }
}

/// A function that can be called.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its name or, if it has none, its text.
    pub name: ArcStr,
    /// Whether the program gave it the name.
    pub named: bool,
    /// Whether it evaluates its whole argument, and all else in applicative order, in every mode.
    pub strict: bool,
    /// Where the name or the text stands.
    pub span: Span,
    /// What it does.
    pub body: Term,
}

impl Definition {
    /// A name for a function from outside FP.
    pub fn foreign(name: &str, function: Callback) -> Definition {
        Definition::outside(name, Form::Foreign(name.into(), function))
    }

    /// A name for such a function, a constant or an input. It has no place, and is written out wherever it is called.
    pub fn outside(name: &str, form: Form) -> Definition {
        let span = Span::default();
        Definition {
            body: Term::new(form, span),
            name: name.into(),
            named: true,
            strict: false,
            span,
        }
    }
}

/// `function : argument`.
#[derive(Clone, Debug)]
pub struct Application {
    /// The function.
    pub function: Term,
    /// The object, or `None` for the stream of input records.
    pub argument: Option<Value>,
    /// Where it stands.
    pub span: Span,
}

/// A function, with its place in the source. Cloning shares it.
#[derive(Clone, Debug)]
pub struct Term {
    form: Arc<Form>,
    /// Where it stands.
    pub span: Span,
    /// How it is shown.
    pub style: Style,
    /// The index of the definition whose value it gives, where a call of that has been written out. Only pictures show it.
    pub flow: Option<u32>,
}

/// Which of a form's spellings was written. It means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Style {
    Long,
    /// A composition as `f | g`.
    Piped,
    /// A constant, a `bu` or the pair of a formula and `id`, as the setting in `f(x)`.
    Setting,
    /// A condition as `p && q`.
    And,
    /// A condition as `p || q`.
    Or,
}

/// Names a value that several parts of a term share, whatever their own argument is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(pub u32);

/// A wire, and the function that gives its value.
#[derive(Clone, Debug)]
pub struct Binding {
    /// The wire.
    pub wire: Wire,
    /// What to call it when it turns out to depend on itself: a definition's name.
    pub name: ArcStr,
    /// Where that name stands, or else the function.
    pub span: Span,
    /// Gives the value when applied to the argument of the enclosing [`Form::Wired`].
    pub function: Term,
}

/// The ways to make a function.
#[derive(Clone, Debug)]
pub enum Form {
    /// `add`, `tl`, `take` and the rest of the library.
    Primitive(&'static Primitive),
    /// `$n`, counted from one.
    Select(u64),
    /// `$rn`, counted from one.
    SelectRight(u64),
    /// `$name`.
    Field(ArcStr),
    /// `"x"`.
    Constant(Value),
    /// `f . g . h`, as written: the last is applied first. Never fewer than two, and none is
    /// itself a composition.
    Compose(Vec<Term>),
    /// `[f, g]`.
    Construct(Vec<Term>),
    /// `{a: f, b: g}`.
    Record(Keys, Vec<Term>),
    /// `p -> f ; g`.
    Condition([Term; 3]),
    /// `bu f x`.
    Bind(Term, Value),
    /// `while p f`.
    While([Term; 2]),
    /// `@f`.
    Map(Term),
    /// `/f`.
    Insert(Term),
    /// `filter p`.
    Filter(Term),
    /// `takewhile p`.
    TakeWhile(Term),
    /// `scan f`.
    Scan(Term),
    /// `foldl f`.
    FoldLeft(Term),
    /// `sortby f` and the others that mean a composition of other forms.
    Derived(Derived, Term),
    /// A function from outside FP, under this name.
    Foreign(ArcStr, Callback),
    /// The stream of a named input. It ignores its argument.
    Input(Arc<Input>),
    /// A definition, by its index and name.
    Call(usize, ArcStr),
    /// `iterate f`.
    Iterate(Term),
    /// `<T, f:x>`, or `<F, e>` if `f` is undefined with the exception `e`. No program can write it, nor those below.
    Try(Term),
    /// The value on a wire. It ignores its argument. Only the compiler writes this and the forms below.
    Wire(Wire),
    /// A function that reads wires. Each binding is computed at most once, when first needed, and
    /// may read any of the wires, its own too: that is a feedback loop.
    Wired(Vec<Binding>, Term),
    /// The identity, counting what passes. For a stream that is each element, and the number is how many
    /// it takes in ahead of its reader.
    Probe(Arc<Meter>, Option<u32>),
}

impl Term {
    /// A term of this form. For compositions, use [`Term::compose`].
    pub fn new(form: Form, span: Span) -> Term {
        Term {
            form: Arc::new(form),
            span,
            style: Style::Long,
            flow: None,
        }
    }

    /// The same, shown in this style.
    pub fn styled(self, style: Style) -> Term {
        Term { style, ..self }
    }

    /// `bu take count`.
    pub fn taking(count: u64, span: Span) -> Term {
        let count = Value::Integer(count.min(i64::MAX as u64) as i64);
        Term::new(Form::Bind(Term::named("take", span), count), span)
    }

    /// The composition of `stages`, the last of which is applied first.
    pub fn compose(stages: impl IntoIterator<Item = Term>, span: Span) -> Term {
        let mut flat = Vec::new();
        stages
            .into_iter()
            .for_each(|stage| flat.extend_from_slice(stage.stages()));
        match flat.len() {
            0 => Term::primitive(&primitives::ID, span),
            1 => flat.swap_remove(0),
            _ => Term::new(Form::Compose(flat), span),
        }
    }

    /// A primitive as a term.
    pub fn primitive(primitive: &'static Primitive, span: Span) -> Term {
        Term::new(Form::Primitive(primitive), span)
    }

    /// The primitive of this name, which the library must have.
    pub fn named(name: &str, span: Span) -> Term {
        Term::primitive(primitives::find(name).expect("the library has it"), span)
    }

    /// How this function is made.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// The stages of a composition; any other term is its own one stage.
    pub fn stages(&self) -> &[Term] {
        match self.form() {
            Form::Compose(stages) => stages,
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether this is the primitive of that name.
    pub fn is(&self, name: &str) -> bool {
        matches!(self.form(), Form::Primitive(primitive) if primitive.name == name)
    }

    /// What it takes, as a noun phrase, if it is a primitive or reads a stream.
    pub fn takes(&self) -> &'static str {
        match self.form() {
            Form::Primitive(primitive) => primitive.takes,
            Form::Bind(function, _) => function.takes(),
            Form::Insert(_) | Form::FoldLeft(_) => "a sequence that is not empty",
            _ => "a sequence",
        }
    }

    /// The terms that this one is made of.
    pub fn children(&self) -> Vec<&Term> {
        match self.form() {
            Form::Compose(terms) | Form::Construct(terms) | Form::Record(_, terms) => {
                terms.iter().collect()
            }
            Form::Condition(terms) => terms.iter().collect(),
            Form::While(terms) => terms.iter().collect(),
            Form::Bind(term, _)
            | Form::Map(term)
            | Form::Insert(term)
            | Form::Filter(term)
            | Form::TakeWhile(term)
            | Form::Scan(term)
            | Form::FoldLeft(term)
            | Form::Derived(_, term)
            | Form::Try(term)
            | Form::Iterate(term) => vec![term],
            Form::Wired(bindings, body) => bindings
                .iter()
                .map(|binding| &binding.function)
                .chain([body])
                .collect(),
            Form::Primitive(_)
            | Form::Select(_)
            | Form::SelectRight(_)
            | Form::Field(_)
            | Form::Constant(_)
            | Form::Call(..)
            | Form::Wire(_)
            | Form::Foreign(..)
            | Form::Input(_)
            | Form::Probe(..) => Vec::new(),
        }
    }

    /// The same form, made of what `change` makes of each child.
    pub fn map_children(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        let form = match self.form() {
            Form::Compose(terms) => {
                let composition = Term::compose(terms.iter().map(change), self.span);
                return if composition.stages().len() > 1 {
                    composition.styled(self.style)
                } else {
                    composition
                };
            }
            Form::Construct(terms) => Form::Construct(terms.iter().map(change).collect()),
            Form::Record(keys, terms) => {
                Form::Record(keys.clone(), terms.iter().map(change).collect())
            }
            Form::Condition(terms) => Form::Condition(terms.each_ref().map(change)),
            Form::While(terms) => Form::While(terms.each_ref().map(change)),
            Form::Bind(term, object) => Form::Bind(change(term), object.clone()),
            Form::Map(term) => Form::Map(change(term)),
            Form::Insert(term) => Form::Insert(change(term)),
            Form::Filter(term) => Form::Filter(change(term)),
            Form::TakeWhile(term) => Form::TakeWhile(change(term)),
            Form::FoldLeft(term) => Form::FoldLeft(change(term)),
            Form::Derived(derived, term) => Form::Derived(*derived, change(term)),
            Form::Scan(term) => Form::Scan(change(term)),
            Form::Try(term) => Form::Try(change(term)),
            Form::Iterate(term) => Form::Iterate(change(term)),
            Form::Wired(bindings, body) => {
                let rebind = |binding: &Binding| Binding {
                    function: change(&binding.function),
                    ..binding.clone()
                };
                Form::Wired(bindings.iter().map(rebind).collect(), change(body))
            }
            _ => return self.clone(),
        };
        Term::new(form, self.span).styled(self.style)
    }

    /// This term and all those inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.children().into_iter().rev());
            Some(term)
        })
    }

    /// A number that only this term and its clones have, for as long as one of them lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.form) as usize
    }
}
