//! A small call-by-need evaluator of FP, which shares nothing with the engine but the parser.
//!
//! It knows nothing of loops. It remembers every call, so a definition that calls itself on its own
//! argument meets its own result. It runs on fuel, so it can be given programs that never end.

mod atoms;
mod heap;
mod primitives;

use std::collections::HashMap;

use self::atoms::Atom;
pub use self::heap::Halt;
use self::heap::{Cell, Head, Heap};
use crate::model::term::{Form, Program, Term};
use crate::model::value::Value;

/// Enough for the deepest evaluation that the heap allows, in a build that is not optimised.
const STACK_BYTES: usize = 256 << 20;

/// Which calls of one definition are one call. This changes the cost of a program, not its answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    /// Those whose argument is handed on as it is.
    SameArgument,
    /// Also those whose argument is a constant, or is taken apart and put together again.
    EqualArgument,
}

/// What the first application of `program` prints, and why it ends early, if it does.
pub fn answer(program: &Program, sharing: Sharing, fuel: usize) -> (String, Option<Halt>) {
    let evaluate = || {
        let mut evaluator = Evaluator {
            program,
            sharing,
            heap: Heap::new(fuel),
            calls: HashMap::new(),
            constants: HashMap::new(),
            constructions: HashMap::new(),
        };
        let application = &program.applications[0];
        let argument = evaluator.object(application.argument.as_ref().expect("an object"));
        let result = evaluator.apply(&application.function, argument);
        let mut printed = String::new();
        let halt = evaluator.print(result, &mut printed).err();
        (printed, halt)
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread
            .spawn_scoped(scope, evaluate)
            .unwrap()
            .join()
            .unwrap()
    })
}

struct Evaluator<'a> {
    program: &'a Program,
    sharing: Sharing,
    heap: Heap<'a>,
    calls: HashMap<(usize, Argument), Cell>,
    /// By the identity of their terms.
    constants: HashMap<usize, Cell>,
    /// The parts of each cell that a construction made. Empty unless equal arguments are shared.
    constructions: HashMap<Cell, Vec<Cell>>,
}

/// What tells one call of a definition from another.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Argument {
    Whole(Cell),
    Parts(Vec<Cell>),
}

impl<'a> Evaluator<'a> {
    /// The result of `term` on `argument`, with nothing evaluated yet.
    fn apply(&mut self, term: &'a Term, argument: Cell) -> Cell {
        match term.form() {
            _ if term.is("id") => argument,
            Form::Compose(stages) => {
                let in_order = stages.iter().rev();
                in_order.fold(argument, |value, stage| self.apply(stage, value))
            }
            Form::Construct(parts) => {
                let parts = parts.iter().map(|part| self.apply(part, argument));
                let parts: Vec<Cell> = parts.collect();
                let whole = self.list(&parts);
                if self.sharing == Sharing::EqualArgument {
                    self.constructions.insert(whole, parts);
                }
                whole
            }
            Form::Constant(object) => self.constant(term, object),
            Form::Bind(function, object) => {
                let first = self.constant(term, object);
                let pair = self.list(&[first, argument]);
                self.apply(function, pair)
            }
            Form::Call(definition, _) => self.call(*definition, argument),
            Form::Select(position) => {
                let index = *position as usize - 1;
                let parts = self.constructions.get(&argument);
                match parts.and_then(|parts| parts.get(index)) {
                    Some(part) => *part,
                    None => self.delay(move |this| this.select(index, argument)),
                }
            }
            _ => self.delay(move |this| this.evaluate(term, argument)),
        }
    }

    fn evaluate(&mut self, term: &'a Term, argument: Cell) -> Result<Head, Halt> {
        match term.form() {
            Form::Condition([test, yes, no]) => {
                let holds = self.holds(test, argument)?;
                let result = self.apply(if holds { yes } else { no }, argument);
                self.force(result)
            }
            Form::Map(function) => self.map(function, argument),
            Form::Filter(test) => self.filter(test, argument),
            Form::TakeWhile(test) => self.take_while(test, argument),
            Form::Scan(function) => self.scan(function, None, argument),
            Form::Iterate(function) => Ok(self.iterate(function, argument)),
            Form::Primitive(primitive) => self.primitive(primitive.name, argument),
            _ => panic!("the reference does not know {term}"),
        }
    }

    fn call(&mut self, definition: usize, argument: Cell) -> Cell {
        let key = match self.constructions.get(&argument) {
            Some(parts) => (definition, Argument::Parts(parts.clone())),
            None => (definition, Argument::Whole(argument)),
        };
        if let Some(result) = self.calls.get(&key) {
            return *result;
        }
        let definition = &self.program.definitions[definition];
        let result = self.delay(move |this| {
            // It would only burn all the fuel.
            if definition.name == "endless" {
                return Err(Halt::Endless);
            }
            let result = this.apply(&definition.body, argument);
            this.force(result)
        });
        self.calls.insert(key, result);
        result
    }

    fn constant(&mut self, term: &Term, object: &Value) -> Cell {
        if self.sharing == Sharing::SameArgument {
            return self.object(object);
        }
        if let Some(known) = self.constants.get(&term.identity()) {
            return *known;
        }
        let cell = self.object(object);
        self.constants.insert(term.identity(), cell);
        cell
    }

    fn object(&mut self, object: &Value) -> Cell {
        if let Value::Function(function) = object {
            return self.ready(Head::Function(function.definition));
        }
        if !object.is_sequence() {
            return self.ready(Head::Atom(Atom::parse(&object.to_string())));
        }
        let elements = object.elements().map(|element| self.object(&element));
        let elements: Vec<Cell> = elements.collect();
        self.list(&elements)
    }

    fn holds(&mut self, test: &'a Term, argument: Cell) -> Result<bool, Halt> {
        let verdict = self.apply(test, argument);
        match self.atom(verdict)? {
            Atom::Truth(holds) => Ok(holds),
            _ => Err(Halt::Undefined),
        }
    }

    fn print(&mut self, value: Cell, printed: &mut String) -> Result<(), Halt> {
        if let Head::Atom(atom) = self.force(value)? {
            *printed += &atom.to_string();
            return Ok(());
        }
        printed.push('<');
        let (mut rest, mut separator) = (value, "");
        while let Some((element, tail)) = self.next(rest)? {
            *printed += separator;
            self.print(element, printed)?;
            (rest, separator) = (tail, ",");
        }
        printed.push('>');
        Ok(())
    }
}
