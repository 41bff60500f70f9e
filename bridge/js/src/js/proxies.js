// The script as the caller: proxies, their jobs, and scopes.

import { AbortSignal, until, whenAborted } from "ropeway:abort";
import { RopewayError } from "ropeway:errors";
import { flow, withSignal } from "ropeway:flows";

const { native } = globalThis;

/** Tells Rust when the object that has one of its numbers is gone. */
export const holders = new FinalizationRegistry((number) => native.release(number));

/** The number of each proxy and remote flow. */
export const remotes = new WeakMap();

/** The number of each scope. */
export const scopes = new WeakMap();

export function hold(numbers, object, number) {
  numbers.set(object, number);
  holders.register(object, number);
  return object;
}

const waiting = new Map();

/** Waits until Rust has news of `number`. */
export function news(number, signal) {
  const join = (resolve) => waiting.set(number, (waiting.get(number) ?? new Set()).add(resolve));
  return until(signal, join, (resolve) => {
    const waiters = waiting.get(number);
    if (waiters?.delete(resolve) && waiters.size === 0) waiting.delete(number);
  });
}

export function wake(number) {
  const waiters = waiting.get(number);
  waiting.delete(number);
  waiters?.forEach((resolve) => resolve());
}

/** Cancels a job, unless it has ended. */
export function stop(job) {
  native.close(job);
  wake(job);
}

/** A job's next step: its kind, and its value. */
export async function step(job, signal) {
  for (;;) {
    signal?.throwIfAborted();
    const next = native.poll(job);
    if (next) return next;
    await news(job, signal);
  }
}

export function unwrap([kind, value]) {
  if (kind === "error") throw value;
  return value;
}

function numberOf(proxy) {
  if (remotes.has(proxy)) return remotes.get(proxy);
  throw new RopewayError("invalid", "this is not a proxy: call a method on its object");
}

async function callAsync(proxy, selector, args, signal) {
  let job;
  const unlisten = whenAborted(signal, () => job && stop(job));
  try {
    // Even if it is aborted already, so that the arguments are closed as those of any cancelled call.
    job = native.start(numberOf(proxy), selector, args);
    return unwrap(await step(job, signal));
  } finally {
    unlisten();
    if (job) stop(job);
  }
}

/** A method whose failure is an event. Only an abort of the signal at `place` still ends an async one. */
function unfailing(method, selector, place) {
  /** @this {object} */
  return function (...args) {
    const fallBack = (error) => {
      if (place !== false) args[place]?.throwIfAborted();
      return native.fallBack(numberOf(this), selector, error);
    };
    try {
      const result = method.apply(this, args);
      return place === false ? result : result.catch(fallBack);
    } catch (error) {
      return fallBack(error);
    }
  };
}

const classes = new Map();

function classOf(service) {
  const made = class {
    close() {
      native.close(numberOf(this));
    }
  };
  Object.defineProperty(made, "name", { value: service });
  const members = Object.create(null);
  for (const [selector, name, count, isAsync, isProperty, givesFlow, fallsBack] of native.methods(service)) {
    /** @this {object} */
    const plain = function (...args) {
      if (isAsync) return callAsync(this, selector, args, args[count]);
      const result = unwrap(native.call(numberOf(this), selector, args));
      if (!givesFlow || args[count] === undefined) return result;
      return flow((signal) => withSignal(result, signal ? AbortSignal.any([signal, args[count]]) : args[count]));
    };
    const method = fallsBack ? unfailing(plain, selector, isAsync && count) : plain;
    const accessor = count === 0 ? { get: method } : { set: method };
    members[name] = isProperty ? { ...members[name], ...accessor } : { value: method, writable: true };
  }
  Object.defineProperties(made.prototype, members);
  classes.set(service, made);
  return made;
}

export const proxy = (service, number) => hold(remotes, new (classes.get(service) ?? classOf(service))(), number);

export function same(a, b) {
  return a === b || (remotes.has(a) && remotes.has(b) && native.same(remotes.get(a), remotes.get(b)));
}

class Scope {
  take(service, name) {
    return native.take(scopes.get(this), service, name);
  }

  alias(proxy) {
    return native.alias(scopes.get(this), numberOf(proxy));
  }

  child() {
    return hold(scopes, new Scope(), native.child(scopes.get(this)));
  }

  close() {
    native.close(scopes.get(this));
  }

  async closeAndJoin(signal) {
    this.close();
    while (!native.join(scopes.get(this))) await news(scopes.get(this), signal);
  }
}

const root = hold(scopes, new Scope(), native.root());

export const scope = () => root.child();
export const take = (service, name) => root.take(service, name);
export const bind = (service, name, object) => native.bind(service, name, object);
export const unbind = (name) => native.unbind(name);

export const defaults = (struct) => native.defaults(struct);
export const discriminant = (name, variant) => native.discriminant(name, variant);
