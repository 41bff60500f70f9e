// Flows: Rust's as async iterables, and the cold ones that a script makes.

import { whenAbortedWeakly } from "ropeway:abort";
import { brief } from "ropeway:errors";
import { END, Iterable, MutableSharedFlow, MutableStateFlow, start } from "ropeway:hot";
import { hold, holders, remotes, same, step, stop, unwrap } from "ropeway:proxies";

const { native } = globalThis;

/** One collection. Leaving its loop, or letting go of it, stops the producer. */
class Collection {
  #job;
  #signal;
  #unlisten;
  #reads = 0;
  #lastRead;

  constructor(job, signal) {
    [this.#job, this.#signal] = [job, signal];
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

class Flow extends Iterable {
  [start](signal) {
    return new Collection(native.start(remotes.get(this), undefined, []), signal);
  }
}

class SharedFlow extends Flow {
  get replayCache() {
    return unwrap(native.call(remotes.get(this), undefined, []));
  }
}

class StateFlow extends Flow {
  get value() {
    return native.read(remotes.get(this));
  }
}

export const remoteFlow = (kind, number) => hold(remotes, new { Flow, SharedFlow, StateFlow }[kind](), number);

/** Whether two values that have come from Rust have the same content. */
export function isEqual(a, b) {
  if (remotes.has(a)) return same(a, b);
  if (a === b || !a || !b || typeof a !== "object" || a.constructor !== b.constructor) return a === b;
  if (a instanceof Date) return +a === +b;
  const parts = (it) => (it[Symbol.iterator] ? [...it] : Object.entries(it));
  const isValue = a instanceof Error || a.constructor === Object || Symbol.iterator in a;
  const [ours, theirs] = isValue ? [parts(a), parts(b)] : [[a], []];
  return ours.length === theirs.length && ours.every((it, i) => isEqual(it, theirs[i]));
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
