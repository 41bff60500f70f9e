// What scripts import. `ropeway.d.ts` declares it.

export { errors, RopewayError } from "ropeway:errors";
export { flow, withSignal } from "ropeway:flows";
export { MutableSharedFlow, MutableStateFlow } from "ropeway:hot";
export { bind, defaults, discriminant, same, scope, take, unbind } from "ropeway:proxies";
