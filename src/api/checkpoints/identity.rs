//! What has to be the same for a run to go on from another's checkpoint: all that bears on its results.
//!
//! Checkpoints of earlier releases hold these hashes. So a new option may be added only where it is given.

use twox_hash::XxHash3_64;

use super::Job;
use crate::api::source::Part;
use crate::model::value::packing::Packer;

/// The hash of the program's texts, and of the constants that it is given from outside.
pub fn of_program(job: &Job) -> u64 {
    let mut packer = Packer::default();
    job.sources.texts().for_each(|(_, text)| packer.text(text));
    for (name, value) in &job.constants {
        packer.text(name);
        packer.value(value);
    }
    XxHash3_64::oneshot(&packer.bytes)
}

/// The hash of the inputs' and the outputs' names and options. What only tolerates bad records is not among those.
pub fn of_options(job: &Job) -> u64 {
    let mut lines = vec![format!("{:?}", (job.take, job.executable.settings().idle))];
    for (name, input) in job.inputs() {
        lines.push(name.into());
        lines.extend(input.parts().iter().map(of_part));
    }
    for (field, sink) in job.outputs.sinks() {
        let (own, sound) = (&sink.options, sink.options.sampling);
        let text = (
            own.format,
            own.guards_formulas,
            own.has_all_fields,
            own.indents,
        );
        let sound = (sound.rate, sound.depth, sound.channels);
        lines.push(format!("{:?}", (field, sink.file(), text, sound)));
    }
    XxHash3_64::oneshot(lines.join("\n").as_bytes())
}

fn of_part(part: &Part) -> String {
    let own = part.options();
    let encoding = own.encoding.map(|encoding| encoding.name());
    let bytes = (
        own.format,
        own.is_followed,
        encoding,
        &own.comment,
        own.channels,
    );
    let cells = (
        own.text,
        &own.text_fields,
        &own.missing,
        own.separator,
        own.quoting,
        own.decimal,
    );
    let rows = (
        own.header_line,
        own.has_header,
        own.keeps_empty_rows,
        own.pads_rows,
    );
    let added = (&own.provenance.source, &own.provenance.stamp);
    format!("{:?}", (part.name(), bytes, cells, rows, added))
}
