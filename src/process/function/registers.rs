//! Compiling the function of a state and an element to instructions on registers.

use std::mem::take;
use std::sync::Arc;

use super::operation::{Kind, updated};
use super::{Function, Operation, Test};
use crate::machine::bytecode::Site;
use crate::model::value::{Keys, Value};

/// A value while the function is compiled.
#[derive(Clone)]
pub enum Operand {
    Register(usize),
    /// What this function gives on the element.
    Element(Function),
    /// A record with these names, or else a tuple.
    Parts(Option<Keys>, Vec<Operand>),
}

#[derive(Clone)]
pub enum Instruction {
    /// Fills a register from the input column of this index.
    Load { input: usize, to: usize },
    Apply {
        operation: Arc<Operation>,
        operands: Vec<usize>,
        to: usize,
    },
    /// Makes the value that `from` describes, of registers only.
    Build { from: Operand, to: usize },
    /// Runs one arm. If the test is undefined, so is the register `to`; with several results there is none.
    Choose {
        test: usize,
        site: Arc<Site>,
        arms: [Vec<Instruction>; 2],
        to: Option<usize>,
    },
}

/// Instructions, and the registers in which they leave the next state.
#[derive(Clone)]
pub struct Routine {
    pub instructions: Vec<Instruction>,
    pub results: Vec<usize>,
}

/// The form that the text of `function` gives its result, with the next register for each leaf.
pub fn form_of(function: &Function, width: &mut usize) -> Operand {
    let mut each = |parts: &[Function]| parts.iter().map(|part| form_of(part, width)).collect();
    match function.outermost() {
        Function::Tuple(parts) if !parts.is_empty() => Operand::Parts(None, each(parts)),
        Function::Record(names, parts) => Operand::Parts(Some(names.clone()), each(parts)),
        Function::Condition(parts) => {
            let has_parts = |arm: &&Function| matches!(form_of(arm, &mut 0), Operand::Parts(..));
            form_of(
                parts
                    .1
                    .iter()
                    .find(has_parts)
                    .unwrap_or(&Function::IDENTITY),
                width,
            )
        }
        _ => {
            *width += 1;
            Operand::Register(*width - 1)
        }
    }
}

impl Operand {
    /// The function that gives it from the element, if it does not depend on the state.
    fn of_element(&self) -> Option<Function> {
        match self {
            Operand::Register(_) => None,
            Operand::Element(function) => Some(function.clone()),
            Operand::Parts(names, parts) => {
                let parts = parts
                    .iter()
                    .map(Operand::of_element)
                    .collect::<Option<_>>()?;
                Some(match names {
                    Some(names) => Function::Record(names.clone(), parts),
                    None => Function::Tuple(parts),
                })
            }
        }
    }
}

#[derive(Default)]
pub struct Compiler {
    /// What is computed of each element beforehand.
    pub inputs: Vec<Function>,
    /// What the registers hold at first. The state comes before the others.
    pub registers: Vec<Value>,
    instructions: Vec<Instruction>,
    /// Whether a condition may give its result in parts.
    is_flat: bool,
}

impl Compiler {
    /// One for states that take so many registers.
    pub fn new(width: usize) -> Compiler {
        Compiler {
            registers: vec![Value::Null; width],
            ..Compiler::default()
        }
    }

    /// The routine from a `state` to a `result`, each of which has this form.
    pub fn routine(
        &mut self,
        function: &Function,
        state: &Operand,
        result: &Operand,
    ) -> Option<Routine> {
        self.is_flat = matches!(result, Operand::Parts(..));
        let pair = Operand::Parts(
            None,
            vec![state.clone(), Operand::Element(Function::IDENTITY)],
        );
        let mut results = Vec::new();
        let outcome = self
            .apply(function, &pair)
            .and_then(|next| self.leaves(result, next, &mut results));
        let instructions = take(&mut self.instructions);
        outcome.map(|()| Routine {
            instructions,
            results,
        })
    }

    /// Adds the register for each leaf of `form` in `value`, if that has the form.
    fn leaves(&mut self, form: &Operand, value: Operand, leaves: &mut Vec<usize>) -> Option<()> {
        match (form, value) {
            (Operand::Parts(names, forms), Operand::Parts(own, parts))
                if *names == own && forms.len() == parts.len() =>
            {
                let mut pairs = forms.iter().zip(parts);
                pairs.try_for_each(|(form, part)| self.leaves(form, part, leaves))
            }
            (Operand::Parts(..), _) => None,
            (_, value) => {
                leaves.push(self.register(&value));
                Some(())
            }
        }
    }

    fn new_register(&mut self, content: Value) -> usize {
        self.registers.push(content);
        self.registers.len() - 1
    }

    /// A register that holds `value`.
    fn register(&mut self, value: &Operand) -> usize {
        match value {
            Operand::Register(index) => *index,
            Operand::Element(Function::Constant(object)) => self.new_register(object.clone()),
            Operand::Element(function) => {
                let (input, to) = (self.inputs.len(), self.new_register(Value::Null));
                self.inputs.push(function.clone());
                self.instructions.push(Instruction::Load { input, to });
                to
            }
            Operand::Parts(names, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| Operand::Register(self.register(part)));
                let from = Operand::Parts(names.clone(), parts.collect());
                let to = self.new_register(Value::Null);
                self.instructions.push(Instruction::Build { from, to });
                to
            }
        }
    }

    fn apply(&mut self, function: &Function, argument: &Operand) -> Option<Operand> {
        let mut each = |parts: &[Function]| {
            parts
                .iter()
                .map(|part| self.apply(part, argument))
                .collect::<Option<_>>()
        };
        Some(match function {
            Function::Constant(_) => Operand::Element(function.clone()),
            Function::Tuple(parts) => Operand::Parts(None, each(parts)?),
            Function::Record(names, parts) => Operand::Parts(Some(names.clone()), each(parts)?),
            Function::Stages(stages) => {
                let mut stages = stages.iter();
                stages.try_fold(argument.clone(), |value, stage| self.apply(stage, &value))?
            }
            _ if let Some(before) = argument.of_element() => {
                Operand::Element(Function::Stages(vec![before, function.clone()]))
            }
            Function::Condition(parts) => self.condition(&parts.0, &parts.1, argument)?,
            Function::Operation(operation) => self.operation(operation, argument)?,
            Function::Lazy(_) => return None,
        })
    }

    fn operation(&mut self, operation: &Arc<Operation>, argument: &Operand) -> Option<Operand> {
        let operands = match argument {
            Operand::Parts(names, parts)
                if let Some(index) = operation.selected(names.as_ref(), parts.len()) =>
            {
                return Some(parts[index].clone());
            }
            Operand::Parts(None, parts)
                if operation.arity > 1 && parts.len() == operation.arity =>
            {
                &parts[..]
            }
            _ => std::slice::from_ref(argument),
        };
        match (&operation.kind, operands) {
            (
                Kind::Update(_),
                [
                    Operand::Parts(Some(names), old),
                    Operand::Parts(Some(changed), new),
                ],
            ) => {
                let (names, fields) = updated((names, old), (changed, new));
                return Some(Operand::Parts(Some(names), fields));
            }
            // Only the machine changes a growing record in place.
            (
                Kind::Update(_),
                [
                    Operand::Register(_),
                    Operand::Register(_) | Operand::Element(_),
                ]
                | [_],
            ) => return None,
            _ => {}
        }
        let operands = operands
            .iter()
            .map(|operand| self.register(operand))
            .collect();
        let (operation, to) = (operation.clone(), self.new_register(Value::Null));
        self.instructions.push(Instruction::Apply {
            operation,
            operands,
            to,
        });
        Some(Operand::Register(to))
    }

    fn condition(
        &mut self,
        test: &Test,
        arms: &[Function; 2],
        argument: &Operand,
    ) -> Option<Operand> {
        let outcome = self.apply(&test.function, argument)?;
        let (test, site) = (self.register(&outcome), test.site.clone());
        let before = take(&mut self.instructions);
        let mut compile = |arm| Some((self.apply(arm, argument)?, take(&mut self.instructions)));
        let (then, otherwise) = (compile(&arms[0])?, compile(&arms[1])?);
        let mut targets = Vec::new();
        let form = self.common_form(&then.0, &otherwise.0, &mut targets);
        let mut finish = |(value, instructions): (Operand, _)| {
            let mut leaves = Vec::new();
            self.instructions = instructions;
            self.leaves(&form, value, &mut leaves)?;
            let moves = leaves.into_iter().map(Operand::Register).zip(&targets);
            self.instructions
                .extend(moves.map(|(from, &to)| Instruction::Build { from, to }));
            Some(take(&mut self.instructions))
        };
        let arms = [finish(then)?, finish(otherwise)?];
        let to = matches!(form, Operand::Register(_)).then(|| targets[0]);
        self.instructions = before;
        self.instructions.push(Instruction::Choose {
            test,
            site,
            arms,
            to,
        });
        Some(form)
    }

    /// The form that two values share, with a new register for each leaf. Those are added to `targets`.
    fn common_form(&mut self, one: &Operand, other: &Operand, targets: &mut Vec<usize>) -> Operand {
        match (one, other) {
            (Operand::Parts(names, parts), Operand::Parts(own, others))
                if self.is_flat && names == own && parts.len() == others.len() =>
            {
                let pairs = parts.iter().zip(others);
                let parts = pairs.map(|(one, other)| self.common_form(one, other, targets));
                Operand::Parts(names.clone(), parts.collect())
            }
            _ => Operand::Register(*targets.push_mut(self.new_register(Value::Null))),
        }
    }
}
