//! The windows of a stream, and the folds of them that need not begin again at each.
//!
//! The latest elements lie side by side in one buffer, packed if they are numbers, and a batch of results is made
//! from that. The least, the greatest and a sum of integers take constant time for a window of any width.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use super::arithmetic::{finite, to_float};
use super::chunks::to_size;
use super::invocation::Step;
use super::library::pair;
use super::order::order_of_atoms;
use super::{BATCH, Binary, Invocation, Primitive, lead};
use crate::model::value::{Demand, Depth, Items, Run, Stop, Value};

/// The widest window that a schedule keeps in registers. Moving more of them along costs more than a buffer does.
pub const NARROW: i64 = 32;

/// The most elements that are gone through for one batch, where each window takes time for its width.
const MOST_WORK: usize = 1 << 16;

/// How many additions of floats take as long as to copy one element.
const ADDITIONS: usize = 16;

/// `window`, but that each is a view of a shared segment, and goes on past its last element.
pub static VIEWS: Primitive = like_window(|call| slide(call, Reader::View));

/// `@sum . window`. The setting is the size and a function that gives the result from a [view](VIEWS), which is
/// left to deal with any window that is not all numbers.
pub static SUM: Primitive = like_window(|call| slide(call, Reader::Sum));
/// The same for `mean`.
pub static MEAN: Primitive = like_window(|call| slide(call, Reader::Mean));
/// The same for `/min`.
pub static LEAST: Primitive = like_window(|call| slide(call, Reader::Extreme(Ordering::Less)));
/// The same for `/max`.
pub static GREATEST: Primitive =
    like_window(|call| slide(call, Reader::Extreme(Ordering::Greater)));

const fn like_window(step: Step) -> Primitive {
    Primitive::unlisted("window", "a size above 0 and a sequence", 2, step).streaming()
}

/// `window`.
pub fn window(call: &mut Invocation) -> Result<Value, Stop> {
    slide(call, Reader::Copy)
}

/// What is made of each window.
#[derive(Clone, Copy)]
enum Reader {
    Copy,
    View,
    Sum,
    Mean,
    /// The first element than which no other is so ordered.
    Extreme(Ordering),
}

#[derive(Default)]
struct Buffer {
    elements: Items,
    /// The index at which the next window begins.
    start: usize,
    running: Running,
}

/// What is known of the elements from the next window's first up to `end`.
#[derive(Default)]
struct Running {
    end: usize,
    /// The index after the last element that the reader could not take in.
    regular_from: usize,
    /// The sum of the machine integers.
    total: i128,
    /// The indices of the numbers that no later one beats.
    candidates: VecDeque<usize>,
}

fn slide(call: &mut Invocation, reader: Reader) -> Result<Value, Stop> {
    let [setting, stream, state, ..] = call.slots;
    let (size, function) = match reader {
        Reader::Copy | Reader::View => (to_size(setting)?, None),
        _ => pair(setting).and_then(|(size, function)| Ok((to_size(&size)?, Some(function))))?,
    };
    let (demand, fuel) = (call.demand, &mut call.fuel);
    let wanted = lead(call.delivered as usize).max(demand.count as usize);
    let results = state.with_own_state(|buffer: &mut Buffer| {
        buffer.discard_passed(size);
        let work = match reader {
            Reader::Copy => size,
            Reader::Sum | Reader::Mean if !matches!(buffer.elements, Items::Integers(_)) => {
                size.div_ceil(ADDITIONS)
            }
            _ => 1,
        };
        let wanted = wanted.min(BATCH).min(MOST_WORK.div_ceil(work));
        // Only so many results are sure to be looked at, and with them the elements of their windows.
        let evaluates = function.is_some() && demand.depth > Depth::Spine;
        let needed = buffer.start + size - 1 + demand.count as usize;
        while buffer.windows(size) < wanted {
            let more = buffer.start + size - 1 + wanted - buffer.elements.len();
            let needed = needed.saturating_sub(buffer.elements.len());
            let outcome = fuel
                .spend(2)
                .and_then(|()| buffer.read(stream, more.min(BATCH), needed, evaluates));
            match outcome {
                Ok(0) => break,
                Ok(count) => _ = fuel.spend(count),
                Err(stop) if buffer.windows(size) == 0 => return Err(stop),
                // Whatever stopped it will do so again, if the rest is ever needed.
                Err(_) => break,
            }
        }
        let count = buffer.windows(size);
        _ = fuel.spend(count * work);
        Ok(buffer.results(reader, size, function.as_ref()))
    })?;
    if results.is_empty() || matches!(stream, Value::Empty) {
        return Ok(Value::sequence(results, Value::Empty));
    }
    Ok(call.continued(results))
}

impl Buffer {
    /// How many whole windows it has.
    fn windows(&self, size: usize) -> usize {
        (self.elements.len() - self.start + 1).saturating_sub(size)
    }

    /// Lets go of the elements before the next window, once that pays for going through the others again.
    fn discard_passed(&mut self, size: usize) {
        if self.start / 2 >= size {
            *self = Buffer {
                elements: self.elements.run().skip(self.start).into(),
                ..Buffer::default()
            };
        }
    }

    /// Takes in up to `most` elements, and says how many. The first `needed` are sure to be read.
    fn read(
        &mut self,
        stream: &mut Value,
        most: usize,
        needed: usize,
        evaluates: bool,
    ) -> Result<usize, Stop> {
        let Some(front) = stream.front(Demand::of(needed as u64, Depth::Spine))? else {
            return Ok(0);
        };
        let mut run = front.run().take(most);
        if let (true, Run::Values(values)) = (evaluates, run) {
            let waits = |value: &Value| matches!(value.evaluated(), Err(Stop::Need(..)));
            match values.iter().take(needed).position(waits) {
                Some(0) => _ = values[0].evaluated()?,
                Some(ready) => run = run.take(ready),
                None => {}
            }
        }
        self.elements.append(run);
        let count = run.len();
        *stream = front.skip(count);
        Ok(count)
    }

    /// What `reader` makes of each whole window, which is then passed.
    fn results(&mut self, reader: Reader, size: usize, function: Option<&Value>) -> Items {
        let (run, first, count) = (self.elements.run(), self.start, self.windows(size));
        self.start += count;
        let mut shared = None;
        let view = |start: usize| {
            let shared =
                shared.get_or_insert_with(|| Value::sequence(run.skip(first).into(), Value::Empty));
            let view = shared.skip_known((start - first) as u64).1;
            match function {
                Some(function) => function.applied_later(view),
                None => view,
            }
        };
        let (running, starts) = (&mut self.running, first..first + count);
        let divisor = if let Reader::Mean = reader {
            size as f64
        } else {
            1.0
        };
        // A sum of negative zeros is left to the function, since `sum` and `/add` differ in its sign.
        let finished = |sum: f64| {
            let is_negative_zero = sum == 0.0 && sum.is_sign_negative();
            (sum.is_finite() && !is_negative_zero).then(|| sum / divisor)
        };
        // Each arm is compiled for its own kind of element.
        match (reader, run) {
            (Reader::View, _) => starts.map(view).collect(),
            (Reader::Copy, _) => starts
                .map(|start| Value::sequence(run.skip(start).take(size).into(), Value::Empty))
                .collect(),
            (Reader::Sum, Run::Integers(all)) => each(starts, Items::Integers, view, |start| {
                running.sum(Run::Integers(all), start, size)
            }),
            (Reader::Mean, Run::Integers(all)) => each(starts, Items::Floats, view, |start| {
                Some(running.sum(Run::Integers(all), start, size)? as f64 / divisor)
            }),
            (Reader::Sum | Reader::Mean, Run::Floats(all)) => {
                let sums = sums_of_windows(&all[first..], count, size);
                each(starts, Items::Floats, view, |start| {
                    finished(sums[start - first])
                })
            }
            (Reader::Sum | Reader::Mean, _) => {
                let mut sums = None;
                each(starts, Items::from_iter, view, |start| {
                    let sum = match running.sum(run, start, size) {
                        Some(sum) => Value::Integer(sum),
                        None => {
                            let sums = sums.get_or_insert_with(|| {
                                sums_of_windows(&as_floats(run.skip(first), size), count, size)
                            });
                            match sums[start - first] {
                                sum if sum.is_finite() => Value::Float(sum),
                                _ => sum_from_left(run.skip(start).take(size))?,
                            }
                        }
                    };
                    match (reader, sum) {
                        (Reader::Sum, sum) if !matches!(sum, Value::Float(_)) => Some(sum),
                        (_, sum) => finished(to_float(&sum).ok()?).map(Value::Float),
                    }
                })
            }
            (Reader::Extreme(order), Run::Integers(all)) => {
                each(starts, Items::Integers, view, |start| {
                    Some(all[running.extreme(Run::Integers(all), start, size, order)?])
                })
            }
            (Reader::Extreme(order), Run::Floats(all)) => {
                each(starts, Items::Floats, view, |start| {
                    Some(all[running.extreme(Run::Floats(all), start, size, order)?])
                })
            }
            (Reader::Extreme(order), _) => each(starts, Items::from_iter, view, |start| {
                Some(run.get(running.extreme(run, start, size, order)?))
            }),
        }
    }
}

/// The sums of the first `count` windows of `floats`.
fn sums_of_windows(floats: &[f64], count: usize, size: usize) -> Vec<f64> {
    /// So many sums stay in registers.
    const AT_ONCE: usize = 16;
    // Each sum is made from the left, and the sums side by side, which vector instructions can do.
    let mut sums = floats[..count].to_vec();
    let (blocks, rest) = sums.as_chunks_mut::<AT_ONCE>();
    for (index, block) in blocks.iter_mut().enumerate() {
        let mut own = *block;
        for addends in floats[index * AT_ONCE..]
            .windows(AT_ONCE)
            .take(size)
            .skip(1)
        {
            own.iter_mut()
                .zip(addends)
                .for_each(|(sum, float)| *sum += float);
        }
        *block = own;
    }
    for (sum, start) in rest.iter_mut().zip(count - count % AT_ONCE..) {
        floats[start + 1..start + size]
            .iter()
            .for_each(|float| *sum += float);
    }
    sums
}

/// The elements as floats, where a window of this `size` that has a float among them adds up to the same. Others are NaN.
fn as_floats(elements: Run, size: usize) -> Vec<f64> {
    let exact = (1 << f64::MANTISSA_DIGITS) / size as u64;
    let float = |element: Value| match element.plain() {
        Value::Float(float) => *float,
        Value::Integer(integer) if integer.unsigned_abs() < exact => *integer as f64,
        _ => f64::NAN,
    };
    elements.iter().map(float).collect()
}

/// For each of `starts`, what `quick` gives, or else what `general` does.
#[inline(never)]
fn each<Number>(
    mut starts: Range<usize>,
    pack: fn(Vec<Number>) -> Items,
    mut general: impl FnMut(usize) -> Value,
    mut quick: impl FnMut(usize) -> Option<Number>,
) -> Items {
    let (mut results, mut numbers) = (Items::None, Vec::with_capacity(starts.len()));
    loop {
        let unusual = starts.find(|start| quick(*start).map(|it| numbers.push(it)).is_none());
        results.absorb(pack(std::mem::take(&mut numbers)));
        match unusual {
            Some(start) => results.push(general(start)),
            None => return results,
        }
    }
}

impl Running {
    /// The sum of the next window, if it and all the elements are machine integers.
    #[inline(always)]
    fn sum(&mut self, run: Run, start: usize, size: usize) -> Option<i64> {
        let integer = |index: usize| match run {
            Run::Integers(integers) => Some(i128::from(integers[index])),
            Run::Values(values) if let Value::Integer(integer) = values[index].plain() => {
                Some(i128::from(*integer))
            }
            _ => None,
        };
        while self.end < start + size {
            match integer(self.end) {
                Some(integer) => self.total += integer,
                None => self.regular_from = self.end + 1,
            }
            self.end += 1;
        }
        let sum = i64::try_from(self.total).ok();
        self.total -= integer(start).unwrap_or(0);
        sum.filter(|_| self.regular_from <= start)
    }

    /// The index of the next window's extreme, if its elements are machine numbers and missing values.
    #[inline(always)]
    fn extreme(&mut self, run: Run, start: usize, size: usize, order: Ordering) -> Option<usize> {
        let order_of = |one: usize, other: usize| match run {
            Run::Integers(integers) => Some(integers[one].cmp(&integers[other])),
            Run::Floats(floats) => floats[one].partial_cmp(&floats[other]),
            Run::Values(values) => order_of_atoms(&values[one], &values[other]).ok(),
        };
        for index in self.end..start + size {
            if let Run::Values(values) = run
                && !matches!(values[index].plain(), Value::Integer(_) | Value::Float(_))
            {
                if !values[index].is_missing() {
                    self.regular_from = index + 1;
                }
                continue;
            }
            let is_beaten = |candidate: &usize| order_of(index, *candidate) == Some(order);
            while self.candidates.back().is_some_and(is_beaten) {
                self.candidates.pop_back();
            }
            self.candidates.push_back(index);
        }
        self.end = start + size;
        let best = *self.candidates.front()?;
        if best == start {
            self.candidates.pop_front();
        }
        (self.regular_from <= start).then_some(best)
    }
}

/// The sum of a window, if its elements are all numbers that are at hand. Floats are rounded at each step.
fn sum_from_left(window: Run) -> Option<Value> {
    let mut numbers = window.iter();
    let first = numbers.next().filter(Value::is_number)?.plain().clone();
    numbers.try_fold(first, |total, number| match (&total, number.plain()) {
        (Value::Float(total), Value::Float(float)) => finite(total + float).ok(),
        (_, number) => Binary::Add.apply(&total, number, false).ok(),
    })
}
