//! Writing a formula on sequences as a map: `x + 0.5 * y` is `@($1 + 0.5 * $2) . zip . [x, y]`.

use super::Kind;
use super::inference::Facts;
use crate::model::primitives::BROADCAST;
use crate::model::term::names::{Reading, Wires};
use crate::model::term::{Binding, Form, Term};

pub(super) struct Rewriting<'a> {
    pub facts: Facts,
    pub reading: Reading,
    pub wires: &'a mut Wires,
}

/// The operands of one formula.
#[derive(Default)]
struct Operands {
    /// Those that are read element by element.
    rows: Vec<Term>,
    /// Those that are the same for every element.
    scalars: Vec<Binding>,
}

impl Rewriting<'_> {
    fn kinds(&self, term: &Term) -> [Kind; 2] {
        let known = self.facts.get(&term.identity()).cloned();
        known.unwrap_or([Kind::Any, Kind::Any])
    }

    /// Whether the first two of `stages` are an arithmetic operator and its operands, and give a sequence.
    fn is_on_sequences(&self, stages: &[Term]) -> bool {
        let [operator, operands, ..] = stages else {
            return false;
        };
        operator.binary().is_some_and(|it| it.is_elementwise())
            && matches!(operands.form(), Form::Construct(parts) if parts.len() == 2)
            && self.kinds(operator)[1].is_sequence()
    }

    pub fn term(&mut self, term: &Term) -> Term {
        match term.form() {
            Form::Part { index, length } => match &self.kinds(term)[0] {
                Kind::Tuple(parts) if parts.len() == usize::from(*length) => {
                    term.with_form(Form::Select(u64::from(*index) + 1))
                }
                _ => term.clone(),
            },
            Form::Compose(stages) if stages.windows(2).any(|it| self.is_on_sequences(it)) => {
                let (mut rest, mut new) = (&stages[..], Vec::new());
                while let [stage, ..] = rest {
                    if self.is_on_sequences(rest) {
                        new.push(self.lifted(&rest[..2]));
                        rest = &rest[2..];
                    } else {
                        new.push(self.term(stage));
                        rest = &rest[1..];
                    }
                }
                Term::compose(new, term.span)
            }
            _ => term.map_children(|part| self.term(part)),
        }
    }

    /// The map for an operator and its operands.
    fn lifted(&mut self, formula: &[Term]) -> Term {
        let (span, mut operands) = (formula[1].span, Operands::default());
        let mut each = self.on_elements(formula, &mut operands);
        let Operands { mut rows, scalars } = operands;
        let input = if rows.len() == 1 {
            each = of_only_row(&each);
            rows.remove(0)
        } else {
            let rows = Term::new(Form::Construct(rows), span);
            Term::compose([Term::named("zip", span), rows], span)
        };
        let mut map = Term::new(Form::Map(each), span);
        map.flow = formula[0].flow.clone();
        let stages = [map, input].into_iter().filter(|it| !it.is_identity());
        Term::compose(stages, span).within(scalars)
    }

    /// `formula` on one element of each row.
    fn on_elements(&mut self, formula: &[Term], operands: &mut Operands) -> Term {
        let mut operator = formula[0].clone();
        operator.flow = None;
        let pair = formula[1].map_children(|operand| self.operand(operand, operands));
        Term::compose([operator, pair], formula[1].span)
    }

    fn operand(&mut self, operand: &Term, operands: &mut Operands) -> Term {
        let (stages, span) = (operand.stages(), operand.span);
        // A flow that has a name keeps its node.
        if stages.len() == 2 && self.is_on_sequences(stages) && stages[0].flow.is_none() {
            return self.on_elements(stages, operands);
        }
        let ([_, kind], new) = (self.kinds(operand), self.term(operand));
        if matches!(new.form(), Form::Constant(_)) && kind == Kind::Scalar {
            return new;
        }
        if kind == Kind::Scalar || kind == Kind::Nothing && !self.reading.term(operand).argument {
            let wire = self.wires.fresh();
            let name = stages[0].flow.clone();
            let mut read = new.on_wire(wire);
            read.flow = name.or(read.flow);
            operands.scalars.push(Binding::unnamed(wire, new));
            return read;
        }
        let row = if kind.is_sequence() {
            new
        } else {
            Term::compose([Term::primitive(&BROADCAST, span), new], span)
        };
        let is_same = |other: &Term| other.identity() == row.identity();
        let index = operands.rows.iter().position(is_same);
        let index = index.unwrap_or(operands.rows.len());
        if index == operands.rows.len() {
            operands.rows.push(row);
        }
        Term::new(Form::Select(index as u64 + 1), span)
    }
}

/// A function of a tuple of one element, as a function of that element.
fn of_only_row(each: &Term) -> Term {
    match each.form() {
        Form::Select(_) => Term::named("id", each.span),
        _ => each.map_children(of_only_row),
    }
}
