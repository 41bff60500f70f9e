// The prelude's part of `ScriptEngine`.

import { until } from "ropeway:abort";
import { brief, RopewayError } from "ropeway:errors";

const { native } = globalThis;
const DEEPEST = 128;

function tagged(value, depth = 0) {
  if (depth === DEEPEST) throw new RopewayError("limit", `a value is nested over the limit of ${DEEPEST} deep`);
  if (value === undefined || value === null) return { kind: "null" };
  if (typeof value === "bigint" && value !== BigInt.asIntN(64, value)) {
    throw new RopewayError("invalid", `${brief(value)} cannot be a ScriptValue, whose BigInt has 64 bits`);
  }
  const kind = { boolean: "bool", number: "number", bigint: "bigInt", string: "text" }[typeof value];
  if (kind) return { kind, value };
  if (value instanceof Uint8Array) return { kind: "bytes", value };
  if (Array.isArray(value)) return { kind: "items", value: Array.from(value, (it) => tagged(it, depth + 1)) };
  if (typeof value === "object" && [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    const fields = Object.entries(value).map(([key, it]) => [key, tagged(it, depth + 1)]);
    return { kind: "fields", value: new Map(fields) };
  }
  throw new RopewayError("invalid", `${brief(value)} cannot be a ScriptValue`);
}

function untagged({ kind, value }) {
  if (kind === "items") return value.map(untagged);
  if (kind === "fields") return Object.fromEntries(Array.from(value, ([key, it]) => [key, untagged(it)]));
  return value ?? null;
}

/** Global code has no signal, so a cancel only stops the wait for it. */
async function unlessAborted(promise, signal) {
  await until(signal, (resolve) => promise.then(resolve, resolve));
  return promise;
}

const functions = new Map();

function define(name, service, call) {
  const method = (...values) => call(values.map((it) => tagged(it)));
  try {
    Object.defineProperty(globalThis, name, { value: method, writable: true, configurable: true });
  } catch (error) {
    service.close();
    throw error;
  }
  functions.get(name)?.close();
  functions.set(name, service);
}

export const engine = {
  async evaluate(source, signal) {
    const { value } = await unlessAborted(native.evaluate(source), signal);
    return tagged(value instanceof Promise ? await unlessAborted(value, signal) : value);
  },

  async run(ticket, givesExport, signal) {
    const [ended, exports] = native.run(ticket);
    await unlessAborted(ended, signal);
    return tagged(givesExport ? exports.default : null);
  },

  define: (name, service) => define(name, service, (values) => untagged(service.call(values))),

  defineAsync: (name, service) => define(name, service, (values) => service.call(values).then(untagged)),
};
