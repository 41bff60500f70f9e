// What `natives.rs` gives the prelude. Proxies, scopes and jobs are numbers in `things.rs`.

type Method = [
  selector: number,
  name: string,
  count: number,
  isAsync: boolean,
  isProperty: boolean,
  givesFlow: boolean,
  fallsBack: boolean,
];
type Step = [kind: "item" | "result" | "error", value: any];

declare var native: {
  methods(service: string): Method[];
  errors(): string[];
  defaults(record: string): object;
  discriminant(item: string, variant: string): number | bigint;

  call(remote: number, selector: number | undefined, args: unknown[]): Step;
  start(remote: number, selector: number | undefined, args: unknown[]): number;
  fallBack(remote: number, selector: number, thrown: unknown): unknown;
  read(remote: number): unknown;
  poll(job: number): Step | undefined;
  same(a: number, b: number): boolean;
  close(number: number): void;
  release(number: number): void;

  emit(job: number, item?: unknown): boolean;
  finish(job: number, hasThrown: boolean, value: unknown): void;

  root(): number;
  child(scope: number): number;
  join(scope: number): boolean;
  take(scope: number, service: string, name: string): object;
  alias(scope: number, remote: number): object;
  bind(service: string, name: string, value: unknown): void;
  unbind(name: string): void;

  evaluate(source: string): Promise<{ value: unknown }>;
  run(ticket: number): [ended: Promise<void>, exports: { default?: unknown }];
  log(level: string, line: string): void;
  timer(timer: number, delay: number | undefined): void;
};
