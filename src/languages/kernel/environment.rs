//! Environments, and the parameter trees that bind in them.

use std::collections::{HashMap, HashSet};

use smallvec::SmallVec;

use super::value::{Object, Symbol, Value};
use super::world::{Fallible, StepError, World};
use crate::languages::actors::Address;

/// How many bindings are searched in turn. An environment with more is indexed by symbol.
const MOST_UNINDEXED: usize = 24;

#[derive(Default)]
pub struct Environment {
    pub parents: SmallVec<[Address; 2]>,
    few: SmallVec<[(Symbol, Value); 2]>,
    many: Option<Box<Many>>,
}

struct Many(Vec<Option<Value>>);

impl Environment {
    /// The symbol's value in this environment itself.
    #[inline(always)]
    pub fn get(&self, symbol: Symbol) -> Option<Value> {
        match &self.many {
            Some(many) => many.0.get(symbol.0 as usize).copied().flatten(),
            None => self
                .few
                .iter()
                .find(|(own, _)| *own == symbol)
                .map(|(_, value)| *value),
        }
    }

    #[inline]
    fn set(&mut self, symbol: Symbol, value: Value) {
        if let Some(Many(values)) = self.many.as_deref_mut() {
            values.resize(values.len().max(symbol.0 as usize + 1), None);
            values[symbol.0 as usize] = Some(value);
        } else if let Some(binding) = self.few.iter_mut().find(|(own, _)| *own == symbol) {
            binding.1 = value;
        } else if self.few.len() < MOST_UNINDEXED {
            self.few.push((symbol, value));
        } else {
            self.many = Some(Box::new(Many(Vec::new())));
            std::mem::take(&mut self.few)
                .into_iter()
                .chain([(symbol, value)])
                .for_each(|(symbol, value)| self.set(symbol, value));
        }
    }

    /// Its own bindings.
    pub fn bindings(&self) -> impl Iterator<Item = (Symbol, Value)> {
        let many = self
            .many
            .iter()
            .flat_map(|many| (0..).zip(&many.0))
            .filter_map(|(index, value)| Some((Symbol(index), (*value)?)));
        self.few.iter().copied().chain(many)
    }

    pub fn acquaintances(&self, found: &mut Vec<Address>) {
        found.extend(
            self.bindings()
                .filter_map(|(_, value)| value.address())
                .chain(self.parents.iter().copied()),
        );
    }
}

impl World {
    /// A new environment with no bindings.
    #[inline(always)]
    pub fn environment(&mut self, parents: &[Address]) -> Address {
        self.heap.create(Object::Environment(Environment {
            parents: SmallVec::from_slice(parents),
            few: SmallVec::new(),
            many: None,
        }))
    }

    /// A value that must be an environment.
    #[inline]
    pub fn expect_environment(&mut self, value: Value) -> Fallible<Address> {
        match (value, self.object(value)) {
            (Value::Object(address), Object::Environment(_)) => Ok(address),
            _ => Err(self.expected("an environment", value)),
        }
    }

    #[inline]
    pub fn bind(&mut self, environment: Address, symbol: Symbol, value: Value) {
        if let Object::Environment(environment) = &mut self.heap[environment] {
            environment.set(symbol, value);
        }
    }

    /// The symbol's value in an environment or, depth first, in its ancestors.
    #[inline]
    pub fn find(&self, mut environment: Address, symbol: Symbol) -> Option<Value> {
        loop {
            let Object::Environment(own) = &self.heap[environment] else {
                return None;
            };
            match (own.get(symbol), &own.parents[..]) {
                (None, [parent]) => environment = *parent,
                (None, [_, ..]) => {
                    return self.find_among(own.parents.iter().rev().copied().collect(), symbol);
                }
                (found, _) => return found,
            }
        }
    }

    fn find_among(&self, mut pending: Vec<Address>, symbol: Symbol) -> Option<Value> {
        let mut seen = HashSet::new();
        while let Some(environment) = pending.pop() {
            if let (Object::Environment(own), true) =
                (&self.heap[environment], seen.insert(environment))
            {
                if let Some(value) = own.get(symbol) {
                    return Some(value);
                }
                pending.extend(own.parents.iter().rev());
            }
        }
        None
    }

    /// The error of looking up a symbol that has no binding.
    #[cold]
    pub fn unbound(&mut self, symbol: Symbol) -> StepError {
        self.error("this symbol is not bound:", &[Value::Symbol(symbol)])
    }

    /// The error of a value that does not fit its part of a parameter tree.
    #[cold]
    pub fn mismatch(&mut self, parameters: Value, value: Value) -> StepError {
        self.error(
            "the parameters and the operands do not match:",
            &[parameters, value],
        )
    }

    /// Checks that a parameter tree has no cycle, and no symbol twice if `also` is counted too.
    pub fn check_parameters(&mut self, tree: Value, also: Value) -> Fallible<()> {
        // For each pair that has been met: how many symbols came before it, until it is finished.
        let (mut symbols, mut pairs) = (
            SmallVec::<[Symbol; 8]>::new(),
            HashMap::<Value, Result<bool, usize>>::new(),
        );
        let mut pending: SmallVec<[(Value, bool); 8]> =
            [(also, false), (tree, false)].into_iter().collect();
        while let Some((part, is_finished)) = pending.pop() {
            match (part, self.pair(part), pairs.get(&part).copied()) {
                (Value::Nil | Value::Ignore, ..) | (_, _, Some(Ok(false))) => {}
                (Value::Symbol(symbol), ..) if !symbols.contains(&symbol) => symbols.push(symbol),
                (_, _, Some(Err(before))) if is_finished => {
                    _ = pairs.insert(part, Ok(symbols.len() > before))
                }
                (_, Some((car, cdr)), None) => {
                    pairs.insert(part, Err(symbols.len()));
                    pending.extend([(part, true), (cdr, false), (car, false)]);
                }
                _ => {
                    return Err(
                        self.expected("a parameter tree with no cycle and no symbol twice", tree)
                    );
                }
            }
        }
        Ok(())
    }

    /// Matches a valid parameter tree to a value, from the left.
    #[inline]
    pub fn match_tree(
        &mut self,
        mut tree: Value,
        mut value: Value,
        environment: Address,
    ) -> Fallible<()> {
        let mut pending = Vec::new();
        loop {
            match (tree, self.pair(tree).zip(self.pair(value))) {
                (_, Some(((Value::Symbol(symbol), trees), (first, values)))) => {
                    self.bind(environment, symbol, first);
                    (tree, value) = (trees, values);
                    continue;
                }
                (_, Some(((inner, trees), (first, values)))) => {
                    pending.extend([(trees, values), (inner, first)])
                }
                (Value::Symbol(symbol), _) => self.bind(environment, symbol, value),
                (Value::Ignore, _) => {}
                (Value::Nil, _) if value == Value::Nil => {}
                _ => return Err(self.mismatch(tree, value)),
            }
            let Some(next) = pending.pop() else {
                return Ok(());
            };
            (tree, value) = next;
        }
    }
}
