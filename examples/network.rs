//! Lists the channels of a program's network, then prints its picture.

use fpnet::{Error, Program};

fn main() -> Result<(), Error> {
    let program = Program::compile("def ints = apndl . [id, @succ . ints]  bu take 5 . ints : 1")?;
    let network = program.network();
    let labels: Vec<&str> = network.nodes().map(|node| node.label).collect();
    for channel in network.channels() {
        let remark = if channel.is_feedback {
            " (feedback)"
        } else {
            ""
        };
        println!("{} -> {}{remark}", labels[channel.from], labels[channel.to]);
    }
    println!("{}", network.to_dot());
    Ok(())
}
