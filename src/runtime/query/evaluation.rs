//! Applying a function to every row of a column at once.

use super::operations::{self, Site, blamed, site};
use crate::formats::sheet::{Backing, Cell, Column};
use crate::machine::bytecode::Blame;
use crate::model::primitives::{Cost, Meaning, Primitive, Structural, Unary};
use crate::model::term::{Form, Term};
use crate::model::value::{Event, Keys, Stop, Value, Walk, similar_names};
use crate::network::readers::Opener;

/// `function` with its calls written out, if it is sure to end soon and gives nothing that is unevaluated.
pub fn suitable(function: &Term, opener: &mut Opener) -> Option<Term> {
    if let Some(body) = opener.body(function) {
        return opener.within(|opener| suitable(body, opener));
    }
    let mut suits = match function.form() {
        Form::Primitive(primitive) => is_suitable(primitive),
        Form::Constant(object) | Form::Bind(_, object) => is_data(object),
        Form::Select(position) | Form::SelectRight(position) => *position <= u8::MAX.into(),
        Form::Field(_) | Form::Construct(_) | Form::Record(..) | Form::Condition(_) => true,
        Form::Compose(stages) => {
            // A small power is quick, whatever its base.
            if let Some(index) = stages.windows(2).position(is_small_power) {
                let mut others = stages.clone();
                let power = others.remove(index);
                let mut others = Vec::from_iter(others.iter().map(|stage| suitable(stage, opener)));
                others.insert(index, Some(power));
                return Some(Term::compose(
                    others.into_iter().collect::<Option<Vec<_>>>()?,
                    function.span,
                ));
            }
            true
        }
        _ => false,
    };
    let written_out = function.map_children(|part| {
        let own = suits.then(|| suitable(part, opener)).flatten();
        suits = own.is_some();
        own.unwrap_or_else(|| part.clone())
    });
    suits.then_some(written_out)
}

fn is_suitable(primitive: &Primitive) -> bool {
    use Unary::*;
    match &primitive.meaning {
        Meaning::Unary(operation) => !matches!(
            operation,
            Tail | WithoutLast | Reverse | RotateLeft | RotateRight
        ),
        Meaning::Binary(_) | Meaning::Scan(_) => true,
        Meaning::Whole(_) => primitive.name != "pow",
        Meaning::Lazy(..) => {
            primitive.topic().is_some() && primitive.cost == Cost::Constant
                || primitive.name == "update"
        }
        Meaning::Structural(structural) => {
            matches!(structural, Structural::Identity | Structural::Length)
        }
    }
}

fn is_small_power(stages: &[Term]) -> bool {
    let is_small = |exponent: &Term| {
        matches!(
            exponent.form(),
            Form::Constant(Value::Integer(-16..=16) | Value::Float(_))
        )
    };
    stages[0].is("pow")
        && matches!(stages[1].form(), Form::Construct(parts) if parts.last().is_some_and(is_small))
}

/// Whether `object` is defined, and has no function in it.
pub fn is_data(object: &Value) -> bool {
    let mut walk = Walk::new(object.clone());
    std::iter::from_fn(|| walk.step().transpose())
        .all(|event| !matches!(event, Err(_) | Ok(Event::Atom(Value::Function(_)))))
}

/// The application of a [suitable] function to so many rows.
pub struct Evaluation<'a> {
    pub count: usize,
    pub backing: &'a mut Backing,
}

impl Evaluation<'_> {
    /// `function` of each value in `argument`.
    pub fn apply(&mut self, function: &Term, argument: &Column) -> Column {
        let mut each = |parts: &[Term]| {
            parts
                .iter()
                .map(|part| self.apply(part, argument))
                .collect()
        };
        match function.form() {
            Form::Constant(object) => Column::Constant(object.clone()),
            Form::Construct(parts) => Column::Tuple(each(parts)),
            Form::Record(keys, parts) => Column::Record(Keys::new(keys.to_vec()), each(parts)),
            Form::Compose(stages) => stages
                .iter()
                .rfold(argument.clone(), |column, stage| self.apply(stage, &column)),
            Form::Bind(function, object) => {
                let pair = vec![Column::Constant(object.clone()), argument.clone()];
                self.apply(function, &Column::Tuple(pair))
            }
            Form::Condition([test, then, otherwise]) => {
                self.condition(test, [then, otherwise], argument)
            }
            Form::Field(key) => self.field(function, key, argument),
            Form::Select(position) => {
                self.select(function, argument, |_| Some(*position as usize - 1))
            }
            Form::SelectRight(position) => self.select(function, argument, |length| {
                length.checked_sub(*position as usize)
            }),
            Form::Primitive(primitive) => operations::apply(self, function, primitive, argument),
            _ => argument.clone(),
        }
    }

    /// What `test` gives for each row: `Truth`, or an undefined value.
    pub fn verdicts(&mut self, test: &Term, argument: &Column) -> Vec<Cell> {
        let outcomes = self.apply(test, argument).cells(self.count, self.backing);
        let site = site(test, "", Blame::Test);
        let verdict = |outcome: &Cell| match outcome {
            Cell::Truth(_) => *outcome,
            _ => {
                let value = self.backing.value(*outcome);
                let stop = value.evaluated().err().unwrap_or(Stop::Mismatch);
                self.backing.cell(blamed(stop, &site, &[value]))
            }
        };
        outcomes.iter().map(verdict).collect()
    }

    fn condition(&mut self, test: &Term, arms: [&Term; 2], argument: &Column) -> Column {
        let mut results = self.verdicts(test, argument);
        let rows = [true, false].map(|truth| {
            let has_truth =
                |row: &u32| matches!(results[*row as usize], Cell::Truth(own) if own == truth);
            Vec::from_iter((0..self.count as u32).filter(has_truth))
        });
        for (arm, rows) in arms.into_iter().zip(rows) {
            if rows.len() == self.count {
                return self.apply(arm, argument);
            }
            let mut evaluation = Evaluation {
                count: rows.len(),
                backing: self.backing,
            };
            let column = evaluation.apply(arm, &argument.gathered(&rows));
            for (row, cell) in rows
                .iter()
                .zip(column.cells(rows.len(), self.backing).iter())
            {
                results[*row as usize] = *cell;
            }
        }
        results.into()
    }

    fn field(&mut self, selector: &Term, key: &arcstr::ArcStr, argument: &Column) -> Column {
        if let Column::Record(keys, fields) = argument {
            let mut similar = (0..keys.len()).filter(|index| similar_names(&keys[*index], key));
            if let Some(index) = keys
                .position(key)
                .or_else(|| similar.next().filter(|_| similar.next().is_none()))
            {
                return fields[index].clone();
            }
        }
        let (operation, site) = (
            Unary::Field(key.clone()),
            site(selector, "a record", Blame::Argument(1)),
        );
        self.by_rows(&site, &[argument], |operands| {
            operations::unary(&operation, &operands[0])
        })
    }

    /// The element at the `index` that a sequence of some length has for the selector.
    fn select(
        &mut self,
        selector: &Term,
        argument: &Column,
        index: impl Fn(usize) -> Option<usize>,
    ) -> Column {
        let index = |length| index(length).filter(|index| *index < length);
        match argument {
            Column::Tuple(parts) if let Some(index) = index(parts.len()) => {
                return parts[index].clone();
            }
            Column::Lists(places, cells) => {
                let element =
                    |&(start, end): &(usize, usize)| Some(cells[start + index(end - start)?]);
                if let Some(elements) = places.iter().map(element).collect::<Option<Vec<_>>>() {
                    return elements.into();
                }
            }
            _ => {}
        }
        let site = site(
            selector,
            "a sequence that is long enough",
            Blame::Argument(1),
        );
        self.by_rows(&site, &[argument], |operands| {
            let index = index(operations::length(&operands[0])?);
            index
                .and_then(|index| operands[0].elements().nth(index))
                .ok_or(Stop::Mismatch)
        })
    }

    /// What `function` gives on the values of each row. This is the slow way, which serves for any value.
    pub fn by_rows(
        &mut self,
        site: &Site,
        operands: &[&Column],
        function: impl Fn(&[Value]) -> Result<Value, Stop>,
    ) -> Column {
        let cells = (0..self.count).map(|row| self.on_row(site, operands, row, &function));
        Vec::from_iter(cells).into()
    }

    /// The same for one row.
    #[inline(never)]
    pub fn on_row(
        &mut self,
        site: &Site,
        operands: &[&Column],
        row: usize,
        function: impl Fn(&[Value]) -> Result<Value, Stop>,
    ) -> Cell {
        let values: smallvec::SmallVec<[Value; 2]> = operands
            .iter()
            .map(|operand| operand.value(row, self.backing))
            .collect();
        let result = function(&values).unwrap_or_else(|stop| blamed(stop, site, &values));
        self.backing.cell(result)
    }
}
