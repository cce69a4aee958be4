use super::{Packer, Unpacker};
use crate::model::columns::{Backing, Column};
use crate::model::source::Span;
use crate::model::value::{Fault, FaultKind, Items, Value};
use crate::process::{Batch, Flow, Message};
use crate::tests::support::program;
use crate::tests::support::programs::{Generator, seeds};

fn sample() -> Value {
    let text = "<-1,0.1,'é',T,<>,<1,2,3>,{},{a:<-99999999999999999999>,b:null},{a:1,b:2}>";
    let mut fault = Fault::new(FaultKind::Undefined, "it divides by zero");
    fault.application = Some((
        "div".into(),
        Value::cons(Value::Integer(1), Value::elided()),
    ));
    fault.places.push((Span::of(3, 4), "here".into()));
    let broken = Value::sequence(
        Items::One(Value::spelled(Value::Integer(7), "007")),
        fault.into(),
    );
    Value::pair(
        crate::languages::fp::parse_object(text).ok().unwrap(),
        broken,
    )
}

#[test]
fn a_value_comes_back_whole_and_damaged_bytes_cause_no_panic() {
    let (value, mut packer, mut backing) = (sample(), Packer::default(), Backing::default());
    assert!(!packer.data(&value, usize::MAX) && packer.bytes.is_empty());
    let cells = Vec::from_iter(
        value
            .elements()
            .flat_map(|part| part.flattened().run().iter().collect::<Vec<_>>())
            .take(9)
            .map(|part| backing.cell(part)),
    );
    let column = Column::Tuple(vec![cells.into(), Column::Constant(value)]);
    packer.rows(
        &Message::new(Batch::new(9, column.clone()), Flow::Open),
        &mut backing,
    );
    let rows = |bytes: &[u8]| {
        let mut own = Backing::default();
        let batch = Unpacker::new(bytes).rows(&mut own)?.batch?;
        Some(batch.column.values(0..batch.count, &own))
    };
    let texts = |values: Vec<Value>| Vec::from_iter(values.iter().map(Value::to_string));
    assert_eq!(
        texts(rows(&packer.bytes).unwrap()),
        texts(column.values(0..9, &backing))
    );
    assert!((0..packer.bytes.len()).all(|length| rows(&packer.bytes[..length]).is_none()));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut damaged = packer.bytes.clone();
        damaged[random.usize(..packer.bytes.len())] = random.u8(..40);
        for row in rows(&damaged).unwrap_or_default() {
            assert!(!row.shortened(100).is_empty());
        }
    }
}

#[test]
fn a_program_comes_back_with_its_places() {
    for seed in seeds(100) {
        let (program, mut packer) = (program(&Generator::new(seed).program()), Packer::default());
        packer.program(&program).unwrap();
        let copy = Unpacker::new(&packer.bytes).program().unwrap();
        let [before, after] = [&program, &copy]
            .map(|own| Vec::from_iter(own.terms().map(|term| (term.shortened(30), term.span))));
        assert_eq!(before, after);
    }
}

#[test]
fn a_message_cannot_claim_more_bytes_than_it_has() {
    let mut packer = Packer::of(&("text", [1u64, 300].as_slice()));
    packer.number(u64::MAX >> 1);
    let mut unpacker = Unpacker::new(&packer.bytes);
    assert_eq!(
        unpacker.message(),
        Some((String::from("text"), vec![1u64, 300]))
    );
    let rest = || Unpacker::new(unpacker.bytes);
    assert!(rest().message::<String>().is_none());
    assert!(rest().message::<Vec<u64>>().is_none());
    assert!(rest().message::<serde_bytes::ByteBuf>().is_none());
}
