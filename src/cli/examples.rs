//! The examples that end each `--help`. The tests run them.

pub const PROGRAM: &str = r"Examples:
  fpnet run -e '/add . iota : 100'         # run a program
  seq 5 | fpnet run -e 'scan add'          # apply a function to the input
  fpnet graph -e '@succ . tl' -o net.svg   # draw its network
  fpnet repl                               # try things out

`fpnet COMMAND --help` has a command's options, and more examples.";

pub const RUN: &str = r"Examples:
  fpnet run -e '/add . @/mul . trans : <<1,2,3>,<4,5,6>>'
  fpnet run -e 'def from = apndl . [id, from . succ]  from : 1' --take 5
  seq 10 | fpnet run -e 'filter (id > 7)'
  printf 'item,price\ntea,3\njam,4\n' | fpnet run -e '@$price | sum' --from csv
  seq 9 | fpnet run -e '{low: filter (id < n), all: sum}' --arg n=4 --write low=low.json
  fpnet run -e 'iota | @(id / 16 | sin) : 8000' --rate 8000 -o tone.wav
  fpnet run -e 'take(400) | @(id * 0.5)' tone.wav -o quieter.svg";

pub const GRAPH: &str = r"Examples:
  fpnet graph -e '/add . @/mul . trans' -o product.svg
  fpnet graph -e '[sum, length] . tl' --no-fuse --format mermaid
  fpnet graph -e 'sum . @succ . iota : 1000' --profile -o counts.svg";

pub const COMPARE: &str = r"Examples:
  fpnet compare -e '$1 . @div : <<6,2>,<1,0>>'
  seq 1000 | fpnet compare -e '@succ' --take 3 --json
  fpnet compare -e 'scan add . iota : 9' --html page.html";

pub const LIBRARY: &str = r"Examples:
  fpnet library
  fpnet library window";

pub const REPL: &str = r"Examples:
  fpnet repl
  echo 'def double = bu mul 2' > mine.fp
  echo '@double : <1,2,3>' | fpnet repl mine.fp

At the prompt, `:help` lists the commands.";

pub const COMPLETIONS: &str = r"Examples:
  fpnet completions bash > fpnet.bash   # source it in ~/.bashrc
  fpnet completions zsh > _fpnet        # put it in a folder on $fpath
  fpnet completions fish > fpnet.fish   # put it in ~/.config/fish/completions";

pub const CHECK: &str = "\
Examples:
  fpnet check -e 'sum . @neg'
  fpnet check -e 'def twice = bu mul 2' --json";

pub const WORKER: &str = "\
Examples:
  FPNET_TOKEN=secret fpnet worker --listen 127.0.0.1:0 --until-input-ends 2>&1
  fpnet run -e 'sum . @(mul . [id, id]) . iota : 1000' --processes 2";
