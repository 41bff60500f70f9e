// What every script has. Compile against the `es2023` library alone: there is no DOM and no Node.

declare module "ropeway" {
  /** The services by name. A library's declarations add to it. */
  export interface Services {}

  /** The classes of the declared errors by name. A library's declarations add to it. */
  export interface Errors {}

  /** The structs that have defaults by name, each with those fields. A library's declarations add to it. */
  export interface Defaults {}

  /** The enums that have discriminants by name, each with their type. A library's declarations add to it. */
  export interface Discriminants {}

  /** A new object with a struct's defaults: `{ ...defaults("Upload"), name }`. */
  export function defaults<S extends keyof Defaults>(struct: S): Defaults[S];
  /** The number that a variant has in Rust. */
  export function discriminant<E extends keyof Discriminants>(
    name: E,
    variant: Discriminants[E]["variant"],
  ): Discriminants[E]["number"];

  /** An object passed by reference. */
  export interface Service {
    /** On a proxy, closes it. In an implementation, runs once its last handle or binding has closed. */
    close?(): void;
    /** In an implementation, collects its escaping arguments. It is read as the object is sent. */
    readonly ownScope?: Scope;
  }

  /** A Rust type that is passed by reference. It is also released when it is unreachable. */
  export interface RustObject {
    close(): void;
  }

  /** Handles, jobs and child scopes that close together. */
  export interface Scope {
    /** Takes a service into this scope. What it returns or emits joins the scope too. */
    take<S extends keyof Services>(service: S, name: string): Services[S] & { close(): void };
    /** A second proxy of the same object, which lives in this scope, as its results do. */
    alias<S extends Service>(proxy: S): S;
    child(): Scope;
    /** Cancels its jobs, then closes its children and members, newest first. */
    close(): void;
    /** Also waits for its calls and hooks. An async method that the scope waits for must pass its signal. */
    closeAndJoin(signal?: AbortSignal): Promise<void>;
  }

  /** Opens a scope. */
  export function scope(): Scope;
  /** Takes a service into the root scope. It is released when nothing refers to it. */
  export const take: Scope["take"];
  /** Offers a service to Rust under `name`. */
  export function bind<S extends keyof Services>(service: S, name: string, object: Services[S]): void;
  export function unbind(name: string): void;
  /** Whether two services are one object. Each crossing makes a new proxy. */
  export function same(a: Service, b: Service): boolean;

  /** A cold stream of items. Leaving a loop over it stops its producer. */
  export type Flow<T> = AsyncIterable<T>;

  /** A flow of fixed items, or of those that a function gives for each collection. */
  export function flow<T>(
    source: Iterable<T> | ((signal?: AbortSignal) => AsyncIterable<T> | Iterable<T>),
  ): Flow<T>;
  /** One collection of a flow, which `signal` can cancel while it waits. */
  export function withSignal<T>(flow: Flow<T>, signal: AbortSignal | undefined): AsyncIterable<T>;

  /** A value that changes. */
  export interface StateFlow<T> extends AsyncIterable<T> {
    readonly value: T;
  }

  /** A hot stream of items, for any number of collectors. */
  export interface SharedFlow<T> extends AsyncIterable<T> {
    readonly replayCache: T[];
  }

  export class MutableStateFlow<T> implements StateFlow<T> {
    constructor(value: T);
    value: T;
    /** Collectors end, once they have had the last value. */
    finish(): void;
    [Symbol.asyncIterator](): AsyncIterator<T>;
  }

  export class MutableSharedFlow<T> implements SharedFlow<T> {
    constructor(options?: { replay?: number; extraBuffer?: number; overflow?: "suspend" | "dropOldest" });
    readonly replayCache: T[];
    /** Sends an item to all collectors, once each has room for it. */
    emit(item: T, signal?: AbortSignal): Promise<void>;
    /** Sends an item if that takes no waiting, and says whether it did. */
    tryEmit(item: T): boolean;
    /** Collectors end, once they have had their items. */
    finish(): void;
    [Symbol.asyncIterator](): AsyncIterator<T>;
  }

  /** A failure of the bridge, or an error that Rust did not declare. A cancel is named `AbortError`. */
  export class RopewayError extends Error {
    constructor(kind: RopewayError["kind"], message: string, options?: ErrorOptions);
    readonly kind: "failed" | "closed" | "cancelled" | "panic" | "binding" | "invalid" | "limit" | "mismatch";
    /** The name of the error's type where it was raised, such as `anyhow::Error`. */
    readonly typeName?: string;
  }

  /** A declared error, whose `detail` is its variant. */
  export type DeclaredError<Detail> = Error & { readonly detail: Detail };

  /** The class of a declared error. */
  export type ErrorClass<Detail> = new (detail: Detail) => DeclaredError<Detail>;

  export const errors: Errors;
}

declare const console: Record<"debug" | "log" | "info" | "warn" | "error", (...values: unknown[]) => void>;

declare function setTimeout(callback: (...args: any[]) => void, delay?: number, ...args: unknown[]): number;
declare function setInterval(callback: (...args: any[]) => void, delay?: number, ...args: unknown[]): number;
declare function clearTimeout(timer: number | undefined): void;
declare function clearInterval(timer: number | undefined): void;
declare function queueMicrotask(callback: () => void): void;

declare class AbortSignal {
  private constructor();
  static abort(reason?: unknown): AbortSignal;
  static timeout(milliseconds: number): AbortSignal;
  static any(signals: Iterable<AbortSignal>): AbortSignal;
  readonly aborted: boolean;
  readonly reason: unknown;
  onabort: (() => void) | null;
  throwIfAborted(): void;
  addEventListener(type: "abort", listener: () => void, options?: { once?: boolean }): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

declare class AbortController {
  readonly signal: AbortSignal;
  abort(reason?: unknown): void;
}
