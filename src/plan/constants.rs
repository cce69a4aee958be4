//! Computing a constant once, where a map or a recursion would compute it again and again.
//!
//! One that is quick and small is computed here, and so is known to every later pass. Any other becomes a name round the
//! whole application, which is computed when first needed. A long stream stays where it is, since it would be held.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;

use crate::machine::compiler::{Entry, EntryForm, Options, compile};
use crate::machine::interpreter::{Machine, Motive, Slice};
use crate::model::Settings;
use crate::model::primitives::Structural;
use crate::model::term::names::{Lengths, Local, Reading, Role, Wires};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Binding, Definition, Form, Program, Style, Term};
use crate::model::value::{Event, Keys, Stop, Value, Walk};

/// The fuel for one constant, which is a few milliseconds of work, and for all of a program's.
const FUEL: isize = 100_000;
const TOTAL_FUEL: isize = 1_000_000;

/// The most atoms and sequences in a constant that is computed here.
const LARGEST: usize = 1 << 15;

/// Replaces each repeated constant of `program` that is quick to compute by its value.
pub fn fold(program: &mut Program) {
    let mut candidates: Vec<Term> = Vec::new();
    let mut places = HashMap::new();
    Search::new(program, true).replace(&mut program.clone(), &mut |term, reading| {
        if !reading.term(term).outside {
            places.entry(key(term)).or_insert_with(|| {
                candidates.push(term.clone());
                candidates.len() - 1
            });
        }
        None
    });
    if candidates.is_empty() {
        return;
    }
    let values = evaluate(&program.definitions, &candidates);
    Search::new(program, true).replace(program, &mut |term, _| {
        let value = values[*places.get(&key(term))?].clone()?;
        Some(Term::new(Form::Constant(value), term.span).standing_for(term))
    });
}

/// Makes a local value of each repeated constant that is left, unless it is long.
pub fn name(program: &mut Program, wires: &mut Wires) -> Vec<Local> {
    let original = program.clone();
    // Through an object or a worker a definition may be called from where no name is known.
    let is_open = |term: &Term| {
        term.structural() == Some(Structural::Apply)
            || matches!(term.form(), Form::Foreign(_, function) if function.is_lazy())
    };
    if original.terms().any(is_open) {
        return Vec::new();
    }
    let lengths = std::cell::LazyCell::new(|| Lengths::of(&original));
    let (mut locals, mut bindings, mut added) = (Vec::new(), Vec::new(), Vec::new());
    let mut calls = HashMap::new();
    let search = Search::new(program, false);
    search.replace(program, &mut |term, _| {
        if !lengths.is_short(term) {
            return None;
        }
        let call = calls.entry(key(term)).or_insert_with(|| {
            let (definition, wire) = (original.definitions.len() + added.len(), wires.fresh());
            let name = term.shortened(48).into();
            added.push(Definition::new(&name, term.span, term.clone()));
            let call = Term::new(Form::Call(definition, name), term.span);
            locals.push(Local {
                definition,
                wire,
                role: Role::Constant,
            });
            bindings.push(Binding::unnamed(wire, call.clone()));
            call
        });
        Some(call.clone())
    });
    program.definitions.append(&mut added);
    for application in &mut program.applications {
        application.function = application.function.clone().within(bindings.clone());
    }
    locals
}

/// What two constants have in common if they are one: a definition, or a place in the text.
fn key(term: &Term) -> Result<usize, Vec<usize>> {
    match term.form() {
        Form::Call(definition, _) => Ok(*definition),
        _ => Err(term.stages().iter().map(Term::identity).collect()),
    }
}

/// Finds the largest parts that ignore their argument, in the places that may be come to many times.
struct Search {
    reading: Reading,
    /// For each definition that an application comes to, whether it may do so many times.
    is_repeated: Vec<Option<bool>>,
    /// For each definition, whether it only puts written constants together.
    is_literal: Vec<bool>,
    /// Whether a setting counts wherever it stands. Later passes know more of `window(64)` than of `window(size)`.
    takes_settings: bool,
}

type Replace<'a> = dyn FnMut(&Term, &mut Reading) -> Option<Term> + 'a;

impl Search {
    fn new(program: &Program, takes_settings: bool) -> Search {
        let (definitions, recursion) = (&program.definitions, Recursion::of(program));
        let mut is_repeated = vec![None; definitions.len()];
        let mut pending =
            Vec::from_iter(program.applications.iter().map(|it| (&it.function, false)));
        while let Some((term, repeats)) = pending.pop() {
            let inside = repeats || term.repeats_operands();
            pending.extend(term.children().into_iter().map(|part| (part, inside)));
            if let Some(index) = term.mention().filter(|it| !definitions[*it].strict) {
                let repeats = repeats || recursion.is_recursive(index) || term.object().is_some();
                if is_repeated[index] < Some(repeats) {
                    is_repeated[index] = Some(repeats);
                    pending.push((&definitions[index].body, repeats));
                }
            }
        }
        let mut search = Search {
            reading: Reading::of(definitions),
            takes_settings,
            is_repeated,
            is_literal: vec![false; definitions.len()],
        };
        for &index in recursion.callees_first() {
            search.is_literal[index] = search.is_literal(&definitions[index].body);
        }
        search
    }

    fn is_literal(&self, term: &Term) -> bool {
        match term.form() {
            Form::Constant(_) | Form::Input(_) => true,
            Form::Call(definition, _) => self.is_literal[*definition],
            Form::Construct(parts) | Form::Record(_, parts) => {
                parts.iter().all(|part| self.is_literal(part))
            }
            _ => false,
        }
    }

    /// Puts in the place of each such part what `replace` gives for it, if anything.
    fn replace(mut self, program: &mut Program, replace: &mut Replace) {
        for (index, definition) in program.definitions.iter_mut().enumerate() {
            if let Some(repeats) = self.is_repeated[index] {
                // A constant definition is replaced where it is called.
                let repeats = repeats && self.reading.definition(index).argument;
                definition.body = self.term(&definition.body, repeats, replace);
            }
        }
        for application in &mut program.applications {
            application.function = self.term(&application.function, false, replace);
        }
    }

    fn term(&mut self, term: &Term, repeats: bool, replace: &mut Replace) -> Term {
        if let (Form::Construct(pair), Style::Setting) = (term.form(), term.style)
            && self.takes_settings
            && let [setting, argument] = &pair[..]
            && !matches!(setting.form(), Form::Constant(_))
            && self.reading.term(setting).is_closed()
            && let Some(new) = replace(setting, &mut self.reading)
        {
            return term.with_form(Form::Construct(vec![new, argument.clone()]));
        }
        let is_tuple = matches!(term.form(), Form::Construct(_) | Form::Record(..));
        if repeats
            && !is_tuple
            && !self.is_literal(term)
            && self.reading.term(term).is_closed()
            && let Some(new) = replace(term, &mut self.reading)
        {
            return new;
        }
        let (inside, mut has_changed) = (repeats || term.repeats_operands(), false);
        let new = term.map_children(|part| {
            let new = self.term(part, inside, replace);
            has_changed |= new.identity() != part.identity();
            new
        });
        match has_changed {
            false => term.clone(),
            true if term.repeats_operands() => new.standing_for(term),
            true => new.with_constant_settings(),
        }
    }
}

/// The value of each of the `constants` that is defined throughout, small, and quick to compute.
fn evaluate(definitions: &[Definition], constants: &[Term]) -> Vec<Option<Value>> {
    let entries = Vec::from_iter(constants.iter().map(|constant| Entry {
        function: constant.clone(),
        form: EntryForm::Plain,
        reads_channels: false,
    }));
    let options = Options {
        strict: false,
        // Counted code has no schedules, which would take longer to make than these constants.
        counted: true,
        threshold: None,
    };
    let compiled = compile(definitions, &entries, options);
    let (code, mut total) = (Arc::new(compiled.code), TOTAL_FUEL);
    let value_of = |routine| {
        let mut machine = Machine::new(code.clone(), Settings::DEPTH);
        let fuel = FUEL.min(total);
        let mut slice = Slice {
            fuel,
            urgent: false,
            motive: Motive::Asked,
            waker: Waker::noop(),
        };
        let value = whole(
            Value::later(routine, [Value::Empty]),
            &mut machine,
            &mut slice,
        );
        total -= fuel - slice.fuel;
        value
    };
    compiled.entries.into_iter().map(value_of).collect()
}

/// A copy of `value` that has nothing of the machine in it.
fn whole(value: Value, machine: &mut Machine, slice: &mut Slice) -> Option<Value> {
    let mut walk = Walk::new(value);
    let mut open = vec![(Vec::new(), Vec::new())];
    for _ in 0..LARGEST {
        let event = loop {
            match walk.step() {
                Ok(Some(event)) => break event,
                Ok(None) => return open.pop()?.1.pop(),
                Err(Stop::Need(goal, demand)) => machine.evaluate(goal, demand, slice).ok()?,
                Err(_) => return None,
            }
        };
        let part = match event {
            Event::Atom(Value::Function(_)) => return None,
            Event::Atom(atom) => atom,
            Event::OpenSequence | Event::OpenRecord => {
                open.push(Default::default());
                continue;
            }
            Event::Key(key) => {
                open.last_mut()?.0.push(key);
                continue;
            }
            Event::CloseSequence => open.pop()?.1.into_iter().collect(),
            Event::CloseRecord => {
                let (keys, values) = open.pop()?;
                Value::record(Keys::new(keys), values)
            }
        };
        open.last_mut()?.1.push(part);
    }
    None
}
