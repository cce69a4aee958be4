//! Telling the functions that are sure to end soon.

use super::Opener;
use crate::model::primitives::OnColumns;
use crate::model::term::wires::without_wires;
use crate::model::term::{Form, Term};
use crate::model::value::{Event, Value, Walk};

/// The most terms in a function with its calls written out. Its work on a row is then bounded by the size of that.
const LARGEST: usize = 4000;

/// How deeply they may nest. A function is applied by recursion, on a thread with a small stack.
const DEEPEST: usize = 100;

impl Opener<'_> {
    /// `function` with its calls written out, if it is sure to make finite data of finite data, and soon.
    /// Only such a function may be applied before its result is needed.
    pub fn written_out(&mut self, function: &Term) -> Option<Term> {
        within(function, self, &mut { LARGEST }, 0)
    }
}

fn within(function: &Term, opener: &mut Opener, room: &mut usize, depth: usize) -> Option<Term> {
    *room = room.checked_sub(1).filter(|_| depth < DEEPEST)?;
    match function.form() {
        Form::Call(..) => return within(opener.body(function)?, opener, room, depth + 1),
        Form::Wired(..) => return within(&without_wires(function)?, opener, room, depth + 1),
        Form::Primitive(primitive) if !primitive.properties.is_bounded => return None,
        Form::Constant(object) | Form::Bind(_, object) if !is_data(object) => return None,
        Form::While(_) | Form::Iterate(_) | Form::Foreign(..) | Form::Input(_) => return None,
        Form::Coroutine(_) | Form::Wire(_) | Form::Probe(..) => return None,
        _ => {}
    }
    let (mut is_bounded, mut index) = (true, 0);
    let result = function.map_children(|part| {
        index += 1;
        if !is_bounded
            || is_small_power(&function.stages()[(index - 1).min(function.stages().len())..])
        {
            return part.clone();
        }
        let own = within(part, opener, room, depth + 1);
        is_bounded = own.is_some();
        own.unwrap_or_else(|| part.clone())
    });
    is_bounded.then_some(result)
}

/// Whether the first of `stages` is a power, to which the second gives a small exponent.
fn is_small_power(stages: &[Term]) -> bool {
    let [power, pair, ..] = stages else {
        return false;
    };
    let is_small = |exponent: &Term| {
        matches!(
            exponent.form(),
            Form::Constant(Value::Integer(-16..=16) | Value::Float(_))
        )
    };
    matches!(power.on_columns(), OnColumns::Power)
        && matches!(pair.form(), Form::Construct(parts) if parts.last().is_some_and(is_small))
}

/// Whether `object` is defined, and has no function in it.
fn is_data(object: &Value) -> bool {
    let mut walk = Walk::new(object.clone());
    std::iter::from_fn(|| walk.step().transpose())
        .all(|event| !matches!(event, Err(_) | Ok(Event::Atom(Value::Function(_)))))
}
