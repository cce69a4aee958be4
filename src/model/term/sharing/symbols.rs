//! Names for the values in a scope. Two values with one symbol are equal, whatever the argument is.

use std::collections::HashMap;
use std::fmt::Write;
use std::mem::{Discriminant, discriminant};

use super::sizes::{Gives, Sizes};
use crate::model::term::{Form, Term};
use crate::model::value::{Event, Value, Walk};

/// The most steps through a constant that is compared with others.
const LONGEST_CONSTANT: usize = 256;

/// Stands for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(usize);

/// Stands for a function, wherever it is written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spelling(usize);

#[derive(PartialEq, Eq, Hash)]
struct Outline {
    form: Discriminant<Form>,
    /// Its [own text](own_text), or else its identity.
    text: Result<String, usize>,
    children: Vec<Spelling>,
}

#[derive(PartialEq, Eq, Hash)]
enum Expression {
    Constant(Spelling),
    Applied(Spelling, Symbol),
    /// A construction, a record or a condition, by its [own text](own_text).
    Compound(Discriminant<Form>, Option<String>, Vec<Symbol>),
}

#[derive(Clone, Copy, Default)]
struct Facts {
    gives: Gives,
    holds_function: bool,
}

/// The symbols so far.
pub struct Symbols {
    symbols: HashMap<Expression, Symbol>,
    facts: Vec<Facts>,
    spellings: HashMap<Outline, Spelling>,
    /// By identity. Each term is kept, so that no other gets its identity.
    terms: HashMap<usize, (Spelling, Term)>,
    /// What each function gives that has been applied.
    results: HashMap<Spelling, Gives>,
}

impl Symbols {
    /// The argument of the scope.
    pub const ARGUMENT: Symbol = Symbol(0);

    /// Only the argument.
    pub fn new() -> Symbols {
        Symbols {
            symbols: HashMap::new(),
            facts: vec![Facts::default()],
            spellings: HashMap::new(),
            terms: HashMap::new(),
            results: HashMap::new(),
        }
    }

    /// The size of a value, and whether computing it has effects.
    pub fn gives(&self, value: Symbol) -> Gives {
        self.facts[value.0].gives
    }

    /// Whether a value is a known function, or a construction with one in it.
    pub fn holds_function(&self, value: Symbol) -> bool {
        self.facts[value.0].holds_function
    }

    /// The value of a constant function.
    pub fn constant(&mut self, term: &Term) -> Symbol {
        let facts = Facts {
            gives: Gives::default(),
            holds_function: matches!(term.form(), Form::Constant(Value::Function(_))),
        };
        let spelling = self.spelling(term);
        self.symbol(Expression::Constant(spelling), facts)
    }

    /// `function : argument`.
    pub fn applied(&mut self, function: &Term, argument: Symbol, sizes: &Sizes) -> Symbol {
        let spelling = self.spelling(function);
        let result = self.results.entry(spelling);
        let result = *result.or_insert_with(|| sizes.of_term(function, &|_| false));
        let facts = Facts {
            gives: result.after(self.gives(argument)),
            holds_function: false,
        };
        self.symbol(Expression::Applied(spelling, argument), facts)
    }

    /// What the construction, record or condition `term` makes of the values of its parts.
    pub fn compound(&mut self, term: &Term, parts: Vec<Symbol>) -> Symbol {
        let each = parts.iter().map(|&part| self.gives(part));
        let facts = Facts {
            gives: each.fold(Gives::default(), Gives::or),
            holds_function: parts.iter().any(|&part| self.holds_function(part)),
        };
        let form = term.form();
        let expression = Expression::Compound(discriminant(form), own_text(form), parts);
        self.symbol(expression, facts)
    }

    fn symbol(&mut self, expression: Expression, facts: Facts) -> Symbol {
        *self.symbols.entry(expression).or_insert_with(|| {
            self.facts.push(facts);
            Symbol(self.facts.len() - 1)
        })
    }

    fn spelling(&mut self, term: &Term) -> Spelling {
        if let Some((known, _)) = self.terms.get(&term.identity()) {
            return *known;
        }
        let children = term.children().into_iter();
        let key = Outline {
            form: discriminant(term.form()),
            text: own_text(term.form()).ok_or(term.identity()),
            children: children.map(|child| self.spelling(child)).collect(),
        };
        let next = Spelling(self.spellings.len());
        let spelling = *self.spellings.entry(key).or_insert(next);
        self.terms.insert(term.identity(), (spelling, term.clone()));
        spelling
    }
}

/// What tells a form from others of its kind with the same children, if it can be compared at all.
fn own_text(form: &Form) -> Option<String> {
    Some(match form {
        Form::Primitive(primitive) => primitive.name.into(),
        Form::Select(position) | Form::SelectRight(position) => position.to_string(),
        Form::Part { index, length } => format!("{index} of {length}"),
        Form::Field(key) => key.to_string(),
        Form::Input(input) => input.name.to_string(),
        Form::Coroutine(process) => process.name.to_string(),
        Form::Constant(object) | Form::Bind(_, object) => return object_text(object),
        Form::Record(keys, _) => format!("{:?}", &keys[..]),
        Form::Derived(derived, _) => derived.name().into(),
        Form::Call(definition, _) => definition.to_string(),
        Form::Compose(_)
        | Form::Construct(_)
        | Form::Condition(_)
        | Form::While(_)
        | Form::Map(_)
        | Form::Insert(_)
        | Form::Filter(_)
        | Form::TakeWhile(_)
        | Form::Scan(_)
        | Form::FoldLeft(_)
        | Form::Iterate(_)
        | Form::Try(_) => String::new(),
        Form::Foreign(..) | Form::Wire(_) | Form::Wired(..) | Form::Probe(..) | Form::Tally(..) => {
            return None;
        }
    })
}

/// A text that only objects have which nothing can tell apart. `eq` would take `1` for `1.0`.
fn object_text(object: &Value) -> Option<String> {
    let (mut walk, mut text) = (Walk::new(object.clone()), String::new());
    for _ in 0..LONGEST_CONSTANT {
        let Some(event) = walk.step().ok()? else {
            return Some(text);
        };
        let written = match event {
            Event::Atom(Value::Function(function)) if function.captured.is_none() => {
                write!(text, "function {},", function.definition)
            }
            Event::Atom(Value::Function(_) | Value::Spelled(_)) => return None,
            Event::Atom(Value::Float(number)) => write!(text, "float {},", number.to_bits()),
            Event::Atom(atom) => write!(text, "{atom},"),
            Event::Key(key) => write!(text, "{key:?}:"),
            Event::OpenSequence => text.write_char('<'),
            Event::OpenRecord => text.write_char('{'),
            Event::CloseSequence | Event::CloseRecord => text.write_char('>'),
        };
        written.ok()?;
    }
    None
}
