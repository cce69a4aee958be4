"""Twins of some queries in Bytewax, on one worker: `dataflows.py QUERY FILE`."""

import sys
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from pathlib import Path

import bytewax.operators as op
from bytewax.connectors.files import CSVSource
from bytewax.connectors.stdio import StdOutSink
from bytewax.dataflow import Dataflow, Stream
from bytewax.operators.windowing import EventClock, TumblingWindower, max_window
from bytewax.testing import run_main

Row = dict[str, str]
EPOCH = datetime.fromtimestamp(0, timezone.utc)


def q2(bids: Stream[Row]) -> Stream[str]:
    print("auction,price")
    chosen = op.filter("choose", bids, lambda bid: int(bid["auction"]) % 123 == 0)
    return op.map("show", chosen, lambda bid: f"{bid['auction']},{bid['price']}")


def q7(bids: Stream[Row]) -> Stream[str]:
    def time(bid: Row) -> datetime:
        return datetime.fromtimestamp(int(bid["time"]), timezone.utc)

    def show(result: tuple[str, tuple[int, Row]]) -> str:
        _, (window, bid) = result
        return f"{window * 10},{bid['auction']},{bid['bidder']},{bid['price']}"

    print("start,auction,bidder,price")
    # The system's clock is held still, or a bid in the same second as the one before it would be late.
    clock = EventClock(time, timedelta(0), now_getter=lambda: EPOCH, to_system_utc=lambda _: None)
    windows = TumblingWindower(timedelta(seconds=10), EPOCH)
    keyed = op.key_on("key", bids, lambda _: "all")
    highest = max_window("highest", keyed, clock, windows, by=lambda bid: int(bid["price"]))
    return op.map("show", highest.down, show)


def raises(offers: Stream[Row]) -> Stream[str]:
    def step(best: int | None, offer: Row) -> tuple[int, list[int]]:
        best, price = best or 0, int(offer["price"])
        return (price, [price - best]) if price > best else (best, [])

    print("total")
    keyed = op.key_on("key", offers, lambda offer: offer["auction"])
    amounts = op.map("rekey", op.stateful_flat_map("step", keyed, step), lambda pair: ("all", pair[1]))
    total = op.reduce_final("total", amounts, lambda left, right: left + right)
    return op.map("show", total, lambda pair: str(pair[1]))


QUERIES: dict[str, Callable[[Stream[Row]], Stream[str]]] = {"q2": q2, "q7": q7, "raises": raises}

if __name__ == "__main__":
    flow = Dataflow("query")
    rows = op.input("read", flow, CSVSource(Path(sys.argv[2])))
    op.output("write", QUERIES[sys.argv[1]](rows), StdOutSink())
    run_main(flow)
