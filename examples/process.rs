//! The network of Kahn (1974), from Rust processes: zeros and ones by turns. Prints its picture too.

use fpnet::{Error, Program, Receiver, Sender, Wiring};

/// Takes a token from each input in turn.
async fn alternate(mut inputs: [Receiver<i64>; 2], mut output: Sender<i64>) {
    for side in [0, 1].into_iter().cycle() {
        let Some(token) = inputs[side].recv().await else {
            return;
        };
        output.send(token).await;
    }
}

/// Gives a token to each output in turn.
async fn deal(mut input: Receiver<i64>, mut outputs: [Sender<i64>; 2]) {
    let mut side = 0;
    while let Some(token) = input.recv().await {
        outputs[side].send(token).await;
        side = 1 - side;
    }
}

/// Sends a token of its own, and then passes its input on.
async fn delay(first: i64, mut input: Receiver<i64>, mut output: Sender<i64>) {
    output.send(first).await;
    while let Some(token) = input.recv().await {
        output.send(token).await;
    }
}

fn main() -> Result<(), Error> {
    let wiring = Wiring::new()
        .node("alternate", ["y", "z"], ["x"])
        .node("deal", ["x"], ["t1", "t2"])
        .node("zero", ["t1"], ["y"])
        .node("one", ["t2"], ["z"])
        .output("x");
    let program = Program::builder()
        .process("alternate", alternate)
        .process("deal", deal)
        .process("zero", |input, output| delay(0, input, output))
        .process("one", |input, output| delay(1, input, output))
        .wire(&wiring)?;
    for token in program.run().take(8) {
        print!("{} ", token?);
    }
    println!("\n{}", program.network().to_dot());
    Ok(())
}
