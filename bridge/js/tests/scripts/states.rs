//! State flows that hold services, and emitters that wait.

use std::sync::Arc;

use futures::executor::block_on_stream;
use ropeway::{MutableStateFlow, StateFlow};
use ropeway_js::Script;

use crate::*;

#[ropeway::service]
trait Seal {
    fn number(&self) -> Result<u32>;
}

#[derive(Clone, ropeway::Value)]
struct Notice {
    number: u32,
    words: Vec<String>,
    seal: Option<Arc<dyn Seal>>,
}

impl PartialEq for Notice {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

#[ropeway::service]
trait Board {
    fn notices(&self) -> Result<StateFlow<Notice>>;
    /// An odd one has a seal.
    fn post(&self, number: u32) -> Result<()>;
    async fn quit(&self) -> Result<()>;
}

impl Seal for u32 {
    fn number(&self) -> Result<u32> {
        Ok(*self)
    }
}

fn notice(number: u32) -> Notice {
    let seal = (number % 2 == 1).then(|| Arc::new(number) as _);
    Notice { number, words: vec!["some".into()], seal }
}

#[ropeway::service]
impl Board for MutableStateFlow<Notice> {
    fn notices(&self) -> Result<StateFlow<Notice>> {
        Ok(self.flow())
    }

    fn post(&self, number: u32) -> Result<()> {
        self.set(notice(number));
        Ok(())
    }

    async fn quit(&self) -> Result<()> {
        Ok(())
    }
}

/// Runs `body` with Rust's board, and its state, in a scope that stays open.
fn run(body: &str) -> Result<(Engine, ScriptValue)> {
    let (engine, _) = start(Setup::new().service::<dyn Board>());
    engine.endpoint().bind::<dyn Board>("board", Arc::new(MutableStateFlow::new(notice(1))))?;
    let source = format!(
        "import {{ bind, MutableSharedFlow, MutableStateFlow, scope }} from 'ropeway';
         const board = (globalThis.kept = scope()).take('Board', 'board');
         const notices = (globalThis.notices = board.notices());
         const later = (work) => setTimeout(work, 50);
         {body}"
    );
    let value = block_on(engine.run(Script::text("main.js", source)))?;
    Ok((engine, value))
}

#[test]
fn f9_an_unchanged_read_opens_no_handle_and_decodes_nothing() -> Result<()> {
    let (engine, same) = run("const first = notices.value;
         export default Array.from({ length: 1000 }).every(() => notices.value === first);")?;
    assert_eq!((same, engine.endpoint().snapshot().handles()), (ScriptValue::Bool(true), 3));
    Ok(())
}

#[test]
fn f9_a_collector_that_closes_what_it_gets_leaves_nothing() -> Result<()> {
    let (engine, _) = run("board.post(3);
         for await (const { number, seal } of notices) {
           seal.close();
           if (number > 100) break;
           board.post(number + 2);
           if (notices.value.number !== number + 2) throw new Error('it is behind');
         }")?;
    assert_eq!(engine.endpoint().snapshot().handles(), 2);
    Ok(())
}

#[test]
fn f9_a_collector_skips_a_value_that_has_changed_back() -> Result<()> {
    let (_engine, seen) = run("const seen = [];
         board.post(2);
         for await (const { number } of notices) {
           if (seen.push(number) === 2) break;
           board.post(4);
           void notices.value;
           board.post(2);
           later(() => board.post(6));
         }
         export default seen.join();")?;
    assert_eq!(Ok(seen), text("2,6"));
    Ok(())
}

const OWN_BOARD: &str = "
    const notice = (number) => ({ number, words: [], seal: { number: () => number } });
    const state = new MutableStateFlow(notice(0));
    bind('Board', 'theirs', {
      notices: () => state,
      post(number) { state.value = notice(number); },
      async quit() { AbortSignal.abort().throwIfAborted(); },
    });";

#[test]
fn f9_a_scripts_own_state_crosses_once_for_each_update() -> Result<()> {
    let (engine, _) = run(OWN_BOARD)?;
    let (scope, before) = (engine.endpoint().scope(), engine.endpoint().snapshot().handles());
    let board = scope.take::<dyn Board>("theirs")?;
    let notices = board.notices()?;
    let mut items = block_on_stream(notices.stream());
    for number in 1..=20 {
        board.post(number)?;
        assert!((0..10).all(|_| notices.value().number == number));
        let item = items.next().expect("it goes on")?;
        assert_eq!(item.number, number);
        item.seal.iter().for_each(ropeway::close);
    }
    assert_eq!(engine.endpoint().snapshot().handles(), before + 2);
    Ok(())
}

#[test]
fn a10_a_scripts_own_abort_is_a_failure() -> Result<()> {
    let (engine, _) = run(OWN_BOARD)?;
    let board = engine.endpoint().take::<dyn Board>("theirs")?;
    assert_error(block_on(board.quit()), ErrorKind::Failed, &["not its caller's"]);
    Ok(())
}

#[test]
fn f9_waiting_emitters_go_in_order_and_a_newcomer_waits_its_turn() -> Result<()> {
    let (_engine, wrong) = run("const news = new MutableSharedFlow();
         const items = news[Symbol.asyncIterator]();
         const quitter = new AbortController();
         for (let i = 0; i < 3000; i++) news.emit(i, i % 3 === 2 ? quitter.signal : undefined).catch(() => {});
         quitter.abort();
         let wrong = 0;
         for (let i = 0; i < 2990; i++) {
           if (i % 3 === 2) continue;
           const next = items.next();
           if (news.tryEmit(-1) || (await next).value !== i) wrong++;
         }
         export default wrong;")?;
    assert_eq!(wrong, ScriptValue::Number(0.0));
    Ok(())
}
