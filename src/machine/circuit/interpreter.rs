//! Running a circuit that has no machine code.

use super::{Address, Circuit, Cursor, Operation};

/// Takes so many `steps`, and says whether every guard has held.
pub fn interpret(
    circuit: &Circuit,
    buffers: &mut [impl AsMut<Vec<u64>>],
    cursors: &[Cursor],
    steps: usize,
) -> bool {
    let mut nets = vec![0; circuit.gates.len()];
    let mut checked = 0.0;
    for step in 0..steps {
        let place = |Address { port, offset }: Address| {
            let Cursor { buffer, word } = cursors[port];
            let word = word + step * circuit.strides[port];
            (buffer, word.wrapping_add_signed(offset as isize))
        };
        for (index, gate) in circuit.gates.iter().enumerate() {
            let operand =
                |index: usize| gate.operands.get(index).map_or(0, |net| nets[net.index()]);
            let first = operand(0);
            nets[index] = match gate.operation {
                Operation::Load(address) => {
                    let (buffer, word) = place(address);
                    buffers[buffer].as_mut()[word]
                }
                Operation::LoadIndexed(address, most) => {
                    let (buffer, word) = place(address);
                    buffers[buffer].as_mut()[word + first.min(most.into()) as usize]
                }
                Operation::Lookup(start, most) => {
                    circuit.table[start as usize + first.min(most.into()) as usize]
                }
                Operation::Store(address) => {
                    let (buffer, word) = place(address);
                    buffers[buffer].as_mut()[word] = first;
                    0
                }
                Operation::Check => {
                    checked += f64::from_bits(first);
                    0
                }
                Operation::FailIf if first != 0 => return false,
                Operation::FailUnless if first == 0 => return false,
                operation => operation
                    .apply(gate.word, [first, operand(1), operand(2)])
                    .unwrap_or(0),
            };
        }
    }
    checked.is_finite()
}
