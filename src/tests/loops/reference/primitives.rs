//! The reference's primitives and functionals, an element at a time and as lazily as they can be.
//!
//! Sequences are read from the front only.

use dashu_int::IBig;

use super::Evaluator;
use super::atoms::Atom;
use super::heap::{Cell, Halt, Head, both};
use crate::model::term::Term;

type Outcome = Result<Head, Halt>;

impl<'a> Evaluator<'a> {
    /// The primitive of that name on `argument`.
    pub fn primitive(&mut self, name: &str, argument: Cell) -> Outcome {
        match name {
            "succ" | "pred" | "neg" | "abs" | "float" | "not" => {
                Ok(Head::Atom(self.atom(argument)?.unary(name)?))
            }
            "null" => {
                let is_empty = matches!(self.force(argument)?, Head::Empty);
                Ok(Head::Atom(Atom::Truth(is_empty)))
            }
            "tl" => {
                let (_, rest) = self.next(argument)?.ok_or(Halt::Undefined)?;
                self.sequence(rest)
            }
            "length" => Ok(integer(self.elements(argument)?.len())),
            "sum" => self.sum(argument),
            "reverse" => {
                let mut elements = self.elements(argument)?;
                elements.reverse();
                let reversed = self.list(&elements);
                self.force(reversed)
            }
            "iota" => {
                let last = self.count(argument)?;
                Ok(self.range(1, last))
            }
            "concat" => {
                let nothing = self.list(&[]);
                self.concat(nothing, argument)
            }
            "enumerate" => {
                let positions = self.delay(|this| Ok(this.range(1, usize::MAX)));
                self.columns(vec![positions, argument], false)
            }
            "zip" | "trans" => {
                let rows = self.elements(argument)?;
                self.columns(rows, name == "trans")
            }
            _ => match self.elements(argument)?[..] {
                [first, second] => self.on_pair(name, first, second),
                _ => Err(Halt::Undefined),
            },
        }
    }

    fn on_pair(&mut self, name: &str, first: Cell, second: Cell) -> Outcome {
        match name {
            "apndl" => Ok(self.cons(first, move |this| this.sequence(second))),
            "apndr" => {
                let end = self.list(&[second]);
                let others = self.list(&[end]);
                self.concat(first, others)
            }
            "distl" => self.distribute(first, second),
            "merge" => self.merge(first, second),
            "take" => {
                let count = self.count(first)?;
                self.take(count, second)
            }
            "drop" => {
                let count = self.count(first)?;
                let rest = self.skip(count, second)?;
                self.sequence(rest)
            }
            "window" => {
                let size = self.count(first)?;
                self.window(size, second)
            }
            "apply" => {
                let Head::Function(definition) = self.force(first)? else {
                    return Err(Halt::Undefined);
                };
                let result = self.call(definition, second);
                self.force(result)
            }
            _ => {
                let (left, right) = both(self.atom(first), self.atom(second))?;
                Ok(Head::Atom(left.binary(name, right)?))
            }
        }
    }

    /// The element at this index from zero.
    pub fn select(&mut self, index: usize, sequence: Cell) -> Outcome {
        let rest = self.skip(index, sequence)?;
        let (element, _) = self.next(rest)?.ok_or(Halt::Undefined)?;
        self.force(element)
    }

    /// `@function`.
    pub fn map(&mut self, function: &'a Term, sequence: Cell) -> Outcome {
        let Some((first, rest)) = self.next(sequence)? else {
            return Ok(Head::Empty);
        };
        let image = self.apply(function, first);
        Ok(self.cons(image, move |this| this.map(function, rest)))
    }

    /// `filter test`.
    pub fn filter(&mut self, test: &'a Term, mut sequence: Cell) -> Outcome {
        while let Some((first, rest)) = self.next(sequence)? {
            if self.holds(test, first)? {
                return Ok(self.cons(first, move |this| this.filter(test, rest)));
            }
            sequence = rest;
        }
        Ok(Head::Empty)
    }

    /// `takewhile test`.
    pub fn take_while(&mut self, test: &'a Term, sequence: Cell) -> Outcome {
        match self.next(sequence)? {
            Some((first, rest)) if self.holds(test, first)? => {
                Ok(self.cons(first, move |this| this.take_while(test, rest)))
            }
            _ => Ok(Head::Empty),
        }
    }

    /// `scan function`, after the running result `last`.
    pub fn scan(&mut self, function: &'a Term, last: Option<Cell>, sequence: Cell) -> Outcome {
        let Some((mut running, rest)) = self.next(sequence)? else {
            return Ok(Head::Empty);
        };
        if let Some(last) = last {
            let pair = self.list(&[last, running]);
            running = self.apply(function, pair);
        }
        Ok(self.cons(running, move |this| {
            this.scan(function, Some(running), rest)
        }))
    }

    /// `iterate function`.
    pub fn iterate(&mut self, function: &'a Term, first: Cell) -> Head {
        self.cons(first, move |this| {
            let second = this.apply(function, first);
            Ok(this.iterate(function, second))
        })
    }

    fn cons(&mut self, first: Cell, rest: impl FnOnce(&mut Self) -> Outcome + 'a) -> Head {
        Head::Cons(first, self.delay(rest))
    }

    fn count(&mut self, cell: Cell) -> Result<usize, Halt> {
        match self.atom(cell)? {
            Atom::Integer(count) => usize::try_from(count).map_err(|_| Halt::Undefined),
            _ => Err(Halt::Undefined),
        }
    }

    /// What follows `count` elements, not evaluated.
    fn skip(&mut self, count: usize, mut sequence: Cell) -> Result<Cell, Halt> {
        for _ in 0..count {
            match self.next(sequence)? {
                Some((_, rest)) => sequence = rest,
                None => break,
            }
        }
        Ok(sequence)
    }

    fn sum(&mut self, mut sequence: Cell) -> Outcome {
        let mut total = Atom::Integer(IBig::ZERO);
        while let Some((element, rest)) = self.next(sequence)? {
            total = total.binary("add", self.atom(element)?)?;
            sequence = rest;
        }
        Ok(Head::Atom(total))
    }

    fn range(&mut self, first: usize, last: usize) -> Head {
        if first > last {
            return Head::Empty;
        }
        let element = self.ready(integer(first));
        self.cons(element, move |this| Ok(this.range(first + 1, last)))
    }

    fn take(&mut self, count: usize, sequence: Cell) -> Outcome {
        if count == 0 {
            return Ok(Head::Empty);
        }
        let Some((first, rest)) = self.next(sequence)? else {
            return Ok(Head::Empty);
        };
        Ok(self.cons(first, move |this| this.take(count - 1, rest)))
    }

    /// The elements of `current`, and then those of each of the `others`.
    fn concat(&mut self, current: Cell, others: Cell) -> Outcome {
        if let Some((first, rest)) = self.next(current)? {
            return Ok(self.cons(first, move |this| this.concat(rest, others)));
        }
        let Some((current, others)) = self.next(others)? else {
            return Ok(Head::Empty);
        };
        // A cell for each turn makes a ring of empty sequences run out of fuel.
        let rest = self.delay(move |this| this.concat(current, others));
        self.force(rest)
    }

    fn columns(&mut self, rows: Vec<Cell>, of_one_length: bool) -> Outcome {
        let (mut firsts, mut rests) = (Vec::new(), Vec::new());
        for row in &rows {
            match self.next(*row)? {
                Some((first, rest)) => {
                    firsts.push(first);
                    rests.push(rest);
                }
                None if of_one_length => {}
                None => return Ok(Head::Empty),
            }
        }
        if firsts.is_empty() {
            return Ok(Head::Empty);
        }
        if firsts.len() < rows.len() {
            return Err(Halt::Undefined);
        }
        let column = self.list(&firsts);
        Ok(self.cons(column, move |this| this.columns(rests, of_one_length)))
    }

    fn distribute(&mut self, value: Cell, sequence: Cell) -> Outcome {
        let Some((first, rest)) = self.next(sequence)? else {
            return Ok(Head::Empty);
        };
        let pair = self.list(&[value, first]);
        Ok(self.cons(pair, move |this| this.distribute(value, rest)))
    }

    fn merge(&mut self, left: Cell, right: Cell) -> Outcome {
        match both(self.next(left), self.next(right))? {
            (Some((on_left, left_rest)), Some((on_right, right_rest))) => {
                let (one, other) = both(self.atom(on_left), self.atom(on_right))?;
                if one.order(&other)?.is_le() {
                    Ok(self.cons(on_left, move |this| this.merge(left_rest, right)))
                } else {
                    Ok(self.cons(on_right, move |this| this.merge(left, right_rest)))
                }
            }
            (Some(_), None) => self.force(left),
            (None, _) => self.force(right),
        }
    }

    fn window(&mut self, size: usize, sequence: Cell) -> Outcome {
        let front = self.delay(move |this| this.take(size, sequence));
        if self.elements(front)?.len() < size {
            return Ok(Head::Empty);
        }
        let rest = self.skip(1, sequence)?;
        Ok(self.cons(front, move |this| this.window(size, rest)))
    }
}

fn integer(count: usize) -> Head {
    Head::Atom(Atom::Integer(count.into()))
}
