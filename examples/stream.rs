//! Answers readings as they arrive on an asynchronous channel.

use fpnet::{Error, Program};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;

#[tokio::main]
async fn main() -> Result<(), Error> {
    let (sensor, readings) = tokio::sync::mpsc::channel(1);
    tokio::spawn(async move {
        for reading in [20.5, 21.0, 23.5, 22.0] {
            sensor.send(reading).await.ok();
        }
    });

    let changes = Program::compile("@(sub . reverse) . bu window 2")?;
    let mut changes = changes
        .run_on_stream(ReceiverStream::new(readings))
        .into_stream();
    while let Some(change) = changes.next().await {
        println!("{}", change?);
    }
    Ok(())
}
