//! Readings come over TCP, an FP filter finds the hot ones, and a sink reports each new highest.

use std::error::Error;
use std::net::SocketAddr;

use fpnet::{Program, Receiver, Sender, Wiring};
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_stream::StreamExt;

#[derive(Serialize, Deserialize)]
struct Reading {
    room: String,
    degrees: f64,
}

/// A source. It reads a line only when a reading is wanted.
async fn sensor(
    address: SocketAddr,
    mut readings: Sender<Reading>,
) -> Result<(), Box<dyn Error + Send + Sync>> {
    let mut lines = BufReader::new(TcpStream::connect(address).await?).lines();
    while let Some(line) = lines.next_line().await? {
        let (room, degrees) = line.split_once(' ').ok_or("a line has no space")?;
        let (room, degrees) = (room.into(), degrees.parse()?);
        readings.send(Reading { room, degrees }).await;
    }
    Ok(())
}

/// A sink, whose state is a local variable.
async fn report(mut readings: Receiver<Reading>) {
    let mut highest = f64::MIN;
    while let Some(Reading { room, degrees }) = readings.recv().await {
        if degrees > highest {
            highest = degrees;
            println!("new highest: {degrees} in the {room}");
        }
    }
}

/// Stands for the device at the other end.
async fn device(listener: TcpListener) -> std::io::Result<()> {
    let (mut socket, _) = listener.accept().await?;
    let lines = "hall 21.5\nattic 31.0\ncellar 12.0\nkitchen 30.5\nattic 34.5\n";
    socket.write_all(lines.as_bytes()).await
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(device(listener));

    let wiring = Wiring::new()
        .node("sensor", [], ["readings"])
        .node("filter ($degrees > 30)", ["readings"], ["hot"])
        .node("report", ["hot"], []);
    let program = Program::builder()
        .runtime(tokio::runtime::Handle::current())
        .process("sensor", move |readings| sensor(address, readings))
        .process("report", report)
        .wire(&wiring)?;

    // The network has no output, so its results end when the sink does, or with an error.
    program.run().into_stream().next().await.transpose()?;
    Ok(())
}
