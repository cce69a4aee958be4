//! The generated events: Nexmark's people, auctions and bids, and three other streams.
//!
//! A row's time follows from its number, so files that are written one at a time agree with each other.

use crate::files::Row;
use fastrand::Rng;

/// The time of the first events, in seconds.
const START: u64 = 1_700_000_000;

/// A kind of file.
pub struct Source {
    /// What the queries call it.
    pub name: &'static str,
    /// How many rows it has for each second.
    pub rate: u64,
    pub header: &'static str,
    pub row: Row,
}

/// Every kind.
pub const SOURCES: [&Source; 6] = [&PEOPLE, &AUCTIONS, &BIDS, &OFFERS, &TRADES, &QUOTES];

pub const PEOPLE: Source = Source {
    name: "people",
    rate: 20,
    header: "id,time,name,email,city,state",
    row: |id, random| {
        let first = ["Ada", "Bo", "Carmen", "Dev", "Emeka", "Fen"][random.usize(..6)];
        let last = ["Abara", "Berg", "Costa", "Doyle", "Endo"][random.usize(..5)];
        let (city, state) = [
            ("Bend", "OR"),
            ("Boise", "ID"),
            ("Fresno", "CA"),
            ("Kent", "WA"),
            ("Laramie", "WY"),
            ("Tucson", "AZ"),
        ][random.usize(..6)];
        let time = START + id / PEOPLE.rate;
        format!("{id},{time},{first} {last},user{id}@example.com,{city},{state}")
    },
};

pub const AUCTIONS: Source = Source {
    name: "auctions",
    rate: 60,
    header: "id,time,expires,seller,category,reserve,item",
    row: |id, random| {
        let time = START + id / AUCTIONS.rate;
        let expires = time + random.u64(1..=20);
        let seller = recent(id * PEOPLE.rate / AUCTIONS.rate, 1000, random);
        let (category, reserve) = (random.u32(10..15), price(random));
        format!("{id},{time},{expires},{seller},{category},{reserve},lot {id}")
    },
};

pub const BIDS: Source = Source {
    name: "bids",
    rate: 920,
    header: "id,time,auction,bidder,price,arrival",
    row: |id, random| {
        let time = START + id / BIDS.rate;
        let auction = recent(id * AUCTIONS.rate / BIDS.rate, 500, random);
        let bidder = recent(id * PEOPLE.rate / BIDS.rate, 1000, random);
        let arrival = with_milliseconds(id * 1000 / BIDS.rate + 250);
        format!("{id},{time},{auction},{bidder},{},{arrival}", price(random))
    },
};

/// Bids of another shape: `sent` is in order, and `time` is up to 20 seconds behind it.
pub const OFFERS: Source = Source {
    name: "offers",
    rate: 100,
    header: "id,sent,time,auction,bidder,price",
    row: |id, random| {
        let sent = START + id / OFFERS.rate;
        let (time, auction) = (sent - random.u64(..=20), id / 500 + random.u64(..100));
        let (bidder, price) = (random.u32(..20_000), random.u32(1..1_000_000));
        format!("{id},{sent},{time},{auction},u{bidder},{price}")
    },
};

pub const TRADES: Source = Source {
    name: "trades",
    rate: 250,
    header: "id,time,symbol,shares",
    row: |id, random| {
        let time = with_milliseconds(id * 1000 / TRADES.rate);
        format!("{id},{time},S{},{}", random.u32(..500), random.u32(1..1000))
    },
};

pub const QUOTES: Source = Source {
    name: "quotes",
    rate: 500,
    header: "id,time,symbol,ask",
    row: |id, random| {
        let time = with_milliseconds(id * 1000 / QUOTES.rate);
        let ask = 50.0 + random.f64() * 100.0;
        format!("{id},{time},S{},{ask:.2}", random.u32(..500))
    },
};

/// One of the `count` ids up to the `latest`. Half of the time it is the hot one, which changes every hundred ids.
fn recent(latest: u64, count: u64, random: &mut Rng) -> u64 {
    if random.bool() {
        latest - latest % 100
    } else {
        random.u64(latest.saturating_sub(count - 1)..=latest)
    }
}

/// Cents, spread evenly over six orders of magnitude.
fn price(random: &mut Rng) -> u64 {
    (100.0 * 1e6_f64.powf(random.f64())) as u64
}

/// The time so many milliseconds after the start.
fn with_milliseconds(elapsed: u64) -> String {
    format!("{}.{:03}", START + elapsed / 1000, elapsed % 1000)
}
