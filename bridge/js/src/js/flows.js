// Flows: Rust's as async iterables, and the hot kinds that a script makes.

import { until, whenAborted, whenAbortedWeakly } from "ropeway:abort";
import { brief } from "ropeway:errors";
import { hold, holders, remotes, step, stop, unwrap } from "ropeway:proxies";

const { native } = globalThis;
const END = Object.freeze({ done: true, value: undefined });

/** The method that starts a collection, given a signal or none. */
const start = Symbol("start");

class Iterable {
  [Symbol.asyncIterator]() {
    return this[start]();
  }
}

/** One collection. Leaving its loop, or letting go of it, stops the producer. */
class Collection {
  #job;
  #signal;
  #unlisten;
  #seen;
  #reads = 0;
  #lastRead;

  constructor(job, signal, seen) {
    [this.#job, this.#signal, this.#seen] = [job, signal, seen];
    holders.register(this, job);
    this.#unlisten = whenAbortedWeakly(signal, stop.bind(undefined, job));
  }

  /** Calls that overlap get their items in order. */
  next() {
    const read = () => this.#read();
    return (this.#lastRead = this.#reads++ > 0 ? this.#lastRead.then(read, read) : read());
  }

  async #read() {
    const job = this.#job;
    try {
      if (job === undefined) return END;
      const [kind, value] = await step(job, this.#signal);
      if (kind === "error") throw value;
      if (kind !== "item") return this.return();
      this.#seen?.(value);
      return { done: false, value };
    } catch (error) {
      if (this.#job === undefined) return END;
      this.return();
      throw error;
    } finally {
      if (--this.#reads === 0) this.#lastRead = undefined;
    }
  }

  async return() {
    const job = this.#job;
    this.#job = undefined;
    this.#unlisten();
    if (job !== undefined) stop(job);
    return END;
  }

  [Symbol.asyncIterator]() {
    return this;
  }
}

const collect = (flow, signal, seen) => new Collection(native.start(remotes.get(flow), undefined, []), signal, seen);

const current = (flow) => unwrap(native.call(remotes.get(flow), undefined, []));

class Flow extends Iterable {
  [start](signal) {
    return collect(this, signal);
  }
}

class SharedFlow extends Flow {
  get replayCache() {
    return current(this);
  }
}

class StateFlow extends Iterable {
  #last;

  /** An item may be older than a value that was read before it, so it is only a fallback. */
  #refresh(fallback) {
    try {
      [this.#last] = current(this);
    } catch (error) {
      if (error?.kind !== "closed") throw error;
      if (fallback) [this.#last] = fallback;
    }
    return this.#last;
  }

  get value() {
    return this.#refresh();
  }

  [start](signal) {
    return collect(this, signal, (item) => this.#refresh([item]));
  }
}

export function remoteFlow(kind, number) {
  const made = hold(remotes, new { Flow, SharedFlow, StateFlow }[kind](), number);
  // A state flow must have a value to keep, however soon it closes.
  void made.value;
  return made;
}

/** A hot stream of items, for any number of collectors. */
export class MutableSharedFlow extends Iterable {
  #replay;
  #capacity;
  #dropsOldest;
  #cache = [];
  #queues = new Set();
  #waiters = new Set();
  #isFinished = false;

  constructor({ replay = 0, extraBuffer = 0, overflow = "suspend" } = {}) {
    super();
    if (![replay, extraBuffer].every((it) => Number.isSafeInteger(it) && it >= 0)) {
      throw new RangeError("`replay` and `extraBuffer` must be counts");
    }
    if (overflow !== "suspend" && overflow !== "dropOldest") {
      throw new RangeError('`overflow` must be "suspend" or "dropOldest"');
    }
    [this.#replay, this.#capacity] = [replay, Math.max(replay + extraBuffer, 1)];
    this.#dropsOldest = overflow === "dropOldest";
  }

  get replayCache() {
    return [...this.#cache];
  }

  async #change(signal) {
    let waiter;
    await until(signal, (it) => this.#waiters.add((waiter = it))).finally(() => this.#waiters.delete(waiter));
  }

  #changed() {
    this.#waiters.forEach((resolve) => resolve());
  }

  tryEmit(item) {
    const queues = [...this.#queues];
    if (!this.#dropsOldest && queues.some((it) => it.length >= this.#capacity)) return false;
    if (this.#cache.push(item) > this.#replay) this.#cache.shift();
    for (const queue of queues) if (queue.push(item) > this.#capacity) queue.shift();
    this.#changed();
    return true;
  }

  async emit(item, signal) {
    while (!this.tryEmit(item)) await this.#change(signal);
  }

  /** Collectors end, once they have had their items. */
  finish() {
    this.#isFinished = true;
    this.#changed();
  }

  [start](signal) {
    const queue = this.replayCache;
    const leave = () => {
      this.#queues.delete(queue);
      this.#changed();
    };
    this.#queues.add(queue);
    const unlisten = whenAborted(signal, leave);
    const end = async () => {
      unlisten();
      leave();
      return END;
    };
    const next = async () => {
      while (this.#queues.has(queue) && queue.length === 0 && !this.#isFinished) await this.#change(signal);
      signal?.throwIfAborted();
      if (!this.#queues.has(queue) || queue.length === 0) return end();
      this.#changed();
      return { done: false, value: queue.shift() };
    };
    return { next, return: end, [Symbol.asyncIterator]() { return this; } };
  }
}

/** A value that changes. */
export class MutableStateFlow extends Iterable {
  #shared = new MutableSharedFlow({ replay: 1, overflow: "dropOldest" });

  constructor(value) {
    super();
    this.#shared.tryEmit(value);
  }

  get value() {
    return this.#shared.replayCache[0];
  }

  set value(value) {
    if (!Object.is(value, this.value)) this.#shared.tryEmit(value);
  }

  finish() {
    this.#shared.finish();
  }

  [start](signal) {
    const items = this.#shared[start](signal);
    let previous;
    const next = async () => {
      let it = await items.next();
      while (previous && !it.done && Object.is(it.value, previous.value)) it = await items.next();
      return (previous = it);
    };
    return { ...items, next };
  }
}

const isIterable = (value) =>
  typeof value === "object" && Boolean(value?.[Symbol.asyncIterator] ?? value?.[Symbol.iterator]);

/** Whether `value` can be sent as a flow of this kind. */
export function isFlow(kind, value) {
  if (kind === "StateFlow") return value instanceof MutableStateFlow;
  return kind === "SharedFlow" ? value instanceof MutableSharedFlow : isIterable(value);
}

class LocalFlow extends Iterable {
  #source;

  constructor(source) {
    super();
    this.#source = source;
  }

  async *[start](signal) {
    yield* withSignal(typeof this.#source === "function" ? this.#source(signal) : this.#source, signal);
  }
}

/** A cold flow of fixed items, or of those that a function gives for each collection. */
export const flow = (source) => new LocalFlow(source);

const spent = new WeakSet();

/** One collection, which `signal` can cancel while it waits. */
export function withSignal(items, signal) {
  if (items instanceof Iterable) return items[start](signal);
  if (!isIterable(items)) throw new TypeError(`${brief(items)} is not a flow`);
  if (spent.has(items)) throw new TypeError("a generator can be collected only once: give `flow` its function");
  if (typeof items.next === "function") spent.add(items);
  return items;
}

/** What a new collector of a hot flow would get first. */
export const cacheOf = (flow) => (flow instanceof MutableStateFlow ? [flow.value] : flow.replayCache);
