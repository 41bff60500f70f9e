// The script as the implementer.

import { AbortController } from "ropeway:abort";
import { engine } from "ropeway:engine";
import { cancelled } from "ropeway:errors";
import { flow, isFlow, withSignal } from "ropeway:flows";
import { changesOf, currentOf } from "ropeway:hot";
import { news, remotes, scopes, wake } from "ropeway:proxies";

const { native } = globalThis;

/** A round lasts from an object's first crossing to the end of its last. */
const rounds = new Map().set(0, { object: engine });
const numbers = new Map();
let lastRound = 0;

/** Gives whether `value` is a proxy, its number, and its own scope's; or nothing, if it cannot be a `kind`. */
export function send(kind, value) {
  const isService = kind === "service";
  if (remotes.has(value)) return [true, remotes.get(value), undefined];
  if (kind === "object") return;
  if (isService ? !value || typeof value !== "object" || value instanceof Promise : !isFlow(kind, value)) return;
  const scope = isService ? scopes.get(value.ownScope) : undefined;
  if (!numbers.has(value)) {
    rounds.set(++lastRound, { object: value, crossings: 0, hasHook: isService });
    numbers.set(value, lastRound);
  }
  rounds.get(numbers.get(value)).crossings++;
  return [false, numbers.get(value), scope];
}

export const own = (number) => rounds.get(number).object;

export function release(number) {
  const round = rounds.get(number);
  if (--round.crossings > 0) return;
  rounds.delete(number);
  numbers.delete(round.object);
  if (round.hasHook) round.object.close?.();
}

/** Whether an object has a setter, or a field that can be assigned. */
function canSet(object, name) {
  if (!object || object === Object.prototype) return false;
  const member = Object.getOwnPropertyDescriptor(object, name);
  return member ? Boolean(member.set ?? member.writable) : canSet(Object.getPrototypeOf(object), name);
}

/** Whether an object has its own version of a method. */
export function has(number, name, isSetter) {
  const object = own(number);
  if (isSetter) return canSet(object, name);
  return name in object && !(name in Object.prototype && object[name] === Object.prototype[name]);
}

function lacks(object, service, name) {
  const names = new Set();
  for (let it = object; it && it !== Object.prototype; it = Object.getPrototypeOf(it)) {
    for (const [key, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(it))) {
      if (key !== "constructor" && (get || typeof value === "function")) names.add(key);
    }
  }
  const list = [...names].sort().join(", ") || "none";
  return new TypeError(`the script's \`${service}\` has no method \`${name}\`; it has: ${list}`);
}

export function invoke({ object: number, service, name, args, isProperty, givesFlow }, signal) {
  const object = own(number);
  if (service === undefined) return currentOf(object, args[0]);
  if (isProperty && name in object) return args.length === 0 ? object[name] : (object[name] = args[0]);
  const method = object[name];
  if (typeof method !== "function" || method === Object.prototype[name]) throw lacks(object, service, name);
  // A generator method is a cold flow: each collection calls it anew.
  if (givesFlow && method[Symbol.toStringTag]?.endsWith("GeneratorFunction")) {
    return flow((inner) => method.call(object, ...args, inner));
  }
  return signal ? method.call(object, ...args, signal) : method.apply(object, args);
}

/** The jobs that are being served, each with what keeps it from being forgotten. */
const running = new Map();

/** A cancelled job ends when its method does, or when nothing is left that could resume that. */
const forgotten = new FinalizationRegistry((job) => native.finish(job, true, cancelled()));

async function produce(job, { object, name }, signal) {
  for await (const item of (name === "watch" ? changesOf : withSignal)(own(object), signal)) {
    for (let hasRoom = native.emit(job, item); !hasRoom; hasRoom = native.emit(job)) await news(job, signal);
  }
}

export function begin(call, job) {
  const controller = new AbortController();
  const ending = (hasThrown, value) => {
    running.delete(job);
    wake(job);
    native.finish(job, hasThrown, value);
  };
  running.set(job, { controller, ending });
  forgotten.register(ending, job);
  let outcome;
  try {
    const { signal } = controller;
    outcome = call.service === undefined ? produce(job, call, signal) : invoke(call, signal);
  } catch (error) {
    return ending(true, error);
  }
  Promise.resolve(outcome).then(ending.bind(undefined, false), ending.bind(undefined, true));
}

export function abort(job) {
  const controller = running.get(job)?.controller;
  running.delete(job);
  controller?.abort();
}
