// The contract's tests with JavaScript as the caller.

import { bind, errors, flow, MutableStateFlow, RopewayError, same, scope, take, unbind, withSignal } from "ropeway";
import { count, notes, noting, pause } from "subject.js";

const text = (value) =>
  JSON.stringify(value, (_, it) => {
    if (typeof it === "bigint") return `${it}n`;
    return it instanceof Map || it instanceof Set ? [...it] : it;
  });

function equal(actual, expected) {
  if (text(actual) !== text(expected)) throw new Error(`${text(actual)} is not ${text(expected)}`);
}

async function thrown(body) {
  try {
    await body();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

async function fails(kind, part, body) {
  const error = await thrown(body);
  if (!(error instanceof RopewayError && error.kind === kind && error.message.includes(part))) throw error;
  return error;
}

async function eventually(isDone) {
  for (const start = Date.now(); !isDone(); await pause(1)) {
    if (Date.now() - start > 30_000) throw new Error(`${isDone} never held`);
  }
}

async function all(numbers, most = Infinity) {
  const items = [];
  for await (const item of numbers) if (items.push(item) === most) break;
  return items;
}

globalThis.runTest = async (place) => {
  const outer = scope();
  const [inner, tag] = [outer.child(), `js${place}`];
  const witness = outer.take("Subject", "subject");
  const theirs = (word) => witness.count(`${tag} ${word}`);
  await Object.values(tests)[place]({
    inner,
    tag,
    witness,
    theirs,
    subject: inner.take("Subject", "subject"),
    workshop: outer.take("Workshop", "workshop"),
    ours: (word) => count(`${tag} ${word}`),
    awaitTheirs: (word, times = 1) => eventually(() => theirs(word) >= times),
  });
  await outer.closeAndJoin();
};

const bundle = (tag) => ({
  first: noting(tag),
  slots: [{ kind: "empty" }, { kind: "full", value: noting(tag) }],
  named: new Map([["name", noting(tag)]]),
  numbers: [1, 2, 3],
});

/** Cancels a call that is blocked inside `stubbornChild`, and waits for its caller to hear of that. */
async function cancelBlocked({ inner, workshop, tag, awaitTheirs }, lent = []) {
  const controller = new AbortController();
  const call = inner.alias(workshop).stubbornChild(tag, lent, controller.signal);
  await awaitTheirs("started");
  controller.abort();
  await fails("cancelled", "", () => call);
}

const tests = {
  async "L1 a wrong name or type lists what is bound, and a binding holds its service"({ inner, tag, ours }) {
    await fails("binding", '"subject" (Subject)', () => inner.take("Subject", "nobody"));
    await fails("binding", "not a Listener", () => inner.take("Listener", "subject"));
    await fails("binding", "add it with `Setup::service`", () => inner.take("Stranger", "subject"));
    bind("Listener", "ours", noting(tag));
    await fails("binding", "already", () => bind("Listener", "ours", noting(`${tag} spare`)));
    inner.take("Subject", "subject").close();
    equal(inner.take("Subject", "subject").add(2, 3), 5);
    equal(ours("closed"), 0);
    unbind("ours");
    equal(ours("closed"), 1);
  },

  async "L2 a lent argument closes however the call ends"({ subject, tag, ours }) {
    subject.lend(noting(tag), "complete");
    await fails("failed", "failed as asked", () => subject.lend(noting(tag), "fail"));
    equal([ours("heard"), ours("closed")], [2, 2]);
    const controller = new AbortController();
    const call = subject.hang(tag, [noting(tag)], controller.signal);
    controller.abort();
    equal(subject.poke()[0].includes("lent"), true);
    await fails("cancelled", "", () => call);
    await eventually(() => ours("closed") === 3);
    await fails("panic", "crashed as asked", () => subject.lend(noting(tag), "crash"));
    equal(ours("closed"), 4);
  },

  async "L2 a cancelled call's argument refuses calls, and its hook waits for the handler"(app) {
    await cancelBlocked(app, [noting(app.tag)]);
    equal(app.ours("closed"), 0);
    app.workshop.unblock(app.tag);
    await app.inner.closeAndJoin();
    equal([app.theirs("refused"), app.ours("heard"), app.ours("closed")], [1, 0, 1]);
  },

  "L3 a scoped argument closes with the scope, and an escaping one does not"({ subject, witness, inner, tag, ours }) {
    subject.keepScoped(noting(`${tag} scoped`));
    subject.keepEscaping(noting(tag));
    inner.close();
    equal([ours("scoped closed"), ours("closed")], [1, 0]);
    witness.forget();
    equal(ours("closed"), 1);
  },

  async "L4 a mark covers all inside its parameter"({ subject, inner, tag, ours }) {
    subject.keepLentBundle(bundle(tag));
    equal(ours("closed"), 3);
    subject.keepScopedBundle(bundle(tag));
    equal([await subject.sumKept(), await subject.sumKept()], [6n, 6n]);
    await inner.closeAndJoin();
    equal(ours("closed"), 6);
  },

  async "L4 all inside an escaping parameter outlives the scope"({ subject, witness, inner, tag, ours }) {
    subject.keepEscapingBundle(bundle(tag));
    inner.close();
    equal([witness.poke(), await witness.sumKept(), ours("closed")], [["ok", "ok", "ok"], 6n, 0]);
    witness.forget();
    equal(ours("closed"), 3);
  },

  "L5 a kept lent argument says how to mark it"({ subject, tag }) {
    subject.keepLentBundle(bundle(tag));
    const parts = ["Listener.hear", "`bundle`", "#[scoped]", "#[escaping]"];
    equal(subject.poke().map((outcome) => parts.filter((it) => !outcome.includes(it))), [[], [], []]);
  },

  async "L5 a closed proxy says why"({ subject, inner, tag }) {
    const child = subject.child(tag);
    child.close();
    await fails("closed", "`Listener.hear`: it was closed by its holder", () => child.hear("x"));
    inner.close();
    await fails("closed", "its scope is closed", () => subject.addLater(1, 1));
  },

  async "L6 a hook runs when the last handle goes, and again after a new round"({ subject, witness, tag, ours }) {
    const listener = noting(tag);
    subject.keepScoped(listener);
    subject.lend(listener, "complete");
    equal(ours("closed"), 0);
    witness.forget();
    subject.lend(listener, "complete");
    equal(ours("closed"), 2);
  },

  "L6 closing twice runs the hook once"({ subject, inner, tag, theirs }) {
    const child = subject.child(tag);
    const alias = inner.alias(child);
    child.close();
    child.close();
    equal(theirs("closed"), 0);
    alias.close();
    inner.close();
    equal(theirs("closed"), 1);
  },

  async "L7 a join waits for a running call and its hook"({ inner, workshop, tag, ours, awaitTheirs }) {
    const call = thrown(() => inner.alias(workshop).stubbornChild(tag, [noting(tag)]));
    await awaitTheirs("started");
    const join = inner.closeAndJoin().then(() => ours("closed"));
    await call;
    equal(ours("closed"), 0);
    workshop.unblock(tag);
    equal(await join, 1);
  },

  async "L7 a running call finishes, and a join from inside it is an error"({ subject, inner, tag, theirs }) {
    const twin = subject.twin(tag);
    let join;
    const hear = () => {
      join = inner.closeAndJoin();
      equal(theirs("twin closed"), 0);
    };
    twin.lend({ hear }, "complete");
    equal(theirs("twin closed"), 1);
    await fails("invalid", "own callbacks", () => join);
  },

  async "L8 what is returned or emitted joins the scope, or the alias's"({ subject, inner, tag, theirs }) {
    const [child] = await all(subject.children(`${tag} flow`), 1);
    const other = scope();
    other.alias(subject).child(tag);
    equal(theirs("closed"), 0);
    other.close();
    equal(theirs("closed"), 1);
    child.hear("x");
    inner.close();
    await fails("closed", "scope", () => child.hear("x"));
  },

  "L9 a scope closes the newest first"({ subject, inner }) {
    subject.keepScoped(noting("oldest"));
    inner.child().alias(subject).keepScoped(noting("inner"));
    subject.keepScoped(noting("newest"));
    inner.close();
    equal(notes, ["newest closed", "inner closed", "oldest closed"]);
  },

  async "L9 a scope cancels its jobs, and goes on past a hook that fails"({ subject, inner, tag, ours }) {
    subject.keepScoped(noting(tag));
    subject.keepScoped(noting("bomb"));
    const call = subject.hang(tag, []);
    inner.close();
    equal(ours("closed"), 1);
    await fails("cancelled", "", () => call);
  },

  "L10 a receiver's own scope collects its escaping arguments"({ subject, tag, ours }) {
    const twin = subject.twin(tag);
    twin.keepEscaping(noting(tag));
    twin.close();
    equal(ours("closed"), 1);
  },

  async "L11 what is in a frame that fails to encode or decode is closed"({ subject, workshop, tag, ours, theirs }) {
    await fails("invalid", "`bundle.numbers`", () => subject.keepEscapingBundle({ ...bundle(tag), numbers: 5 }));
    await fails("invalid", "out of JavaScript's range", () => workshop.tooMuch(tag));
    equal([ours("closed"), theirs("closed")], [3, 1]);
  },

  async "L11 what arrives for a closed scope or target is closed"({ subject, inner, tag, ours, theirs }) {
    await fails("closed", "result", () => subject.childAfter(tag, { hear: () => inner.close() }));
    await fails("closed", "scope", () => subject.keepEscaping(noting(tag)));
    equal([theirs("closed"), ours("closed")], [1, 1]);
  },

  async "L12 what is closed is freed while its scope lives"({ subject, tag }) {
    let isFreed = false;
    const registry = new FinalizationRegistry(() => (isFreed = true));
    (() => {
      const listener = noting(tag);
      registry.register(listener);
      subject.keepScoped(listener);
    })();
    subject.forget();
    await eventually(() => isFreed && registry);
  },

  async "L12 a cycle across the bridge is freed with its scope"({ subject, inner, tag, theirs }) {
    let isFreed = false;
    const registry = new FinalizationRegistry(() => (isFreed = true));
    (() => {
      const twin = subject.twin(tag);
      const listener = { hear: () => void twin.add(1, 1) };
      registry.register(listener);
      twin.keepScoped(listener);
    })();
    inner.close();
    equal(theirs("twin closed"), 1);
    await eventually(() => isFreed && registry);
  },

  "L13 lending a proxy to its owner does not close it"({ subject, tag, theirs }) {
    const child = subject.child(tag);
    subject.lend(child, "complete");
    child.hear("again");
    equal([theirs("heard"), theirs("closed")], [2, 0]);
  },

  "L13 an object comes home as itself, and its proxies are the same"({ subject, witness, tag }) {
    const listener = noting(tag);
    subject.keepScoped(listener);
    equal([subject.firstKept() === listener, subject.keeps(listener), subject.keeps(noting(tag))], [true, true, false]);
    equal([same(subject, witness), same(subject.child(tag), subject.child(tag))], [true, false]);
  },

  async "a proxy in the root scope is released when it is dropped"({ tag, awaitTheirs }) {
    take("Subject", "subject").child(tag);
    await awaitTheirs("closed");
  },

  async "A1 async calls are promises, and run side by side"({ subject }) {
    equal(await Promise.all([1, 2, 3].map((it) => subject.addLater(it, 1))), [2, 3, 4]);
  },

  async "A2 a signal stops the callee, through several hops"({ subject, tag, ours, awaitTheirs }) {
    const reason = await thrown(() => subject.hang(tag, [], AbortSignal.any([AbortSignal.timeout(5)])));
    equal(reason.name, "TimeoutError");
    await awaitTheirs("stopped");
    const controller = new AbortController();
    const call = subject.relay(tag, take("Subject", "theirs"), controller.signal);
    await eventually(() => ours("started"));
    controller.abort();
    equal((await thrown(() => call)).name, "AbortError");
    await eventually(() => ours("stopped"));
  },

  async "A3 a cancel before the start or after the end is harmless"({ subject, tag, ours }) {
    await fails("cancelled", "", () => subject.hang(tag, [noting(tag)], AbortSignal.abort()));
    await eventually(() => ours("closed"));
    const controller = new AbortController();
    equal(await subject.addLater(1, 2, controller.signal), 3);
    controller.abort();
    equal((await thrown(() => subject.addLater(1, 2, "no signal"))).name, "TypeError");
  },

  async "A3 a result that is made after the cancel is closed once"(app) {
    await cancelBlocked(app);
    app.workshop.unblock(app.tag);
    await app.awaitTheirs("closed");
    await app.inner.closeAndJoin();
    equal(app.theirs("closed"), 1);
  },

  async "A4 a job outlives its proxy"({ inner, workshop, tag, ours }) {
    const proxy = inner.alias(workshop);
    const call = proxy.stubbornChild(tag, [noting(tag)]);
    proxy.close();
    workshop.unblock(tag);
    (await call).hear("open");
    equal([ours("heard"), ours("closed")], [1, 1]);
  },

  async "A4 closing a scope cancels its jobs, and closing a proxy does not"({ subject, inner, tag }) {
    const [hanging, adding] = [subject.hang(tag, []), subject.addLater(1, 2)];
    subject.close();
    equal(await adding, 3);
    inner.close();
    await fails("cancelled", "", () => hanging);
  },

  async "A5 a ready call stays on the engine's thread, and a background one leaves it"({ workshop }) {
    const here = workshop.thread();
    const others = [workshop.threadAsync(false), workshop.threadAsync(true), workshop.threadInBackground()];
    equal((await Promise.all(others)).map((it) => it === here), [true, false, false]);
  },

  async "A6 Tokio is there in methods, hooks, flows and destructors"({ workshop, tag, awaitTheirs }) {
    const spawner = workshop.spawner(tag);
    spawner.hear("x");
    spawner.close();
    await all(workshop.spawningFlow(tag));
    for (const word of ["method", "hook", "freed", "stream", "flow freed"]) await awaitTheirs(word);
  },

  "A7 calls nest 200 deep"({ subject }) {
    let depth = 0;
    const descend = () => ++depth < 200 && subject.lend({ hear: descend }, "complete");
    descend();
    equal(depth, 200);
  },

  async "A7 a callback can cancel or close its own caller"({ subject, inner }) {
    const controller = new AbortController();
    await fails("cancelled", "", () => subject.lendInBackground({ hear: () => controller.abort() }, controller.signal));
    await fails("cancelled", "", () => subject.lendInBackground({ hear: () => inner.close() }));
  },

  async "F1 a flow can be inside a value"({ workshop, tag }) {
    equal(await all(workshop.bundle(tag).numbers), [1, 2, 3]);
  },

  async "F1 a flow is an async iterable, either way"({ subject }) {
    equal(await all(await subject.gaps()), ["a", null, "b"]);
    const numbers = async function* () {
      for (let number = 1; number <= 1000; number++) yield number;
    };
    equal(await subject.sum(flow(numbers)), 500_500n);
  },

  async "F2 a flow is cold, and a spent generator says so"({ subject, tag, theirs }) {
    const numbers = subject.numbers(tag, 2, "complete");
    equal(theirs("started"), 0);
    equal(await Promise.all([all(numbers), all(numbers)]), [[0, 1], [0, 1]]);
    const once = (function* () {})();
    await subject.sum(once);
    await fails("failed", "only once", () => subject.sum(once));
  },

  async "F3 a producer stays within its window"({ subject, tag, theirs, awaitTheirs }) {
    for await (const number of subject.numbers(tag, 300, "complete")) {
      if (number === 0) await awaitTheirs("item", 64);
      equal(theirs("item") <= number + 64, true);
    }
  },

  async "F3 an item is not held back"({ subject, tag }) {
    equal(await all(subject.numbers(tag, 1, "hang"), 1), [0]);
  },

  async "F3 reads that overlap get their items in order"({ subject, tag }) {
    const numbers = withSignal(subject.numbers(tag, 200, "complete"));
    const steps = await Promise.all(Array.from({ length: 202 }, () => numbers.next()));
    equal(steps.map((it) => (it.done ? "done" : it.value)), [...Array(200).keys(), "done", "done"]);
  },

  async "F4 a failure comes after the items"({ subject, tag }) {
    const items = [];
    await fails("failed", "failed as asked", async () => {
      for await (const item of subject.numbers(tag, 3, "fail")) items.push(item);
    });
    equal(items, [0, 1, 2]);
  },

  async "F5 a break, a signal, a dropped iterator and a closed scope stop the producer"(app) {
    const numbers = app.subject.numbers(app.tag, 1000, "hang");
    await all(numbers, 1);
    await app.awaitTheirs("stopped", 1);
    equal((await thrown(() => all(app.subject.numbers(app.tag, 1, "hang", AbortSignal.timeout(200))))).name, "TimeoutError");
    await app.awaitTheirs("stopped", 2);
    await withSignal(numbers).next();
    await app.awaitTheirs("stopped", 3);
    await fails("cancelled", "", async () => {
      for await (const number of numbers) if (number === 0) app.inner.close();
    });
  },

  async "F5 a break closes the items that were not delivered"({ subject, tag, theirs, awaitTheirs }) {
    let delivered;
    for await (delivered of subject.children(tag)) {
      await awaitTheirs("made", 64);
      break;
    }
    await awaitTheirs("stopped");
    await awaitTheirs("closed", 63);
    delivered.hear("still open");
    equal([theirs("made"), theirs("closed")], [64, 63]);
  },

  async "F6 a flow that is never collected goes with its scope"({ inner, workshop, tag, theirs, awaitTheirs }) {
    const kept = inner.alias(workshop).spawningFlow(tag);
    equal(theirs("flow freed"), 0);
    inner.close();
    await awaitTheirs("flow freed");
    await fails("closed", "scope", () => all(kept));
  },

  async "F6 a flow that is never collected goes when it is dropped"({ workshop, tag, awaitTheirs }) {
    workshop.spawningFlow(tag);
    await awaitTheirs("flow freed");
  },

  async "F7 a state flow reads at once, skips to the latest, and keeps its last value"(app) {
    const level = app.subject.level();
    const values = withSignal(level);
    equal((await values.next()).value, 0);
    for (const value of [1, 2, 3]) app.subject.setLevel(value);
    equal([level.value, (await values.next()).value], [3, 3]);
    app.inner.close();
    app.witness.setLevel(4);
    equal(level.value, 3);
    equal(await app.workshop.readLevel(new MutableStateFlow(7)), [7, 7]);
  },

  async "F8 a shared flow replays, and ends with its producer"({ subject, tag }) {
    const news = subject.news(2, false);
    await subject.announce(tag, 0, 5);
    equal(news.replayCache, [3, 4]);
    const items = all(news);
    await subject.announce(tag, 5, 8);
    subject.news(0, false);
    equal(await items, [3, 4, 5, 6, 7]);
  },

  async "E1 a declared error is typed, with its fields and its text"({ subject }) {
    const error = await thrown(() => subject.refuse(1));
    equal([error instanceof errors.Refusal, error.message], [true, "tea costs 250 cents"]);
    equal(error.detail, { kind: "tooDear", item: "tea", cents: 250n });
    equal((await thrown(() => subject.refuseLater(7))).detail, { kind: "numbered", value: 7 });
  },

  async "E2 an anyhow error keeps its type, message and causes"({ subject }) {
    const error = await fails("failed", "outer", () => subject.fail());
    equal([error.typeName, error.cause.message], ["anyhow::Error", "inner"]);
  },

  async "E3 a panic is an error for the script"({ subject, workshop, tag }) {
    await fails("panic", "crashed as asked", () => subject.lend({ hear() {} }, "crash"));
    await fails("panic", "the future blew up", () => workshop.panicLater());
    await fails("panic", "crashed as asked", () => all(subject.numbers(tag, 0, "crash")));
    for (const inHook of [true, false]) workshop.bomb(inHook).close();
    equal(subject.add(1, 2), 3);
  },

  async "E5 each limit holds, and can be set"({ subject, workshop, tag }) {
    await fails("limit", "500 bytes", () => workshop.echoBytes(new Uint8Array(501)));
    await fails("limit", "500 bytes", () => workshop.echoFloats(new Array(2 ** 32 - 1)));
    const cycle = { link: 0 };
    await fails("limit", "4 deep", () => workshop.echoChain(Object.assign(cycle, { next: cycle })));
    await fails("limit", "8 open handles", () => Array.from({ length: 9 }, () => subject.child(tag)));
  },

  "V1 values are plain objects, and their extremes mean the same on both sides"({ workshop }) {
    const [low, high] = workshop.extremes();
    equal(workshop.areExtremes([low, high]), true);
    equal([high.numbers.largeUnsigned, low.numbers.large], [2n ** 64n - 1n, -(2n ** 63n)]);
    equal([high.hashMap, high.treeSet], [new Map([["sky", "deepBlue"]]), new Set([-128, 127])]);
    equal([high.bytes instanceof Uint8Array, low.maybe, low.time], [true, null, new Date(-1250)]);
    equal([high.tree.value0, workshop.echoDuration(1.5)], [{ kind: "leaf", value: 1 }, 1.5]);
  },

  async "V2 a wrong type or a number out of range is an error that names the field"({ subject, workshop }) {
    const [, high] = workshop.extremes();
    for (const [change, message] of [
      [{ maybe: 40_000 }, "`value.maybe` of `Subject.echo` must be an integer from -32768 to 32767, not 40000"],
      [{ maybe: 1.5 }, "not 1.5"],
      [{ flag: undefined }, "`value.flag` of `Subject.echo` must be a boolean, not undefined"],
      [{ list: [0n, 1] }, "`value.list[1]` of `Subject.echo` must be a BigInt"],
      [{ boxed: { value: 2n ** 64n } }, "to 18446744073709551615, not 18446744073709551616n"],
      [{ numbers: { ...high.numbers, single: 1e39 } }, "`value.numbers.single`"],
      [{ text: "\ud800" }, "must be valid Unicode"],
      [{ bytes: [1] }, "must be a Uint8Array, not an Array"],
      [{ hashMap: { sky: "red" } }, "must be a Map, not an Object"],
      [{ hashSet: new Set(["green"]) }, 'must be one of "red", "deepBlue", not "green"'],
      [{ tree: { kind: "twig" } }, "`value.tree.kind`"],
      [{ duration: -1 }, "milliseconds"],
      [{ time: new Date(NaN) }, "a valid Date, not an invalid one"],
      [{ chain: Promise.resolve() }, "not a Promise"],
    ]) {
      await fails("invalid", message, () => subject.echo({ ...high, ...change }));
    }
    await fails("invalid", "keys", () => workshop.countBlobs(new Set([Uint8Array.of(1), Uint8Array.of(1)])));
    await fails("invalid", "must be a Listener", () => subject.lend(workshop, "complete"));
  },

  async "V4 a conversion runs both ways"({ workshop }) {
    equal(workshop.nextAddress({}, "10.0.0.1"), "10.0.0.2");
    await fails("invalid", "syntax", () => workshop.nextAddress({}, "nowhere"));
  },

  "V7 a service has the methods and properties of those that it extends"({ subject, tag }) {
    const pet = subject.pet(tag);
    equal([pet.badge, pet.legs(), subject.nameOf(pet), subject.nameOf(noting("ours"))], [{ text: tag }, 4, tag, "ours"]);
  },
};

globalThis.testNames = Object.keys(tests);
