//! Cutting a stream into pieces of one size.

use std::mem::take;

use super::arithmetic::to_count;
use super::invocation::{count, counted};
use super::keyed::Group;
use super::library::pair;
use super::{BATCH, Invocation, Primitive};
use crate::model::value::{Demand, Depth, Items, Stop, Value};

/// From this size on, the memory for a chunk counts for more than reading several on several threads.
/// Unit tests get that with short streams.
pub const HUGE: i64 = if cfg!(test) { 30 } else { 100_000 };

/// `@f . chunk`, with no chunk ever whole. The setting is the size and `f`, which gives a tuple of readers' results.
pub static FOLLOWED: Primitive =
    Primitive::unlisted("chunk", "a size above 0 and a sequence", 2, followed).streaming();

/// The size of a chunk or a window.
pub fn to_size(size: &Value) -> Result<usize, Stop> {
    Some(to_count(size)? as usize)
        .filter(|size| *size > 0)
        .ok_or(Stop::Mismatch)
}

/// What is needed of the stream for a chunk that lacks so many elements, when `owed` is needed of the chunks.
fn demand_for(missing: usize, owed: Demand) -> Demand {
    if owed.is_for_all() {
        Demand::all(Depth::Spine)
    } else {
        Demand::of(missing as u64, Depth::Spine)
    }
}

/// `chunk`.
pub fn chunk(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[size, ahead, start, held, _], owed, fuel| {
        let size = to_size(size)?;
        if counted(held) == 0 {
            *start = ahead.clone();
        }
        while counted(held) < size {
            fuel.spend(2)?;
            let missing = size - counted(held);
            let Some(front) = ahead.front(demand_for(missing, owed))? else {
                break;
            };
            let passed = front.run().len().min(missing);
            (*held, *ahead) = (count(counted(held) + passed), front.skip(passed));
        }
        let (length, mut items) = (counted(&take(held)), Items::None);
        for run in take(start).runs() {
            items.append(run.take(length - items.len()));
            if items.len() == length {
                break;
            }
        }
        Ok((length > 0).then(|| Value::sequence(items, Value::Empty)))
    })
}

/// The readers follow a chunk as it is read, as those of a key follow its group.
fn followed(call: &mut Invocation) -> Result<Value, Stop> {
    let (size, readers) = pair(&call.slots[0])?;
    let size = to_size(&size)?;
    call.produce(|[_, stream, state, verdict, held], owed, fuel| {
        state.with_own_state(|group: &mut Group| {
            while counted(held) < size {
                fuel.spend(2)?;
                group.catch_up(&readers, verdict)?;
                let missing = size - counted(held);
                let Some(front) = stream.front(demand_for(missing, owed))? else {
                    break;
                };
                let run = front.run().take(missing.min(BATCH));
                group.waiting.append(run);
                (*held, *stream) = (count(counted(held) + run.len()), front.skip(run.len()));
            }
            Ok((counted(&take(held)) > 0).then(|| take(group).finish(&readers)))
        })
    })
}
