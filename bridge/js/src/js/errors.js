// Errors, and values in words.

const { native } = globalThis;

/** By the numbers that cross. */
const KINDS = [undefined, "failed", "closed", "cancelled", "panic", "binding", "invalid", "limit", "mismatch"];
const MOST_CAUSES = 32;
const TypedArray = Object.getPrototypeOf(Uint8Array);

/** A failure of the bridge, or an error that the other side did not declare. */
export class RopewayError extends Error {
  constructor(kind, message, options) {
    super(message, options);
    this.name = kind === "cancelled" ? "AbortError" : "RopewayError";
    this.kind = kind;
    this.typeName = options?.typeName;
  }
}

export const cancelled = () => new RopewayError("cancelled", "the job was cancelled");

/** A class for each declared error. */
export const errors = Object.create(null);
for (const name of native.errors()) {
  errors[name] = class extends Error {
    constructor(detail, message = detail?.message ?? detail?.kind) {
      super(message);
      this.name = name;
      this.detail = detail;
    }
  };
}

export const declaredError = (name, detail, text) => new errors[name](detail, text);

export const detailOf = (name, thrown) => (thrown instanceof errors[name] ? thrown.detail : undefined);

/** Rust made these, so they go back with no stack of the script's. */
const made = new WeakSet();

export function bridgeError(code, message, typeName, causes) {
  const chain = (cause, text) => new RopewayError("failed", text, cause && { cause });
  const cause = causes.reduceRight(chain, undefined);
  const error = new RopewayError(KINDS[code], message, cause ? { cause, typeName } : { typeName });
  made.add(error);
  return error;
}

const text = (value) => (typeof value === "string" ? value : show(value)).toWellFormed();

/** Its kind's number, its message, its type's name, and its causes, of which the last is its stack. */
export function describe(thrown) {
  if (!(thrown instanceof Error)) return [1, text(thrown), typeof thrown, []];
  const causes = [];
  for (let it = thrown.cause; it !== undefined && causes.length < MOST_CAUSES; it = Object(it).cause) {
    causes.push(text(it instanceof Error ? it.message : it));
  }
  const frames = text(thrown.stack ?? "").split("\n").map((line) => line.trim());
  const stack = frames.filter((line) => line && !/ropeway:|\(native\)$/.test(line));
  if (stack.length > 0 && !(made.has(thrown) && causes.at(-1)?.startsWith("at "))) causes.push(stack.join("\n"));
  const isOurs = thrown instanceof RopewayError;
  const name = isOurs ? thrown.typeName : thrown.name;
  const code = isOurs ? KINDS.indexOf(thrown.kind) : thrown.name === "AbortError" ? 3 : 1;
  return [Math.max(code, 1), text(thrown.message), name === undefined ? name : text(name), causes];
}

/** A value as `console` shows it. */
export function show(value, depth = 3) {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return `[function ${value.name}]`;
  if (value instanceof Error) return `${value}\n${value.stack ?? ""}`.trimEnd();
  if (value instanceof Date && !isNaN(+value)) return value.toISOString();
  if (value === null || typeof value !== "object") return String(value);
  if (depth === 0) return "...";
  const inner = (it) => show(it, depth - 1);
  const kind = value.constructor?.name ?? "Object";
  if (Array.isArray(value)) return `[${value.map(inner).join(", ")}]`;
  if (value instanceof Map || value instanceof Set || value instanceof TypedArray) {
    return `${kind} [${Array.from(value, inner).join(", ")}]`;
  }
  const fields = Object.entries(value).map(([key, it]) => `${key}: ${inner(it)}`);
  return `${kind === "Object" ? "" : `${kind} `}{${fields.join(", ")}}`;
}

/** A value in a few words, for an error's message. */
export function brief(value) {
  if (typeof value === "function") return "a function";
  if (value === null || typeof value !== "object") {
    const words = show(typeof value === "string" ? value.slice(0, 41) : value);
    return (words.length > 40 ? `${words.slice(0, 40)}...` : words).toWellFormed();
  }
  if (value instanceof Date && isNaN(+value)) return "an invalid one";
  const kind = text(value.constructor?.name ?? "Object");
  return `${/^[AEIO]/.test(kind) ? "an" : "a"} ${kind}`;
}
