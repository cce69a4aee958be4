//! A chain of users' processes, beside the same chain as tokio's tasks and channels.

use std::time::Instant;

use fpnet::{Program, Receiver, Sender, Value};
use tokio::runtime::Runtime;
use tokio::sync::mpsc;

use crate::{Result, settings::Settings, table::Table, workloads};

const STAGES: usize = 10;
const TOKENS: f64 = 4e6;

/// That of fpnet's channels, unless another is asked for.
const CAPACITY: usize = 1024;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Chain", "Threads", "fpnet", "tokio", "Times as fast"]);
    if !workloads::wanted("chain", settings) {
        return Ok(table);
    }
    let tokens = (TOKENS * settings.scale).ceil() as i64;
    for (name, fuse, threads) in [
        ("fused", true, 1),
        ("fused", true, 2),
        ("an actor each", false, 2),
    ] {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(threads)
            .enable_all()
            .build()?;
        let program = chain(tokens, &runtime, fuse, threads)?;
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..settings.rounds {
            let began = Instant::now();
            let total = program.run().next().transpose()?;
            let between = Instant::now();
            if total
                != Some(Value::Integer(
                    runtime.block_on(runtime.spawn(tasks(tokens)))?,
                ))
            {
                return Err("the chains of processes and of tasks give different sums".into());
            }
            times[0].push(between - began);
            times[1].push(between.elapsed());
        }
        let [own, peer] = times.map(|mut times| {
            times.sort();
            times[times.len() / 2].as_secs_f64() * 1e9 / tokens as f64 / STAGES as f64
        });
        let [own_time, peer_time] = [own, peer].map(|time| format!("{time:.1} ns"));
        table.row(&[
            &name,
            &threads,
            &own_time,
            &peer_time,
            &format!("{:.1}", peer / own),
        ]);
    }
    Ok(table)
}

fn chain(tokens: i64, runtime: &Runtime, fuse: bool, threads: usize) -> Result<Program> {
    let source = async move |mut output: Sender<i64>| {
        for token in 0..tokens {
            output.send(token).await;
        }
    };
    let stage = async |mut input: Receiver<i64>, mut output: Sender<i64>| {
        while let Some(token) = input.recv().await {
            output.send(token + 1).await;
        }
    };
    let builder = Program::builder()
        .runtime(runtime.handle().clone())
        .fuse(fuse)
        .threads(threads);
    let text = format!("source | {}sum : <>", "stage | ".repeat(STAGES));
    Ok(builder
        .process("source", source)
        .process("stage", stage)
        .compile(&text)?)
}

async fn tasks(tokens: i64) -> i64 {
    let (output, mut last) = mpsc::channel(CAPACITY);
    tokio::spawn(async move {
        for token in 0..tokens {
            output.send(token).await.ok();
        }
    });
    for _ in 0..STAGES {
        let (output, next) = mpsc::channel(CAPACITY);
        let mut input = std::mem::replace(&mut last, next);
        tokio::spawn(async move {
            while let Some(token) = input.recv().await {
                output.send(token + 1).await.ok();
            }
        });
    }
    let mut total = 0;
    while let Some(token) = last.recv().await {
        total += token;
    }
    total
}
