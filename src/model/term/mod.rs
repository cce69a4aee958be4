//! Core terms: a program with its names resolved and its spelling gone.

pub mod columns;
mod derived;
mod display;
pub mod folds;
mod inputs;
pub mod kinds;
pub mod names;
pub mod projection;
mod properties;
mod queries;
pub mod recursion;
pub mod schemes;
pub mod sharing;
mod timed;
pub mod wires;
pub mod wiring;

use std::sync::Arc;

use arcstr::ArcStr;

pub use self::derived::{Derived, with_keys};
pub use self::display::Context;
pub use self::inputs::Input;
pub use self::timed::{Role, Timed};
use crate::model::primitives::coroutine::Coroutine;
use crate::model::primitives::{self, Callback, OnColumns, Primitive};
use crate::model::source::Span;
use crate::model::value::{Keys, Meter, Value};

/// Definitions, and the applications to run.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Every function that has a name or serves as an object. [`Form::Call`] indexes this.
    pub definitions: Vec<Definition>,
    /// What to compute, in order.
    pub applications: Vec<Application>,
    /// If the applications are the nodes of one network, its channels. [Tying](sharing::tie) makes one of them all.
    pub wiring: Option<Arc<wiring::Wiring>>,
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

    /// Puts what `change` makes of them in the place of each body that is not strict, and of each application's function.
    pub fn rewrite(&mut self, mut change: impl FnMut(&Term) -> Term) {
        for definition in self.definitions.iter_mut().filter(|it| !it.strict) {
            definition.body = change(&definition.body);
        }
        for application in &mut self.applications {
            application.function = change(&application.function);
        }
    }

    /// Whether it has a named input.
    pub fn has_named_input(&self) -> bool {
        self.terms()
            .any(|term| matches!(term.form(), Form::Input(_)))
    }

    /// Whether all that it does is to give its argument.
    pub fn is_identity(&self) -> bool {
        matches!(&self.applications[..], [only] if only.function.is_identity())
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
    /// What is left of the names that it was written with.
    pub names: Names,
}

/// What pictures, the REPL and sharing need to know of a definition that was written with names.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Names {
    /// The text of the whole definition.
    pub text: Option<ArcStr>,
    /// The name of its whole argument.
    pub argument: Option<ArcStr>,
    /// Whether only a part of the program sees it: it follows a `where`, or is one use of a definition with settings.
    pub is_local: bool,
    /// Whether it is such a use.
    pub has_settings: bool,
    /// Whether it names a value, so that equal calls are one whatever their readers do.
    pub is_shared: bool,
}

impl Definition {
    /// One that is lazy, and to which the program has given no name.
    pub fn new(name: &ArcStr, span: Span, body: Term) -> Definition {
        Definition {
            name: name.clone(),
            named: false,
            strict: false,
            span,
            body,
            names: Names::default(),
        }
    }

    /// A name for a function from outside FP.
    pub fn foreign(name: &str, function: Callback) -> Definition {
        Definition::outside(name, Form::Foreign(name.into(), function))
    }

    /// A name for such a function, a constant or an input. It has no place, and is written out wherever it is called.
    pub fn outside(name: &str, form: Form) -> Definition {
        let span = Span::default();
        Definition {
            named: true,
            ..Definition::new(&name.into(), span, Term::new(form, span))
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
    /// The name of the value that it gives: a local name, or a definition whose call has been written out. It is only shown.
    pub flow: Option<ArcStr>,
    /// What an error names in its place, if the program's text has no such term.
    pub blamed: Option<Arc<Blamed>>,
    /// The stage that a rewrite has made it from. Only pictures and `--explain` show it.
    written: Option<Arc<Term>>,
    /// In a profiled run, the node whose work it is, where its place in the text may not tell.
    pub node: Option<u32>,
}

/// A function of the program's text, for which a term does a part of the work.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Blamed {
    pub name: ArcStr,
    /// What it takes, as a noun phrase or a pattern.
    pub takes: ArcStr,
}

/// Which of a form's spellings was written. In the lazy modes it means nothing.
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
    /// A condition that is a stage of a pipe, with no brackets round it.
    Loose,
    /// A construction that carries names. Even strict mode computes its parts only when they are needed.
    /// On a constant, it marks a place for names that nothing reads.
    Names,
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
    /// The element at `index`, from zero, of a sequence that must have exactly this length. Patterns are made of these.
    Part { index: u8, length: u8 },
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
    /// A user's process. It takes one stream or the sequence of several, and gives the same.
    Coroutine(Arc<Coroutine>),
    /// `iterate f`.
    Iterate(Term),
    /// `<T, f:x>`, or `<F, e>` if `f` is undefined with the exception `e`. Only the library and FL write it.
    Try(Term),
    /// The value on a wire. It ignores its argument. No program that has been read has this, nor the forms below.
    Wire(Wire),
    /// A function that reads wires. Each binding is computed at most once, when first needed, and
    /// may read any of the wires, its own too: that is a feedback loop.
    Wired(Vec<Binding>, Term),
    /// The identity, counting what passes and each demand for it. For a stream that is each element, and the
    /// number is how many it takes in ahead of its reader.
    Probe(Arc<Meter>, Option<u32>),
    /// The identity, counting only what passes, in the code of its neighbours. The flag says that it is a stream.
    Tally(Arc<Meter>, bool),
}

impl Term {
    /// A term of this form. For compositions, use [`Term::compose`].
    pub fn new(form: Form, span: Span) -> Term {
        Term {
            form: Arc::new(form),
            span,
            style: Style::Long,
            flow: None,
            blamed: None,
            written: None,
            node: None,
        }
    }

    /// The same, shown in this style.
    pub fn styled(self, style: Style) -> Term {
        Term { style, ..self }
    }

    /// The same in all but its form.
    pub fn with_form(&self, form: Form) -> Term {
        Term {
            form: Arc::new(form),
            ..self.clone()
        }
    }

    /// The same, with this name for its value.
    pub fn with_flow(self, name: &ArcStr) -> Term {
        let mut stages = self.stages().to_vec();
        stages[0].flow = Some(name.clone());
        Term::compose(stages, self.span).styled(self.style)
    }

    /// The same, as a part of the function `name`, which `takes` that.
    pub fn blaming(self, name: &str, takes: &str) -> Term {
        let (name, takes) = (name.into(), takes.into());
        let blamed = Some(Arc::new(Blamed { name, takes }));
        Term { blamed, ..self }
    }

    /// The same, in the place of the stage that was `written`.
    pub fn standing_for(self, written: &Term) -> Term {
        let written = Some(Arc::new(written.as_written().clone()));
        Term { written, ..self }
    }

    /// The stage that it [stands for](Term::standing_for), or else itself.
    pub fn as_written(&self) -> &Term {
        self.written.as_deref().unwrap_or(self)
    }

    /// Its form on columns, if it is a primitive that has one.
    pub fn on_columns(&self) -> OnColumns {
        match self.form() {
            Form::Primitive(primitive) => primitive.properties.on_columns,
            _ => OnColumns::ByMeaning,
        }
    }

    /// Whether it is `id`.
    pub fn is_identity(&self) -> bool {
        matches!(self.form(), Form::Primitive(primitive) if std::ptr::eq(*primitive, &primitives::ID))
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

    /// Whether this is the primitive of that name. It is for parsers and laws: an analysis asks for [properties](Term::properties).
    pub fn is(&self, name: &str) -> bool {
        matches!(self.form(), Form::Primitive(primitive) if primitive.name == name)
    }

    /// This function on the first `count` elements of a sequence that has so many. Each branch of a fork takes its
    /// own, so that it is one loop.
    pub fn on_first(&self, count: u64) -> Term {
        let (outer, first) = self.stages().split_at(self.stages().len() - 1);
        let (first, span) = (&first[0], first[0].span);
        let first = match first.form() {
            Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                first.map_children(|part| part.on_first(count))
            }
            Form::Select(position) if *position <= count => first.clone(),
            Form::SelectRight(position) if *position <= count => {
                Term::new(Form::Select(count + 1 - position), span)
            }
            _ => Term::compose([first.clone(), Term::taking(count, span)], span),
        };
        Term::compose(outer.iter().cloned().chain([first]), self.span)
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
            Form::Derived(derived, operands) if derived.has_several_operands() => {
                operands.children()
            }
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
            | Form::Part { .. }
            | Form::Field(_)
            | Form::Constant(_)
            | Form::Call(..)
            | Form::Wire(_)
            | Form::Foreign(..)
            | Form::Coroutine(_)
            | Form::Input(_)
            | Form::Probe(..)
            | Form::Tally(..) => Vec::new(),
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
            Form::Derived(derived, operands) if derived.has_several_operands() => {
                let own = Form::Construct(operands.children().into_iter().map(change).collect());
                Form::Derived(*derived, operands.with_form(own))
            }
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
        self.with_form(form)
    }

    /// This function without the `first` stage of each of its ways from the argument, if all begin with such or with a constant.
    pub fn of_innermost(&self, first: &dyn Fn(&Term) -> bool) -> Option<Term> {
        let (innermost, outer) = self.stages().split_last()?;
        let mut is_whole = true;
        let inner = match innermost.form() {
            _ if first(innermost) => None,
            Form::Constant(_) | Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                Some(innermost.map_children(|part| {
                    let own = part.of_innermost(first);
                    is_whole &= own.is_some();
                    own.unwrap_or_else(|| part.clone())
                }))
            }
            _ => return None,
        };
        is_whole.then(|| Term::compose(outer.iter().cloned().chain(inner), self.span))
    }

    /// Whether a stage of it is a [`Form::Wired`].
    pub fn has_wires(&self) -> bool {
        self.stages()
            .iter()
            .any(|stage| matches!(stage.form(), Form::Wired(..)))
    }

    /// A copy that is marked throughout as the work of `node`, if there is one.
    pub fn of_node(&self, node: Option<u32>) -> Term {
        if node.is_none() {
            return self.clone();
        }
        let mut copy = self.map_children(|child| child.of_node(node));
        // Routines go by the identities of their terms, so even a leaf must be a new one.
        (copy.form, copy.node) = (Arc::new(copy.form().clone()), node);
        copy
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

    /// Whether it is made of more than `size` terms.
    pub fn is_larger_than(&self, size: usize) -> bool {
        self.descendants().nth(size).is_some()
    }

    /// A number that only this term and its clones have, for as long as one of them lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.form) as usize
    }
}
