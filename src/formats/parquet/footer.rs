//! What a file's footer says, and which of its columns are read.
//!
//! The crate is shown a schema whose leaves have only their physical types. So it gives a few kinds of array and loses
//! nothing, as it would of an `INT96` or an interval, and each [`Leaf`] says what its values mean.

use std::sync::Arc;

use arcstr::ArcStr;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::{Encoding, Type as Physical};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader,
};
use parquet::file::reader::{ChunkReader, Length};
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::DEEPEST;
use super::file::{SharedFile, guarded};
use super::leaf::Leaf;
use crate::formats::table::rename_repeats;
use crate::model::value::Keys;

/// The most sets of columns that threads can decode side by side. Each takes time to set up in a wide file.
const MOST_SETS: usize = 8;

/// A file, as one run reads it.
pub struct Footer {
    pub file: SharedFile,
    pub metadata: ArrowReaderMetadata,
    /// The names of all its columns.
    pub names: Vec<ArcStr>,
    /// The meaning of each leaf, and for each column the index of its first.
    pub leaves: Vec<Leaf>,
    pub first_leaves: Vec<usize>,
    /// The columns that are read, and their names.
    pub selected: Vec<usize>,
    pub keys: Keys,
    /// Those, in sets that follow each other.
    pub sets: Vec<ProjectionMask>,
}

impl Footer {
    /// That of `file`, of which only these `fields` are needed, or else what is wrong with it.
    pub fn read(file: SharedFile, fields: Option<&[ArcStr]>) -> Result<Footer, String> {
        let bytes = footer_bytes(&file)?;
        let (metadata, leaves) = guarded(|| decode(&bytes))
            .map_err(|detail| format!("the footer of the Parquet file is damaged: {detail}"))?;
        let schema = metadata.parquet_schema();
        let columns = metadata.schema().fields().iter();
        let mut names = Vec::from_iter(columns.map(|field| field.name().clone()));
        rename_repeats(&mut names);
        let names = Vec::from_iter(names.into_iter().map(ArcStr::from));
        // If a field is not there, its error or a similar name needs all the others.
        let fields = fields.filter(|fields| fields.iter().all(|field| names.contains(field)));
        let is_selected = |index: &usize| fields.is_none_or(|own| own.contains(&names[*index]));
        let selected = Vec::from_iter((0..names.len()).filter(is_selected));
        let roots = Vec::from_iter((0..leaves.len()).map(|leaf| schema.get_column_root_idx(leaf)));
        let mut first_leaves = Vec::from_iter(
            (0..leaves.len()).filter(|&leaf| leaf == 0 || roots[leaf] != roots[leaf - 1]),
        );
        first_leaves.resize(names.len() + 1, leaves.len());
        let sets = selected.chunks(selected.len().div_ceil(MOST_SETS).max(1));
        let mask = |set: &[usize]| {
            let leaves = set
                .iter()
                .flat_map(|&own| first_leaves[own]..first_leaves[own + 1]);
            ProjectionMask::leaves(schema, leaves)
        };
        Ok(Footer {
            sets: sets.map(mask).collect(),
            keys: Keys::new(selected.iter().map(|index| names[*index].clone()).collect()),
            file,
            metadata,
            names,
            leaves,
            first_leaves,
            selected,
        })
    }
}

/// The bytes of the footer, which its length and the signature follow.
fn footer_bytes(file: &SharedFile) -> Result<bytes::Bytes, String> {
    let part = |start: Option<u64>, length| file.get_bytes(start?, length).ok();
    let (opening, end) = (part(Some(0), 4), part(file.len().checked_sub(8), 8));
    let length = match (opening.as_deref(), end.as_deref()) {
        (Some(b"PARE"), _) => return Err(ENCRYPTED.into()),
        (Some(b"PAR1"), Some([a, b, c, d, b'P', b'A', b'R', b'1'])) => {
            u32::from_le_bytes([*a, *b, *c, *d])
        }
        (Some(b"PAR1"), _) => {
            return Err(
                "the Parquet file has no footer: it is cut short, or is still being written".into(),
            );
        }
        _ => return Err("it is no Parquet file".into()),
    };
    part(
        file.len().checked_sub(8 + u64::from(length)),
        length as usize,
    )
    .ok_or("the Parquet file is damaged: its footer is longer than itself".into())
}

const ENCRYPTED: &str = "the Parquet file is encrypted, which fpnet does not read";

fn decode(footer: &[u8]) -> Result<(ArrowReaderMetadata, Vec<Leaf>)> {
    let written = ParquetMetaDataReader::decode_schema(footer)?;
    let leaves = written.columns().iter().map(|own| Leaf::of(own));
    let bare = SchemaDescriptor::new(without_meanings(written.root_schema(), 0)?);
    let options = ParquetMetaDataOptions::new().with_schema(Arc::new(bare));
    let metadata = Arc::new(ParquetMetaDataReader::decode_metadata_with_options(
        footer,
        Some(&options),
    )?);
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let plain = ArrowReaderMetadata::try_new(metadata.clone(), options.clone())?;
    let schema = with_dictionaries(plain.schema(), &metadata);
    let metadata = ArrowReaderMetadata::try_new(metadata, options.with_schema(Arc::new(schema)))?;
    Ok((metadata, leaves.collect()))
}

fn without_meanings(node: &Type, depth: usize) -> Result<TypePtr> {
    // A list takes two levels of the schema.
    if depth > 2 * DEEPEST + 1 {
        return Err(ParquetError::General(
            "a column is nested too deeply".into(),
        ));
    }
    let bare = match node {
        Type::GroupType { basic_info, fields } => {
            let fields = fields
                .iter()
                .map(|field| without_meanings(field, depth + 1));
            Type::GroupType {
                basic_info: basic_info.clone(),
                fields: fields.collect::<Result<_>>()?,
            }
        }
        Type::PrimitiveType {
            basic_info,
            physical_type,
            type_length,
            ..
        } => {
            let (physical, length) = match physical_type {
                Physical::INT96 => (Physical::FIXED_LEN_BYTE_ARRAY, 12),
                _ => (*physical_type, *type_length),
            };
            let leaf = Type::primitive_type_builder(node.name(), physical).with_length(length);
            leaf.with_repetition(basic_info.repetition()).build()?
        }
    };
    Ok(Arc::new(bare))
}

/// `schema`, where each column of texts that is a dictionary throughout the file stays one.
fn with_dictionaries(schema: &Schema, metadata: &ParquetMetaData) -> Schema {
    let leaves = metadata.file_metadata().schema_descr().columns();
    let mut flat = (0..leaves.len()).filter(|leaf| leaves[*leaf].path().parts().len() == 1);
    let field = |field: &Arc<Field>| {
        let leaf = (*field.data_type() == DataType::Binary)
            .then(|| flat.find(|leaf| leaves[*leaf].name() == field.name()));
        let mut groups = metadata.row_groups().iter();
        match leaf.flatten() {
            Some(leaf) if groups.all(|group| is_dictionary(group.column(leaf))) => {
                let dictionary =
                    DataType::Dictionary(DataType::Int32.into(), DataType::Binary.into());
                Arc::new(Field::clone(field).with_data_type(dictionary))
            }
            _ => field.clone(),
        }
    };
    Schema::new(Vec::from_iter(schema.fields().iter().map(field)))
}

/// A writer gives up on a dictionary that grows large. To be wrong about that costs only time.
fn is_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let is_only = |encoding| {
        chunk
            .page_encoding_stats_mask()
            .map(|mask| mask.is_only(encoding))
    };
    match (
        is_only(Encoding::RLE_DICTIONARY),
        is_only(Encoding::PLAIN_DICTIONARY),
    ) {
        (Some(new), Some(old)) => new || old,
        _ => chunk.dictionary_page_offset().is_some(),
    }
}
