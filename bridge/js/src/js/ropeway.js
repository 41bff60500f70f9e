// What scripts import. `ropeway.d.ts` declares it.

export { errors, RopewayError } from "ropeway:errors";
export { flow, MutableSharedFlow, MutableStateFlow, withSignal } from "ropeway:flows";
export { bind, defaults, discriminant, same, scope, take, unbind } from "ropeway:proxies";
