//! From the crate's arrays to columns.
//!
//! Flat texts are copied once, all together, and then stand for a block's text. Lists and records inside a column become values.

use std::sync::Arc;

use arcstr::ArcStr;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, BinaryArray, StructArray};
use arrow_schema::DataType;
use indexmap::IndexMap;

use super::leaf::{CellMaker, Leaf};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::value::{Keys, Value};

/// What some columns of a batch come to.
pub struct Decoded {
    pub columns: Vec<Column>,
    pub backing: Backing,
    /// The index of the first column that has a float which is not finite.
    pub infinite: Option<usize>,
}

/// The `arrays` as columns. Each comes with its leaves.
pub fn decode(arrays: &[(&ArrayRef, &[Leaf])]) -> Result<Decoded, String> {
    let mut block = String::new();
    let texts = Vec::from_iter(arrays.iter().map(|(array, leaves)| match leaves {
        [leaf] if leaf.is_textual() => flat_texts(array, &mut block),
        _ => None,
    }));
    let (mut maker, mut columns, mut infinite) = (CellMaker::default(), Vec::new(), None);
    maker.backing = Backing::new(Arc::new(block));
    for (index, (&(array, mut leaves), texts)) in arrays.iter().zip(texts).enumerate() {
        columns.push(match texts {
            Some(texts) => texts,
            None => column(array, &mut leaves, &mut maker)?,
        });
        infinite = infinite.or(maker.has_met_infinity.then_some(index));
    }
    Ok(Decoded {
        columns,
        backing: maker.backing,
        infinite,
    })
}

/// The column of `array`, if that is texts or a small dictionary of them. They are appended to `block`.
fn flat_texts(array: &dyn Array, block: &mut String) -> Option<Column> {
    let Some(dictionary) = array.as_dictionary_opt::<Int32Type>() else {
        return Some(with_nulls(texts(array.as_binary_opt()?, block)?, array).into());
    };
    let entries = dictionary.values().as_binary_opt();
    let mut entries = texts(entries.filter(|own| own.len() < array.len())?, block)?;
    let null = entries.len() as u32;
    entries.push(Cell::Null);
    let keys = dictionary.keys();
    let mut indices = Vec::from_iter(keys.values().iter().map(|key| null.min(*key as u32)));
    null_rows(array).for_each(|row| indices[row] = null);
    Some(Column::Dictionary(Arc::new(indices), Arc::new(entries)))
}

/// The cells of `array`, if each is UTF-8.
fn texts(array: &BinaryArray, block: &mut String) -> Option<Vec<Cell>> {
    let offsets = array.value_offsets();
    let (first, last) = (*offsets.first()?, *offsets.last()?);
    let text = str::from_utf8(array.value_data().get(first as usize..last as usize)?).ok()?;
    let is_boundary = |offset: &i32| text.is_char_boundary((offset - first) as usize);
    if u32::try_from(block.len() + text.len()).is_err() || !offsets.iter().all(is_boundary) {
        return None;
    }
    let base = block.len() as u32;
    block.push_str(text);
    let cell = |bounds: &[i32]| Cell::Text {
        start: base + (bounds[0] - first) as u32,
        end: base + (bounds[1] - first) as u32,
    };
    Some(offsets.windows(2).map(cell).collect())
}

fn null_rows(array: &dyn Array) -> impl Iterator<Item = usize> {
    let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0);
    nulls
        .into_iter()
        .flat_map(|nulls| Vec::from_iter((!nulls.inner()).set_indices()))
}

fn with_nulls(mut cells: Vec<Cell>, array: &dyn Array) -> Vec<Cell> {
    null_rows(array).for_each(|row| cells[row] = Cell::Null);
    cells
}

/// The column of any `array`, whose leaves are the first of `leaves`.
fn column(
    array: &dyn Array,
    leaves: &mut &[Leaf],
    maker: &mut CellMaker,
) -> Result<Column, String> {
    let bounds = |offsets: &[i32]| {
        Vec::from_iter(
            offsets
                .windows(2)
                .map(|own| (own[0] as usize, own[1] as usize)),
        )
    };
    let whole = match array.data_type() {
        DataType::Struct(_) => record(array.as_struct(), leaves, maker)?,
        DataType::List(_) => {
            let (list, values) = (array.as_list::<i32>(), array.as_list::<i32>().values());
            let elements = column(values, leaves, maker)?.cells(values.len(), &mut maker.backing);
            Column::Lists(Arc::new(bounds(list.value_offsets())), elements)
        }
        DataType::Map(..) => {
            let map = array.as_map();
            let keys = column(map.keys(), leaves, maker)?;
            let values = column(map.values(), leaves, maker)?;
            let mut record = |(start, end): (usize, usize)| {
                let entry = |row| {
                    (
                        keys.value(row, &maker.backing).written(),
                        values.value(row, &maker.backing),
                    )
                };
                let fields: IndexMap<ArcStr, Value> = (start..end).map(entry).collect();
                let keys = Keys::new(fields.keys().cloned().collect());
                maker
                    .backing
                    .cell(Value::record(keys, fields.into_values()))
            };
            Vec::from_iter(bounds(map.value_offsets()).into_iter().map(&mut record)).into()
        }
        _ => {
            let leaf = *leaves
                .split_off_first()
                .ok_or("it has more columns than its schema")?;
            return Ok(with_nulls(atoms(array, leaf, maker)?, array).into());
        }
    };
    if array.null_count() == 0 {
        return Ok(whole);
    }
    let cells = whole.cells(array.len(), &mut maker.backing);
    Ok(with_nulls(Arc::unwrap_or_clone(cells), array).into())
}

fn record(
    array: &StructArray,
    leaves: &mut &[Leaf],
    maker: &mut CellMaker,
) -> Result<Column, String> {
    let mut fields = IndexMap::<ArcStr, Column>::new();
    for (field, array) in array.fields().iter().zip(array.columns()) {
        fields.insert(field.name().into(), column(array, leaves, maker)?);
    }
    let keys = Keys::new(fields.keys().cloned().collect());
    Ok(Column::Record(keys, fields.into_values().collect()))
}

/// The cells of an `array` that has no parts. Those of its nulls are anything.
fn atoms(array: &dyn Array, leaf: Leaf, maker: &mut CellMaker) -> Result<Vec<Cell>, String> {
    fn each<Raw: Copy>(values: &[Raw], mut cell: impl FnMut(Raw) -> Cell) -> Vec<Cell> {
        values.iter().map(|own| cell(*own)).collect()
    }
    let (int32, int64) = (
        || array.as_primitive::<Int32Type>().values(),
        || array.as_primitive::<Int64Type>().values(),
    );
    let mut bytes = |own: Option<&[u8]>| own.map_or(Cell::Null, |own| maker.bytes(leaf, own));
    Ok(match array.data_type() {
        DataType::Boolean => array
            .as_boolean()
            .values()
            .iter()
            .map(Cell::Truth)
            .collect(),
        DataType::Int32 if leaf == Leaf::Plain => each(int32(), |own| Cell::Integer(own.into())),
        DataType::Int64 if leaf == Leaf::Plain => each(int64(), Cell::Integer),
        DataType::Int32 => each(int32(), |own| maker.int32(leaf, own)),
        DataType::Int64 => each(int64(), |own| maker.int64(leaf, own)),
        // What lies under a null is left over from other rows, and has been seen with those.
        DataType::Float32 => each(array.as_primitive::<Float32Type>().values(), |own| {
            maker.float32(own)
        }),
        DataType::Float64 => each(array.as_primitive::<Float64Type>().values(), |own| {
            maker.float64(own)
        }),
        DataType::Binary => array.as_binary::<i32>().iter().map(bytes).collect(),
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().iter().map(bytes).collect(),
        DataType::Dictionary(..) => {
            let dictionary = array.as_dictionary::<Int32Type>();
            let entries = dictionary.values().as_binary::<i32>();
            let entry = |key: Option<usize>| bytes(key.map(|key| entries.value(key)));
            dictionary.keys_iter().map(entry).collect()
        }
        other => return Err(format!("a column has the unknown type {other}")),
    })
}
