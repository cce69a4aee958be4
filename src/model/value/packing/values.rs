//! Values. An undefined part travels with its cause, so that an error reads as it would in a local run.

use std::borrow::Cow;

use super::{Packer, Unpacker};
use crate::model::source::Span;
use crate::model::value::{Demand, Fault, FaultKind, Items, Keys, Run, Stop, Value};

/// The first byte of each kind of value, and of what ends a sequence.
pub mod tag {
    pub const NULL: u8 = 0;
    pub const FALSE: u8 = 1;
    pub const TRUE: u8 = 2;
    pub const INTEGER: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const TEXT: u8 = 5;
    pub const BIG: u8 = 6;
    pub const SPELLED: u8 = 7;
    pub const SEQUENCE: u8 = 8;
    /// Several integers of a sequence at once.
    pub const INTEGERS: u8 = 9;
    pub const END: u8 = 10;
    /// The rest of the sequence is the next value, which is no sequence.
    pub const BROKEN: u8 = 11;
    pub const RECORD: u8 = 12;
    pub const LIKE_RECORD: u8 = 13;
    pub const FUNCTION: u8 = 14;
    pub const UNDEFINED: u8 = 15;
    pub const UNEVALUATED: u8 = 16;
}

const KINDS: [FaultKind; 4] = [
    FaultKind::Undefined,
    FaultKind::Deadlock,
    FaultKind::Limit,
    FaultKind::Input,
];

/// What is still to be written.
enum Pending {
    Value(Value),
    Rest(Value),
}

/// What is being read.
enum Open {
    Sequence(Items),
    Broken(Items),
    Record(Keys, Vec<Value>),
}

impl Packer {
    /// Appends a value as far as it is evaluated.
    pub fn value(&mut self, value: &Value) {
        self.value_within(value, usize::MAX, false);
    }

    /// Appends a value if it is all evaluated and defined data, and the bytes then come to no more than `limit`.
    pub fn data(&mut self, value: &Value, limit: usize) -> bool {
        let (length, shape) = (self.bytes.len(), self.shape.clone());
        let is_data = self.value_within(value, limit, false) && self.bytes.len() <= limit;
        if !is_data {
            self.bytes.truncate(length);
            self.shape = shape;
        }
        is_data
    }

    /// Says whether it was all data. It gives up past `limit`. The faults inside a fault are given no values.
    fn value_within(&mut self, value: &Value, limit: usize, is_in_fault: bool) -> bool {
        let value = value.settled();
        if !value.has_parts() && !value.is_sequence() {
            return self.atom(value, is_in_fault);
        }
        let (mut pending, mut is_data) = (vec![Pending::Value(value.clone())], true);
        while let Some(next) = pending.pop().filter(|_| self.bytes.len() <= limit) {
            match next {
                Pending::Value(value) => match value.settled() {
                    Value::Record(record) => {
                        self.shape(record.keys());
                        pending.extend(record.values().iter().rev().cloned().map(Pending::Value));
                    }
                    sequence if sequence.is_sequence() => {
                        self.begin_sequence();
                        pending.push(Pending::Rest(sequence.clone()));
                    }
                    atom => is_data &= self.atom(atom, is_in_fault),
                },
                Pending::Rest(rest) => match rest.front(Demand::ONE) {
                    Ok(None) => self.end_sequence(),
                    Ok(Some(front)) => {
                        pending.push(Pending::Rest(front.rest().clone()));
                        match front.run() {
                            Run::Integers(integers) => self.integers(integers),
                            run => pending.extend(run.iter().rev().map(Pending::Value)),
                        }
                    }
                    Err(stop) => {
                        self.bytes.push(tag::BROKEN);
                        is_data = false;
                        pending.push(Pending::Value(match stop {
                            Stop::Undefined(fault) => Value::Undefined(fault),
                            _ if rest.settled().is_sequence() => Value::elided(),
                            _ => rest,
                        }));
                    }
                },
            }
        }
        is_data
    }

    pub fn begin_sequence(&mut self) {
        self.bytes.push(tag::SEQUENCE);
    }

    /// Appends some elements of the sequence that has been begun.
    pub fn integers(&mut self, integers: &[i64]) {
        self.bytes.push(tag::INTEGERS);
        self.count(integers.len());
        integers.iter().for_each(|integer| self.integer(*integer));
    }

    pub fn end_sequence(&mut self) {
        self.bytes.push(tag::END);
    }

    pub fn keys(&mut self, keys: &Keys) {
        self.count(keys.len());
        keys.iter().for_each(|key| self.text(key));
    }

    fn shape(&mut self, keys: &Keys) {
        if self
            .shape
            .as_ref()
            .is_some_and(|last| last.as_ptr() == keys.as_ptr() || last == keys)
        {
            return self.bytes.push(tag::LIKE_RECORD);
        }
        self.bytes.push(tag::RECORD);
        self.keys(keys);
        self.shape = Some(keys.clone());
    }

    /// Says whether it is data.
    fn atom(&mut self, atom: &Value, is_in_fault: bool) -> bool {
        let kind = match atom {
            Value::Null => tag::NULL,
            Value::Truth(truth) => tag::FALSE + u8::from(*truth),
            Value::Integer(_) => tag::INTEGER,
            Value::Float(_) => tag::FLOAT,
            Value::Text(_) => tag::TEXT,
            Value::Big(_) => tag::BIG,
            Value::Spelled(_) => tag::SPELLED,
            Value::Function(function) if function.captured.is_none() => tag::FUNCTION,
            Value::Undefined(_) => tag::UNDEFINED,
            _ => tag::UNEVALUATED,
        };
        self.bytes.push(kind);
        match atom {
            Value::Integer(integer) => self.integer(*integer),
            Value::Float(float) => self.float(*float),
            Value::Text(text) => self.text(text),
            Value::Big(integer) => {
                self.slice(&dashu_int::IBig::from(integer.digits()).to_le_bytes())
            }
            Value::Spelled(spelled) => {
                self.text(&spelled.spelling);
                self.atom(&spelled.value, is_in_fault);
            }
            Value::Function(function) if kind == tag::FUNCTION => {
                self.count(function.definition);
                self.text(&function.text);
            }
            Value::Undefined(fault) => self.fault(fault, is_in_fault),
            _ => {}
        }
        kind < tag::FUNCTION
    }

    fn fault(&mut self, fault: &Fault, is_bare: bool) {
        self.count(
            KINDS
                .iter()
                .position(|kind| *kind == fault.kind)
                .unwrap_or_default(),
        );
        self.text(&fault.reason);
        self.count(fault.places.len());
        for (span, label) in &fault.places {
            self.span(*span);
            self.text(label);
        }
        self.text(fault.application.as_ref().map_or("", |(name, _)| name));
        for value in [
            fault.application.as_ref().map(|(_, argument)| argument),
            fault.culprit.as_deref(),
        ] {
            self.count((value.is_some() && !is_bare).into());
            if let Some(value) = value.filter(|_| !is_bare) {
                self.value_within(value, usize::MAX, true);
            }
        }
    }

    pub fn span(&mut self, span: Span) {
        self.number(span.start.into());
        self.number(span.end.into());
    }
}

impl Unpacker<'_> {
    pub fn value(&mut self) -> Option<Value> {
        self.value_within(false)
    }

    fn value_within(&mut self, is_in_fault: bool) -> Option<Value> {
        let mut open = Vec::new();
        loop {
            let kind = self.byte()?;
            let mut value = match (kind, open.last_mut()) {
                (tag::SEQUENCE, _) => {
                    open.push(Open::Sequence(Items::None));
                    continue;
                }
                (tag::INTEGERS, Some(Open::Sequence(elements))) => {
                    elements.append(Run::Integers(&self.list(Self::integer)?));
                    continue;
                }
                (tag::END | tag::BROKEN, Some(Open::Sequence(elements))) => {
                    let elements = std::mem::take(elements);
                    open.pop();
                    if kind == tag::BROKEN {
                        open.push(Open::Broken(elements));
                        continue;
                    }
                    Value::sequence(elements, Value::Empty)
                }
                (tag::RECORD | tag::LIKE_RECORD, _) => {
                    if kind == tag::RECORD {
                        self.shape = Some(self.keys()?);
                    }
                    let keys = self.shape.clone()?;
                    if !keys.is_empty() {
                        open.push(Open::Record(keys.clone(), Vec::with_capacity(keys.len())));
                        continue;
                    }
                    Value::record(keys, [])
                }
                _ => self.atom(kind, is_in_fault)?,
            };
            // The value goes into what is open, and may complete that.
            loop {
                value = match open.last_mut() {
                    None => return Some(value),
                    Some(Open::Sequence(elements)) => break elements.push(value),
                    Some(Open::Broken(elements)) => {
                        Value::sequence(std::mem::take(elements), value)
                    }
                    Some(Open::Record(keys, fields)) if fields.len() + 1 < keys.len() => {
                        break fields.push(value);
                    }
                    Some(Open::Record(keys, fields)) => {
                        Value::record(keys.clone(), fields.drain(..).chain([value]))
                    }
                };
                open.pop();
            }
        }
    }

    pub fn keys(&mut self) -> Option<Keys> {
        self.list(|own| own.text().map(Into::into)).map(Keys::new)
    }

    fn atom(&mut self, kind: u8, is_in_fault: bool) -> Option<Value> {
        Some(match kind {
            tag::NULL => Value::Null,
            tag::FALSE | tag::TRUE => Value::Truth(kind == tag::TRUE),
            tag::INTEGER => Value::Integer(self.integer()?),
            tag::FLOAT => Value::Float(self.float()?),
            tag::TEXT => self.text()?.into(),
            tag::BIG => dashu_int::IBig::from_le_bytes(self.slice()?).into(),
            tag::SPELLED => {
                let (spelling, kind) = (
                    self.text()?,
                    self.byte().filter(|kind| *kind < tag::SPELLED)?,
                );
                Value::spelled(self.atom(kind, is_in_fault)?, spelling)
            }
            tag::FUNCTION => Value::function(self.count()?, self.text()?),
            tag::UNDEFINED => self.fault(is_in_fault)?.into(),
            tag::UNEVALUATED => Value::elided(),
            _ => return None,
        })
    }

    fn fault(&mut self, is_bare: bool) -> Option<Fault> {
        let mut fault = Fault::new(*KINDS.get(self.count()?)?, self.text()?.to_owned());
        fault.places = self.list(|own| Some((own.span()?, own.text()?.into())))?;
        let name = Cow::Owned(self.text()?.into());
        let mut value = || {
            Some(
                self.list(|own| {
                    if is_bare {
                        None
                    } else {
                        own.value_within(true)
                    }
                })?
                .pop(),
            )
        };
        fault.application = value()?.map(|argument| (name, argument));
        fault.culprit = value()?.map(Box::new);
        Some(fault)
    }

    pub fn span(&mut self) -> Option<Span> {
        Some(Span {
            start: self.number()?.try_into().ok()?,
            end: self.number()?.try_into().ok()?,
        })
    }
}
