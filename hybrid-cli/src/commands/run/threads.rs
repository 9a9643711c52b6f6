//! Does runs side by side, and writes their output in order. Memory is bounded: a run that is far
//! ahead of the one being written waits.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::report::Failure;

const CHUNK_BYTES: usize = 16 << 10;
/// How much of its output a run may have waiting.
const WAITING_CHUNKS: usize = 512;
/// How many runs are under way or waiting to be written, for each thread.
const RUNS_PER_THREAD: usize = 4;

enum Message<T> {
    Text(Vec<u8>),
    Report(T),
}

/// The output of one run. It is passed on in whole lines, so that the bar never splits one.
struct Output<T> {
    text: Vec<u8>,
    sender: SyncSender<Message<T>>,
}

impl<T> Output<T> {
    fn send(&self, message: Message<T>) -> io::Result<()> {
        self.sender.send(message).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn fill(
        mut self,
        work: impl FnOnce(&mut dyn Write) -> io::Result<Option<T>>,
    ) -> io::Result<()> {
        // This fails at once if nobody reads any more.
        self.flush()?;
        let news = work(&mut self)?;
        self.flush()?;
        news.map_or(Ok(()), |news| self.send(Message::Report(news)))
    }
}

impl<T> Write for Output<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.text.extend_from_slice(bytes);
        if self.text.len() >= CHUNK_BYTES && bytes.ends_with(b"\n") {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let text = std::mem::take(&mut self.text);
        self.send(Message::Text(text))
    }
}

pub struct Threads {
    pool: ThreadPool,
    /// It draws itself only if standard error is a terminal.
    bar: ProgressBar,
}

impl Threads {
    pub fn new(runs: u64) -> Result<Self, Failure> {
        let (pool, bar) = match runs {
            1 => (ThreadPoolBuilder::new().num_threads(1), ProgressBar::hidden()),
            _ => (ThreadPoolBuilder::new(), ProgressBar::new(runs)),
        };
        let pool = pool.build().map_err(|error| {
            Failure::new(format!("cannot start threads: {error}"))
                .note("set `RAYON_NUM_THREADS` to use fewer")
        })?;
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left");
        let bar = bar.with_style(style.expect("the template is well formed"));
        Ok(Self { pool, bar: bar.with_finish(ProgressFinish::AndClear) })
    }

    /// Does `work` for each job. After its output is written, `report` gets its result, if any.
    pub fn in_order<Job: Send, T: Send>(
        self,
        mut jobs: impl Iterator<Item = Job>,
        work: impl Fn(Job, &mut dyn Write) -> io::Result<Option<T>> + Sync,
        mut report: impl FnMut(T),
    ) -> io::Result<()> {
        let (work, window) = (&work, RUNS_PER_THREAD * self.pool.current_num_threads());
        self.bar.tick();
        // Jobs start in order, so the one being written never waits for a thread.
        self.pool.in_place_scope_fifo(|scope| {
            let mut started = VecDeque::new();
            loop {
                for job in jobs.by_ref().take(window - started.len()) {
                    let (sender, receiver) = sync_channel(WAITING_CHUNKS);
                    let output = Output { text: Vec::new(), sender };
                    // It can fail only because writing has, and that error is reported below.
                    scope.spawn_fifo(move |_| _ = output.fill(|out| work(job, out)));
                    started.push_back(receiver);
                }
                let Some(receiver) = started.pop_front() else { return Ok(()) };
                self.write(receiver, &mut report)?;
                self.bar.inc(1);
            }
        })
    }

    fn write<T>(&self, run: Receiver<Message<T>>, report: &mut impl FnMut(T)) -> io::Result<()> {
        let mut out = io::stdout();
        let shares_the_screen = !self.bar.is_hidden() && out.is_terminal();
        for message in run {
            match message {
                Message::Text(text) if shares_the_screen && !text.is_empty() => {
                    self.bar.suspend(|| out.write_all(&text))?;
                }
                Message::Text(text) => out.write_all(&text)?,
                Message::Report(news) => self.bar.suspend(|| report(news)),
            }
        }
        out.flush()
    }
}
